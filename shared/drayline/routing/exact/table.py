"""Many columns in flat arrays, to be priced and filtered by the million."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

import numpy as np

from drayline.routing.core.compiling import Array, kernel, unsigned
from drayline.routing.exact.duals import DualArrays, Duals, cut_duals_due
from drayline.routing.instance.evaluation import RouteColumn


class Relation(IntEnum):
    """What a branching decision demands of its two features."""

    APART = 0  # no route has both features
    TOGETHER = 1  # a route has both or neither
    NEEDS = 2  # a route with the first has the second
    # These rule out no route.
    CARRIED = 3  # the order is not left out
    AT_MOST = 4  # the group `first` drives at most `second` routes
    AT_LEAST = 5


class Decision(NamedTuple):
    """A branch. The features are the orders, the groups, a first empty from each finite pool, and so on."""

    rule: Relation
    first: int
    second: int


class ColumnTable(NamedTuple):
    """Columns as arrays, a row to each. Costs are in the objective's unit."""

    group: Array
    cost: Array
    orders: Array  # [column, position], padded with -1
    pools: Array  # likewise, but with no positions on a day with no finite pool

    @classmethod
    def of(cls, columns: Sequence[RouteColumn], width: int = 1) -> "ColumnTable":
        width = max(width, max((len(column.orders) for column in columns), default=0))
        drawn = width if any(column.pools for column in columns) else 0
        return cls(
            np.array([column.group for column in columns], np.int32),
            np.array([column.cost for column in columns], float),
            _padded([column.orders for column in columns], width),
            _padded([column.pools for column in columns], drawn),
        )

    @property
    def size(self) -> int:
        return len(self.cost)

    def take(self, which: Array) -> "ColumnTable":
        return ColumnTable(*(values.take(which, axis=0) for values in self))

    def plus(self, other: "ColumnTable") -> "ColumnTable":
        width = max(self.orders.shape[1], other.orders.shape[1])
        return ColumnTable(
            np.concatenate([self.group, other.group]),
            np.concatenate([self.cost, other.cost]),
            _stacked(self.orders, other.orders, width),
            _stacked(self.pools, other.pools, width if self.pools.size or other.pools.size else 0),
        )

    def columns(self, which: Array | None = None) -> list[RouteColumn]:
        table = self if which is None else self.take(which)
        sizes = (table.orders >= 0).sum(axis=1)
        return [
            RouteColumn(group, tuple(orders[:size]), cost, tuple(pools[:size]))
            for group, cost, orders, pools, size in zip(*(v.tolist() for v in (*table, sizes)), strict=True)
        ]

    def entries(self, order_rows: Array, first_group_row: int, first_pool_row: int) -> tuple[Array, Array]:
        """The column and the row of each 1 in a master problem's matrix."""
        carrying, drawing = np.nonzero(self.orders >= 0), np.nonzero(self.pools >= 0)
        rows = (
            order_rows[self.orders[carrying]],
            first_group_row + self.group,
            first_pool_row + self.pools[drawing],
        )
        return np.concatenate([carrying[0], np.arange(self.size), drawing[0]]), np.concatenate(rows)

    def reduced_costs(self, duals: Duals, exact_below: float) -> tuple[Array, Array]:
        """Each column's reduced cost less its fleet dual, and each group's least (at most that dual).

        Cut duals only add, so they are left out for a column that is already `exact_below` over.
        """
        over, least = np.empty(self.size), duals.fleet.copy()
        met = np.zeros((2, duals.arrays.cut_members.shape[1]), np.int64)
        _reduced_costs(self, duals.arrays, float(exact_below), met, over, least)
        return over, least

    def maybe_helpful(self, duals: Duals) -> Array:
        """The positions of the columns under their fleet dual, if cuts and pools are not charged."""
        positions = np.empty(self.size + 1, np.int32)
        by_order = np.concatenate([[0.0], duals.order])
        return positions[: _cheaper_than(self, by_order, duals.fleet, positions)]

    def promising(self, duals: Duals, most: int) -> list[RouteColumn]:
        """The columns of least reduced cost."""
        over, _ = self.reduced_costs(duals, np.inf)
        best = np.argpartition(over, most)[:most] if most < self.size else np.arange(self.size)
        return self.columns(np.sort(best))

    def obeying(self, decisions: Sequence[Decision], orders: int, groups: int, pools: int) -> Array:
        """A mask of the columns that every decision allows."""
        allowed = np.ones(self.size, np.bool_)
        decisions = [decision for decision in decisions if decision.rule < Relation.CARRIED]
        count = max([orders + groups + pools * self.pools.shape[1], *(d.second + 1 for d in decisions)])
        for start in range(0, len(decisions), 63):
            features, rules = np.zeros((count, 2), np.int64), np.zeros(3, np.int64)
            for bit, (rule, first, second) in enumerate(decisions[start : start + 63]):
                features[first, 0] |= 1 << bit
                features[second, 1] |= 1 << bit
                rules[rule] |= 1 << bit
            _obey(self, features, orders, groups, pools, rules, allowed)
        return allowed

    def within(self, is_open: Array, capacity: Array, stock: Array) -> "ColumnTable":
        """The columns that use only open orders, a group with a driver to spare, and empties in stock."""
        overdrawn = np.arange(self.pools.shape[1])[:, None] >= stock
        closed = np.concatenate([~is_open, capacity <= 0, overdrawn.ravel()])
        features, allowed = np.zeros((len(closed), 2), np.int64), np.ones(self.size, np.bool_)
        features[closed] = 1
        _obey(self, features, len(is_open), len(capacity), len(stock), np.array([1, 0, 0]), allowed)
        return self.take(np.flatnonzero(allowed))


