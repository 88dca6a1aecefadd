"""The dates of a plan, and when each leg could be driven on them if drivers were never short."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from drayline.model.clocks import ONE_DAY
from drayline.model.day import Day
from drayline.model.drivers import Driver
from drayline.model.legs import leg_order
from drayline.model.loads import LegName, Load, LoadsFile
from drayline.model.orders import Order
from drayline.routing.core.segments import DurationSegment
from drayline.routing.instance.jobs import ALL_DAY, order_jobs

_DAYS_AHEAD, _LONGEST_WAIT = 4, 366
_SATURDAY = 5


class LegOnDate(NamedTuple):
    """One of a load's legs, by way of one yard if it touches any, on one date."""

    leg: LegName
    yard: str | None
    date: dt.date


class Candidate(NamedTuple):
    """A leg as an order of one date. `timings` count from `midnight`, which is in epoch seconds."""

    order: Order
    midnight: int
    timings: list[DurationSegment]

    def soonest_end(self, ready: int) -> int | None:
        """In epoch seconds, for a start no sooner than `ready`."""
        start = ready - self.midnight
        ends = [max(start, t.earliest) + t.duration for t in self.timings if start <= t.latest]
        return self.midnight + min(ends) if ends else None

    def latest_start(self, end: int) -> int | None:
        """In epoch seconds, so as to be over by `end`."""
        starts = [(t, end - self.midnight - t.duration) for t in self.timings]
        met = [min(start, t.latest) for t, start in starts if start >= t.earliest]
        return self.midnight + max(met) if met else None


class Horizon:
    """A loads file's dates as days with their drivers, and the dates that may follow them."""

    def __init__(
        self,
        file: LoadsFile,
        drivers: Mapping[dt.date, Sequence[Driver]] | None = None,
        not_before: dt.datetime | None = None,
    ) -> None:
        self.file, self.not_before, self._drivers = file, not_before, drivers or {}
        self._days: dict[dt.date, Day] = {}
        self._candidates: dict[tuple[str, LegOnDate], Candidate | None] = {}
        self._weekdays = {*range(_SATURDAY), *(date.weekday() for date in file.dates)}

    def day(self, date: dt.date) -> Day:
        """With no orders."""
        if date not in self._days:
            drivers = self._drivers[date] if date in self._drivers else self.file.drivers_on(date)
            self._days[date] = self.file.day(date, drivers=[d for d in map(self._from_now, drivers) if d])
        return self._days[date]

    def _from_now(self, driver: Driver) -> Driver | None:
        now = self.not_before
        if now is None or now <= driver.earliest_start:
            return driver
        is_over = any(limit and limit < now for limit in (driver.latest_start, driver.latest_end))
        return None if is_over else driver.model_copy(update={"earliest_start": now})

    def later_dates(self, load: Load) -> list[dt.date]:
        """Likely working dates after the last: the first few, and those near the load's own times."""
        last, times = self.file.dates[-1], [load.available, load.empty_ready]
        times += [opens for opens, _ in (*(load.windows or ()), *(load.gate_windows or ()))]
        anchors = {last + ONE_DAY, *(self.file.date_of(time) for time in times if time)}
        near = {anchor + n * ONE_DAY for anchor in anchors for n in range(_DAYS_AHEAD)}
        return sorted(
            date
            for date in near
            if 0 < (date - last).days <= _LONGEST_WAIT
            and (date.weekday() in self._weekdays or date in anchors - {last + ONE_DAY})
        )

    def candidate(self, load: Load, when: LegOnDate) -> Candidate | None:
        """None if the date has no driver, or the leg's windows and gate hours cannot be met on it."""
        if (load.id, when) not in self._candidates:
            self._candidates[load.id, when] = self._find(load, when)
        return self._candidates[load.id, when]

    def _find(self, load: Load, when: LegOnDate) -> Candidate | None:
        day = self.day(when.date)
        starts = [driver.earliest_start for driver in day.drivers if driver.count]
        order = starts and leg_order(self.file, load, *when, not_before=min(starts))
        if not order or not (timings := [job.timing for job in order_jobs(day, order, [ALL_DAY])]):
            return None
        return Candidate(order, int(day.calendar.midnight.timestamp()), timings)
