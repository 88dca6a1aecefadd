"""A master problem that keeps `after` as far as an LP can, for a better bound and for dives.

Its columns are routes with times. For a child and a time, a *precedence row* says that the child can start
less than its lag after that time only if its parent has ended by then. Rows are added as they are violated.
Their duals reward a parent for ending early and charge a child for starting early, so pricing needs only a
job for each time that has a dual.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from drayline.model.base.calendar import FOREVER
from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array, kernel
from drayline.routing.core.network import Network, forfeits, timing
from drayline.routing.core.segments import LONG_AGO, DurationSegment
from drayline.routing.exact.duals import Duals
from drayline.routing.exact.relaxation import WHOLE
from drayline.routing.instance.evaluation import EvaluatedRoute, RouteColumn
from drayline.routing.rules.shift_length import opening, parking
from drayline.routing.rules.time_windows import follow
from drayline.routing.simplex.program import LinearProgramError

_LEAST_VIOLATION = 0.02
_Row = tuple[int, int]  # a child, and a time


def solve_lp(thread: SearchThread, lp: Any, *, dual: bool) -> None:
    """New columns keep the last basis feasible. New bounds and rows keep it optimal, and call for `dual`."""
    for settings in (
        f"use_preprocessing:false use_dual_simplex:{str(dual).lower()} use_scaling:false",
        "use_preprocessing:false",
        "",
    ):
        lp.SetSolverSpecificParametersAsString(f"change_status_to_imprecise:false {settings}")
        thread.interrupt = lp.InterruptSolve
        status = lp.Solve()
        thread.spend(0.3 + (lp.NumVariables() + 10 * lp.NumConstraints()) * (1e-3 + 2e-5 * lp.iterations()))
        if status == pywraplp.Solver.OPTIMAL:
            return
    raise LinearProgramError(f"GLOP ended with status {status}")


class TimedColumn(NamedTuple):
    """A route, with when each of its orders starts and ends, in the day's seconds."""

    column: RouteColumn
    starts: tuple[int, ...]
    ends: tuple[int, ...]


class TimedRelaxation(NamedTuple):
    """An optimum of the LP. The arrays are by column, and `prices` has the precedence rows' duals."""

    value: float
    shares: Array
    reduced_costs: Array
    duals: Duals
    prices: dict[_Row, float]


@kernel
def _end_times(net: Network, g: int, jobs: Array, ways: Array, ends: Array) -> None:
    """Of each job, for the first start and for the last that make the shift shortest."""
    group = net.groups[g]
    whole = opening(group)
    for i in range(len(jobs)):
        whole = follow(net, whole, ways[i], net.jobs[jobs[i]].gate, timing(net.jobs[jobs[i]]))
    whole = follow(net, whole, ways[-1], LONG_AGO, parking(group))
    for row, start in enumerate((whole.earliest, whole.latest)):
        so_far = DurationSegment(group.lead, start, start)
        for i in range(len(jobs)):
            so_far = follow(net, so_far, ways[i], net.jobs[jobs[i]].gate, timing(net.jobs[jobs[i]]))
            ends[row, i] = start + so_far.duration


def timed(net: Network, route: EvaluatedRoute, surcharged: float = 0.0) -> Iterator[TimedColumn]:
    """At its earliest and at its latest. `surcharged` is the part of its cost that came from duals."""
    jobs, ends = np.array(route.jobs), np.empty((2, len(route.jobs)), np.int64)
    _end_times(net, route.column.group, jobs, np.array(route.ways), ends)
    column = route.column._replace(cost=route.column.cost - surcharged, handovers=())
    for starts, own in zip((ends - net.jobs["duration"][jobs]).tolist(), ends.tolist(), strict=True):
        yield TimedColumn(column, tuple(starts), tuple(own))


