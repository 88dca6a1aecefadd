"""Whether each driver can be given work now."""

from typing import Literal

from drayline.events.projection.state import DayState
from drayline.events.types.payloads import DriverAvailable, DriverParked, DriverUnavailable, ServiceReport
from drayline.model.base.calendar import FOREVER, Moment
from drayline.model.base.fields import Output
from drayline.model.drivers import Unit
from drayline.model.plan import Plan, Route
from drayline.online.progress.duty import Duty, past_duties
from drayline.online.progress.trips import routes_of
from drayline.routing.core.shifts import Shift

DutyState = Literal["free", "working", "not_started", "off_shift", "out_of_service"]
_MOST_LISTED = 100  # of one entry's idle drivers, who are all alike


class DriverDuty(Output):
    """One driver's standing, and the hours in which they may work."""

    driver: str
    unit: int
    state: DutyState
    """`not_started`: the shift or the rest before it has yet to allow a start. `off_shift`: it is over."""
    earliest_start: Moment
    latest_end: Moment | None


def duty_states(state: DayState, plan: Plan | None) -> list[DriverDuty]:
    routes, worked, moment = routes_of(plan), past_duties(state), state.day.calendar.moment
    listed = {Unit(d.id, n + 1) for d in state.day.drivers for n in range(min(d.count, _MOST_LISTED))}
    found = []
    for unit in sorted(u for u in {*listed, *routes, *state.reports} if not state.check_driver(*u)):
        shift = Duty(state, unit, worked.get(unit)).at_start()
        found.append(
            DriverDuty(
                driver=unit.driver,
                unit=unit.number,
                state=_standing(state, unit, shift, routes.get(unit)),
                earliest_start=moment(shift.earliest_start),
                latest_end=moment(shift.latest_end) if shift.latest_end < FOREVER else None,
            )
        )
    return found


def _standing(state: DayState, unit: Unit, shift: Shift, route: Route | None) -> DutyState:
    seconds, reports = state.day.calendar.seconds, reversed(state.reports.get(unit, []))
    said = next((what for _, what in reports if isinstance(what, ServiceReport)), None)
    if isinstance(said, DriverUnavailable):
        return "out_of_service"
    if isinstance(said, DriverParked):
        return "off_shift"
    if route and (seconds(route.start) < state.clock or any(s.status != "planned" for s in route.stops)):
        if route.leave_for_home and seconds(route.leave_for_home) < state.clock:
            return "off_shift" if seconds(route.end) <= state.clock else "working"
        in_hand = (s for s in route.stops if s.status in ("under_way", "presumed"))
        is_busy = any(s.status == "under_way" or seconds(s.end or s.start) > state.clock for s in in_hand)
        return "working" if is_busy else "free"
    # A driver who has said when they will be in may start then, however late that is.
    is_expected = isinstance(said, DriverAvailable) and said.at and seconds(said.at) >= state.clock
    is_over = min(shift.latest_start, shift.latest_end) < max(state.clock, shift.earliest_start)
    if not route and (not state.is_rostered(unit) or (is_over and not is_expected)):
        return "off_shift"
    return "not_started" if state.clock < shift.earliest_start or is_expected else "free"
