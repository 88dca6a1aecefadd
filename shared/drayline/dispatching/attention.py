"""What a dispatcher should look at, the most pressing first."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import get_args

from drayline.dispatching.concern import Concern, Kind
from drayline.dispatching.container_concerns import container_concerns
from drayline.dispatching.numbers import number_concerns
from drayline.dispatching.sending import sending_concerns
from drayline.events.projection.clocks import CLOCK, is_ahead
from drayline.events.projection.snapshot import TICK_SLOT
from drayline.events.projection.state import DayState, is_under_way
from drayline.events.types.event import Event, read_subject
from drayline.events.types.fleet import DriverClocks
from drayline.events.types.payloads import DriverDelayed, DriverPosition
from drayline.model.base.calendar import Calendar, Windows
from drayline.model.day import Day
from drayline.model.drivers import Unit
from drayline.model.plan import Plan, PlannedStop, Route
from drayline.online.progress.trips import routes_of, trips_of, work_in

TIGHT = 15 * 60
SILENCE = 30 * 60


def concerns(state: DayState, plan: Plan | None) -> list[Concern]:
    found = [
        _about_event(event, "refused", f"{event.type} from {event.source} was set aside: {why}")
        for event, why in state.set_aside
    ]
    found += [_about_event(event, "conflict", says) for event, says in state.conflicts]
    found += (*_wrong_clocks(state), *number_concerns(state), *_delays(state))
    if plan:
        failed = (entry for entry in plan.unassigned if entry.cause != "deferred")
        found += [Concern(kind="unassigned", order=entry.order, says=entry.reason) for entry in failed]
        found += [Concern(kind="notice", says=notice) for notice in plan.notices]
        found += (*_doubts(plan), *_overrides_not_kept(state, plan), *container_concerns(state, plan))
        found += sending_concerns(state, plan)
        for route in sorted(plan.routes, key=lambda route: route.start):
            is_out = route.status not in ("done", "stopped")
            silence = list(_silence(state, route)) if is_out else []
            found += (*(_against_windows(state, route) if is_out else ()), *silence)
            found += _unconfirmed(state, route, is_silent=bool(silence))
    return by_urgency(found)


def by_urgency(found: Iterable[Concern]) -> list[Concern]:
    return sorted(found, key=lambda concern: get_args(Kind).index(concern.kind))


def ticks_ahead(state: DayState, now: dt.datetime) -> Iterator[Concern]:
    """On a day that is really under way, each sender whose ticks have taken it into the future."""
    for event, _ in state.facts if is_under_way(state.day, now) else []:
        if event.type == TICK_SLOT and event.source != CLOCK and is_ahead(event, now):
            face = state.day.calendar.clock_face
            says = f"{event.source} has moved the day's clock to {face(event.time)}, but it is {face(now)}"
            yield _about_event(event, "clock", says)


def unopened(region: str, subjects: Iterable[str]) -> Iterator[Concern]:
    """Those of the days that nobody opened whose events may be meant for this region."""
    for subject in subjects:
        if read_subject(subject).region.casefold() == region.casefold():
            yield Concern(kind="unopened", says=f"Events wait for {subject}, which nobody has opened")


def _about_event(event: Event, kind: Kind, says: str) -> Concern:
    said = vars(event.zoneless_payload)
    order = getattr(said.get("order"), "id", said.get("order"))
    driver = getattr(said.get("driver"), "id", said.get("driver"))
    about = {"order": order, "driver": driver, "unit": said.get("unit")}
    return Concern(kind=kind, says=says, source=event.source, id=event.id, **about)


def _wrong_clocks(state: DayState) -> Iterator[Concern]:
    senders = defaultdict[tuple[str, str | None, int | None], list[Event]](list)
    for event in state.wrong_times:
        said = vars(event.zoneless_payload)
        senders[event.source, said.get("driver"), said.get("unit")].append(event)
    for (source, _, _), (*others, last) in senders.items():
        dated = f"{last.time.astimezone(state.day.calendar.zone):%Y-%m-%d %H:%M}"
        more = f"; so are {len(others)} more of its events" if others else ""
        yield _about_event(
            last, "clock", f"{last.type} from {source} is dated {dated}, which is impossible{more}"
        )


def _delays(state: DayState) -> Iterator[Concern]:
    """While it lasts, each delay for which a driver gave a reason. The plan shows the others."""
    calendar = state.day.calendar
    for event, fact in state.facts:
        if isinstance(fact, DriverDelayed) and fact.reason:
            ends = fact.until or event.time + dt.timedelta(minutes=fact.minutes or 0)
            if state.clock <= calendar.seconds(ends):
                yield _about_event(event, "delay", fact.describe(calendar))


def _doubts(plan: Plan) -> Iterator[Concern]:
    for doubt in plan.doubts:
        who = Unit(doubt.driver, doubt.unit)
        says = f"{who} was due to have picked it up, but has not said so; the plan assumes that they did not"
        yield Concern(kind="unconfirmed", says=says, **dict(doubt))


def _overrides_not_kept(state: DayState, plan: Plan) -> Iterator[Concern]:
    """No override takes an order from a driver who has set off for it."""
    overrides, routes = state.overrides, routes_of(plan)
    for unit, orders in work_in(plan).items() if overrides.pins or overrides.bans else ():
        trips = {trip.order: trip for trip in trips_of(routes[unit], state.day.calendar)}
        for order in (name for name in orders if name in overrides.pins or name in overrides.bans):
            is_dropped = state.haul_ahead(order) and trips[order].stops[-1].status == "done"
            if trips[order].stops[0].status != "planned" and not is_dropped and overrides.bars(unit, order):
                says = f"an override keeps it from {unit}, who had already set off for it"
                yield Concern.about(routes[unit], "refused", says, order)


def _unconfirmed(state: DayState, route: Route, *, is_silent: bool) -> Iterator[Concern]:
    """Each order with a stop that is only presumed, though the driver has been heard from since."""
    calendar, reports = state.day.calendar, state.reports.get(route.who, [])
    times = (
        time
        for time, what in reports
        if time is not None and not isinstance(what, DriverPosition | DriverClocks)
    )
    heard = max(times, default=-math.inf)
    due_by = heard if is_silent else max(heard, state.clock - SILENCE)
    overdue = (
        stop
        for stop in route.stops
        if stop.order and stop.status == "presumed"
        if route.status in ("done", "stopped") or calendar.seconds(stop.end or stop.start) <= due_by
    )
    for order, stop in {stop.order: stop for stop in overdue}.items():
        says = f"{route.who} has not reported {stop.location}, due at {calendar.clock_face(stop.start)}"
        yield Concern.about(route, "unconfirmed", says, order)


def _against_windows(state: DayState, route: Route) -> Iterator[Concern]:
    calendar = state.day.calendar
    for stop in route.stops:
        if stop.status == "done":
            continue
        where = f"{stop.location} at {calendar.clock_face(stop.start)}"
        windows, gate = _windows(state.day, stop), _gate_hours(state.day, stop)
        slack, gate_slack = (_slack(calendar, stop, spans) for spans in (windows, gate))
        if stop.late_minutes or gate_slack is None:
            yield Concern.about(route, *_lateness(state.day, stop, where), stop.order)
        elif calendar.seconds(stop.start) > state.clock:
            if slack is not None and slack < min(TIGHT, gate_slack):
                yield Concern.about(route, "tight", f"{where} has {slack // 60} min to spare", stop.order)
            elif gate_slack < TIGHT:
                says = f"{where} has {gate_slack // 60} min before the gate closes"
                yield Concern.about(route, "tight", says, stop.order)
    if route.late_minutes:
        yield Concern.about(route, "late", f"parks {route.late_minutes:.0f} min past the end of the shift")


def _lateness(day: Day, stop: PlannedStop, where: str) -> tuple[Kind, str]:
    if _slack(day.calendar, stop, _gate_hours(day, stop)) is None:
        return "late", f"{where} is outside the gate's hours"
    order, says = day.order_by_id.get(stop.order or ""), f"{where} is {stop.late_minutes:.0f} min late"
    if order and order.late and (windows := _windows(day, stop)):
        past = (stop.start - max(closes for _, closes in windows)).total_seconds()
        if 0 < past <= 60 * order.late.minutes:
            return "priced_late", f"{says}, of {order.late.minutes:g} allowed"
    return "late", says


def _windows(day: Day, stop: PlannedStop) -> Windows | None:
    order, index = day.order_by_id.get(stop.order or ""), stop.stop or 0
    return order.stops[index].windows if order and index < len(order.stops) else None


def _gate_hours(day: Day, stop: PlannedStop) -> Windows | None:
    place = day.roads.places.get(stop.location)
    return place.open if place else None


def _slack(calendar: Calendar, stop: PlannedStop, spans: Windows | None) -> int | None:
    """From arriving to the close of the span that the plan uses. None if it uses none of them."""
    start, arrive = calendar.seconds(stop.start), calendar.seconds(stop.arrive or stop.start)
    return max(
        (closes - arrive for opens, closes in calendar.spans(spans) if opens <= start <= closes), default=None
    )


def _silence(state: DayState, route: Route) -> Iterator[Concern]:
    """A report is overdue, or the positions have stopped. A long stop is no reason to expect either."""
    calendar, long_ago = state.day.calendar, state.clock - SILENCE
    reports = state.reports.get(route.who, [])
    heard = max((report.time for report in reports if report.time is not None), default=None)
    if heard is not None and heard > long_ago:
        return
    is_overdue = any(
        s.status != "done" and calendar.seconds(s.end or s.start) <= long_ago for s in route.stops
    )
    is_out = calendar.seconds(route.start) <= long_ago and state.clock < calendar.seconds(route.end)
    if is_overdue or (is_out and any(isinstance(report.what, DriverPosition) for report in reports)):
        since = "today" if heard is None else f"since {calendar.clock_face(calendar.moment(heard))}"
        yield Concern.about(route, "silent", f"nothing heard {since}")
