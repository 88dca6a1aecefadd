"""The next plan for a live day. The planner service, the simulator and replay all decide here."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from drayline.model.drivers import Unit
from drayline.model.itinerary import Itinerary
from drayline.model.plan import Plan, Unassigned
from drayline.online.changes import Comparison
from drayline.online.lateness import ALLOWANCES, allowances_in, allowing_lateness
from drayline.online.situation import Situation
from drayline.routing.assembly import assemble, assignment_of, hand_out, left_out
from drayline.routing.budget import Budget
from drayline.routing.columns import Column
from drayline.routing.problem import Problem
from drayline.routing.search import Assignment, Search, WarmStart
from drayline.routing.standings import Candidate
from drayline.routing.timetable import Timetable


@dataclass(frozen=True)
class Effort:
    """A limit in seconds or, where the result must be repeatable, in work. With 0 the plan is only repaired."""

    seconds: float | None = None
    work: float | None = None
    cancel: threading.Event | None = None

    def budget(self) -> Budget:
        return Budget(self.seconds, self.work, self.cancel)


@dataclass(frozen=True)
class Revision:
    plan: Plan
    is_best: bool
    """More time would find nothing better."""
    warm: WarmStart = field(default_factory=WarmStart)


@dataclass
class _Routing:
    search: Search
    columns: list[Column]
    unassigned: list[Unassigned]


def revise(
    situation: Situation, effort: Effort, *, threshold: float = 0.0, warm: WarmStart | None = None
) -> Revision:
    """Plan the open orders around what is committed.

    Changing a driver's next move is charged `threshold`, so it happens only for a larger saving.
    """
    before, warm = assignment_of(situation.previous), warm or WarmStart()
    routing = _route(situation, effort, threshold, WarmStart([before, *warm.plans], warm.routes))
    problem, standings = routing.search.problem, routing.search.standings
    given = hand_out(problem, routing.columns, before)
    # Drivers who are out and get nothing more still have to come home.
    for g, shift in enumerate(problem.groups):
        given |= {unit: Column(g, (), 0.0) for unit in shift.units if shift.under_way and unit not in given}
    ahead = {unit: Timetable(problem, c.group, c.orders).itinerary(unit) for unit, c in given.items()}
    bound, gap = standings.lower_bound, None
    if bound is not None:
        # The bound is on the value plus charges for changes, which another plan might pay in full.
        gap = standings.best.rank.value - bound + threshold * _moves_kept(problem, standings.best)
    plan = assemble(
        situation.day, _joined(situation, ahead), routing.unassigned + situation.unplannable(), gap
    )
    plan = _numbered(situation, plan, routing.search, before)
    return Revision(
        plan,
        bound == standings.best.rank.value,
        WarmStart([assignment_of(plan)], routing.search.good_routes() or warm.routes),
    )


def _route(situation: Situation, effort: Effort, threshold: float, warm: WarmStart) -> _Routing:
    allowances, shifts = allowances_in(situation.previous), situation.shifts()
    promised = {name for orders in warm.plans[0].values() for name in orders}

    def attempt(budget: Budget) -> _Routing:
        orders = [allowing_lateness(order, allowances) for order in situation.open_orders]
        search = Search(Problem(situation.day, orders, shifts, switch_cost=threshold), budget)
        standings = search.run(warm)
        columns = [route.column for route in standings.best.routes]
        return _Routing(search, columns, left_out(search.problem, columns, proved=standings.carries_most))

    routing = attempt(effort.budget())
    for minutes in ALLOWANCES:
        missed = [
            entry.order
            for entry in routing.unassigned
            if entry.cause == "windows" and entry.order in promised
        ]
        if not missed:
            break
        allowances |= {name: max(minutes, allowances.get(name, 0)) for name in missed}
        problem = routing.search.problem
        given = hand_out(problem, routing.columns, warm.plans[0])
        found = {unit: [problem.orders[o].id for o in column.orders] for unit, column in given.items()}
        warm = WarmStart([warm.plans[0], found])
        routing = attempt(Effort(work=0).budget())
    return routing


def _moves_kept(problem: Problem, candidate: Candidate) -> int:
    columns = (route.column for route in candidate.routes)
    return sum(problem.groups[c.group].next_order == problem.orders[c.orders[0]].id for c in columns)


def _saving(search: Search) -> float:
    """What the search gained on the last plan as it would now run, leaving aside the charges for changes."""
    problem, best = search.problem, search.standings.best
    first = search.first or best
    charges = problem.switch_cost * (_moves_kept(problem, first) - _moves_kept(problem, best))
    return first.rank.value - best.rank.value + charges if first.rank.left_out == best.rank.left_out else 0.0


def _joined(situation: Situation, ahead: dict[Unit, Itinerary]) -> list[Itinerary]:
    """Each driver's committed work, followed by what is now planned."""
    whole = {unit: track.itinerary for unit, track in situation.tracks.items() if track.itinerary.visits}
    for unit, itinerary in ahead.items():
        for visit in itinerary.visits:
            if visit.order and visit.index is not None:  # lateness is against the true windows
                visit.openings = situation.day.order_by_id[visit.order].openings(
                    visit.index, situation.day.calendar
                )
        whole[unit] = (
            replace(itinerary, visits=[*whole[unit].visits, *itinerary.visits])
            if unit in whole
            else itinerary
        )
    return list(whole.values())


def _numbered(situation: Situation, plan: Plan, search: Search, before: Assignment) -> Plan:
    previous = situation.previous
    update: dict[str, object] = {
        "revision": (previous.revision or 0) + 1 if previous else 1,
        "snapshot": situation.state.version,
        "clock": situation.day.calendar.moment(situation.clock),
    }
    if previous:
        broken = {unit for unit, orders in before.items() if not _still_fits(search, unit, orders)}
        update["changes"] = Comparison(situation, previous, plan, broken, _saving(search)).changes()
    return plan.model_copy(update=update)


def _still_fits(search: Search, unit: Unit, names: Sequence[str]) -> bool:
    problem = search.problem
    orders = [problem.order_index[name] for name in names if name in problem.order_index]
    return not orders or (
        unit in problem.group_of and bool(search.standings.pricer.price(problem.group_of[unit], orders))
    )
