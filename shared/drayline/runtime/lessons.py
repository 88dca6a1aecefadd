"""How long a region's stops took on past days, and when its drivers were on duty."""

import asyncio
import datetime as dt
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

from drayline.events.event import Subject, read_subject
from drayline.events.fleet import PastShift
from drayline.model import Plan
from drayline.model.limits import MAX_DAYS
from drayline.online.stop_times import Observation, StopTimesReport, observations_in
from drayline.runtime.archive import Archive
from drayline.runtime.store import Store

_MOST_KEPT = 2000
_LONGEST_CYCLE = dt.timedelta(days=8)

Lesson = TypeVar("Lesson")


class _Remembered(Generic[Lesson]):
    """Reads a day again only when it has changed."""

    def __init__(self, read: Callable[[Subject], Awaitable[Lesson]]) -> None:
        self._read, self._kept = read, dict[Subject, tuple[object, Lesson]]()

    async def of(self, subject: Subject, version: object) -> Lesson:
        kept = self._kept.pop(subject, None)
        if kept is None or kept[0] != version:
            kept = version, await self._read(subject)
        self._kept[subject] = kept
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return kept[1]


class Lessons:
    def __init__(self, archive: Archive, store: Store) -> None:
        self._archive, self._store = archive, store
        self._observations, self._shifts = _Remembered(self._observe), _Remembered(self._read_shifts)

    async def stop_times(self, region: str, days: int, before: dt.date = dt.date.max) -> StopTimesReport:
        """From the region's last `days` days before that date."""
        observed = []
        for day in (await self._days(region, before))[-days:]:
            head = await self._store.head(str(day))
            observed.append(await self._observations.of(day, head.retirement or head.version))
        return await asyncio.to_thread(StopTimesReport.of, observed)

    async def shifts_before(self, subject: Subject, known: Sequence[PastShift]) -> list[PastShift]:
        """By each day's newest plan, which has what was reported and presumes the rest.

        Where no plan is to be had, as while Redis is being rebuilt, what is `known` of that day stands.
        """
        planned, since = dict[dt.date, list[PastShift]](), subject.date - _LONGEST_CYCLE
        for day in await self._days(subject.region, subject.date):
            if day.date >= since - dt.timedelta(days=MAX_DAYS):
                head = await self._store.head(str(day))
                found = await self._shifts.of(day, head.retirement or head.plan)
                planned |= {} if found is None else {day.date: found}
        recent = (shift for shifts in planned.values() for shift in shifts if shift.end.date() >= since)
        return [*(shift for shift in known if shift.date not in planned), *recent]

    async def _days(self, region: str, before: dt.date) -> list[Subject]:
        days = map(read_subject, await self._archive.days())
        return sorted(day for day in days if day.region == region and day.date < before)

    async def _observe(self, subject: Subject) -> list[Observation]:
        return await asyncio.to_thread(observations_in, await self._archive.snapshot(subject))

    async def _read_shifts(self, subject: Subject) -> list[PastShift] | None:
        if (body := await self._archive.output("plan", subject)) is None:
            return None
        plan = await asyncio.to_thread(Plan.model_validate_json, body)
        return [
            PastShift(driver=r.driver, unit=r.unit or 1, start=r.start, end=r.end, date=subject.date)
            for r in plan.routes
        ]
