"""Finding what a day lacks: real roads, stop times and speeds, and the hours that its drivers have worked.

Whatever is found goes to the log as an event, so the planner and a replay need only the snapshot.
"""

import asyncio
import datetime as dt
import hashlib
import json
import logging
import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from cachetools import LRUCache

from drayline.events.projection.projector import project_day
from drayline.events.projection.road_matrices import positions_of
from drayline.events.projection.state import DayState, opening_of
from drayline.events.types.base import Payload
from drayline.events.types.event import Event, Subject, read_subject
from drayline.events.types.fleet import HoursCarried
from drayline.events.types.payloads import DayOpened, as_data
from drayline.events.types.roads import RoadsMeasured, SpeedsLearned, StopTimesLearned
from drayline.model.base.calendar import INSTANT
from drayline.model.travel import EstimatedTravel
from drayline.runtime.base.log import Log, Message, UnavailableError
from drayline.runtime.maps.osrm import RETRY_SECONDS, Osrm, RoadServerError
from drayline.runtime.queries.archive import Archive
from drayline.runtime.queries.learned_facts import LearnedFacts
from drayline.runtime.redis.store import Store
from drayline.telematics.stop_times import DAYS_LEARNED_FROM

SOURCE = "drayline/surveyor"
EVERY_REGION = "*"
PATIENCE_SECONDS = 2.0
_SWEEP_SECONDS = 60.0
_MOST_REMEMBERED = 2000

_logger = logging.getLogger("drayline.surveyor")

Fact = TypeVar("Fact", bound=Payload)


class _Measurement(NamedTuple):
    task: asyncio.Task[None]
    began: float


