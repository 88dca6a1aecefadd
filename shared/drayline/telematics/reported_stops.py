"""One truck's planned stops, each with what has been reported of it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from drayline.events.projection.state import DayState
from drayline.events.types.event import Event
from drayline.events.types.payloads import StopCompleted, StopReport
from drayline.model.base.calendar import FOREVER, to_seconds
from drayline.model.drivers import Unit
from drayline.model.plan import Plan, PlannedStop, Route
from drayline.online.progress.sent_work import known_route
from drayline.online.progress.trips import routes_of

ARRIVED, COMPLETED = "stop.arrived", "stop.completed"


class ReportedTime(NamedTuple):
    """When an arrival or a completion was reported to have happened, in the day's seconds."""

    time: float
    """Minus infinity, if the report is from a wrong clock."""
    event: Event


@dataclass(frozen=True)
class Call:
    """A planned stop and its reports. Times are in the day's seconds, and planned unless reported."""

    stop: PlannedStop
    origin: str
    depart: int
    arrive: int
    end: int
    service: int
    opens: int
    gate_opens: int
    arrived: ReportedTime | None
    completed: ReportedTime | None

    @property
    def place(self) -> str:
        return self.stop.location

    @property
    def is_at_pool(self) -> bool:
        """For an empty or for a chassis."""
        return self.stop.order is None

    def was_over_by(self, time: float) -> bool:
        if self.is_at_pool:
            return self.stop.status == "done" and self.end <= time
        return self.completed is not None and self.completed.time <= time


@dataclass(frozen=True)
class ReportedStops:
    """Every truck's planned stops, matched with the day's reports."""

    state: DayState
    plan: Plan

    @cached_property
    def routes(self) -> dict[Unit, Route]:
        """As far as the drivers know them: standing at a place says nothing of work that was not sent."""
        on_lanes = {Unit(lane.driver, lane.unit) for lane in self.plan.lanes}
        routes = routes_of(self.plan).items()
        return {unit: route if unit in on_lanes else known_route(self.state, route) for unit, route in routes}

    @cached_property
    def _said(self) -> dict[tuple[str, str | None, int | None], ReportedTime]:
        said: dict[tuple[str, str | None, int | None], ReportedTime] = {}
        for event, fact in self.state.facts:
            if isinstance(fact, StopReport) and fact.order is not None:
                time = self.state.day.calendar.seconds(event.time)
                key = event.type.removeprefix("drayline."), fact.order, fact.stop
                said[key] = ReportedTime(time if time <= self.state.clock else -math.inf, event)
        return said

    def said(self, kind: str, order: str | None, stop: int | None) -> ReportedTime | None:
        return self._said.get((kind, order, stop))

    def calls(self, truck: Unit) -> list[Call]:
        route, driver = self.routes.get(truck), self.state.day.driver_by_id.get(truck.driver)
        if route is None or driver is None:
            return []
        seconds, origins = self.state.day.calendar.seconds, [driver.start, *(s.location for s in route.stops)]
        calls = []
        for stop, origin in zip(route.stops, origins, strict=False):
            depart, arrive, end = (
                seconds(time or stop.start) for time in (stop.depart, stop.arrive, stop.end)
            )
            arrived, completed = (self.said(kind, stop.order, stop.stop) for kind in (ARRIVED, COMPLETED))
            calls.append(Call(stop, origin, depart, arrive, end, *self._terms(stop), arrived, completed))
        return calls

    def pool_done_at(self, truck: Unit, call: Call, since: int) -> int | None:
        """When such a pool stop was reported done, if since then. An impossible time counts as `since`."""
        times = (
            since if time is None else time
            for time, what in self.state.reports.get(truck, [])
            if isinstance(what, StopCompleted)
            and (what.order, what.type, what.location) == (None, call.stop.type, call.place)
        )
        return next((time for time in times if time >= since), None)

    def _terms(self, stop: PlannedStop) -> tuple[int, int, int]:
        """From the day, since the plan stretches a stop for as long as the truck is there."""
        day, index = self.state.day, stop.stop or 0
        order, place = day.order_by_id.get(stop.order or ""), day.roads.places.get(stop.location)
        gate_opens = day.calendar.spans(place.open if place else None)[0][0]
        if place and stop.order is None:
            return to_seconds(place.pool_minutes), gate_opens, gate_opens
        if order is None or index >= len(order.stops):
            return int(((stop.end or stop.start) - stop.start).total_seconds()), gate_opens, gate_opens
        opens = min((opens for opens, _ in day.openings(order, index)), default=-FOREVER)
        return to_seconds(order.stops[index].minutes), opens, gate_opens
