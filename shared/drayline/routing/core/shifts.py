"""Drivers as the planner sees them: groups of interchangeable shifts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from drayline.model.base.calendar import FOREVER, Calendar
from drayline.model.day import Day
from drayline.model.drivers import Driver, Unit
from drayline.model.hours import BREAK, DRIVING_BETWEEN_BREAKS, Hours
from drayline.model.itinerary import Visit
from drayline.model.orders import Order
from drayline.model.towing import BOBTAIL, Towed
from drayline.routing.core.break_clock import after_leg, run_clock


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
    tow: Towed = BOBTAIL
    lead: int = 0
    """From the start of the shift until the driver is free at `place`."""
    under_way: bool = False
    """A driver who is out must come home even with no more orders, and has had the free first leg."""
    next_order: str | None = None
    """What the driver has been told to do next."""
    switch_cost: float = 0.0
    """The charge for doing anything else first."""
    shown: tuple[tuple[str, float], ...] = ()
    """Other orders that the driver has been shown, each with the charge for taking it away."""
    reserve: int = 0
    """Seconds kept for orders yet to come. A route is priced as if it lasted this much longer."""
    idle_cost: float = 0.0
    """The charge for giving the driver no more orders."""
    last_order: str | None = None
    """The order just delivered at `place`, for a dispatcher's choice of the pool after it."""
    barred: frozenset[str] = frozenset()
    """Orders that a dispatcher keeps from this shift."""
    driving_left: int = FOREVER
    """This and the next two are read when the driver is free at `place`."""
    until_break: int = FOREVER
    """Driving allowed before a break is due. FOREVER where none ever is."""
    stood: int = 0
    """How long the truck has not moved, which counts towards a break."""

    @classmethod
    def fresh(cls, driver: Driver, units: Iterable[Unit], calendar: Calendar) -> "Shift":
        def limit(seconds: int) -> int:
            return max(-FOREVER, min(FOREVER, seconds))

        shift = cls(
            driver,
            tuple(units),
            driver.start,
            earliest_start=limit(calendar.seconds_from(driver.earliest_start)),
            latest_start=limit(calendar.seconds(driver.latest_start)) if driver.latest_start else FOREVER,
            latest_end=limit(calendar.seconds(driver.latest_end)) if driver.latest_end else FOREVER,
            max_work=int(driver.max_work_minutes * 60 + 1e-7),
        )
        if driver.max_driving_minutes is not None:
            shift = replace(shift, driving_left=int(driver.max_driving_minutes * 60 + 1e-7))
        return shift.under(driver.hours, calendar) if driver.hours else shift

    def under(self, hours: Hours, calendar: Calendar) -> "Shift":
        """A shift not yet begun, cut to what `hours` leaves of it. It never grows."""
        rested = calendar.seconds_from(hours.off_duty_until) if hours.off_duty_until else -FOREVER
        closes = calendar.seconds(self.driver.earliest_start) + hours.window_left
        return replace(
            self,
            earliest_start=max(self.earliest_start, min(FOREVER, rested)),
            latest_end=min(self.latest_end, closes if hours.is_window_open else FOREVER),
            max_work=min(self.max_work, hours.window_left, hours.cycle_left),
            driving_left=min(self.driving_left, hours.driving_left),
            until_break=min(self.until_break, FOREVER if hours.until_break is None else hours.until_break),
        )

    def without_hours(self, calendar: Calendar) -> "Shift":
        """As it would be with no driving limit and no hours of service."""
        driver = self.driver.model_copy(update={"max_driving_minutes": None, "hours": None})
        own, free = Shift.fresh(self.driver, (), calendar), Shift.fresh(driver, (), calendar)
        is_resting = not self.under_way and self.earliest_start == own.earliest_start
        start = free.earliest_start if is_resting else self.earliest_start
        limits = replace(self, earliest_start=start, latest_end=free.latest_end, max_work=free.max_work)
        return replace(limits, driving_left=FOREVER, until_break=FOREVER)

    def having_driven(self, visits: Iterable[Visit]) -> "Shift":
        """With the driving clocks run on from the start of the shift, through timed `visits`, to `lead`."""
        if self.driving_left == self.until_break == FOREVER:
            return self
        left, due, stopped = self.driving_left, self.until_break, self.earliest_start
        for visit in visits:
            if driving := visit.driving:
                due = after_leg(due, visit.depart - stopped, driving, visit.break_after)
                left, stopped = left - driving, visit.arrive
        stood = max(0, min(BREAK, self.earliest_start + self.lead - stopped))
        if self.until_break == FOREVER:
            return replace(self, driving_left=max(0, left))
        due = max(0, run_clock(due, stood, 0))
        return replace(self, driving_left=max(0, left), until_break=due, stood=stood)

    def is_qualified_for(self, order: Order) -> bool:
        return set(order.requires) <= set(self.driver.qualifications)

    def binding_limits(self) -> tuple[int, int]:
        """The driving left, and that until a break; FOREVER where the shift would end first."""
        room = self.max_work - self.lead
        most = min(self.driving_left, self.until_break + DRIVING_BETWEEN_BREAKS, room)
        return most if most < room else FOREVER, self.until_break if self.until_break < most else FOREVER

    def likeness(self) -> tuple[object, ...]:
        """Equal for shifts that can do the same routes at the same cost."""
        timed = {"id", "count", "start", "earliest_start", "latest_start", "latest_end", "max_work_minutes"}
        terms = self.driver.model_dump(exclude={*timed, "max_driving_minutes", "hours", "qualifications"})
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