class Measurer:
    """Logs road times, learned stop times and speeds, and drivers' past hours as events of each live day."""

    def __init__(
        self,
        log: Log,
        store: Store,
        osrm: str | None = None,
        learn_stop_times: Collection[str] = (),
        learn_speeds: Collection[str] = (),
    ) -> None:
        """The last two have the regions that plan with what their past days show."""
        self._log, self._store, self._learned_facts = log, store, LearnedFacts(Archive(log, store), store)
        self._osrm = Osrm(osrm) if osrm else None
        self._learning: dict[type[Payload], Collection[str]] = {
            StopTimesLearned: learn_stop_times,
            SpeedsLearned: learn_speeds,
        }
        self._running: dict[str, _Measurement] = {}
        self._measured = LRUCache[str, int](_MOST_REMEMBERED)  # each day's count of news at the time
        self._unfinished: set[str] = set()

    async def prepare(self, subject: str) -> None:
        """Call before planning. A slow measurement goes on in the background, and revises the plan."""
        if self._measured.get(subject) == (await self._store.head(subject)).news:
            return
        if subject in self._running:
            self._unfinished.add(subject)  # it may have read the day before this news came
        task, began = self._begin(subject)
        await asyncio.wait([task], timeout=max(0, began + PATIENCE_SECONDS - time.monotonic()))

    async def run(self) -> None:
        """Retry failed measurements, and measure unfinished days again, since past days may have changed."""
        sweep_at = 0.0
        try:
            while True:
                if time.monotonic() >= sweep_at:
                    with suppress(UnavailableError):
                        self._unfinished.update(filter(_may_be_current, await self._store.days()))
                        sweep_at = time.monotonic() + _SWEEP_SECONDS
                for subject in sorted(self._unfinished - self._running.keys()):
                    self._unfinished.discard(subject)
                    await asyncio.wait([self._begin(subject).task])
                await asyncio.sleep(RETRY_SECONDS)
        finally:
            tasks = [measurement.task for measurement in self._running.values() if measurement.task.cancel()]
            await asyncio.gather(*tasks, return_exceptions=True)

    def _begin(self, subject: str) -> _Measurement:
        if subject not in self._running:
            task = asyncio.create_task(self._measure_day_safely(subject))
            self._running[subject] = _Measurement(task, time.monotonic())
        return self._running[subject]

    async def _measure_day_safely(self, subject: str) -> None:
        try:
            await self._measure_day(subject)
        except UnavailableError:
            self._unfinished.add(subject)
        except Exception:
            _logger.exception("Measuring %s failed. It is planned as it stands.", subject)
        finally:
            del self._running[subject]

    async def _measure_day(self, name: str) -> None:
        subject, opening = read_subject(name), await self._store.opening(name)
        if opening is None:
            return
        day = (await asyncio.to_thread(opening_of, opening)).day
        osrm = self._osrm if isinstance(day.travel, EstimatedTravel) else None
        learns = [
            kind for kind, regions in self._learning.items() if {subject.region, EVERY_REGION} & {*regions}
        ]
        if not (osrm or learns or any(driver.hours for driver in day.drivers)):
            return
        snapshot = await self._store.snapshot(name)
        state = await asyncio.to_thread(project_day, snapshot)
        if state is None or state.loading:
            return
        # Hours come first and by themselves: they must not wait on a slow road server.
        found = await self._hours(subject, state) + await self._learned(subject, state, learns)
        await self._record(name, found)
        if osrm:
            await self._measure_roads(subject, state, osrm)
        self._measured[name] = snapshot.news

    async def _record(self, subject: str, events: list[Event]) -> None:
        """Returns when they have been folded, or it has waited long enough."""
        if not events:
            return
        due = (await self._store.head(subject)).version + len(events)
        give_up = time.monotonic() + PATIENCE_SECONDS
        await self._log.append([Message.of(event) for event in events])
        while (await self._store.head(subject)).version < due and time.monotonic() < give_up:
            await asyncio.sleep(0.01)

    async def _hours(self, subject: Subject, state: DayState) -> list[Event]:
        ruled = {driver.id for driver in state.day.drivers if driver.hours}
        if not ruled:
            return []
        last, carried = next(iter(_facts(state, HoursCarried)), (None, HoursCarried(shifts=[])))
        shifts = [
            s for s in await self._learned_facts.shifts_before(subject, carried.shifts) if s.driver in ruled
        ]
        if set(shifts) == {shift for shift in carried.shifts if shift.driver in ruled}:
            return []
        return [_event("hours.carried", state, as_data(HoursCarried(shifts=shifts)), replacing=last)]

    async def _learned(self, subject: Subject, state: DayState, kinds: list[type[Payload]]) -> list[Event]:
        """Each once for a day, so that its plan does not drift. A day that states its speeds keeps them."""
        lacking = {kind for kind in kinds if not _facts(state, kind)}
        if not (lacking := lacking - {SpeedsLearned} if state.day.travel.speeds else lacking):
            return []
        report, events = await self._learned_facts.stop_times(subject, DAYS_LEARNED_FROM), []
        if StopTimesLearned in lacking and (learned := report.learned()).stops:
            events.append(_event("stop_times.learned", state, as_data(learned)))
        if SpeedsLearned in lacking and report.speeds:
            fitted = {
                "speeds": [list(pair) for pair in report.speeds],
                "p90_multiple": report.drive_p90_multiple,
            }
            events.append(_event("speeds.learned", state, fitted))
        return events

    async def _measure_roads(self, subject: Subject, state: DayState, osrm: Osrm) -> None:
        positions, known = positions_of(state.day.locations), [t for _, t in _facts(state, RoadsMeasured)]
        measuring = asyncio.ensure_future(osrm.measure(positions, known))
        try:
            # Plans will not wait for a slow answer, so they must be told that they have none.
            await asyncio.wait([measuring], timeout=PATIENCE_SECONDS / 2)
            if not measuring.done():
                await self._say_unavailable(subject, state, "it is slow to answer")
            tables = await measuring
            await self._record(str(subject), [_event("roads.measured", state, dict(t)) for t in tables])
        except RoadServerError as error:
            self._unfinished.add(str(subject))
            await self._say_unavailable(subject, state, str(error))
        finally:
            measuring.cancel()

    async def _say_unavailable(self, subject: Subject, state: DayState, reason: str) -> None:
        event = _event("roads.unavailable", state, {"reason": reason})
        if all(event.name != said.name for said, _ in state.facts):
            _logger.warning("Travel on %s is estimated for now. The road server failed: %s.", subject, reason)
            await self._record(str(subject), [event])


def _may_be_current(subject: str) -> bool:
    """Includes yesterday, for night shifts. A day that runs longer is woken by its ticks."""
    return (dt.datetime.now(dt.UTC).date() - read_subject(subject).date).days <= 1


def _facts(state: DayState, kind: type[Fact]) -> list[tuple[Event, Fact]]:
    return [(event, fact) for event, fact in state.facts if isinstance(fact, kind)]


def _event(kind: str, state: DayState, data: dict[str, Any], replacing: Event | None = None) -> Event:
    """The id is a hash of the content, so duplicates count once. The time does not move the day's clock."""
    so_far = state.day.calendar.moment(state.clock + 1)
    times = [event.time for event, _ in state.facts if event.time < so_far]
    times = times or [min(so_far - INSTANT, *(e.time for e, _ in _facts(state, DayOpened)))]
    times += [replacing.time + INSTANT] if replacing else []
    text = json.dumps([data, replacing and replacing.name])
    name = f"{kind}/{hashlib.sha256(text.encode()).hexdigest()[:24]}"
    return Event.new(kind, Subject.of_day(state.day), max(times), SOURCE, name, **data)
