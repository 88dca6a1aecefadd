"""Plans from the regularised master: whole dives, and dives that redo the worst part of the incumbent."""

import math
import random
from collections.abc import Sequence

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Draft, Goal
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.lns.search import LargeNeighbourhoodSearch
from drayline.routing.lns.state import StartingRoute
from drayline.routing.regularised.diving import DiveRule, dive
from drayline.routing.regularised.master import RegularisedMaster

LARGE_DAY = 250  # orders
_FIRST_RULE, _FIRST_IF_LARGE = DiveRule(2, 0, rounds=2), DiveRule(2, 0.5, rounds=1, fixed_per_step=0.2)
_RULES = DiveRule(bias=2, noise=0.5), DiveRule(bias=4, noise=0), DiveRule(bias=1, noise=0)
_PART_ORDERS = 100, 700
_PART_TEMPERATURES, _PART_ROUNDS = (0.01, 0.003), 8


def within_stock(thread: SearchThread, goal: Goal, columns: Sequence[RouteColumn]) -> Sequence[RouteColumn]:
    """The regularised master lets no pool run out. Here routes with no `pools` take what is in stock.

    The orders of a route that then breaks a rule are inserted afresh.
    """
    if not len(goal.net.stock):
        return columns
    evaluator = goal.best_plans.problem.evaluator
    routes = ((column, evaluator.evaluate(*column.outline)) for column in columns)
    starts = [StartingRoute(c.group, r.jobs, r.ways[:-1] if c.pools else ()) for c, r in routes if r]
    placed = evaluator.legal(LargeNeighbourhoodSearch(goal.net, starts, 0).best_routes())
    thread.spend(len(columns) / 10)
    return [route.column for route in placed]


class RegularisedDiver:
    """Learns which rule suits the day."""

    def __init__(self, goal: Goal, chance: random.Random) -> None:
        self._goal, self._random = goal, chance
        self._worth = dict.fromkeys(_RULES, -math.inf)  # of the last dive by each
        self._has_dived = False

    def dive(self, thread: SearchThread, master: RegularisedMaster) -> list[RouteColumn]:
        """The first is hasty."""
        first = _FIRST_IF_LARGE if master.left > LARGE_DAY else _FIRST_RULE
        rule = min(self._worth, key=self._worth.__getitem__) if self._has_dived else first
        draft = Draft(self._goal.net, self._goal.step, self._goal.offer)
        draft.offer(
            within_stock(thread, self._goal, dive(thread, master.fork(self._seed()), rule, self._seed()))
        )
        if self._has_dived:
            self._worth[rule] = draft.worth
        self._has_dived = True
        return list(draft.columns)

    def redo_part(self, thread: SearchThread, master: RegularisedMaster) -> None:
        """Routes are likelier to be in the part the higher their reduced cost."""
        goal, part = self._goal, master.fork(self._seed())
        orders = min(self._random.uniform(*_PART_ORDERS), self._random.uniform(0.2, 0.5) * master.left)
        freed, kept = self._split(goal.incumbent, master, orders)
        part.fix(thread, kept, 0)
        part.add(goal.best_plans.problem.evaluator.legal(column.outline for column in freed))
        part.temperature = _PART_TEMPERATURES[0]
        part.solve(thread)
        part.cool(thread, _PART_TEMPERATURES[1], _PART_ROUNDS)
        goal.offer(within_stock(thread, goal, [*kept, *dive(thread, part, _RULES[0], self._seed())]))

    def _split(
        self, routes: Sequence[RouteColumn], master: RegularisedMaster, orders: float
    ) -> tuple[list[RouteColumn], list[RouteColumn]]:
        by_order, by_group = (duals.tolist() for duals in master.duals())
        reduced = [max(0.0, r.cost - sum(by_order[o] for o in r.orders) - by_group[r.group]) for r in routes]
        floor = sum(reduced) / (5 * len(reduced) + 1) + 1e-9
        draws = [self._random.expovariate((cost + floor) ** 2) for cost in reduced]
        ranked = [routes[r] for r in np.argsort(draws, kind="stable").tolist()]
        count = int(np.searchsorted(np.cumsum([len(route.orders) for route in ranked]), orders)) + 1
        return ranked[:count], ranked[count:]

    def _seed(self) -> int:
        return self._random.getrandbits(63)
