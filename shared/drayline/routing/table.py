"""Many columns in flat arrays, to be priced and filtered by the million."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from drayline.routing.columns import Column
from drayline.routing.compiling import Array, kernel
from drayline.routing.duals import Duals, Tolls, toll


class Rule(IntEnum):
    APART = 0  # no route has both features
    TOGETHER = 1  # a route has both or neither
    NEEDS = 2  # a route with the first has the second
    # These rule out no route.
    CARRIED = 3  # the order is not left out
    AT_MOST = 4  # the group `first` drives at most `second` routes
    AT_LEAST = 5


class Decision(NamedTuple):
    """A branch. A feature is an order, or the number of orders plus a group."""

    rule: Rule
    first: int
    second: int


class Table(NamedTuple):
    group: Array
    cost: Array
    orders: Array  # [column, position], padded with -1

    @classmethod
    def of(cls, columns: Sequence[Column], width: int = 1) -> "Table":
        width = max(width, max((len(column.orders) for column in columns), default=0))
        padded = [column.orders + (-1,) * (width - len(column.orders)) for column in columns]
        return cls(
            np.array([column.group for column in columns], np.int32),
            np.array([column.cost for column in columns], float),
            np.array(padded, np.int16).reshape(-1, width),
        )

    @property
    def size(self) -> int:
        return len(self.cost)

    def take(self, which: Array) -> "Table":
        return Table(*(values.take(which, axis=0) for values in self))

    def plus(self, other: "Table") -> "Table":
        orders = np.full(
            (self.size + other.size, max(self.orders.shape[1], other.orders.shape[1])), -1, np.int16
        )
        orders[: self.size, : self.orders.shape[1]] = self.orders
        orders[self.size :, : other.orders.shape[1]] = other.orders
        return Table(
            np.concatenate([self.group, other.group]), np.concatenate([self.cost, other.cost]), orders
        )

    def columns(self, which: Array | None = None) -> list[Column]:
        rows = zip(
            *(values.tolist() for values in (self if which is None else self.take(which))), strict=True
        )
        return [Column(group, tuple(o for o in orders if o >= 0), cost) for group, cost, orders in rows]

    def margins(self, duals: Duals, exact_below: float) -> tuple[Array, Array]:
        """Each column's margin over its group's rent, and each group's least margin (at most its rent).

        Tolls only add, so they are left out for a column that is already `exact_below` over.
        """
        over, least = np.empty(self.size), duals.rent.copy()
        scratch = np.zeros((2, duals.tolls.member.shape[1]), np.int64)
        _margins(self, duals.prize, duals.rent, duals.tolls, float(exact_below), scratch, over, least)
        return over, least

    def promising(self, duals: Duals, most: int) -> list[Column]:
        """The columns of least margin."""
        over, _ = self.margins(duals, np.inf)
        best = np.argpartition(over, most)[:most] if most < self.size else np.arange(self.size)
        return self.columns(np.sort(best))

    def obeying(self, decisions: Sequence[Decision], orders: int, groups: int) -> Array:
        """A mask of the columns that every decision allows."""
        allowed = np.ones(self.size, np.bool_)
        decisions = [decision for decision in decisions if decision.rule < Rule.CARRIED]
        for start in range(0, len(decisions), 63):
            features, rules = np.zeros((orders + groups, 2), np.int64), np.zeros(3, np.int64)
            for bit, (rule, first, second) in enumerate(decisions[start : start + 63]):
                features[first, 0] |= 1 << bit
                features[second, 1] |= 1 << bit
                rules[rule] |= 1 << bit
            _obey(self, features, orders, rules, allowed)
        return allowed

    def within(self, is_open: Array, capacity: Array) -> "Table":
        """The columns that use only open orders and a group with a driver to spare."""
        features = np.zeros((len(is_open) + len(capacity), 2), np.int64)
        features[np.concatenate([~is_open, capacity <= 0])] = 1
        allowed = np.ones(self.size, np.bool_)
        _obey(self, features, len(is_open), np.array([1, 0, 0]), allowed)
        return self.take(np.flatnonzero(allowed))


@kernel
def _margins(
    table: Table,
    prize: Array,
    rent: Array,
    tolls: Tolls,
    exact_below: float,
    scratch: Array,
    over: Array,
    least: Array,
) -> None:
    for c in range(len(table.cost)):
        g, margin, size = table.group[c], table.cost[c], 0
        for order in table.orders[c]:
            if order < 0:
                break
            margin, size = margin - prize[order], size + 1
        if len(tolls.amount) and margin - rent[g] < exact_below:
            scratch[:, :] = 0
            for position in range(size):
                margin += toll(tolls, table.orders[c, position], scratch[0], scratch[1])
        over[c], least[g] = margin - rent[g], min(least[g], margin)


@kernel
def _obey(table: Table, features: Array, orders: int, rules: Array, allowed: Array) -> None:
    apart, together, needs = rules[0], rules[1], rules[2]
    for c in range(len(table.cost)):
        first, second = features[orders + table.group[c], 0], features[orders + table.group[c], 1]
        for order in table.orders[c]:
            if order < 0:
                break
            first, second = first | features[order, 0], second | features[order, 1]
        if (first & second & apart) | ((first ^ second) & together) | (first & ~second & needs):
            allowed[c] = False
