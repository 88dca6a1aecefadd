"""Reading the topic `regions` from each region's last checkpoint. These calls block.

Checkpoints name other records by their fingerprints, since a mirror of the log has other offsets.
"""

import datetime as dt
import hashlib
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from drayline.events.types import topics
from drayline.formats.json_text import parse_json
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import InputError
from drayline.regions.memory.checkpoint import RegionSaved, pruned
from drayline.regions.memory.event import SOURCE, RegionEvent
from drayline.regions.memory.projection import project_region
from drayline.regions.memory.state import ClosedLoads, RegionState
from drayline.runtime.base.log import LogRecord, Offsets, Reader, spans_between
from drayline.runtime.index.index_format import RecordAddress

_SAVED = f'"{RegionSaved.type_name}"'.encode()
_HEAD_BYTES = 1024  # within which a checkpoint names its type
_FIRST_LOOK, _LONGEST_LOOK = 16, 16_384
# A region that has stopped rolling over must not make every reader start further and further back.
_LONGEST_UNSAVED_SECONDS = 36 * 3600
_MOST_UNSAVED_EVENTS = 20_000


def read_region_event(record: LogRecord) -> RegionEvent:
    """Raises InputError for a record that belongs on the dead-letter topic."""
    try:
        event = RegionEvent.read(parse_json(record.value, MAX_EVENT_BYTES))
        event.check_time(dt.datetime.fromtimestamp(record.logged_at, dt.UTC))
    except InputError:
        raise
    except Exception as error:  # even a fault in our own reading must not stop every region
        raise InputError.at("", f"unreadable: {error!r}") from error
    return event


class _Mark(NamedTuple):
    """One record."""

    partition: int
    offset: int
    fingerprint: str

    @classmethod
    def of(cls, record: LogRecord) -> "_Mark":
        """The time of logging tells a record from a sender's repeat of it."""
        digest = hashlib.sha256(record.value).hexdigest()[:16]
        return cls(record.partition, record.offset, f"{digest}@{record.logged_at:.3f}")


class _Logged(NamedTuple):
    mark: _Mark
    logged_at: float
    event: RegionEvent


@dataclass(frozen=True)
class _Region:
    state: RegionState
    saved_at: float
    checkpoint: _Mark | None = None
    number: int = 0
    saved_today: dt.date | None = None
    since: tuple[_Logged, ...] = ()
    """Its events that the checkpoint does not cover."""
    covered: Mapping[int, str] = field(default_factory=dict)

    def after(self, read: list[_Logged]) -> "_Region":
        saved = [(entry, entry.event.fact) for entry in read if isinstance(entry.event.fact, RegionSaved)]
        region, news = self, [entry for entry in read if not isinstance(entry.event.fact, RegionSaved)]
        if saved and (newest := max(saved, key=lambda pair: pair[1].number))[1].number > self.number:
            (mark, logged_at, _), fact = newest
            state, news = fact.restored(mark.partition, mark.offset), [*self.since, *news]
            region = _Region(state, logged_at, mark, fact.number, state.today, covered=fact.covers)
            last = {
                e.mark.partition: e.mark.offset
                for e in news[::-1]
                if e.mark.fingerprint in fact.covers.values()
            }
            news = [entry for entry in news if entry.mark.offset > last.get(entry.mark.partition, -1)]
        state = project_region(region.state, (entry.event for entry in news))
        return replace(region, state=state, since=(*region.since, *news))


