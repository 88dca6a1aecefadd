"""Choosing the routes for a live day's open orders."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

from drayline.events.projection.state import end_of
from drayline.model.drivers import Unit
from drayline.model.orders import Order
from drayline.model.plan import Unassigned
from drayline.online.policies.policy import Policy
from drayline.online.policies.rewards import RewardedChoice, list_every_route
from drayline.online.progress.precedence import ending_by
from drayline.online.progress.situation import Situation
from drayline.online.progress.spreads import Spreads
from drayline.online.replan.lateness import ALLOWANCES, allowances_in, allowing_lateness, lessened
from drayline.online.replan.slack import margins_of, with_margin
from drayline.online.replan.steadiness import charges_spared
from drayline.routing.control.budget import Budget
from drayline.routing.control.warm_start import WarmStart
from drayline.routing.core.shifts import Shift
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.assembly import hand_out, left_out
from drayline.routing.solving.search import Search


@dataclass(frozen=True)
class Effort:
    """A limit in seconds or, where the result must be repeatable, in work."""

    seconds: float | None = None
    work: float | None = None
    cancel: threading.Event | None = None
    alternatives: int = 0
    """How many next-best plans to look for as well."""

    def budget(self, share: float = 1.0) -> Budget:
        return Budget(self.seconds and self.seconds * share, self.work and self.work * share, self.cancel)

    def halved(self) -> "Effort":
        return replace(self, seconds=self.seconds and self.seconds / 2, work=self.work and self.work / 2)


# With all but the first, a rule keeps an order from being on time. It may still be carried late.
_EASED_BY_TIME = ("windows", "override", "hours", "no_empty", "gate_hours")

REPAIR = Effort(work=0)
"""Keep what still fits of the last plan, and insert the rest greedily."""


@dataclass
class Choice:
    """The routes chosen for the open orders, and the search that found them."""

    search: Search
    columns: list[RouteColumn]
    unassigned: list[Unassigned]
    is_best: bool
    gap: float | None
    search_gap: float | None = None
    """With every charge counted, as the search sees it."""

    @property
    def left_out(self) -> set[str]:
        return {entry.order for entry in self.unassigned}

    @property
    def saving(self) -> float:
        """What the search gained on the last plan as it would now run, apart from charges for changes."""
        problem, best = self.search.problem, self.search.best_plans.incumbent
        first = self.search.first or best
        if first.rank.left_out != best.rank.left_out or self.columns != [
            route.column for route in best.routes
        ]:
            return 0.0
        spared = charges_spared(problem, (route.column for route in first.routes))
        return first.rank.value - best.rank.value + spared - charges_spared(problem, self.columns)


def choose(
    situation: Situation,
    shifts: list[Shift],
    gates: dict[str, int],
    policy: Policy,
    effort: Effort,
    warm: WarmStart,
) -> Choice:
    """No hold or waiting child leaves an order unassigned, and a promised order is served late if need be."""
    allowances = allowances_in(situation.previous, situation.open_orders)
    deadlines, calendar = situation.precedences.deadlines(), situation.day.calendar
    promised = {name for orders in warm.plans[0].values() for name in orders}
    holders = {o.id: situation.holders[o.id] for o in situation.open_orders if o.id in situation.holders}
    gates = {name: time for name, time in gates.items() if name not in holders}
    margins = (
        margins_of(situation.day, situation.open_orders, Spreads.of(situation.state), policy.slack)
        if policy.slack
        else {}
    )

    def as_planned(order: Order, allowances: Mapping[str, float]) -> Order:
        if order.id in margins and order.id not in allowances:
            return with_margin(order, margins[order.id], policy.slack)
        return allowing_lateness(order, allowances)

    def attempt(effort: Effort, allowances: Mapping[str, float]) -> Choice:
        orders = [as_planned(order, allowances) for order in situation.open_orders]
        orders = [ending_by(order, deadlines.get(order.id), calendar) for order in orders]
        orders = [o.model_copy(update={"defer_cost": None}) if o.id in holders else o for o in orders]
        problem = situation.problem(orders, _keeping_sent_work(shifts, holders), gates)
        return (
            _rewarded(problem, policy, effort, warm)
            if policy.mu and effort != REPAIR and not any(order.after for order in orders)
            else _cheapest(problem, effort, warm)
        )

    def starting_from(choice: Choice) -> WarmStart:
        problem = choice.search.problem
        given = hand_out(problem, choice.columns, warm.plans[0])
        found = {unit: [problem.orders[o].id for o in column.orders] for unit, column in given.items()}
        return WarmStart([warm.plans[0], found], pools=warm.pools)

    effort = effort.halved() if allowances else effort
    choice, spare = attempt(effort, allowances), effort
    while choice.left_out & margins.keys():  # no order is left out for the sake of its margin
        margins = {name: minutes for name, minutes in margins.items() if name not in choice.left_out}
        choice = attempt(effort, allowances)
    while choice.left_out & holders.keys():  # others may have what its own driver can no longer carry
        holders = {name: unit for name, unit in holders.items() if name not in choice.left_out}
        choice = attempt(effort, allowances)
    if (gates and _is_hurt_by_holds(choice, situation)) or (
        deadlines and choice.left_out & {*promised, *deadlines}
    ):
        gates, deadlines = {}, {}
        choice = attempt(effort, allowances)
    if any(shift.reserve for shift in shifts) and any(u.cause == "deferred" for u in choice.unassigned):
        # No known order is deferred for the sake of those that are only expected.
        shifts, warm = [replace(shift, reserve=0, idle_cost=0) for shift in shifts], starting_from(choice)
        plain = attempt(effort, allowances)
        choice = plain if choice.left_out - plain.left_out else choice
    # Lateness that the last plan accepted is taken back step by step, for as long as no order is lost by it.
    easing = set(allowances) - choice.left_out
    while easing:
        warm, less = starting_from(choice), lessened(allowances, easing)
        trial, spare = attempt(spare, less), REPAIR
        if lost := trial.left_out - choice.left_out:
            easing = easing - lost if easing & lost else set()
        else:
            choice, allowances, easing = trial, less, easing & less.keys()
    # A child that its parent makes late could be carried alone, so it is said to be crowded out.
    children = {order.id for order in situation.open_orders if order.after}
    for minutes in ALLOWANCES:
        missed = [
            entry.order
            for entry in choice.unassigned
            if entry.order in promised
            if entry.cause in _EASED_BY_TIME or (entry.cause == "fleet_full" and entry.order in children)
        ]
        if not missed:
            break
        allowances |= {name: max(minutes, allowances.get(name, 0)) for name in missed}
        warm = starting_from(choice)
        choice = attempt(REPAIR, allowances)
        crowded_out = {entry.order for entry in choice.unassigned if entry.cause == "fleet_full"} - children
        if effort != REPAIR and crowded_out.intersection(missed):
            choice = attempt(effort.halved(), allowances)  # it can be carried now, if others make room
    if margins:
        choice = replace(choice, gap=None)  # the bound is on other windows than the day's
    if holders:
        choice = replace(choice, unassigned=list(map(_beside_sent_work, choice.unassigned)))
    # A search may find the way to be on time that a repair has not.
    return replace(choice, is_best=False) if allowances and effort == REPAIR else choice


def _keeping_sent_work(shifts: list[Shift], holders: Mapping[str, Unit]) -> list[Shift]:
    return [
        replace(shift, barred=shift.barred | {name for name, to in holders.items() if to not in shift.units})
        for shift in shifts
    ]


def _beside_sent_work(entry: Unassigned) -> Unassigned:
    reason = f"{entry.reason}; work that has been sent is not moved to make room"
    return entry.model_copy(update={"reason": reason}) if entry.cause == "fleet_full" else entry


def _is_hurt_by_holds(choice: Choice, situation: Situation) -> bool:
    """An order that was already left out for a reason of its own does not count."""
    before = situation.previous.unassigned if situation.previous else []
    hopeless = {entry.order for entry in before if entry.cause != "fleet_full"}
    return any(entry.order not in hopeless for entry in choice.unassigned)


def _cheapest(problem: RoutingProblem, effort: Effort, warm: WarmStart, share: float = 1.0) -> Choice:
    search = Search(problem, effort.budget(share), places=1 + effort.alternatives)
    best_plans = search.run(warm)
    best, bound = best_plans.incumbent, best_plans.lower_bound
    columns = [route.column for route in best.routes]
    # The bound is on the value plus charges for changes, which another plan might pay in full.
    search_gap = None if bound is None else round(max(0.0, best.rank.value - bound), 4)
    gap = None if bound is None else best.rank.value - bound + charges_spared(problem, columns)
    if any(shift.reserve for shift in problem.groups):
        gap = None  # the bound is on prices that no one pays
    unassigned = left_out(problem, columns, proved=best_plans.carries_most)
    # Plans of equal cost may still differ in empty miles.
    has_ties_left = problem.day.objective == "cost" and bool(columns) and search.budget.over
    return Choice(
        search, columns, unassigned, bound == best.rank.value and not has_ties_left, gap, search_gap
    )


def _rewarded(problem: RoutingProblem, policy: Policy, effort: Effort, warm: WarmStart) -> Choice:
    """Among all routes where they can be listed, and otherwise among those that a plain search met."""
    every = list_every_route(problem)
    plain = _cheapest(problem, effort if every is None else REPAIR, warm, share=0.5)
    table = plain.search.columns_seen if every is None else every
    budget = effort.budget(0.5 if every is None else 1)
    columns = RewardedChoice(problem, policy, end_of(problem.day)).choose(table, plain.columns, budget)
    is_best = every is not None and not budget.over
    return Choice(plain.search, columns, left_out(problem, columns, proved=is_best), is_best, None)
