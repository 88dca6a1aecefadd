"""A published route, read back as trips in the day's seconds."""

from dataclasses import dataclass

from drayline.model.calendar import Calendar
from drayline.model.drivers import Unit
from drayline.model.plan import Plan, PlannedStop, Route


@dataclass(frozen=True)
class Trip:
    """An order with any pool stop before it or, with no order, the way home."""

    order: str | None
    stops: list[PlannedStop]
    depart: int
    end: int

    @property
    def pickup(self) -> PlannedStop:
        return next(stop for stop in self.stops if stop.order)

    @property
    def may_be_late(self) -> bool:
        """It had begun, or was planned to be late."""
        return any(stop.status != "planned" or stop.late_minutes for stop in self.stops)


def routes_of(plan: Plan | None) -> dict[Unit, Route]:
    return {route.who: route for route in plan.routes} if plan else {}


def trips_of(route: Route | None, calendar: Calendar) -> list[Trip]:
    if route is None:
        return []
    trips, stops, seconds = [], list[PlannedStop](), calendar.seconds
    wasted = {detour.depart for detour in route.detours}
    for stop, following in zip(route.stops, [*route.stops[1:], None], strict=False):
        if stop.order is None and stop.end in wasted:
            continue
        stops.append(stop)
        if stop.order and (following is None or following.order != stop.order):
            trips.append(
                Trip(
                    stop.order, stops, seconds(stops[0].depart or stop.start), seconds(stop.end or stop.start)
                )
            )
            stops = []
    if route.leave_for_home:
        depart = stops[0].depart if stops else None
        trips.append(Trip(None, stops, seconds(depart or route.leave_for_home), seconds(route.end)))
    return trips
