"""Giving the chosen routes their times, by the policy."""

from drayline.events.projection.state import end_of
from drayline.model.drivers import CompanyDriver, Unit
from drayline.model.itinerary import Itinerary
from drayline.online.policies.anticipation import Guidance
from drayline.online.policies.covering import cover
from drayline.online.policies.policy import Policy
from drayline.online.policies.timing import as_planned, leaving, timed
from drayline.online.progress.situation import Situation
from drayline.online.progress.trips import trips_of
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.timetable import Timetable, timetables


def schedule(
    situation: Situation,
    problem: RoutingProblem,
    given: dict[Unit, RouteColumn],
    policy: Policy,
    guidance: Guidance | None,
) -> dict[Unit, Itinerary]:
    # Drivers who are out and get nothing more still have to come home.
    idle = {
        unit: RouteColumn(g, (), 0.0) for g, s in enumerate(problem.groups) if s.under_way for unit in s.units
    }
    horizon = end_of(situation.day)
    tables = timetables(problem, idle | given, horizon)
    kept = {}
    if policy.name in ("weighted", "coverage") and not situation.has_new_orders:
        # These two depend on the time now, so on every tick they would move the departures again.
        kept = {
            unit: it for unit, timetable in tables.items() if (it := _as_before(situation, unit, timetable))
        }
    rest = {unit: timetable for unit, timetable in tables.items() if unit not in kept}
    if policy.name == "coverage":
        return kept | cover(rest, policy, situation.clock)
    if policy.name != "anticipate":
        return kept | {unit: timed(timetable, unit, policy.name, policy) for unit, timetable in rest.items()}
    if guidance and guidance.reserve:
        return {unit: guidance.reserve.timed(situation, timetable, unit) for unit, timetable in rest.items()}
    expected_until = guidance.expected_until if guidance else None
    if guidance and guidance.is_blind and situation.day.objective == "empty_miles":
        return {unit: timed(timetable, unit, "deadhead", policy) for unit, timetable in rest.items()}
    # A third party is paid by the job, and cannot be asked to stand by for nothing.
    waits = {unit: isinstance(timetable.shift.driver, CompanyDriver) for unit, timetable in rest.items()}
    return {unit: leaving(rest[unit], unit, expected_until if waits[unit] else None) for unit in rest}


def _as_before(situation: Situation, unit: Unit, timetable: Timetable) -> Itinerary | None:
    """The last plan's departures, if the driver's remaining orders are the same."""
    orders = [trip[-1].order for trip in timetable.trips]
    trips = trips_of(situation.routes.get(unit), situation.day.calendar)[-len(orders) :]
    if [trip.order for trip in trips] != orders:
        return None
    return as_planned(timetable, unit, [trip.depart for trip in trips])
