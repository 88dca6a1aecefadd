"""The part of a plan that a master problem decides."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from drayline.routing.core.compiling import Array
from drayline.routing.core.network import Network
from drayline.routing.exact.table import ColumnTable, Decision
from drayline.routing.instance.evaluation import RouteColumn, stock_after


@dataclass(frozen=True)
class Scope:
    """The part of the plan that is open to choice."""

    is_open: Array
    capacity: Array
    stock: Array
    fixed: tuple[RouteColumn, ...] = ()
    least_left_out: int = 0  # of the orders that cannot be deferred

    @classmethod
    def whole(cls, net: Network, least_left_out: int = 0) -> "Scope":
        orders = len(net.first_job) - 1
        capacity = np.minimum(net.groups["count"], orders)
        return cls(np.ones(orders, np.bool_), capacity, net.stock, (), least_left_out)

    def admits(self, column: RouteColumn) -> bool:
        is_free = self.capacity[column.group] > 0 and self.is_open[list(column.orders)].all()
        return bool(is_free and (stock_after(self.stock, [column]) >= 0).all())

    def narrow(self, table: ColumnTable) -> ColumnTable:
        return table.within(self.is_open, self.capacity, self.stock)

    def obeying(self, table: ColumnTable, decisions: Sequence[Decision]) -> Array:
        return table.obeying(decisions, len(self.is_open), len(self.capacity), len(self.stock))

    def fixing(self, columns: Iterable[RouteColumn]) -> "Scope":
        is_open, capacity, fixed = self.is_open.copy(), self.capacity.copy(), tuple(columns)
        for column in fixed:
            is_open[list(column.orders)] = False
            capacity[column.group] -= 1
        stock = stock_after(self.stock, fixed)
        return Scope(is_open, capacity, stock, self.fixed + fixed, self.least_left_out)
