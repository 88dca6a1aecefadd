"""What a search is trying to beat."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np

from drayline.routing.control.best_plans import LEAST_STEP, NOISE, BestPlans
from drayline.routing.core.network import Network, forfeits
from drayline.routing.instance.evaluation import EvaluatedRoute, Outline, RouteColumn, cost_per_order


class Target(Protocol):
    """What a tree search must beat, and where it hands in plans. Values are in the objective's unit."""

    places: int
    """How many distinct plans are wanted."""

    @property
    def cutoff(self) -> float:
        """A branch whose bound reaches this holds no plan worth having."""

    def offer(self, columns: Sequence[RouteColumn]) -> None: ...


def _just_above_next_best(worth: float, step: float) -> float:
    return worth - step * (1 - 2 * NOISE)


class Goal:
    """One phase of the search. It minimises penalties, plus the value, plus empty miles at some weight."""

    def __init__(
        self, best_plans: BestPlans, on_settled: Callable[[], None], *, breaking_ties: bool = False
    ) -> None:
        self.best_plans, self._on_settled = best_plans, on_settled
        problem = best_plans.problem
        self.net, self.step = problem.network, max(problem.value_step, LEAST_STEP)
        self.places, self._weight = best_plans.places, 0.0
        if breaking_ties:
            # So light that saving all of the best plan's empty miles is worth less than one step.
            miles = sum(abs(route.empty_miles) for route in best_plans.incumbent.routes) + problem.idle_miles
            self.places, self._weight = 1, self.step / (miles + 1)
            self.net, self.step = problem.tie_breaking_network(self._weight), self._weight * 0.1
        unavoidable = best_plans.least_left_out * self.net.penalty - problem.idle_value
        self._bound = -math.inf if breaking_ties else unavoidable

    @property
    def cutoff(self) -> float:
        plans = self.best_plans.plans
        if len(plans) < self.places:
            return (len(self.net.first_job) + 1) * self.net.penalty
        left_out, value, empty_miles = plans[self.places - 1].rank
        worth = left_out * self.net.penalty + value - self.best_plans.problem.idle_value
        return _just_above_next_best(worth + self._weight * empty_miles, self.step)

    @property
    def is_settled(self) -> bool:
        return self._bound >= self.cutoff

    def columns(self, routes: Iterable[EvaluatedRoute]) -> list[RouteColumn]:
        return [r.column._replace(cost=r.column.cost + self._weight * r.empty_miles) for r in routes]

    @property
    def incumbent(self) -> list[RouteColumn]:
        return self.columns(self.best_plans.incumbent.routes)

    @property
    def typical_cost(self) -> float:
        """Of one order in the incumbent."""
        return max(self.step, cost_per_order(self.net, self.incumbent))

    def offer(self, columns: Sequence[RouteColumn]) -> None:
        self.offer_routes(column.outline for column in columns)

    def offer_routes(self, routes: Iterable[Outline]) -> None:
        self.best_plans.offer(routes)
        self.prove(-math.inf)

    def prove(self, bound: float) -> bool:
        """Every plan that is not yet known is worth at least `bound`. True if that settles the goal."""
        if bound > self._bound:
            self._bound = bound
            if not self._weight:
                self.best_plans.prove(bound)
        if self.is_settled:
            self.best_plans.prove(math.inf)
            self._on_settled()
        return self.is_settled


class Draft:
    """One plan being improved on its own, whether or not it is the best known."""

    places = 1

    def __init__(
        self,
        net: Network,
        step: float,
        on_better: Callable[[Sequence[RouteColumn]], None] = lambda columns: None,
    ) -> None:
        self._forfeits, self._step, self._on_better = forfeits(net), step, on_better
        self.columns: Sequence[RouteColumn] = ()
        self.worth = float(self._forfeits.sum())

    @property
    def cutoff(self) -> float:
        return _just_above_next_best(self.worth, self._step)

    def offer(self, columns: Sequence[RouteColumn]) -> None:
        lost = np.delete(self._forfeits, [order for column in columns for order in column.orders]).sum()
        worth = float(lost) + sum(column.cost for column in columns)
        if worth < self.worth - self._step * NOISE:
            self.columns, self.worth = columns, worth
            self._on_better(columns)
