"""What a region needs to know of one of its days."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.state import DayState, end_of, opening_of
from drayline.events.types.amendments import PlaceMoved
from drayline.events.types.event import Event, Subject
from drayline.events.types.fleet import HoursCarried, PastShift
from drayline.events.types.overrides import DESK
from drayline.events.types.payloads import OrderCancelled, StopReport
from drayline.model.base.calendar import to_seconds
from drayline.model.clocks import ONE_DAY
from drayline.model.day import Day
from drayline.model.drivers import Driver, Unit
from drayline.model.orders import Order
from drayline.model.plan import Plan
from drayline.online.progress.situation import Situation
from drayline.regions.memory.event import SOURCE
from drayline.regions.memory.progress import LegStatus, StopProgress, stops_reported
from drayline.regions.reconciling.capacity import drivers_left

TERMS, CARRIED_FROM, CARRIED_TO = "terms", "carriedfrom", "carriedto"
"""CloudEvents extensions on the order events that the region writes."""


class OrderTimes(NamedTuple):
    """When an order's first and last stops start, and when the last ends."""

    start: dt.datetime
    last_stop: dt.datetime
    end: dt.datetime


@dataclass(frozen=True)
class OrderReading:
    """One order that a day has had."""

    order: Order
    """Its last version, even if it has since been cancelled."""
    event: Event
    """Its last release or cancellation."""
    marks: dict[str, str]
    """The extensions of the region's events about it, with the latest of each."""
    status: LegStatus
    is_standing: bool
    is_kept: bool
    who: Unit | None
    times: OrderTimes | None
    stops: list[StopProgress]
    reason: str


@dataclass(frozen=True)
class DayReading:
    """Small enough to keep, unlike the day's state."""

    day: Day
    """Without its orders."""
    opening: Event
    opened: Day
    clock: dt.datetime
    end: dt.datetime
    """The next midnight, or the last time that the day names if that is later."""
    orders: dict[str, OrderReading]
    invalid: list[str]
    """The orders that stand but cannot be planned, as when they name an unknown place."""
    open_orders: list[Order]
    """Those that no driver is committed to."""
    drivers: list[Driver]
    """What is left of their shifts."""
    down: list[Unit]
    shifts: list[PastShift]
    """As its plan has them."""
    hours_carried: tuple[Event, HoursCarried] | None
    places_moved: list[tuple[Event, PlaceMoved]]

    @property
    def subject(self) -> Subject:
        return Subject.of_day(self.day)

    @property
    def next_midnight(self) -> dt.datetime:
        return next_midnight(self.day)


def next_midnight(day: Day) -> dt.datetime:
    return dt.datetime.combine(day.date + ONE_DAY, dt.time(), day.calendar.zone).astimezone(dt.UTC)


def read_day(snapshot: Snapshot, plan: Plan | None) -> DayReading | None:
    """None until the day is opened. `plan` is its newest, which may be behind the snapshot."""
    if (state := project_day(snapshot)) is None:
        return None
    situation, day = Situation(state, plan), state.day
    reader, routes = _OrderReader(situation), plan.routes if plan else []
    return DayReading(
        day=day.replace(orders=[]),
        opening=state.opening,
        opened=opening_of(state.opening).day,
        clock=day.calendar.moment(state.clock),
        end=max(next_midnight(day), day.calendar.moment(end_of(day))),
        orders=dict(reader.orders()),
        invalid=list(state.invalid),
        open_orders=situation.open_orders,
        drivers=drivers_left(situation),
        down=[unit for unit, track in situation.tracks.items() if track.is_down and not track.itinerary.home],
        shifts=[
            PastShift(driver=r.driver, unit=r.unit or 1, start=r.start, end=r.end, date=day.date)
            for r in routes
        ],
        places_moved=[(event, fact) for event, fact in state.facts if isinstance(fact, PlaceMoved)],
        hours_carried=next(((e, fact) for e, fact in state.facts if isinstance(fact, HoursCarried)), None),
    )


