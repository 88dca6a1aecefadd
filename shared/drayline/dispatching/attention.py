"""What a dispatcher should look at, the most pressing first."""

from collections.abc import Iterator
from typing import Literal, get_args

from drayline.events.payloads import DriverPosition
from drayline.events.state import DayState
from drayline.model.fields import Output
from drayline.model.plan import Plan, PlannedStop, Route

TIGHT = 15 * 60
SILENCE = 30 * 60

Kind = Literal["failure", "unassigned", "late", "notice", "silent", "refused", "tight"]


class Concern(Output):
    kind: Kind
    says: str
    order: str | None = None
    driver: str | None = None
    unit: int | None = None


def concerns(state: DayState, plan: Plan | None) -> list[Concern]:
    found = [
        Concern(kind="refused", says=f"{event.type} from {event.source} was set aside: {why}")
        for event, why in state.set_aside
    ]
    if plan:
        found += [Concern(kind="unassigned", order=u.order, says=u.reason) for u in plan.unassigned]
        found += [Concern(kind="notice", says=notice) for notice in plan.notices]
        for route in sorted(plan.routes, key=lambda route: route.start):
            if route.status not in ("done", "stopped"):
                found += (*_against_windows(state, route), *_silence(state, route))
    return sorted(found, key=lambda concern: get_args(Kind).index(concern.kind))


def _about(route: Route, kind: Kind, says: str, order: str | None = None) -> Concern:
    return Concern(kind=kind, says=says, order=order, driver=route.driver, unit=route.unit)


def _against_windows(state: DayState, route: Route) -> Iterator[Concern]:
    calendar = state.day.calendar
    for stop in route.stops:
        if stop.status == "done":
            continue
        where = f"{stop.location} at {calendar.clock_face(stop.start)}"
        if stop.late_minutes:
            yield _about(route, "late", f"{where} is {stop.late_minutes:.0f} min late", stop.order)
        elif calendar.seconds(stop.start) > state.clock and (slack := _slack(state, stop)) < TIGHT:
            yield _about(route, "tight", f"{where} has {slack // 60} min to spare", stop.order)
    if route.late_minutes:
        yield _about(route, "late", f"parks {route.late_minutes:.0f} min past the end of the shift")


def _slack(state: DayState, stop: PlannedStop) -> int:
    """From arriving to the close of the window that the plan uses."""
    order, seconds = state.day.order_by_id.get(stop.order or ""), state.day.calendar.seconds
    if order is None or stop.stop is None or stop.stop >= len(order.stops):
        return TIGHT
    closes = (
        closes for opens, closes in order.stops[stop.stop].windows or [] if opens <= stop.start <= closes
    )
    return max((seconds(time) - seconds(stop.arrive or stop.start) for time in closes), default=TIGHT)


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
        yield _about(route, "silent", f"nothing heard {since}")
