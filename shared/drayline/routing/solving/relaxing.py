"""Searching a day whose routes cannot be priced exactly, because of `after` or traffic.

The exact methods then work on the problem's relaxation. Its bounds hold for the real problem, and its plans
are repaired by the LNS.
"""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress

from drayline.routing.control.best_plans import BestPlans
from drayline.routing.control.budget import SearchOver, SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.exact.timed_generation import TimedGeneration
from drayline.routing.instance.evaluation import EvaluatedRoute, RouteColumn
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.rules.precedence import Handovers
from drayline.routing.solving.approximating import rough_solution
from drayline.routing.solving.improving import Improver
from drayline.routing.solving.regularised_diving import LARGE_DAY

# As shares of what an order typically costs.
_REPAIR_HEAT, _SEARCH_HEATS = 0.03, (0.25, 0.08)


class _NothingToProve(SearchOver):
    """Unwinds the search on a relaxation that can raise the real bound no further."""


class _RelaxedGoal(Goal):
    def __init__(self, relaxed: RoutingProblem, real: Goal) -> None:
        super().__init__(BestPlans(relaxed, 1, lambda: None), lambda: None)
        self._real = real
        self.best_plans.offer(route.column.outline[:3] for route in real.best_plans.incumbent.routes)

    def prove(self, bound: float) -> bool:
        is_settled, real = super().prove(bound), self._real.best_plans
        real.least_left_out = max(real.least_left_out, self.best_plans.least_left_out)
        if self.best_plans.least_worth > -math.inf:
            self._real.prove(self.best_plans.least_worth)
        if is_settled or (real.carries_most and self.cutoff <= real.least_worth):
            raise _NothingToProve
        return False


def improve(thread: SearchThread, improver: Improver, orders: int) -> None:
    """Ever longer runs of the LNS from the incumbent, hot and mild in turn."""
    while True:
        for heat in _SEARCH_HEATS:
            improver.run_lns(thread, 10 + orders / 5 + thread.spent / 4, heat=heat)


def prove_by_relaxation(
    thread: SearchThread,
    goal: Goal,
    improver: Improver,
    seed: int,
    seeds: Callable[[RoutingProblem], Sequence[EvaluatedRoute]],
    prove: Callable[[SearchThread, Goal], None],
) -> None:
    """`prove` is the search for a problem that needs no relaxation. When it is done, this looks for plans."""
    problem, chance = goal.best_plans.problem, random.Random(seed)
    relaxation, timed = problem.relaxation(), None
    thread.spend(1 + len(relaxation.network.ways) / 1000)

    def repair(columns: Sequence[RouteColumn], handovers: Handovers = ()) -> None:
        work = 10 + len(problem.orders) * 4 + thread.spent / 50
        improver.run_lns(thread, work, _legal_parts(problem, columns, handovers), heat=_REPAIR_HEAT)

    if problem.has_precedence:
        known = relaxation.evaluator.legal(r.column.outline[:3] for r in goal.best_plans.incumbent.routes)
        known += seeds(relaxation)
        # In traffic the relaxation's plans need so much repair that they beat the LNS only on a large day.
        if len(problem.orders) > LARGE_DAY or not problem.network.traffic.size:
            plan, columns = rough_solution(thread, _RelaxedGoal(relaxation, goal), known, seed)
            known += columns
            if plan:
                repair(plan)
        timed = TimedGeneration(relaxation, goal.net.hauls["parent"], known)
        for roughly in (True, False):
            timed.prove(thread, goal.prove, roughly=roughly)
            repair(*timed.dive(thread, chance, roughly=roughly))
    relaxed = _RelaxedGoal(relaxation, goal)
    with suppress(_NothingToProve):
        prove(thread, relaxed)
    repair(relaxed.incumbent)
    while timed and not problem.network.traffic.size:
        repair(*timed.dive(thread, chance))
    improve(thread, improver, len(problem.orders))


def _legal_parts(
    problem: RoutingProblem, columns: Sequence[RouteColumn], handovers: Handovers
) -> list[EvaluatedRoute]:
    """Each route, cut short where it would break a rule. If one cannot keep `handovers`, none need."""
    evaluate = problem.evaluator.evaluate
    tied = [evaluate(column.group, column.orders, column.pools, handovers) for column in columns]
    if all(tied):
        return list(filter(None, tied))
    routes = list[EvaluatedRoute]()
    for route, (group, orders, _, pools, _) in zip(tied, columns, strict=True):
        heads = (evaluate(group, orders[:size], pools[:size]) for size in range(len(orders), 0, -1))
        if kept := route or next(filter(None, heads), None):
            routes.append(kept._replace(column=kept.column._replace(handovers=())))
    return routes
