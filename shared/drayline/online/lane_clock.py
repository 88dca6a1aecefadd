"""A lane driver's real times, which decide what is possible whatever the model's equal periods say."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from drayline.model.calendar import FOREVER
from drayline.model.day import Day
from drayline.model.itinerary import Visit
from drayline.model.orders import Order


class Run(NamedTuple):
    """Carrying one order next."""

    leave: int
    """When to set off so as to reach the pickup just as it opens."""
    ends: int


@dataclass(frozen=True)
class Standpoint:
    day: Day
    home: str
    place: str
    time: int
    started: int | None
    latest_start: int
    latest_end: int
    max_work: int

    def drive(self, origin: str, destination: str) -> int:
        leg = self.day.roads.leg(origin, destination)
        return leg.seconds if leg else FOREVER

    def shift_end(self, leaving: int | None = None) -> int:
        """A shift that has not begun begins on leaving, or at its latest start."""
        start = (
            min(self.time if leaving is None else leaving, self.latest_start)
            if self.started is None
            else self.started
        )
        return min(self.latest_end, start + self.max_work)

    @property
    def can_get_home(self) -> bool:
        return self.time + self.drive(self.place, self.home) <= self.shift_end()

    def after(self, place: str, time: int) -> "Standpoint":
        is_waiting_to_start = self.started is None and place == self.place
        started = (
            None
            if is_waiting_to_start
            else min(self.time, self.latest_start)
            if self.started is None
            else self.started
        )
        return replace(self, place=place, time=time, started=started)

    def run(self, order: Order) -> Run | None:
        """None if the order would miss a window, or keep the driver from getting home in time."""
        pickup = Visit.for_order(self.day, order, 0, self.place)
        delivery = Visit.for_order(self.day, order, 1, pickup.location)
        pickup.set_off(self.time)
        delivery.set_off(pickup.end)
        legs = (self.place, pickup.location), (pickup.location, delivery.location)
        if any(self.drive(*leg) == FOREVER for leg in legs) or any(
            v.lateness or not v.openings for v in (pickup, delivery)
        ):
            return None
        leave = pickup.start - pickup.leg.seconds
        in_time = delivery.end + self.drive(delivery.location, self.home) <= self.shift_end(leave)
        return Run(leave, delivery.end) if in_time else None
