"""A recorded day, driven again under other rules."""

from collections.abc import Sequence
from typing import NamedTuple

from drayline.events.projection.snapshot import OPENING_SLOT
from drayline.events.projection.state import opening_of
from drayline.events.projection.undoing import undone_among
from drayline.events.types.event import Event
from drayline.events.types.payloads import as_data
from drayline.model.day import Day
from drayline.model.plan import Plan

_ORDERS = (OPENING_SLOT, "drayline.order.released", "drayline.order.cancelled")
_LANES = ("drayline.lane.declared", "drayline.lane.closed")
_ROADS = ("drayline.roads.measured", "drayline.roads.unavailable")
_LEARNED = ("drayline.stop_times.learned", "drayline.speeds.learned", "drayline.hours.carried")
_POOLS = ("drayline.pool.counted", "drayline.empties.taken", "drayline.empties.dropped")
_CONTAINERS = (
    "drayline.returns.stopped",
    "drayline.returns.started",
    "drayline.street_turn.approved",
    "drayline.street_turn.refused",
    "drayline.empty.ready",
)
_ROSTER = ("drayline.driver.added", "drayline.driver.edited")
_PLACES = ("drayline.place.moved",)
_DISRUPTIONS = ("drayline.driver.delayed", "drayline.driver.unavailable", "drayline.driver.available")


class DayTotals(NamedTuple):
    """The totals by which two runs of a day are compared. `cost` is in dollars."""

    cost: float
    empty_miles: float
    late_minutes: float
    unassigned: int
    drivers: int

    @classmethod
    def of(cls, plan: Plan) -> "DayTotals":
        cost = sum(route.total_cost for route in plan.routes)
        late = plan.minutes_late_at_stops
        return cls(cost, plan.empty_miles or 0.0, late, len(plan.unassigned), len(plan.routes))


def external_events(events: Sequence[Event], fleet: Day | None) -> list[Event]:
    """The day's events that no plan caused. A disruption stays with its driver and its time.

    Dispatchers' overrides answered plans that will not be made again, so they are left out too.
    Every plan is sent at once.
    """
    script, undone = [], undone_among(events)
    opened = min(event.time for event in events if event.type == OPENING_SLOT and event.name not in undone)
    kept = {*_ORDERS, *_LANES, *_ROADS, *_PLACES, *_LEARNED, *_POOLS, *_CONTAINERS, *_DISRUPTIONS}
    kept.update(() if fleet else _ROSTER)
    for event in (e for e in events if e.name not in undone):
        data = dict(event.data or {})
        if event.type == OPENING_SLOT:
            day = opening_of(event).day
            data = {"day": as_data(with_fleet(day, fleet))}
        elif event.type == "drayline.driver.available":
            data = {
                key: value
                for key, value in data.items()
                if key not in ("location", "tow", "length", "equipment")
            }
        if event.type in kept:
            script.append(Event.model_validate(dict(event) | {"data": data, "time": max(opened, event.time)}))
    return script


def with_fleet(day: Day, fleet: Day | None) -> Day:
    """The other file's drivers, at the same times of day."""
    if fleet is None:
        return day
    drivers = []
    for driver in fleet.drivers:
        times = {name: getattr(driver, name) for name in ("earliest_start", "latest_start", "latest_end")}
        moved = {
            name: day.calendar.moment(fleet.calendar.seconds(time)) for name, time in times.items() if time
        }
        drivers.append(driver.model_copy(update=moved))
    return day.replace(drivers=drivers)
