"""The days that trucks are reporting on, kept parsed so that a fix costs little."""

import asyncio
import datetime as dt
import math
import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from cachetools import TTLCache

from drayline.events.projection.clocks import OVERRUN
from drayline.events.projection.projector import project_day
from drayline.events.projection.state import DayState
from drayline.events.types.event import Subject, read_subject
from drayline.model.base.calendar import DAY, HOUR, Calendar
from drayline.model.base.limits import MAX_DAYS
from drayline.model.day import Day
from drayline.model.drivers import Unit
from drayline.model.plan import Plan
from drayline.online.progress.trips import routes_of
from drayline.runtime.queries.archive import Archive
from drayline.runtime.redis.store import Store
from drayline.telematics.reported_stops import ReportedStops

_MOST_DAYS, _IDLE_SECONDS = 1000, 600
_Value = TypeVar("_Value")


@dataclass
class _Entry(Generic[_Value]):
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    held: tuple[object, _Value] | None = None


class _Memo(Generic[_Value]):
    """Caches one value for each day, by version. Concurrent callers share one load."""

    def __init__(self, load: Callable[[Subject], Awaitable[_Value]]) -> None:
        self._load = load
        self._entries: TTLCache[Subject, _Entry[_Value]] = TTLCache(_MOST_DAYS, _IDLE_SECONDS)

    async def get(self, subject: Subject, edition: object) -> _Value:
        entry = self._entries[subject] = self._entries.get(subject) or _Entry()
        async with entry.lock:
            if entry.held is None or entry.held[0] != edition:
                entry.held = edition, await self._load(subject)
            return entry.held[1]


class _Shift(NamedTuple):
    trucks: int
    start: int
    end: int


@dataclass(frozen=True)
class DayShifts:
    """Who works when, on one day."""

    subject: Subject
    calendar: Calendar
    shifts: dict[str, _Shift]
    routes: dict[Unit, tuple[int, int, bool]]
    """The start and end of each, and whether it is known to be over."""

    @classmethod
    def of(cls, day: Day, plan: Plan | None) -> "DayShifts":
        seconds = day.calendar.seconds
        shifts = {
            d.id: _Shift(d.count, seconds(d.earliest_start), d.last_end(day.calendar)) for d in day.drivers
        }
        routes = {
            unit: (seconds(route.start), seconds(route.end), route.status == "done")
            for unit, route in routes_of(plan).items()
        }
        return cls(Subject.of_day(day), day.calendar, shifts, routes)

    def remoteness(self, truck: Unit, moment: dt.datetime) -> float:
        """Lowest if the truck is on a route of this day, then on a shift, then on its date; else infinite."""
        now, shift = self.calendar.seconds(moment), self.shifts.get(truck.driver)
        if truck in self.routes:  # also of a driver who is still out, though no longer on the roster
            start, end, is_over = self.routes[truck]
            if start - HOUR <= now <= end + (0 if is_over else OVERRUN):
                return max(0, start - now, now - end)
        if shift is None or truck.number > shift.trucks:
            return math.inf
        if shift.start <= now <= shift.end:
            return DAY
        return 2 * DAY if moment.astimezone(self.calendar.zone).date() == self.subject.date else math.inf


class ReportingDays:
    """Caches days and plans for matching fixes. Positions and ticks do not invalidate the cache."""

    def __init__(self, archive: Archive, store: Store) -> None:
        self._archive, self._store = archive, store
        self._rosters, self._checked_rosters = _Memo(self._roster), _Memo(self._check_roster)
        self._plans, self._states, self._rounds = _Memo(self._plan), _Memo(self._state), _Memo(self._both)

    async def day_of(self, regions: Iterable[str], truck: Unit, moment: dt.datetime) -> DayShifts | None:
        """The day that a truck is working at `moment`."""
        date, rosters = moment.astimezone(dt.UTC).date(), list[DayShifts]()
        for region in regions:
            # A zone may be a day ahead of UTC, and a shift may begin before its date.
            names = await self._archive.days_before(Subject(region, date + dt.timedelta(3)), MAX_DAYS + 4)
            for subject in map(read_subject, reversed(names)):
                if (date - subject.date).days <= MAX_DAYS + 1:
                    rosters += filter(None, [await self._checked_rosters.get(subject, int(time.monotonic()))])
        best = min(rosters, key=lambda roster: roster.remoteness(truck, moment), default=None)
        return best if best and best.remoteness(truck, moment) < math.inf else None

    async def rounds(self, subject: Subject) -> ReportedStops | None:
        """None until the day has a plan."""
        return await self._rounds.get(subject, await self._edition(subject))

    async def _edition(self, subject: Subject) -> tuple[int, int, str | None]:
        head = await self._store.head(str(subject))
        return head.news, head.plan, head.retirement

    async def _check_roster(self, subject: Subject) -> DayShifts | None:
        return await self._rosters.get(subject, await self._edition(subject))

    async def _roster(self, subject: Subject) -> DayShifts | None:
        news, _, retirement = await self._edition(subject)
        if retirement:  # reading a past day in full is slow, and its plan has every driver who worked
            day = await self._archive.opened_day(subject)
        else:
            state = await self._states.get(subject, (news, retirement))
            day = state.day.replace(drivers=list(state.roster.values())) if state else None
        return await asyncio.to_thread(DayShifts.of, day, await self._plan(subject)) if day else None

    async def _both(self, subject: Subject) -> ReportedStops | None:
        news, revision, retirement = await self._edition(subject)
        plan = await self._plans.get(subject, revision)
        state = await self._states.get(subject, (news, retirement))
        return ReportedStops(state, plan) if state and plan else None

    async def _plan(self, subject: Subject) -> Plan | None:
        body = await self._archive.output("plan", subject)
        return await asyncio.to_thread(Plan.model_validate_json, body) if body else None

    async def _state(self, subject: Subject) -> DayState | None:
        return await asyncio.to_thread(project_day, await self._archive.snapshot(subject))