@dataclass(frozen=True)
class RegionLog:
    """The topic, as far as it has been read."""

    regions: Mapping[str, _Region] = field(default_factory=dict)
    ends: Offsets | None = None
    last: Mapping[int, _Mark] = field(default_factory=dict)
    """The last record of each partition."""

    def caught_up(self, reader: Reader) -> "RegionLog":
        """It changes nothing, so a thread may run it for a caller that has been cancelled."""
        ends, last = reader.ends([topics.REGIONS]), dict(self.last)
        starts = _starting_point(reader, ends) if self.ends is None else self.ends
        by_region = defaultdict[str, list[_Logged]](list)
        for record in reader.scan(spans_between(starts, ends)):
            mark = last[record.partition] = _Mark.of(record)
            with suppress(InputError):  # the region service makes it a dead letter
                event = read_region_event(record)
                by_region[event.subject].append(_Logged(mark, record.logged_at, event))
        regions = dict(self.regions)
        for name, read in by_region.items():
            regions[name] = (regions.get(name) or _Region(RegionState(region=name), read[0].logged_at)).after(
                read
            )
        return RegionLog(regions, starts | ends, last)

    def state(self, region: str) -> RegionState:
        """Its `setup` is None if it was never configured."""
        return self.regions[region].state if region in self.regions else RegionState(region=region)

    def is_due_to_be_saved(self, name: str) -> bool:
        region = self.regions[name]
        is_old = time.time() - region.saved_at > _LONGEST_UNSAVED_SECONDS
        return region.state.today != region.saved_today or is_old or len(region.since) > _MOST_UNSAVED_EVENTS

    def checkpoint(self, name: str, wall: dt.datetime) -> RegionEvent:
        region, needed = self.regions[name], list(self.last.values())
        # This goes by the region's last checkpoint too, since a rival may beat the new one to the log.
        for each in self.regions.values():
            needed += filter(None, (each.checkpoint, *(entry.mark for entry in each.since)))
        now, number = region.state.now(wall), region.number + 1
        state, closed = pruned(region.state, now)
        fact = RegionSaved(
            number=number,
            covers={**region.covered, **{e.mark.partition: e.mark.fingerprint for e in region.since}},
            resume={mark.partition: mark.fingerprint for mark in sorted(needed, reverse=True)},
            date=state.today or now.date(),
            state=state,
            closed=closed,
        )
        return RegionEvent.of(fact, name, now, SOURCE, f"saved/{number}")


def _checkpoint_in(record: LogRecord) -> RegionSaved | None:
    with suppress(InputError):
        if _SAVED in record.value[:_HEAD_BYTES] and isinstance(
            fact := read_region_event(record).fact, RegionSaved
        ):
            return fact
    return None


def _backwards(reader: Reader, unread: Offsets) -> Iterator[LogRecord]:
    """From the ends of the partitions, in ever longer stretches. Take one out of `unread` to leave it."""
    length = _FIRST_LOOK
    while any(unread.values()):
        spans = spans_between({where: max(0, end - length) for where, end in unread.items()}, unread)
        unread.update({span[:2]: span.start for span in spans})
        yield from reversed(list(reader.scan(spans)))
        length = min(2 * length, _LONGEST_LOOK)


def _starting_point(reader: Reader, ends: Offsets) -> Offsets:
    """Any region's checkpoint says where to start for all. With none, it is the beginning."""
    saved = next(filter(None, map(_checkpoint_in, _backwards(reader, dict(ends)))), None)
    starts, unread = (
        Offsets(),
        {where: end for where, end in ends.items() if saved and where[1] in saved.resume},
    )
    for record in _backwards(reader, unread):
        if saved and _Mark.of(record).fingerprint == saved.resume[record.partition]:
            starts[record[:2]] = record.offset
            unread.pop(record[:2], None)
    return starts


def read_closings(reader: Reader, region: str, entries: Sequence[ClosedLoads]) -> Iterator[RegionSaved]:
    """The checkpoints that have these closed loads in full, and the tariffs of their time."""
    missing, ends = {entry.number for entry in entries}, reader.ends([topics.REGIONS]) if entries else {}
    noted = [RecordAddress(entry.partition, entry.offset).span(topics.REGIONS) for entry in entries]
    # In a mirror they are not where they were, and the whole topic must be searched.
    for spans in ([span for span in noted if span.end <= ends.get(span[:2], 0)], spans_between({}, ends)):
        for record in reader.scan(spans if missing else []):
            saved = _checkpoint_in(record) if record.key == region else None
            if saved and saved.number in missing:
                missing.remove(saved.number)
                yield saved
    if missing:
        date = min(entry.date for entry in entries if entry.number in missing)
        raise InputError.at("", f"the log no longer holds the loads that were closed on {date}")
