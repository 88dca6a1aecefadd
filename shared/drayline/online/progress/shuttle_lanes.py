"""Lanes: a driver, a ramp and one or two customers. Declared, or recognised on a one-driver day."""

from collections.abc import Iterable
from dataclasses import dataclass

from drayline.events.core.lane_terms import LaneTerms
from drayline.events.projection.state import DayState
from drayline.model.day import Day
from drayline.model.drivers import Unit
from drayline.model.orders import Order, StopType


@dataclass(frozen=True)
class ShuttleLane:
    """A driver who goes back and forth between a ramp and one or two customers."""

    unit: Unit
    terms: LaneTerms

    @property
    def places(self) -> list[str]:
        return [self.terms.ramp, *self.terms.customers]

    @property
    def flows(self) -> list[tuple[str, str]]:
        ramp, customers = self.terms.ramp, self.terms.customers
        return [(ramp, customer) for customer in customers] + [(customer, ramp) for customer in customers]

    def flow_of(self, order: Order) -> int | None:
        """None unless the order is a loaded trailer from the ramp to a customer of the lane, or back."""
        ends = order.stops[0].location, order.stops[-1].location
        return self.flows.index(ends) if _is_hook_and_drop(order) and ends in self.flows else None


def _is_hook_and_drop(order: Order) -> bool:
    return not order.after and [stop.type for stop in order.stops] == [StopType.HOOK_LOAD, StopType.DROP_LOAD]


def may_have_lanes(opened: Day, slots: Iterable[str]) -> bool:
    """A quick test that needs only a snapshot's opening and the names of its slots."""
    return _has_one_driver(opened) or any(slot.startswith("drayline.lane.") for slot in slots)


def _has_one_driver(day: Day) -> bool:
    return sum(driver.count for driver in day.drivers) == 1


def lanes_of(state: DayState, *, recognise: bool = True) -> list[ShuttleLane]:
    """A driver whose lane was closed gets no recognised one either. A route entered by hand suspends one."""
    declared = [ShuttleLane(unit, terms) for unit, terms in sorted(state.lanes.items()) if terms]
    # Advice reaches a driver unsent, so a day that is sent by hand has only the lanes that it declares.
    lanes = _recognised(state) if recognise and state.sending.is_automatic and not state.lanes else declared
    return [lane for lane in lanes if lane.unit not in state.overrides.routes]


def _recognised(state: DayState) -> list[ShuttleLane]:
    if state.opening.source == "drayline/region":  # its orders are loads' legs, however alike they look
        return []
    day = state.day
    drivers = [driver for driver in day.drivers if driver.count]
    places = sorted({stop.location for order in day.orders for stop in order.stops})
    ramps = [name for name in places if day.roads.places[name].kind == "ramp"]
    if not _has_one_driver(day) or len(ramps) != 1 or len(places) not in (2, 3):
        return []
    customers = [name for name in places if name not in ramps]
    lane = ShuttleLane(Unit(drivers[0].id, 1), LaneTerms(ramp=ramps[0], customers=customers))
    return [lane] if all(lane.flow_of(order) is not None for order in day.orders) else []
