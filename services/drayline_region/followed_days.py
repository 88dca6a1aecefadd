"""Reading a region's days, each again only when it has changed."""

import asyncio
import datetime as dt
import time
from collections.abc import Iterable
from typing import NamedTuple

from drayline.events.types.event import Subject
from drayline.model import Plan
from drayline.model.clocks import ONE_DAY
from drayline.regions.memory.state import RegionState
from drayline.regions.reconciling.day_reading import DayReading, read_day
from drayline.regions.reconciling.opening import followed_dates, open_dates
from drayline.runtime.queries.archive import Archive
from drayline.runtime.redis.store import Head, Store

_MINUTE = dt.timedelta(minutes=1)
_SWEEP_SECONDS = 5.0  # how often the days that are over, or not yet open, are looked at


class _Read(NamedTuple):
    head: Head
    day: DayReading | None


class FollowedDays:
    """One region's."""

    def __init__(self, archive: Archive, store: Store) -> None:
        self._archive, self._store = archive, store
        self._read: dict[dt.date, _Read] = {}
        self._sweep_at = 0.0

    async def of(
        self, state: RegionState, now: dt.datetime, changing: Iterable[dt.date]
    ) -> dict[dt.date, DayReading]:
        """`changing` are the dates that have lately been written to."""
        assert state.setup
        today, is_sweep = state.setup.date_of(now), time.monotonic() >= self._sweep_at
        current, before = {*open_dates(state.setup, today), *changing}, self._read
        self._read = {
            date: await self._one(Subject(state.region, date), state, now)
            if is_sweep or date in current or date not in before or _is_under_way(before[date].day, now)
            else before[date]
            for date in followed_dates(state, today)
        }
        self._sweep_at = time.monotonic() + _SWEEP_SECONDS if is_sweep else self._sweep_at
        return {date: read.day for date, read in self._read.items() if read.day}

    async def _one(self, subject: Subject, state: RegionState, now: dt.datetime) -> _Read:
        head, before = await self._store.head(str(subject)), self._read.get(subject.date)
        if before and not _may_have_changed(before, head, state, now):
            return before
        snapshot = await self._archive.snapshot(subject)
        if not snapshot.slots:
            return _Read(head, None)
        body = await self._archive.output("plan", subject)

        def read() -> DayReading | None:
            return read_day(snapshot, Plan.model_validate_json(body) if body else None)

        day = await asyncio.to_thread(read)
        return _Read(head, before.day if before and before.day == day else day)


def _is_under_way(day: DayReading | None, now: dt.datetime) -> bool:
    return day is not None and (day.clock < day.end or now < day.end + ONE_DAY)


def _may_have_changed(before: _Read, head: Head, state: RegionState, now: dt.datetime) -> bool:
    """Positions come all day, and are not news. They are looked at with the next minute's tick."""
    if not (head.version or head.retirement):  # Redis cannot answer, or the day has no events
        return True
    if (head.news, head.plan, head.retirement) != (
        before.head.news,
        before.head.plan,
        before.head.retirement,
    ):
        return True
    is_behind = before.day is None or now - before.day.clock >= _MINUTE or now >= before.day.next_midnight
    return head.version != before.head.version and (is_behind or not state.follows_wall_clock)
