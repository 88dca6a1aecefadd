"""What a customer may see of one order. It names no driver, price or other order."""

from typing import Literal

from drayline.dispatching.next_stops import next_stops
from drayline.dispatching.numbers import numbers_entered
from drayline.events.projection.state import DayState
from drayline.events.projection.view import order_progress
from drayline.model.base.calendar import FOREVER, Moment
from drayline.model.base.fields import Output
from drayline.model.plan import Plan, PlannedStop

TrackingStatus = Literal[
    "not_scheduled", "scheduled", "on_the_way", "arrived", "delivered", "delayed", "cancelled"
]


class Tracking(Output):
    """Where one order or load has got to. Only a report makes it `on_the_way`, `arrived` or `delivered`."""

    reference: str
    container: str | None = None
    status: TrackingStatus
    destination: str
    eta: Moment | None = None
    """Null if there is no estimate that can be stood behind."""
    arrived_at: Moment | None = None
    timezone: str
    as_of: Moment


def track_order(state: DayState, plan: Plan | None, name: str) -> Tracking | None:
    """None if the day has no such order."""
    day, load = state.day, state.loads.get(name)
    versions = (version.order for version in reversed(state.versions.get(name, [])))
    if (order := load.order if load else next(filter(None, versions), None)) is None:
        return None
    last, place = len(order.stops) - 1, day.roads.places[order.stops[-1].location]
    entered, ordered = numbers_entered(state).get(name), order.equipment
    progress = next(progress for progress in order_progress(state) if progress.id == name)
    arrival = next((stop.arrived or stop.completed for stop in progress.stops if stop.stop == last), None)
    due = None if arrival else _delivery(state, plan, name, last)
    eta = due and (due.arrive or due.start)
    is_overdue = bool(eta and day.calendar.seconds(eta) < state.clock)
    status: TrackingStatus
    if progress.status == "done" or arrival:
        status = "delivered" if progress.status == "done" else "arrived"
    elif due:
        status = "delayed" if due.late_minutes else "on_the_way" if load else "scheduled"
    else:
        status = "cancelled" if progress.status == "cancelled" else "delayed" if load else "not_scheduled"
    return Tracking(
        reference=name,
        container=entered.container
        if entered and entered.container and not entered.warning
        else ordered and ordered.number,
        status=status,
        destination=place.name or place.id,
        eta=None if is_overdue else eta,
        arrived_at=arrival,
        timezone=day.timezone,
        as_of=day.calendar.moment(state.clock),
    )


def _delivery(state: DayState, plan: Plan | None, name: str, last: int) -> PlannedStop | None:
    """As planned, if its driver knows of the order. A draft promises a customer nothing."""
    for route in plan.routes if plan else []:
        for stop in route.stops:
            if (stop.order, stop.stop) == (name, last) and stop.status != "done":
                told = next_stops(state, plan, route.who, FOREVER).stops
                is_known = stop.status != "planned" or any(other.order == name for other in told)
                return stop if is_known else None
    return None
