"""A published route, read back as trips in the day's seconds."""

from dataclasses import dataclass
from itertools import takewhile

from drayline.model.base.calendar import Calendar
from drayline.model.drivers import Unit
from drayline.model.orders import Tow
from drayline.model.plan import Detour, Plan, PlannedStop, Route


@dataclass(frozen=True)
class Trip:
    """An order with the pool and chassis stops before it or, with no order, the way home."""

    order: str | None
    stops: list[PlannedStop]
    depart: int
    end: int

    @property
    def pickup(self) -> PlannedStop:
        return next(stop for stop in self.stops if stop.order)

    @property
    def service_stops(self) -> list[PlannedStop]:
        return [stop for stop in self.stops if stop.order is None]

    @property
    def is_begun(self) -> bool:
        return any(stop.status != "planned" for stop in self.stops)

    @property
    def may_be_late(self) -> bool:
        """Whether the trip had begun, or was planned to be late."""
        return self.is_begun or any(stop.late_minutes for stop in self.stops)


def routes_of(plan: Plan | None) -> dict[Unit, Route]:
    return {route.who: route for route in plan.routes} if plan else {}


def work_in(plan: Plan | None) -> dict[Unit, list[str]]:
    """Each driver's orders. One that was relayed counts only where it is carried last."""
    routes = routes_of(plan)
    stops = (
        (stop.status != "done", stop.start, unit, stop.order)
        for unit, route in routes.items()
        for stop in route.stops
        if stop.order
    )
    last = {order: unit for *_, unit, order in sorted(stops)}
    backwards = {
        unit: dict.fromkeys(s.order for s in reversed(r.stops) if s.order) for unit, r in routes.items()
    }
    return {
        unit: [name for name in reversed(names) if last[name] == unit] for unit, names in backwards.items()
    }


def stops_wasted(route: Route, detour: Detour) -> list[PlannedStop]:
    """The pool and chassis stops that were made on the trip which `detour` ends."""
    since = max((other.arrive for other in route.detours[: route.detours.index(detour)]), default=route.start)
    before = (stop for stop in reversed(route.stops) if since <= (stop.end or stop.start) <= detour.depart)
    run = list(takewhile(lambda stop: stop.order is None, before))
    return run[::-1] if run and (detour.reason or run[0].end == detour.depart) else []


def trips_of(route: Route | None, calendar: Calendar) -> list[Trip]:
    if route is None:
        return []
    trips, stops, seconds = [], list[PlannedStop](), calendar.seconds
    wasted = {id(stop) for detour in route.detours for stop in stops_wasted(route, detour)}
    for stop, following in zip(route.stops, [*route.stops[1:], None], strict=False):
        if id(stop) in wasted:
            continue
        stops.append(stop)
        if stop.order and (
            following is None or following.order != stop.order or following.type.needs is Tow.NONE
        ):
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
