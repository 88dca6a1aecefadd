"""Gap rewards: choose routes as if each long idle spell, which could take a new order, were worth something.

The reward depends on a route's timing, which is slow to work out for every column. So each column starts with
a bound on its reward, and only those that are chosen are timed, until all chosen rewards are exact.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from drayline.model.base.calendar import FOREVER, to_seconds
from drayline.model.orders import Order
from drayline.online.policies.policy import Policy
from drayline.online.policies.timing import count_gaps, idle_blocks, timed
from drayline.routing.control.best_plans import LEAST_STEP
from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.control.goals import Draft
from drayline.routing.core.compiling import Array
from drayline.routing.exact.duals import Duals
from drayline.routing.exact.enumeration import Enumerator
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.table import ColumnTable
from drayline.routing.exact.tree import Tree
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.timetable import Timetable

_MOST_LISTED, _LISTING_WORK = 200_000, 150


def list_every_route(problem: RoutingProblem) -> ColumnTable | None:
    """None if there are too many, or if a route's cost depends on the others."""
    net = problem.network
    if problem.has_precedence:
        return None
    if not (len(net.jobs) and len(net.groups)):
        return ColumnTable.of([])
    enumerator, thread = Enumerator(net, problem.time_step), SearchThread(Budget(None, None, None))
    found = enumerator.run(thread, Duals.none(net), math.inf, _MOST_LISTED, _LISTING_WORK)
    return found.table if found and found.width == math.inf else None


class RewardedChoice:
    """Chooses routes by their cost, less a reward for each gap in them."""

    def __init__(self, problem: RoutingProblem, policy: Policy, horizon: int) -> None:
        self._problem, self._policy, self._horizon = problem, policy, horizon
        self._timing = policy.base if policy.name == "coverage" else policy.name
        # A driver who is out has gaps even with no more orders, so a route earns only the difference.
        self._idle_gaps = np.array(
            [
                self._gaps(RouteColumn(g, (), 0.0)) if shift.under_way else 0
                for g, shift in enumerate(problem.groups)
            ]
        )

    def choose(self, table: ColumnTable, start: Sequence[RouteColumn], budget: Budget) -> list[RouteColumn]:
        """The plan of least cost less rewards among `table`'s columns and those of `start`."""
        if not table.size:
            return list(start)
        table = table.plus(ColumnTable.of(start))
        net, mu = self._problem.network, self._policy.mu
        most_gaps = self._most_gaps(table)
        # Rewards must never outweigh carrying an order.
        net = net._replace(
            penalty=net.penalty
            + math.ceil(2 * mu * (most_gaps.max() + self._idle_gaps.max()) * len(self._problem.orders))
        )
        hoped = table._replace(cost=table.cost - mu * (most_gaps - self._idle_gaps[table.group]))
        step = self._problem.value_step
        step = step if step and (mu / step).is_integer() else LEAST_STEP
        best = Draft(net, step)
        best.offer([self._correct(column, table, hoped) for column in start])

        def search(thread: SearchThread) -> None:
            while True:
                draft = Draft(net, step)
                draft.offer(best.columns)
                tree = Tree(
                    draft, RestrictedMaster(net, Scope.whole(net), best.columns), hoped, thorough=True
                )
                try:
                    while tree.bound < math.inf:
                        tree.step(thread, plunge=True)
                finally:
                    best.offer([self._correct(column, table, hoped) for column in draft.columns])
                if draft.worth >= best.cutoff:
                    return

        budget.run([search])
        return list(best.columns)

    def _gaps(self, column: RouteColumn) -> int:
        assert self._timing != "anticipate"
        timetable = Timetable.of(self._problem, column, self._horizon)
        itinerary = timed(timetable, timetable.shift.units[0], self._timing, self._policy)
        return count_gaps(idle_blocks(timetable, itinerary), self._policy)

    def _correct(self, column: RouteColumn, table: ColumnTable, hoped: ColumnTable) -> RouteColumn:
        """The column with its true reward, which also replaces its bound in `hoped`."""
        padded = ColumnTable.of([column], table.orders.shape[1])
        rows = np.flatnonzero((table.group == column.group) & (table.orders[:, 0] == column.orders[0]))
        rows = rows[
            (table.orders[rows] == padded.orders).all(axis=1)
            & (table.pools[rows] == padded.pools).all(axis=1)
        ]
        reward = self._policy.mu * (self._gaps(column) - self._idle_gaps[column.group])
        hoped.cost[rows] = table.cost[rows] - reward
        return column._replace(cost=float(hoped.cost[rows[0]]))

    def _most_gaps(self, table: ColumnTable) -> Array:
        """As if all of a route's slack lay together."""
        problem, net = self._problem, self._problem.network
        jobs, groups = net.jobs[np.minimum(net.first_job[:-1], len(net.jobs) - 1)], net.groups[table.group]
        working = np.array([self._working_seconds(order) for order in problem.orders])
        seconds, here, busy = net.links["seconds"], groups["exit"], np.zeros(table.size)
        for orders in table.orders.T:
            busy += np.where(orders < 0, 0, seconds[here, jobs["entry"][orders]] + working[orders])
            here = np.where(orders < 0, here, jobs["exit"][orders])
        ends = np.array(
            [
                min(shift.latest_end, max(self._horizon, end))
                for shift, end in zip(problem.groups, net.groups["latest_end"], strict=True)
            ]
        )
        slack = (
            ends[table.group] - groups["earliest"] - groups["lead"] - busy - seconds[here, groups["entry"]]
        )
        gaps: Array = np.floor(np.maximum(0, slack) / (60 * self._policy.g) + 1e-9)
        return np.minimum(gaps, 1) if self._policy.count == "blocks" and self._has_one_block(ends) else gaps

    def _has_one_block(self, ends: Array) -> bool:
        """In the thesis's setting only the end of the day limits a route, and its slack is one block."""
        problem, groups = self._problem, self._problem.network.groups
        return bool(
            self._timing != "weighted"
            and not groups["per_second"].any()
            and (groups["until_break"] == FOREVER).all()
            and not any(stop.windows for order in problem.orders for stop in order.stops)
            and (problem.network.jobs["earliest"] <= (groups["earliest"] + groups["lead"]).min()).all()
            and (groups["max_work"] >= ends - groups["earliest"]).all()
            and all(shift.under_way or shift.latest_start >= shift.latest_end for shift in problem.groups)
        )

    def _working_seconds(self, order: Order) -> int:
        legs = (self._problem.day.roads.leg(a.location, b.location) for a, b in pairwise(order.stops))
        return sum(leg.seconds for leg in legs if leg) + sum(to_seconds(stop.minutes) for stop in order.stops)
