"""Which orders are one driver's, and in which version."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import ValidationError

from drayline.events.state import DayState
from drayline.model.drivers import Unit
from drayline.model.orders import Order
from drayline.online.testimony import Sighting, Testimony, Whereabouts
from drayline.online.trips import Trip


class Heard(NamedTuple):
    sorts_at: float
    """An order that the driver is only heading for sorts after everything else."""
    since: float


@dataclass(frozen=True)
class Holdings:
    state: DayState
    unit: Unit
    said: Testimony
    claims: dict[str, Unit]
    trips: list[Trip]
    """Of the driver's route in the last plan."""

    def trip_for(self, name: str) -> Trip | None:
        return next((trip for trip in self.trips if trip.order == name), None)

    def reported(self) -> dict[str, Heard]:
        """The orders that reports give to this driver. One only arrived at is let go on moving to another."""
        said, heading, reported = self.said, self.said.heading_for, dict[str, Heard]()
        for name in (name for name in said.stops if self.claims.get(name) == self.unit):
            trip, time = self.trip_for(name), said.first_seen(name)
            time = trip.depart + 0.5 if time == math.inf and trip else time
            moved_on = heading or any(time < said.first_seen(other) < math.inf for other in said.stops)
            if said.has_loaded(name) or (not moved_on and self._stands_since(name, time)):
                reported[name] = Heard(time, time)
        if heading and not said.parked:
            since, name = heading
            if self.claims.get(name) == self.unit and self._stands_since(name, since):
                reported[name] = Heard(math.inf, since)
        return reported

    def _stands_since(self, name: str, time: float) -> bool:
        """The order has not been cancelled since then, nor has its pickup moved."""
        versions, order = self.state.versions[name], self.state.day.order_by_id.get(name)
        known = sum(version.time <= time for version in versions)
        pickups = {v.order and v.order.stops[0].location for v in versions[max(0, known - 1) :]}
        return order is not None and pickups == {order.stops[0].location}

    def unreported(self, trip: Trip) -> Order | None:
        """The order of a planned trip, if it stands as planned and no other driver has reported it."""
        order = self.state.day.order_by_id.get(trip.order or "")
        if order is None or self.claims.get(order.id, self.unit) != self.unit:
            return None
        return order if order.stops[0].location == trip.pickup.location else None

    def as_driven(self, name: str) -> Order:
        """An amendment changes only the stops that were not yet finished, and a cancellation none."""
        completions = {i: seen.completed for i, seen in self.said.stops.get(name, {}).items()}
        order = None
        for time, version in self.state.versions[name]:
            done = max((i + 1 for i, at in completions.items() if at is not None and at <= time), default=0)
            if version and (order is None or done == 0):
                order = version
            elif version and order and done < len(order.stops):
                with suppress(ValidationError):
                    order = Order(**{**dict(order), "stops": [*order.stops[:done], *version.stops[done:]]})
        assert order
        if order is self.state.versions[name][-1].order and name in self.state.day.order_by_id:
            return self.state.day.order_by_id[name]  # with any learned or added time
        return self.state.overrides.padded(order)

    def is_under_load(self, found: Whereabouts) -> bool:
        """Where a driver is in mid-order changes nothing: the load still has to be delivered."""
        for name, stops in self.said.stops.items():
            if self.said.first_seen(name) <= found.time and self.claims.get(name) == self.unit:
                delivery = stops.get(len(self.as_driven(name).stops) - 1, Sighting())
                if delivery.time > found.time and (found.after_breakdown or delivery.time < math.inf):
                    return True
        return False