class TimedMaster:
    """For the network of a relaxation, with the `parents` and lags of the real problem."""

    def __init__(self, net: Network, parents: Array) -> None:
        self.net, self._parents, self._lags = net, parents.tolist(), net.hauls["lag"].tolist()
        self.children: dict[int, list[int]] = defaultdict(list)
        for child in np.flatnonzero(parents >= 0).tolist():
            self.children[self._parents[child]].append(child)
        self.restart([], [(child, FOREVER) for own in self.children.values() for child in own])

    def restart(self, columns: Iterable[TimedColumn], rows: Iterable[_Row]) -> None:
        """With only these columns and rows, and none fixed."""
        lp = self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._objective, self._forfeits = lp.Objective(), forfeits(self.net)
        self._capacity = np.minimum(self.net.groups["count"], len(self._parents))
        self._order_rows = [lp.Constraint(1, 1) for _ in self._parents]
        self._group_rows = [lp.Constraint(-np.inf, most) for most in self._capacity.tolist()]
        self._pool_rows = [lp.Constraint(-np.inf, most) for most in self.net.stock.tolist()]
        for row, forfeit in zip(self._order_rows, self._forfeits.tolist(), strict=True):
            row.SetCoefficient(self._variable(forfeit), 1)
        self.rows: dict[_Row, Any] = {}
        self.columns: list[TimedColumn] = []
        self._variables: list[Any] = []
        self._known: set[object] = set()
        self._rows_of: dict[int, list[int]] = defaultdict(list)
        # By child: each column with the child or its parent, the time that counts, and its sign in the rows.
        self._entries: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._has_new_rows = False
        self.add_rows(rows)
        self.add(columns)

    def _variable(self, cost: float) -> Any:
        variable = self._lp.NumVar(0, np.inf, "")
        self._objective.SetCoefficient(variable, cost)
        return variable

    def _enter(self, child: int, time: int, entries: Iterable[tuple[int, int, int]]) -> None:
        row = self.rows[child, time]
        for c, counts_from, sign in entries:
            if counts_from <= time:
                row.SetCoefficient(self._variables[c], row.GetCoefficient(self._variables[c]) + sign)

    def add(self, columns: Iterable[TimedColumn]) -> int:
        """Says how many were new."""
        first = len(self.columns)
        for new in columns:
            column, entries = new.column, list[tuple[int, int, int]]()
            for order, start, end in zip(column.orders, new.starts, new.ends, strict=True):
                entries += [(order, start - self._lags[order] + 1, -1)] * (self._parents[order] >= 0)
                entries += [(child, end, 1) for child in self.children.get(order, ())]
            if (key := (column.identity, round(column.cost, 6), *entries)) in self._known:
                continue
            self._known.add(key)
            self.columns.append(new)
            self._variables.append(variable := self._variable(column.cost))
            for row in (self._group_rows[column.group], *(self._order_rows[o] for o in column.orders)):
                row.SetCoefficient(variable, 1)
            for pool in column.draws:
                self._pool_rows[pool].SetCoefficient(variable, column.draws.count(pool))
            for child, counts_from, sign in entries:
                self._entries[child].append((len(self.columns) - 1, counts_from, sign))
                for time in self._rows_of[child]:
                    self._enter(child, time, self._entries[child][-1:])
        return len(self.columns) - first

    def add_rows(self, rows: Iterable[_Row]) -> None:
        for child, time in rows:
            row = self.rows[child, time] = self._lp.Constraint(0, np.inf)
            row.SetCoefficient(self._variable(self.net.penalty), 1)  # so that no dive makes the LP infeasible
            self._rows_of[child].append(time)
            self._enter(child, time, self._entries[child])
            self._has_new_rows = True

    def violated_rows(self, shares: Array) -> list[_Row]:
        """The worst for each child, at the time midway through the span in which it is violated."""
        rows = []
        for child, entries in self._entries.items():
            steps = sorted((time, -sign, shares[c]) for c, time, sign in entries if shares[c] > WHOLE)
            early = np.cumsum([sign * share for _, sign, share in steps])
            if len(steps) > 1 and early[worst := int(early[:-1].argmax())] > _LEAST_VIOLATION:
                middle = (steps[worst][0] + steps[worst + 1][0] - 1) // 2
                rows.append((child, middle // 60 * 60 if middle // 60 * 60 >= steps[worst][0] else middle))
        return [row for row in rows if row not in self.rows]

    def fix(self, c: int) -> None:
        self._variables[c].SetLb(1)
        self._has_new_rows = True

    def solve(self, thread: SearchThread) -> TimedRelaxation:
        solve_lp(thread, self._lp, dual=self._has_new_rows)
        self._has_new_rows, response = False, linear_solver_pb2.MPSolutionResponse()
        self._lp.FillSolutionResponseProto(response)
        sizes = np.cumsum([len(self._order_rows), len(self._group_rows), len(self._pool_rows)])
        orders, groups, pools, rows = np.split(np.array(response.dual_value), sizes)
        pools, stock = np.maximum(0, -pools), self.net.stock
        constant = float(np.minimum(orders, self._forfeits).sum() - pools @ stock)
        duals = Duals(orders, np.minimum(0, groups), self._capacity, {}, constant, stock, pools)
        prices = {row: price for row, price in zip(self.rows, rows.tolist(), strict=True) if price > 1e-9}
        own = [variable.index() for variable in self._variables]
        shares, reduced = np.array(response.variable_value)[own], np.array(response.reduced_cost)[own]
        return TimedRelaxation(response.objective_value, shares, reduced, duals, prices)

    def pricing_network(self, prices: dict[_Row, float]) -> tuple[Network, Array]:
        """With jobs that bear `prices`, and for each job the part of its surcharge that they make."""
        jobs, added = self.net.jobs, np.zeros(len(self.net.jobs))
        for child in sorted({child for child, _ in prices}):
            times = sorted(time for other, time in prices if other == child)
            due = np.cumsum([prices[child, time] for time in reversed(times)])[::-1]
            for order in (child, self._parents[child]):
                is_own = jobs["order"] == order
                parts, amounts = [jobs[~is_own]], [added[~is_own]]
                for i, amount in enumerate([*due, 0.0]):
                    own = jobs[is_own]
                    if order == child and i:
                        own["earliest"] = np.maximum(own["earliest"], times[i - 1] + self._lags[child])
                    elif order != child and i < len(times) and times[i] < FOREVER:
                        own["latest"] = np.minimum(own["latest"], times[i] - own["duration"])
                    is_met = (own["earliest"] <= own["latest"]) & (not i or times[i - 1] < FOREVER)
                    parts.append(own[is_met])
                    amounts.append(added[is_own][is_met] + (amount if order == child else -amount))
                jobs, added = np.concatenate(parts, dtype=jobs.dtype), np.concatenate(amounts)
        sequence = np.argsort(jobs["order"], kind="stable")
        jobs, added = jobs[sequence], added[sequence]
        jobs["surcharge"] += added
        first_job = np.searchsorted(jobs["order"], np.arange(len(self._parents) + 1))
        return self.net._replace(jobs=jobs, first_job=first_job), added
