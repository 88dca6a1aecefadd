"""Drivers as the planner sees them: groups of interchangeable shifts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from drayline.model.calendar import FOREVER, Calendar
from drayline.model.day import Day
from drayline.model.drivers import Driver, Unit
from drayline.model.orders import Tow


@dataclass(frozen=True)
class Shift:
    """What is left of a driver's day. Times are the day's seconds."""

    driver: Driver
    units: tuple[Unit, ...]
    place: str
    earliest_start: int
    latest_start: int
    latest_end: int
    max_work: int
    tow: Tow = Tow.NONE
    lead: int = 0
    """From the start of the shift until the driver is free at `place`."""
    under_way: bool = False
    """A driver who is out must come home even with no more orders, and has had the free first leg."""
    next_order: str | None = None
    """What the driver has been told to do next."""
    switch_cost: float = 0.0
    """The charge for doing anything else first."""

    @classmethod
    def fresh(cls, driver: Driver, units: Iterable[Unit], calendar: Calendar) -> "Shift":
        def limit(seconds: int) -> int:
            return max(-FOREVER, min(FOREVER, seconds))

        return cls(
            driver,
            tuple(units),
            driver.start,
            earliest_start=limit(calendar.seconds_from(driver.earliest_start)),
            latest_start=limit(calendar.seconds(driver.latest_start)) if driver.latest_start else FOREVER,
            latest_end=limit(calendar.seconds(driver.latest_end)) if driver.latest_end else FOREVER,
            max_work=int(driver.max_work_minutes * 60 + 1e-7),
        )

    def likeness(self) -> tuple[object, ...]:
        """Equal for shifts that can do the same routes at the same cost."""
        timed = {"id", "count", "start", "earliest_start", "latest_start", "latest_end", "max_work_minutes"}
        terms = self.driver.model_dump(exclude={*timed, "qualifications"})
        own = (value for name, value in vars(self).items() if name not in ("driver", "units"))
        return (*terms.items(), frozenset(self.driver.qualifications), *own)


def group_shifts(shifts: Iterable[Shift]) -> list[Shift]:
    groups: dict[object, list[Shift]] = {}
    for shift in shifts:
        if shift.units:
            groups.setdefault(shift.likeness(), []).append(shift)
    return [replace(alike[0], units=tuple(u for s in alike for u in s.units)) for alike in groups.values()]


def fresh_shifts(day: Day) -> list[Shift]:
    most = max(1, len(day.orders))
    return [
        Shift.fresh(driver, (Unit(driver.id, n + 1) for n in range(min(driver.count, most))), day.calendar)
        for driver in day.drivers
    ]
