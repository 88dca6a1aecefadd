"""Pools that can run out, and the other ways that they give a link.

Between two places the pools rank as `Roads.pool_between` has it. An empty may come from any of them, down to
where those so far hold one for every order that needs one. So the choice ends at the first unlimited pool.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from drayline.model.orders import Order, Tow
from drayline.model.travel import Roads
from drayline.routing.compiling import Array
from drayline.routing.network import Network


class Supply:
    """`left` overrides the day's own counts. Pools that could run out are numbered among themselves."""

    def __init__(self, roads: Roads, orders: Sequence[Order], left: Mapping[str, int]) -> None:
        self.demand = sum(order.stops[0].type.needs is Tow.EMPTY for order in orders)
        counts = [left.get(pool.id, pool.empties) for pool in roads.pools]
        self.held = np.array([self.demand if count is None else max(0, count) for count in counts], np.int64)
        scarce = np.flatnonzero((self.held > 0) & (self.held < self.demand))
        self.stock: Array = self.held[scarce]
        self.number = np.full(len(counts), -1)
        self.number[scarce] = range(len(scarce))

    @property
    def is_ample(self) -> bool:
        return bool((self.held >= self.demand).all())

    def choices(self, seconds: Array, miles: Array, usable: Array) -> tuple[Array, Array]:
        """From arrays of [link, pool]: the link and the pool of each choice, in their ranking."""
        ranking = np.lexsort((np.round(miles, 6), seconds))
        held = np.take_along_axis(np.where(usable, self.held, 0), ranking, axis=1)
        links, ranks = np.nonzero((held > 0) & (held.cumsum(axis=1) - held < self.demand))
        return links, ranking[links, ranks]


def ways_between(net: Network, exit: int, entry: int) -> Iterator[int]:
    way = exit * net.links.shape[1] + entry
    while way >= 0:
        yield way
        way = int(net.via["next"][way])


def ways_along(net: Network, g: int, orders: Sequence[int], pools: Sequence[int]) -> list[int]:
    """The way to each order, which draws on its entry of `pools` if it can and is otherwise the quickest."""
    ways, here, entries = [], net.groups.item(g)[1], net.links.shape[1]
    for position, order in enumerate(orders):
        _, entry, exit, *_ = net.jobs.item(net.first_job.item(order))
        way = here * entries + entry
        if position < len(pools):
            way = next(
                (w for w in ways_between(net, here, entry) if net.ways[w]["stock"] == pools[position]), way
            )
        ways.append(way)
        here = exit
    return ways
