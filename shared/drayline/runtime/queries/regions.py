"""Every region as it stands, from its last checkpoint and the events since. It needs no Redis."""

import asyncio
import datetime as dt
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from drayline.events.types import topics
from drayline.formats.json_text import parse_json
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import InputError
from drayline.regions.memory.checkpoint import RegionSaved, pruned
from drayline.regions.memory.event import SOURCE, RegionEvent
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.projection import project_region
from drayline.regions.memory.state import ClosedLoads, RegionState
from drayline.runtime.base.log import Log, LogRecord, Message, Offsets, Reader, Span, spans_between
from drayline.runtime.index.index_format import from_marks, to_marks

_SAVED = f'"{RegionSaved.type_name}"'.encode()
_HEAD_BYTES = 1024  # within which a checkpoint names its type
_FIRST_LOOK = 16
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


@dataclass
class _Region:
    state: RegionState
    covered: Offsets
    """Its last checkpoint has all its events before these."""
    saved_at: float
    number: int = 0
    saved_today: dt.date | None = None
    since: list[tuple[LogRecord, RegionEvent]] = field(default_factory=list)

    def add(self, read: list[tuple[LogRecord, RegionEvent]]) -> None:
        saved = [(record, event.fact) for record, event in read if isinstance(event.fact, RegionSaved)]
        # Only their places are needed again.
        news = [
            (r._replace(value=b""), event) for r, event in read if not isinstance(event.fact, RegionSaved)
        ]
        state, self.since = self.state, self.since + news
        if saved and (newest := max(saved, key=lambda pair: pair[1].number))[1].number > self.number:
            record, checkpoint = newest
            state, self.covered = (
                checkpoint.restored(record.partition, record.offset),
                from_marks(checkpoint.covers),
            )
            self.number, self.saved_at, self.saved_today = checkpoint.number, record.logged_at, state.today
            news = self.since = [(r, e) for r, e in self.since if r.offset >= self.covered.get(r[:2], 0)]
        self.state = project_region(state, (event for _, event in news))


class Regions:
    """Keep one: it reads only what has been logged since it was last asked."""

    def __init__(self, log: Log) -> None:
        self._log, self._reading = log, asyncio.Lock()
        self._regions: dict[str, _Region] = {}
        self._next: Offsets | None = None
        self._began_reading = 0.0

    async def all(self) -> dict[str, RegionState]:
        """With every event that was logged before the call."""
        asked = time.monotonic()
        async with self._reading:
            if self._began_reading <= asked:  # else another caller has just read it all
                began = time.monotonic()
                ends, read = await asyncio.to_thread(self._read)
                # The threads change nothing, since they go on even if the caller is cancelled.
                self._regions, self._next = await asyncio.to_thread(self._with, read), ends
                self._began_reading = began
        return {name: region.state for name, region in self._regions.items()}

    async def state(self, region: str) -> RegionState:
        """Its `setup` is None if it was never configured."""
        return (await self.all()).get(region) or RegionState(region=region)

    async def write(self, events: Sequence[RegionEvent]) -> None:
        await self._log.append(await asyncio.to_thread(lambda: [Message.of(event) for event in events]))

    async def closings(self, entries: Iterable[ClosedLoads]) -> list[RegionSaved]:
        """The checkpoints that have these closed loads in full, and the tariffs of their time."""
        spans = [Span(topics.REGIONS, entry.partition, entry.offset, entry.offset + 1) for entry in entries]

        def read() -> list[RegionSaved]:
            with self._log.reader() as reader:
                saved = [RegionSaved.model_validate(read_region_event(r).fact) for r in reader.scan(spans)]
            return saved

        return await asyncio.to_thread(read) if spans else []

    async def load(self, state: RegionState, name: str) -> tuple[LoadRecord, RegionState] | None:
        """An open or a closed load, with the state in which to read it."""
        if name in state.loads:
            return state.loads[name], state
        saved = await self.closings(filter(None, [state.closing_of(name)]))
        return next(((r, each.state) for each in saved for r in each.closed if r.id == name), None)

    def is_due_to_be_saved(self, name: str) -> bool:
        region = self._regions[name]
        is_old = time.time() - region.saved_at > _LONGEST_UNSAVED_SECONDS
        return region.state.today != region.saved_today or is_old or len(region.since) > _MOST_UNSAVED_EVENTS

    async def save(self, name: str, wall: dt.datetime) -> None:
        """Write a checkpoint of the region."""
        await self.all()
        regions, covers = self._regions, self._next or {}
        resume = {where: min(r.covered.get(where, 0) for r in regions.values()) for where in covers}

        def checkpoint(region: _Region) -> RegionEvent:
            now, number = region.state.now(wall), region.number + 1
            state, closed = pruned(region.state, now)
            marks = {"covers": to_marks(covers), "resume": to_marks(resume)}
            fact = RegionSaved(
                number=number, date=state.today or now.date(), state=state, closed=closed, **marks
            )
            return RegionEvent.of(fact, name, now, SOURCE, f"saved/{number}")

        await self.write([await asyncio.to_thread(checkpoint, regions[name])])

    def _read(self) -> tuple[Offsets, list[LogRecord]]:
        with self._log.reader() as reader:
            ends = reader.ends([topics.REGIONS])
            starts = _starting_point(reader, ends) if self._next is None else self._next
            return starts | ends, list(reader.scan(spans_between(starts, ends)))

    def _with(self, records: list[LogRecord]) -> dict[str, _Region]:
        by_region = defaultdict[str, list[tuple[LogRecord, RegionEvent]]](list)
        for record in records:
            with suppress(InputError):  # the region service makes it a dead letter
                by_region[(event := read_region_event(record)).subject].append((record, event))
        firsts = {record[:2]: record.offset for record in reversed(records)}
        regions = dict(self._regions)
        for name, read in by_region.items():
            new = _Region(RegionState(region=name), (self._next or {}) | firsts, read[0][0].logged_at)
            regions[name] = replace(regions.get(name, new))
            regions[name].add(read)
        return regions


def _starting_point(reader: Reader, ends: Offsets) -> Offsets:
    """Looks back from the end for any region's checkpoint, which says where to start for all."""
    upto, length = ends, _FIRST_LOOK
    while any(upto.values()):
        starts = {where: max(0, end - length) for where, end in upto.items()}
        found = [r for r in reader.scan(spans_between(starts, upto)) if _SAVED in r.value[:_HEAD_BYTES]]
        for record in sorted(found, key=lambda record: -record.logged_at):
            with suppress(InputError):
                if isinstance(fact := read_region_event(record).fact, RegionSaved):
                    return from_marks(fact.resume)
        upto, length = starts, 2 * length
    return {}
