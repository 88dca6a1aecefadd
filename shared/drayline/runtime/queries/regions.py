"""Every region as it stands, from its last checkpoint and the events since. It needs no Redis."""

import asyncio
import datetime as dt
import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, TypeVar

from drayline.events.types import topics
from drayline.formats.json_text import parse_json
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import InputError
from drayline.regions.memory.checkpoint import RegionSaved, pruned
from drayline.regions.memory.event import SOURCE, RegionEvent
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.projection import project_region
from drayline.regions.memory.state import ClosedLoads, RegionState
from drayline.runtime.base.log import Log, LogRecord, Message, Offsets, Partition, Reader, spans_between
from drayline.runtime.index.index_format import RecordAddress, from_marks, to_marks

_SAVED = f'"{RegionSaved.type_name}"'.encode()
_HEAD_BYTES = 1024  # within which a checkpoint names its type
_FIRST_LOOK = 16
# A region that has stopped rolling over must not make every reader start further and further back.
_LONGEST_UNSAVED_SECONDS = 36 * 3600
_MOST_UNSAVED_EVENTS = 20_000

Result = TypeVar("Result")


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


def read_sent_event(given: object) -> RegionEvent:
    """One that is about to be logged for some other sender than the region service. Raises InputError."""
    event = RegionEvent.read(given)
    if event.fact.is_own:
        raise InputError.at("type", f"{event.type} is written only by the region service")
    event.check_time(dt.datetime.now(dt.UTC))
    return event


def read_closing(reader: Reader, entry: ClosedLoads) -> RegionSaved:
    """The checkpoint that has these closed loads in full, and the tariffs of their time."""
    for record in list(reader.scan([RecordAddress(entry.partition, entry.offset).span(topics.REGIONS)])):
        if isinstance(fact := read_region_event(record).fact, RegionSaved):
            return fact
    raise InputError.at("", f"the log no longer holds the loads that were closed on {entry.date}")


class _Logged(NamedTuple):
    where: Partition
    offset: int
    logged_at: float
    event: RegionEvent


@dataclass(frozen=True)
class _Region:
    state: RegionState
    covered: Offsets
    """Its last checkpoint has all its events before these."""
    saved_at: float
    number: int = 0
    saved_today: dt.date | None = None
    since: tuple[_Logged, ...] = ()

    def after(self, read: list[_Logged]) -> "_Region":
        saved = [(entry, entry.event.fact) for entry in read if isinstance(entry.event.fact, RegionSaved)]
        news = [entry for entry in read if not isinstance(entry.event.fact, RegionSaved)]
        region = self
        if saved and (newest := max(saved, key=lambda pair: pair[1].number))[1].number > self.number:
            entry, checkpoint = newest
            state, covered = checkpoint.restored(entry.where[1], entry.offset), from_marks(checkpoint.covers)
            region = _Region(state, covered, entry.logged_at, checkpoint.number, state.today)
            news = [entry for entry in (*self.since, *news) if entry.offset >= covered.get(entry.where, 0)]
        state = project_region(region.state, (entry.event for entry in news))
        return replace(region, state=state, since=(*region.since, *news))


@dataclass(frozen=True)
class RegionLog:
    """The topic `regions`, as far as it has been read."""

    regions: Mapping[str, _Region] = field(default_factory=dict)
    ends: Offsets | None = None

    def caught_up(self, reader: Reader) -> "RegionLog":
        """It blocks, and changes nothing, so a thread may run it for a caller that has been cancelled."""
        ends = reader.ends([topics.REGIONS])
        starts = _starting_point(reader, ends) if self.ends is None else self.ends
        by_region = defaultdict[str, list[_Logged]](list)
        for record in reader.scan(spans_between(starts, ends)):
            with suppress(InputError):  # the region service makes it a dead letter
                event = read_region_event(record)
                by_region[event.subject].append(_Logged(record[:2], record.offset, record.logged_at, event))
        regions = dict(self.regions)
        for name, read in by_region.items():
            region = regions.get(name) or _Region(RegionState(region=name), starts, read[0].logged_at)
            regions[name] = region.after(read)
        return RegionLog(regions, starts | ends)

    def state(self, region: str) -> RegionState:
        """Its `setup` is None if it was never configured."""
        return self.regions[region].state if region in self.regions else RegionState(region=region)

    def is_due_to_be_saved(self, name: str) -> bool:
        region = self.regions[name]
        is_old = time.time() - region.saved_at > _LONGEST_UNSAVED_SECONDS
        return region.state.today != region.saved_today or is_old or len(region.since) > _MOST_UNSAVED_EVENTS

    def checkpoint(self, name: str, wall: dt.datetime) -> RegionEvent:
        region, ends = self.regions[name], self.ends or {}
        # It goes by the region's last checkpoint and not this one, which a rival may have beaten to the log.
        resume = {where: min(each.covered.get(where, 0) for each in self.regions.values()) for where in ends}
        now, number = region.state.now(wall), region.number + 1
        state, closed = pruned(region.state, now)
        fact = RegionSaved(
            number=number,
            covers=to_marks(ends),
            resume=to_marks(resume),
            date=state.today or now.date(),
            state=state,
            closed=closed,
        )
        return RegionEvent.of(fact, name, now, SOURCE, f"saved/{number}")


class Regions:
    """Keep one: it reads only what has been logged since it was last asked."""

    def __init__(self, log: Log) -> None:
        self._log, self._reading, self._began_reading = log, asyncio.Lock(), -math.inf
        self.last_read = RegionLog()

    async def read(self) -> RegionLog:
        """With every event that was logged before the call."""
        asked = time.monotonic()
        async with self._reading:
            if self._began_reading <= asked:  # else another caller has just read it all
                began = time.monotonic()
                self.last_read, self._began_reading = await self._ask(self.last_read.caught_up), began
        return self.last_read

    async def all(self) -> dict[str, RegionState]:
        return {name: region.state for name, region in (await self.read()).regions.items()}

    async def state(self, region: str) -> RegionState:
        return (await self.read()).state(region)

    async def load(self, state: RegionState, name: str) -> tuple[LoadRecord, RegionState] | None:
        """An open or a closed load, with the state in which to read it."""
        if name in state.loads:
            return state.loads[name], state
        if (entry := state.closing_of(name)) is None:
            return None
        saved = await self._ask(partial(read_closing, entry=entry))
        return next(((record, saved.state) for record in saved.closed if record.id == name), None)

    async def write(self, events: Sequence[RegionEvent]) -> None:
        if events:
            await self._log.append(await asyncio.to_thread(lambda: list(map(Message.of, events))))

    async def save(self, name: str, wall: dt.datetime) -> None:
        """Write a checkpoint of the region."""
        await self.write([await asyncio.to_thread((await self.read()).checkpoint, name, wall)])
        await self.read()

    async def _ask(self, question: Callable[[Reader], Result]) -> Result:
        def ask() -> Result:
            with self._log.reader() as reader:
                return question(reader)

        return await asyncio.to_thread(ask)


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