def _padded(rows: list[tuple[int, ...]], width: int) -> Array:
    table = np.full((len(rows), width), -1, np.int16)
    if table.size:
        sizes = np.fromiter(map(len, rows), np.int64, len(rows))
        table[np.arange(width) < sizes[:, None]] = np.fromiter(chain.from_iterable(rows), np.int16)
    return table


def _stacked(upper: Array, lower: Array, width: int) -> Array:
    both = np.full((len(upper) + len(lower), width), -1, np.int16)
    both[: len(upper), : upper.shape[1]] = upper[:, :width]
    both[len(upper) :, : lower.shape[1]] = lower[:, :width]
    return both


@kernel
def _reduced_costs(
    table: ColumnTable, duals: DualArrays, exact_below: float, met: Array, over: Array, least: Array
) -> None:
    for c in range(len(table.cost)):
        g, reduced, size = table.group[c], table.cost[c], 0
        for order in table.orders[c]:
            if order < 0:
                break
            reduced, size = reduced - duals.order[order], size + 1
        for position in range(size if table.pools.shape[1] else 0):
            reduced += duals.pool[table.pools[c, position]] if table.pools[c, position] >= 0 else 0.0
        if len(duals.cut) and reduced - duals.fleet[g] < exact_below:
            met[:, :] = 0
            for position in range(size):
                reduced += cut_duals_due(duals, table.orders[c, position], met[0], met[1])
        over[c], least[g] = reduced - duals.fleet[g], min(least[g], reduced)


@kernel
def _cheaper_than(table: ColumnTable, by_order: Array, limits: Array, positions: Array) -> int:
    """It has no branch to mispredict, since `by_order` begins with a 0 for the padding."""
    count = 0
    for c in range(unsigned(len(table.cost))):
        reduced = table.cost[c]
        for position in range(unsigned(table.orders.shape[1])):
            reduced -= by_order[unsigned(table.orders[c, position] + 1)]
        positions[unsigned(count)] = c
        count += reduced < limits[unsigned(table.group[c])]
    return count


@kernel
def _obey(
    table: ColumnTable, features: Array, orders: int, groups: int, pools: int, rules: Array, allowed: Array
) -> None:
    apart, together, needs = rules[0], rules[1], rules[2]
    for c in range(len(table.cost)):
        first, second = features[orders + table.group[c], 0], features[orders + table.group[c], 1]
        for order in table.orders[c]:
            if order < 0:
                break
            first, second = first | features[order, 0], second | features[order, 1]
        for position in range(table.pools.shape[1]):
            pool = table.pools[c, position]
            if pool >= 0:
                feature = orders + groups + pool
                for earlier in range(position):
                    feature += pools * (table.pools[c, earlier] == pool)
                first, second = first | features[feature, 0], second | features[feature, 1]
        if (first & second & apart) | ((first ^ second) & together) | (first & ~second & needs):
            allowed[c] = False
