"""A lower bound from duals that are only roughly right.

Labelling is slow to find a group's least reduced cost when thousands of routes nearly tie, but quick to show
that none is more than an allowance under the fleet dual. Every driver is charged that allowance. Where a few
routes are further under, it costs less to lower their orders' duals than to charge every driver for them.
Duals only fall, so what has been shown of one group still holds after the next.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.core.network import Network
from drayline.routing.exact.duals import Duals
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.scope import Scope
from drayline.routing.instance.evaluation import RouteColumn

_SHORTEST_SPAN, _MOST_SPANS, _LABELS_PER_SPAN = 8 * 60, 16, 4000
_CELL_VISITS = 100_000_000
_MOST_REPAIRS, _REPAIR_RISK, _OVERSHOOT = 25, 3, 1.3


class LagrangianBound:
    """It lets no pool run out. `time_step` is the seconds that all times are multiples of."""

    def __init__(self, net: Network, time_step: int) -> None:
        self._net, self._labeller, self._capacity = (
            net,
            Labeller(net, time_step, _CELL_VISITS),
            Scope.whole(net).capacity,
        )
        self._spans = [1] * len(net.groups)

    def prove(
        self, thread: SearchThread, by_order: Array, by_group: Array, allowances: Array
    ) -> tuple[float, list[RouteColumn]]:
        """The bound, and the routes that were under their group's allowance."""
        net, found = self._net, list[RouteColumn]()
        duals = Duals(
            by_order.copy(),
            by_group - allowances,
            self._capacity,
            {},
            0.0,
            net.stock,
            np.zeros(len(net.stock)),
        )
        least = np.zeros(len(by_group))
        for g in np.flatnonzero(self._capacity).tolist():
            least[g] = self._least_of_group(thread, g, duals, found)
        return float(duals.order.sum()) + duals.bound(least - 1e-6), found

    def _least_of_group(self, thread: SearchThread, g: int, duals: Duals, found: list[RouteColumn]) -> float:
        """Its start times are cut into spans, as finely as is needed. That tightens the completion bounds."""
        group, spans, least = self._net.groups[g], self._spans[g], 0.0
        first, last = group["earliest"].item(), group["latest"].item()
        can_halve = group["per_second"] > 0 and spans < _MOST_SPANS and last - first > spans * _SHORTEST_SPAN
        step = self._labeller.time_step
        ends = sorted({first + (last - first) // step * span // spans * step for span in range(spans)})
        for start, until in zip(ends, [*ends[1:], last], strict=True):
            groups = self._net.groups.copy()
            end = min(group["latest_end"], until + group["max_work"])
            groups[["earliest", "latest", "latest_end"]][g] = start, until, end
            self._labeller.use_jobs_of(self._net._replace(groups=groups))
            least = min(
                least, self._least_in_span(thread, g, duals, found, _LABELS_PER_SPAN if can_halve else None)
            )
            if least == -np.inf and can_halve:
                self._spans[g] *= 2
                return self._least_of_group(thread, g, duals, found)
        return least

    def _least_in_span(
        self, thread: SearchThread, g: int, duals: Duals, found: list[RouteColumn], labels: int | None
    ) -> float:
        most = max(8, len(duals.order) // len(duals.fleet))
        later = self._capacity[g + 1 :][
            duals.fleet[g + 1 :] < 0
        ].sum()  # they would find many of the same routes
        for _ in range(_MOST_REPAIRS):
            columns, least = self._labeller.price(thread, g, duals.arrays, Pricing.EXACT, most, labels)
            found += columns
            before = duals.order.copy()
            _lower_duals(duals, columns)
            cost = np.subtract(before, duals.order).sum()
            if not columns or least == -np.inf:
                break
            if _REPAIR_RISK * cost > (self._capacity[g] + later / 2) * (duals.fleet[g] - least):
                duals.order[:] = before
                break
        return least


def _lower_duals(duals: Duals, columns: Sequence[RouteColumn]) -> None:
    """Until none of `columns` is under its fleet dual. Orders that are on many of them give most."""
    appearances = Counter(order for column in columns for order in column.orders)
    for column in columns:
        orders = list(column.orders)
        under = duals.order[orders].sum() + duals.fleet[column.group] - column.cost
        weights = np.array([appearances[order] for order in orders])
        duals.order[orders] -= _OVERSHOOT * max(0.0, under) * weights / weights.sum()
