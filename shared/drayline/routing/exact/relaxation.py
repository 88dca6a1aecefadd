"""A solution of the master problem, in which a route may be used in part."""

from dataclasses import dataclass
from functools import cached_property

from drayline.routing.core.compiling import Array
from drayline.routing.exact.duals import Duals
from drayline.routing.exact.table import ColumnTable
from drayline.routing.instance.evaluation import RouteColumn, stock_after

WHOLE = 1e-6  # an LP value this near to 0 or 1 is taken for it


@dataclass(frozen=True)
class Relaxation:
    """An optimum of the LP. `value` is in the objective's unit, and includes the scope's fixed routes."""

    value: float
    support: ColumnTable  # the columns in use, the largest share first
    shares: Array
    left_out: Array
    duals: Duals

    @cached_property
    def used(self) -> list[tuple[RouteColumn, float]]:
        return list(zip(self.support.columns(), self.shares.tolist(), strict=True))

    @property
    def rounded(self) -> list[RouteColumn]:
        """Columns used by more than half cannot clash in orders, but can in drivers and empties."""
        spare, stock, chosen = self.duals.capacity.copy(), self.duals.stock, []
        for column, share in self.used:
            if share > 0.5 + WHOLE and spare[column.group] > 0:
                left = stock_after(stock, [column])
                if left.min(initial=0) >= 0:
                    spare[column.group], stock = spare[column.group] - 1, left
                    chosen.append(column)
        return chosen
