"""Simulated devices: drivers who follow the newest plan, and report as real ones would."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import Any

from drayline.events.types.event import Event, Subject
from drayline.events.types.payloads import DayOpened, OrderReleased
from drayline.model.advice import Instruction
from drayline.model.day import Day
from drayline.model.plan import Box, Plan, PlannedStop, Route
from drayline.simulation.disruptions import Disruption, Disruptions
from drayline.simulation.script import SOURCE


def _advised(plan: Plan) -> list[Instruction]:
    return [lane for lane in plan.lanes if lane.action != "park"]


def _named(box: Box | None, length: int | None) -> dict[str, Any]:
    if box:
        return {"equipment": box.model_dump(include={"size", "owner"})}
    return {"length": length} if length else {}


class Devices:
    """Plays `script`, a day's opening and later events, and adds the reports of its drivers.

    `day` has every place that the script names. The planner sees each event only when its time comes.
    """

    def __init__(self, day: Day, script: Iterable[Event], disruptions: Disruptions) -> None:
        self._day, self._disruptions, self._subject = day, disruptions, Subject.of_day(day)
        self._script = list(script)
        for event in list(self._script):
            match event.payload(day.calendar):
                case DayOpened(day=opened):
                    orders = opened.orders
                case OrderReleased(order=order):
                    orders = [order]
                case _:
                    orders = []
            self._script += [
                self._event(m) for order in orders for m in disruptions.of_order(day, order, event.time)
            ]
        self._sent: set[str] = set()
        self._off_plan: set[tuple[str, int | None]] = set()
        self._ended: set[tuple[str | None, int | None]] = set()
        self.now = min(event.time for event in self._script)

    def begin(self) -> list[Event]:
        return self._scripted(self.now)

    def next_surprise(self, plan: Plan) -> dt.datetime | None:
        """When something next happens that `plan` does not foresee, or a lane's driver next needs advice."""
        decisions = (
            time for lane in _advised(plan) for time in (lane.at, lane.until) if time and time > self.now
        )
        ends = filter(None, map(self._next_random_end, plan.routes if self._disruptions.stop_spread else []))
        return min(
            (*(e.time for e in self._script), *(m.time for m in self._pending(plan)), *decisions, *ends),
            default=None,
        )

    def _next_random_end(self, route: Route) -> dt.datetime | None:
        if route.status in ("done", "stopped") or (route.driver, route.unit) in self._off_plan:
            return None
        ends = (self._random_end(stop) for stop in route.stops if stop.status != "done")
        return next(filter(None, ends), None)

    def _random_end(self, stop: PlannedStop) -> dt.datetime | None:
        end = self._disruptions.end_of(self._day, stop)
        return end if end and (stop.order, stop.stop) not in self._ended else None

    def is_over(self, plan: Plan) -> bool:
        return (
            not self._script
            and not _advised(plan)
            and all(r.status in ("done", "stopped") for r in plan.routes)
        )

    def advance(self, plan: Plan, until: dt.datetime) -> list[Event]:
        """Follow `plan` up to `until`, or to the next surprise if that comes first."""
        self.now = max(self.now, min(until, self.next_surprise(plan) or until))
        deadheads = {
            (i.driver, i.unit): i for i in plan.lanes if i.action == "deadhead" and i.at and i.at < self.now
        }
        events = [e for r in plan.routes if (r.driver, r.unit) not in deadheads for e in self._follow(r)]
        for lane in deadheads.values():
            assert lane.at
            events += self._report(
                lane, "driver.departed", f"deadhead/{lane.at}", lane.at, {"location": lane.destination}
            )
        for disruption in [disruption for disruption in self._pending(plan) if disruption.time <= self.now]:
            if disruption.name not in self._sent:
                self._sent.add(disruption.name)
                events.append(self._event(disruption._replace(time=self.now)))
                self._script += [self._event(disruption.then)] if disruption.then else []
                if disruption.then and disruption.then.kind == "driver.parked":
                    self._off_plan.add((disruption.data["driver"], disruption.data["unit"]))
        events += self._scripted(self.now)
        tick = Event.new("clock.ticked", self._subject, self.now, SOURCE, f"tick/{self.now.isoformat()}")
        return [*sorted(events, key=lambda event: event.time), tick]

    def _scripted(self, until: dt.datetime) -> list[Event]:
        due = [event for event in self._script if event.time <= until]
        self._script = [event for event in self._script if event.time > until]
        return due

    def _pending(self, plan: Plan) -> list[Disruption]:
        routes = [r for r in plan.routes if self._disruptions.rate and r.status not in ("done", "stopped")]
        routes = [route for route in routes if (route.driver, route.unit) not in self._off_plan]
        found = (each for route in routes for each in self._disruptions.of_route(self._day, route))
        return [each for each in found if each.name not in self._sent and each.time >= self.now]

    def _event(self, disruption: Disruption) -> Event:
        time, name, kind, data, _ = disruption
        return Event.new(kind, self._subject, time, SOURCE, name, **data)

    def _follow(self, route: Route) -> Iterator[Event]:
        """A departure at this very moment is left for the next plan, which may think better of it."""
        if route.status in ("done", "stopped") or (route.driver, route.unit) in self._off_plan:
            return
        for position, stop in enumerate(route.stops):
            if stop.status == "done" or not (stop.depart and stop.arrive and stop.end):
                continue
            if stop.depart >= self.now:
                return
            place: dict[str, Any] = {"order": stop.order, "stop": stop.stop}
            if stop.order is None:
                place = {"type": stop.type.value, "location": stop.location} | _named(
                    stop.equipment, stop.length
                )
            heading = next((later.order for later in route.stops[position:] if later.order), None)
            name = f"{stop.location}/{stop.depart.isoformat()}/{stop.type}/{stop.order}"
            yield from self._report(
                route, "driver.departed", name, stop.depart, {"order": heading} if heading else {}
            )
            yield from self._report(route, "stop.arrived", name, stop.arrive, place)
            end = self._random_end(stop)
            yield from self._report(route, "stop.completed", name, end or stop.end, place)
            if end:  # the rest of the route waits for a plan that knows of it
                self._ended |= {(stop.order, stop.stop)} if end <= self.now else set()
                return
        if route.leave_for_home and route.leave_for_home < self.now:
            tow = {"tow": route.tow.value} | _named(route.box, route.chassis) if route.tow else {}
            yield from self._report(route, "driver.departed", "home", route.leave_for_home, {})
            yield from self._report(route, "driver.parked", "home", route.end, tow)

    def _report(
        self, route: Route | Instruction, kind: str, what: str, time: dt.datetime, data: dict[str, Any]
    ) -> Iterator[Event]:
        name = f"{route.driver}/{route.unit}/{what}/{kind}"
        if time <= self.now and name not in self._sent:
            self._sent.add(name)
            who = {"driver": route.driver, "unit": route.unit}
            # Numbered, so that reports of one moment sort in the sequence in which they happened.
            yield Event.new(kind, self._subject, time, SOURCE, f"{len(self._sent):07}", **who, **data)
