"""A master problem that keeps `after` as far as an LP can, for a better bound and for dives.

Its columns are routes with times. For a child and a time, a *precedence row* says that the child can start
less than its lag after that time only if its parent has ended by then. Rows are added as they are violated.
Their duals reward a parent for ending early and charge a child for starting early, so pricing needs only a
job for each time that has a dual.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array, kernel
from drayline.routing.core.network import Network, forfeits, timing
from drayline.routing.core.segments import LONG_AGO, DurationSegment
from drayline.routing.exact.duals import Duals
from drayline.routing.exact.relaxation import WHOLE
from drayline.routing.exact.table import ColumnTable
from drayline.routing.instance.evaluation import EvaluatedRoute, RouteColumn
from drayline.routing.rules.shift_length import opening, parking
from drayline.routing.rules.time_windows import follow
from drayline.routing.simplex.program import BEYOND, LinearProgram

_LEAST_VIOLATION, _NEVER = 0.02, 100 * FOREVER
_Row = tuple[int, int]  # a child, and a time


def _key(child: Array, time: Array | int) -> Array:
    """It sorts rows by child, and then by time."""
    return np.asarray(child * 4 * _NEVER + time)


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
        self._capacity, self._first_duals = (
            np.minimum(net.groups["count"], len(parents)),
            np.zeros(len(parents)),
        )
        self._totals = np.concatenate([np.ones(len(parents)), self._capacity, net.stock])
        self.restart([], [(child, FOREVER) for own in self.children.values() for child in own])

    def restart(self, columns: Iterable[TimedColumn], rows: Iterable[_Row]) -> None:
        """With only these columns and rows, and none fixed."""
        self.rows, self.columns = list(rows), list[TimedColumn]()
        self._known: set[object] = set()
        # Each column with a child or its parent: the column, the child, the time that counts, and its sign.
        self._entries = np.zeros((0, 4), np.int64)
        self._table, self._is_banned = ColumnTable.of([]), np.zeros(0, np.bool_)
        self._is_fixed = np.zeros(len(self._parents), np.bool_)
        self._build()
        self.add(columns)

    def _build(self) -> None:
        """The variables are the slacks, each order left out, each row broken, and the columns.

        The simplex method has no negative entries. As each order's shares sum to 1, a row can say instead
        that the parent has ended, or the child starts later, or the child is left out.
        """
        orders, count, first_row = len(self._parents), len(self.rows), len(self._totals)
        totals = np.concatenate([self._totals, np.full(count, 2 + BEYOND)])
        most_slack = totals + BEYOND
        most_slack[:orders], most_slack[first_row:] = 0, 1 + BEYOND
        self._lp, self._first_column = LinearProgram(totals, most_slack), len(totals) + orders + count
        self._lp.cost[:orders] = self._first_duals
        children, times = np.array(self.rows, np.int64).reshape(-1, 2).T
        self._by_key = np.argsort(_key(children, times))
        self._keys, own = _key(children, times)[self._by_key], first_row + np.arange(count)
        # A row may be broken at a price, so that no dive makes the LP infeasible.
        self._lp.add_columns(
            np.concatenate([forfeits(self.net), np.full(count, self.net.penalty)]),
            np.full(orders + count, 1 + BEYOND),
            np.concatenate([np.arange(orders + count), children]),
            np.concatenate([np.arange(orders), own, own]),
        )
        self._enter(self._table, self._entries, 0)

    def _enter(self, table: ColumnTable, entries: Array, first: int) -> None:
        column, child, time, sign = entries.T
        at, lowest, highest = (np.searchsorted(self._keys, _key(child, t)) for t in (time, -_NEVER, _NEVER))
        begin, sizes = np.where(sign > 0, at, lowest), np.where(sign > 0, highest - at, at - lowest)
        places = np.repeat(begin - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        orders = len(self._parents)
        columns, rows = table.entries(np.arange(orders), orders, orders + len(self._capacity))
        self._lp.add_columns(
            table.cost,
            np.full(table.size, 1 + BEYOND),
            np.concatenate([columns, np.repeat(column - first, sizes)]),
            np.concatenate([rows, len(self._totals) + self._by_key[places]]),
        )

    def add(self, columns: Iterable[TimedColumn]) -> int:
        """Says how many were new."""
        first, listed = len(self.columns), list[tuple[int, ...]]()
        for new in columns:
            column, entries = new.column, list[tuple[int, int, int]]()
            for order, start, end in zip(column.orders, new.starts, new.ends, strict=True):
                entries += [(order, start - self._lags[order] + 1, -1)] * (self._parents[order] >= 0)
                entries += [(child, end, 1) for child in self.children.get(order, ())]
            if (key := (column.identity, round(column.cost, 6), *entries)) not in self._known:
                self._known.add(key)
                listed += [(len(self.columns), *entry) for entry in entries]
                self.columns.append(new)
        table = ColumnTable.of([new.column for new in self.columns[first:]])
        added = np.array(listed, np.int64).reshape(-1, 4)
        self._table, self._entries = self._table.plus(table), np.concatenate([self._entries, added])
        self._is_banned = np.concatenate([self._is_banned, np.zeros(table.size, np.bool_)])
        self._enter(table, added, first)
        return table.size

    def add_rows(self, rows: Sequence[_Row]) -> None:
        if rows:
            places = np.repeat([len(self._lp.totals), self._first_column], len(rows))
            is_basic = np.insert(self._lp.is_basic, places, np.repeat([True, False], len(rows)))
            self.rows = [*self.rows, *rows]
            self._build()
            self._lp.start_from(is_basic)

    def violated_rows(self, shares: Array) -> list[_Row]:
        """The worst for each child, at the time midway through the span in which it is violated."""
        rows, by_child = [], defaultdict(list)
        for c, child, time, sign in self._entries[shares[self._entries[:, 0]] > WHOLE].tolist():
            by_child[child].append((time, -sign, shares[c]))
        for child, steps in by_child.items():
            steps.sort()
            early = np.cumsum([sign * share for _, sign, share in steps])
            if len(steps) > 1 and early[worst := int(early[:-1].argmax())] > _LEAST_VIOLATION:
                middle = (steps[worst][0] + steps[worst + 1][0] - 1) // 2
                rows.append((child, middle // 60 * 60 if middle // 60 * 60 >= steps[worst][0] else middle))
        return sorted(set(rows) - set(self.rows))

    def fix(self, c: int) -> None:
        """No column that is added later may have one of its orders."""
        orders = self.columns[c].column.orders
        self._is_banned |= np.isin(self._table.orders, orders).any(axis=1)
        self._is_banned[c], self._is_fixed[list(orders)] = False, True

    def solve(self, thread: SearchThread) -> TimedRelaxation:
        lp, sizes = self._lp, np.cumsum([len(self._parents), len(self._capacity), len(self.net.stock)])
        lp.most[self._first_column :][self._is_banned] = 0
        lp.most[len(lp.totals) + np.flatnonzero(self._is_fixed)] = 0
        lp.solve(thread)
        thread.spend(1)
        orders, groups, pools, rows = np.split(lp.duals, sizes)
        prices = {row: price for row, price in zip(self.rows, rows.tolist(), strict=True) if price > 1e-9}
        for (child, _), price in prices.items():
            orders[child] += price
        pools, stock, levels = np.maximum(0, -pools), self.net.stock, lp.levels
        self._first_duals = self._first_duals if self._is_fixed.any() else orders
        constant = float(np.minimum(orders, forfeits(self.net)).sum() - pools @ stock)
        duals = Duals(orders, np.minimum(0, groups), self._capacity, {}, constant, stock, pools)
        own = slice(self._first_column, None)
        return TimedRelaxation(lp.value, levels[own], lp.reduced_costs[own], duals, prices)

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
