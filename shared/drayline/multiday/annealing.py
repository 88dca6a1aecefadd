"""Running the moves: from a solution to a better one, by simulated annealing on two threads."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.multiday import moves
from drayline.multiday.problem import MultiDayProblem
from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.instance.evaluation import RouteColumn, cost_per_order
from drayline.routing.lns.relatedness import NEIGHBOURS, related_orders
from drayline.routing.lns.state import StartingRoute, best_handovers, best_jobs, new_state

_THREADS = 2
_TRIES_PER_WORK = 60_000
_STEP_WORK = 5
_HEAT, _COOLING = 0.2, 0.05
_DRY_RUNS = 8


@dataclass(frozen=True)
class MultiDaySolution:
    """A schedule for each load, as its row in the table, and routes for their orders."""

    chosen: Sequence[int] = ()
    routes: Sequence[StartingRoute] = ()
    handovers: dict[int, int] = field(default_factory=dict)
    cost: float = math.inf


class MultiDayLns:
    """One search's own routes and schedules. Whatever of `solution` breaks a rule is left out."""

    def __init__(self, problem: MultiDayProblem, solution: MultiDaySolution, seed: int) -> None:
        net, self.tables = problem.network, problem.tables.copy()
        self.net = net._replace(jobs=net.jobs.copy(), hauls=net.hauls.copy(), penalty=problem.penalty)
        parents = self.tables.legs["parent"]
        self.state = new_state(net, solution.routes, seed)._replace(parents=np.unique(parents[parents >= 0]))
        self.state.tally[["waiting", "time_step"]] = 0, 60
        if solution.chosen:
            self.tables.loads["chosen"] = solution.chosen
        handovers = np.full(len(net.hauls), FOREVER)
        handovers[list(solution.handovers)] = list(solution.handovers.values())
        moves.begin(self.net, self.state, self.tables, handovers)

    def complete(self) -> None:
        """Loads with the fewest schedules go first."""
        loads = self.tables.loads
        sequence = np.argsort(loads["end_schedule"] - loads["first_schedule"], kind="stable")
        moves.complete(self.net, self.state, self.tables, sequence)

    def run(self, neighbours: Array, heat: float, work: float, stop: Array) -> None:
        typical, tries = self._typical_cost, int(work * _TRIES_PER_WORK)
        moves.iterate(self.net, self.state, self.tables, neighbours, heat * typical, typical, tries, stop)

    def extra_driving(self) -> Array:
        """By row of the table of schedules; infinite where the routes have no room, or it was not tried."""
        extra = np.full(len(self.tables.schedules), np.inf)
        moves.compare(self.net, self.state, self.tables, extra)
        return extra

    @cached_property
    def _typical_cost(self) -> float:
        routes = self.state.routes[: self.state.tally["top"][0]][["group", "size", "cost"]].tolist()
        return max(
            1.0, cost_per_order(self.net, [RouteColumn(g, (0,) * n, cost) for g, n, cost in routes if n])
        )

    @property
    def best(self) -> MultiDaySolution:
        state, order_of = self.state, self.net.jobs["order"]
        routes = [
            StartingRoute(g, jobs, state.way_to[order_of[jobs], 2].tolist()) for g, jobs in best_jobs(state)
        ]
        chosen = self.tables.loads["best"].tolist()
        return MultiDaySolution(chosen, routes, dict(best_handovers(state)), float(state.tally["best"][0]))


def anneal(
    problem: MultiDayProblem, start: MultiDaySolution, budget: Budget, work: float, seed: int
) -> MultiDaySolution:
    """For at most `work` of the budget's units. It ends sooner once several runs in a row gain nothing."""
    seeds, first = random.Random(seed), MultiDayLns(problem, start, seed)
    first.complete()
    best, neighbours, until = first.best, _neighbours(problem), budget.used + work
    longest, dry_runs = 30 * len(problem.tables.loads) ** 1.5, 0
    while dry_runs < _DRY_RUNS and not budget.over and (left := until - budget.used) >= 1:
        searches = [MultiDayLns(problem, best, seeds.getrandbits(63)) for _ in range(_THREADS)]
        length = left if left < 2 * longest else longest
        budget.run([_cooling(lns, neighbours, budget.used, length) for lns in searches], length)
        found = min((lns.best for lns in searches), key=lambda solution: solution.cost)
        best, dry_runs = (found, 0) if found.cost < best.cost - 1e-6 else (best, dry_runs + 1)
    return best


def _cooling(
    lns: MultiDayLns, neighbours: Array, began: float, length: float
) -> Callable[[SearchThread], None]:
    def run(thread: SearchThread) -> None:
        while (share := (thread.budget.used - began) / length) < 1:
            lns.run(neighbours, _HEAT * _COOLING**share, _STEP_WORK, thread.stop)
            thread.spend(_STEP_WORK)

    return run


def _neighbours(problem: MultiDayProblem) -> Array:
    """For each order, itself and then related orders of its own date."""
    thread, rows = SearchThread(Budget(None, None, None)), []
    for first, net in problem.networks():
        own = related_orders(thread, net) if len(net.jobs) else np.arange(len(net.hauls))[:, None]
        rows.append(first + own[:, np.arange(NEIGHBOURS) % own.shape[1]])
    return np.ascontiguousarray(np.concatenate(rows))
