"""The anytime search: a plan at once, then two threads that close the gap from both sides."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from drayline.model.drivers import Unit
from drayline.routing.control.best_plans import BestPlans, RankedPlan
from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.control.warm_start import WarmStart, known_orders, salvage
from drayline.routing.exact.table import ColumnTable
from drayline.routing.instance.evaluation import EvaluatedRoute
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.lns.search import LargeNeighbourhoodSearch
from drayline.routing.simplex.program import LinearProgramError
from drayline.routing.solving.approximating import approximate
from drayline.routing.solving.hints import Hints
from drayline.routing.solving.improving import Improver
from drayline.routing.solving.proving import prove_by_enumeration, prove_by_generation
from drayline.routing.solving.relaxing import improve, prove_by_relaxation

Method = Literal["generate", "enumerate"]

_COLUMNS_KEPT_PER_ORDER = 6
_LEAST_TIE_BREAKING = 2000


def _or_lns(task: Callable[[SearchThread], None], improver: Improver, thread: SearchThread) -> None:
    """Extreme rates can defeat the LP's arithmetic. That ends the proof, but the LNS can go on."""
    try:
        task(thread)
    except LinearProgramError as error:
        warnings.warn(f"{error}; going on with local search", RuntimeWarning, stacklevel=1)
        while True:
            improver.run_lns(thread, 100 + thread.spent)


@dataclass
class Search:
    """One solve of `problem` within `budget`, which keeps the `places` best plans."""

    problem: RoutingProblem
    budget: Budget
    method: Method = "generate"
    seed: int = 0
    places: int = 1
    on_change: Callable[[BestPlans], None] = lambda best_plans: None
    first: RankedPlan | None = field(default=None, init=False)
    """The first warm plan, repaired and completed."""
    _hints: Hints | None = field(default=None, init=False)

    def run(self, warm: WarmStart) -> BestPlans:
        best_plans = self.best_plans = BestPlans(
            self.problem, self.places, lambda: self.on_change(best_plans)
        )
        net = self.problem.network
        if not (len(net.jobs) and len(net.groups)):
            best_plans.least_left_out = best_plans.incumbent.rank.left_out
            if best_plans.least_left_out < len(self.problem.orders):
                best_plans.prove(np.inf)
            return best_plans
        for plan in warm.plans or [{}]:
            routes = salvage(self.problem, plan, warm.pools)
            completed = LargeNeighbourhoodSearch.continuing(net, routes, self.seed, self.problem.time_step)
            best_plans.offer(completed.best_routes())
            self.first = self.first or best_plans.incumbent
        goal = Goal(best_plans, self.budget.halt)
        if not goal.is_settled and not self.budget.over:
            (self._pursue_relaxed if self.problem.needs_relaxation else self._pursue)(goal, warm)
        has_ties = self.problem.day.objective == "cost" and not self.problem.needs_relaxation
        if goal.is_settled and has_ties and not self.budget.over:
            ties = Goal(best_plans, self.budget.halt, breaking_ties=True)
            self._pursue(ties, warm, max(_LEAST_TIE_BREAKING, self.budget.used))
        return best_plans

    @property
    def columns_seen(self) -> ColumnTable:
        """Legal routes, at their true costs."""
        return (
            self._hints.columns if self._hints and not self.problem.needs_relaxation else ColumnTable.of([])
        )

    def good_routes(self) -> list[tuple[Unit, list[str]]]:
        """For the next search's warm start."""
        problem, hints = self.problem, self._hints
        if hints is None or hints.relaxation is None:
            return []
        best = hints.columns.promising(hints.relaxation.duals, _COLUMNS_KEPT_PER_ORDER * len(problem.orders))
        return [(problem.groups[c.group].units[0], [problem.orders[o].id for o in c.orders]) for c in best]

    def _pursue(self, goal: Goal, warm: WarmStart, most: float = np.inf) -> None:
        hints = Hints(ColumnTable.of([]), ColumnTable.of([]))
        self._hints = self._hints or hints
        improver = Improver(goal, hints, self.seed)
        generating = partial(self._generate, goal=goal, hints=hints, warm=warm)
        if self.method == "enumerate":
            # The plan from the LNS stands in if the enumeration is not done in time.
            fallback = partial(improver.run_lns, work=float(len(self.problem.orders)))
            self.budget.run([partial(prove_by_enumeration, goal=goal), fallback], most)
        else:
            tasks = [partial(_or_lns, task, improver) for task in (generating, improver.run)]
            self.budget.run(tasks, most)

    def _pursue_relaxed(self, goal: Goal, warm: WarmStart) -> None:
        hints = self._hints = Hints(ColumnTable.of([]), ColumnTable.of([]))
        first, second = (Improver(goal, hints, self.seed + n) for n in (0, 2))

        def prove(thread: SearchThread, relaxed: Goal) -> None:
            if self.method == "enumerate":
                return prove_by_enumeration(thread, relaxed)
            self._generate(thread, relaxed, hints, warm)

        def proving(thread: SearchThread) -> None:
            def seeds(relaxed: RoutingProblem) -> list[EvaluatedRoute]:
                return [*_lone_orders(thread, relaxed), *_recall(thread, relaxed, warm)]

            prove_by_relaxation(thread, goal, second, self.seed, seeds, prove)

        improving = partial(improve, improver=first, orders=len(self.problem.orders))
        self.budget.run([partial(_or_lns, proving, second), improving])

    def _generate(self, thread: SearchThread, goal: Goal, hints: Hints, warm: WarmStart) -> None:
        problem = goal.best_plans.problem
        lone_orders = _lone_orders(thread, problem)
        hints.lone_orders = ColumnTable.of(goal.columns(lone_orders))
        recalled = _recall(thread, problem, warm)
        hints.columns = ColumnTable.of(goal.columns(recalled))
        if goal.net is self.problem.network:  # not a relaxation, nor the breaking of ties
            approximate(thread, goal, hints, [*lone_orders, *recalled], self.seed)
        prove_by_generation(thread, goal, hints, self.seed + 1)


def _recall(thread: SearchThread, problem: RoutingProblem, warm: WarmStart) -> list[EvaluatedRoute]:
    routes = []
    for unit, names in warm.routes:
        if unit in problem.group_of:
            routes += problem.evaluator.legal([(problem.group_of[unit], known_orders(problem, names))])
            thread.spend(0.05)
    return routes


def _lone_orders(thread: SearchThread, problem: RoutingProblem) -> list[EvaluatedRoute]:
    """Each order alone with the most plentiful drivers. These keep the LP's first prices sensible."""
    plentiful, routes = int(np.argmax(problem.network.groups["count"])), []
    for order in range(len(problem.orders)):
        routes += problem.evaluator.legal([(plentiful, [order])])
        thread.spend(0.02)
    return routes