class _OrderReader:
    """Reports are taken first, then what drivers are committed to, then the plan."""

    def __init__(self, situation: Situation) -> None:
        self._state, self._carriers, plan = situation.state, situation.carriers, situation.previous
        self._calendar, self._touched = situation.day.calendar, _touched_by_hand(situation.state)
        self._unassigned = {entry.order: entry.reason for entry in (plan.unassigned if plan else [])}
        self._stuck = {
            doubt.order: f"{Unit(doubt.driver, doubt.unit)} was presumed to have it, but may not"
            for doubt in situation.doubts()
            if doubt.order not in self._carriers
        } | {entry.order: entry.reason for entry in situation.unplannable() if entry.cause == "rescue"}
        self._presumed, self._planned_for = set[str](), dict[str, Unit]()
        self._expected: dict[tuple[str | None, int | None], tuple[dt.datetime, dt.datetime]] = {}
        for route in plan.routes if plan else []:
            self._planned_for |= dict.fromkeys(route.orders, route.who)
            self._expected |= {(s.order, s.stop): (s.start, s.end or s.start) for s in route.stops}
        for visit in (visit for track in situation.tracks.values() for visit in track.itinerary.visits):
            self._expected[visit.order, visit.index] = self._moment(visit.start), self._moment(visit.end)
            if visit.order and visit.status == "presumed" and visit.end <= situation.clock:
                self._presumed.add(visit.order)

    def _moment(self, seconds: int) -> dt.datetime:
        return self._calendar.moment(seconds)

    def orders(self) -> Iterator[tuple[str, OrderReading]]:
        state, reports = self._state, stops_reported(self._state)
        for name, versions in state.versions.items():
            order = next((v.order for v in reversed(versions) if v.order), None)
            if order is None:
                continue
            last, load, status = versions[-1], state.loads.get(name), self._status(name)
            order = load.order if load else order
            stops = [
                StopProgress.of(stop, reports.get((name, index))) for index, stop in enumerate(order.stops)
            ]
            is_kept = last.order is not None and (last.event.source != SOURCE or name in self._touched)
            is_past = self._moment(state.clock) >= next_midnight(state.day)
            extras = [v.event.model_extra or {} for v in versions if v.event.source == SOURCE]
            marks = {k: str(v) for extra in extras for k, v in extra.items() if k in (TERMS, CARRIED_FROM)}
            marks |= {k: str(v) for k, v in (last.event.model_extra or {}).items() if k == CARRIED_TO}
            is_carried = status not in ("unassigned", "cancelled", "withdrawn")
            yield (
                name,
                OrderReading(
                    order=order,
                    event=last.event,
                    marks=marks,
                    status=status,
                    is_standing=last.order is not None,
                    is_kept=is_kept and not (is_past and status == "unassigned"),
                    who=(load and load.carrier) or self._carriers.get(name) or self._planned_for.get(name)
                    if is_carried
                    else None,
                    times=self._times(order, stops) if is_carried else None,
                    stops=stops,
                    reason=self._reason(name) if status in ("unassigned", "stuck") else "",
                ),
            )

    def _status(self, name: str) -> LegStatus:
        last, load = self._state.versions[name][-1], self._state.loads.get(name)
        if load and load.is_delivered:
            return "done"
        if load:
            is_taken_on = name in self._carriers or (last.order is not None and name not in self._unassigned)
            return "under_way" if is_taken_on and name not in self._stuck else "stuck"
        if last.order is None:
            return "withdrawn" if last.event.source == SOURCE else "cancelled"
        if name in self._stuck:
            return "stuck"
        if name in self._carriers:
            return "presumed" if name in self._presumed else "heading"
        return "unassigned" if name in self._unassigned or name in self._state.invalid else "released"

    def _reason(self, name: str) -> str:
        why = self._stuck.get(name) or self._state.invalid.get(name) or self._unassigned.get(name)
        return (why or "its box was left on the way").rstrip(".")

    def _times(self, order: Order, stops: list[StopProgress]) -> OrderTimes | None:
        """A stop that is reported done started its `minutes` before that, but not before the arrival."""
        spans = []
        for index, (stop, seen) in enumerate(zip(order.stops, stops, strict=True)):
            if seen.completed:
                start = seen.completed - dt.timedelta(seconds=to_seconds(stop.minutes))
                spans.append((min(seen.completed, max(start, seen.arrived or start)), seen.completed))
            elif (order.id, index) in self._expected:
                spans.append(self._expected[order.id, index])
        if not spans and order.id in self._state.loads:  # its reports have no possible time
            spans = [(self._calendar.midnight, self._calendar.midnight)]
        return OrderTimes(spans[0][0], *spans[-1]) if spans else None


def _touched_by_hand(state: DayState) -> set[str]:
    """The orders that a dispatcher has decided something about, or has sent to a driver."""
    actions = (
        f for e, f in state.facts if e.source == DESK and not isinstance(f, OrderCancelled | StopReport)
    )
    named = {name for fact in actions if isinstance(name := getattr(fact, "order", None), str)}
    routed = (name for route in state.overrides.routes.values() for name in route)
    sent = (trip.order for work in state.sending.sent.values() for trip in work.trips if trip.order)
    return {*named, *state.overrides.pins, *routed, *sent}
