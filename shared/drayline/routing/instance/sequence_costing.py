"""The cheapest jobs and ways for one sequence of orders, by dynamic programming along it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.routing.core.calls import RouteScratch, route_scratch
from drayline.routing.core.compiling import Array, inlined, kernel
from drayline.routing.core.network import (
    Network,
    has_traffic,
    home_cost,
    job_cost,
    next_way,
    quickest_way,
    record,
    way_cost,
)
from drayline.routing.instance.extension import PARTIAL_ROUTE, close, dominates, extend, start

# `choices` is a hash of the ways taken and of the orders that are late.
_LABEL = record(cost="f8", miles="f8", choices="i8", parent="i8")
_MOST_LABELS = 512  # for each order. Past that the dearest give way
_ANY_POOL = -2
_NOISE = 1e-9


class CostedSequence(NamedTuple):
    """The job for each order, the way to each and then home, the cost, and the miles with no load."""

    jobs: tuple[int, ...]
    ways: tuple[int, ...]
    cost: float
    empty_miles: float


@inlined
def _is_no_dearer(cost: float, miles: float, other_cost: float, other_miles: float) -> bool:
    return cost < other_cost - _NOISE or (cost <= other_cost + _NOISE and miles <= other_miles + _NOISE)


@inlined
def _beats(net: Network, g: int, labels: Array, routes: Array, a: int, b: int) -> bool:
    first, second, is_alike = labels[a], labels[b], labels[a].choices == labels[b].choices
    if routes[a].exit != routes[b].exit or not _is_no_dearer(
        first.cost, first.miles, second.cost, second.miles
    ):
        return False
    # Closing tries every window again, so routes that differ only in those need no stricter test.
    return bool(
        dominates(net.groups[g], routes[a], routes[b], not is_alike) and (is_alike or not has_traffic(net))
    )


@inlined
def _admit(net: Network, g: int, labels: Array, routes: Array, count: int) -> int:
    """Keep the label at `count` unless another beats it, and drop those that it beats."""
    kept, dearest = 0, 0
    for other in range(count):
        if _beats(net, g, labels, routes, other, count):
            return count
    for other in range(count + 1):
        if other == count or not _beats(net, g, labels, routes, count, other):
            labels[kept], routes[kept] = labels[other], routes[other]
            dearest, kept = kept if labels[kept].cost > labels[dearest].cost else dearest, kept + 1
    if kept == len(labels):
        kept -= 1
        labels[dearest], routes[dearest] = labels[kept], routes[kept]
    return kept


@inlined
def _draws_on(net: Network, way: int, pool: int) -> bool:
    while way >= 0 and net.ways[way].stock != pool:
        way = next_way(net, way)
    return way >= 0


@kernel
def _search(
    net: Network,
    mileage: Network,
    g: int,
    wanted: Array,
    labels: Array,
    routes: Array,
    scratch: RouteScratch | None,
    paths: Array,
) -> tuple[float, float, int]:
    """`wanted` has each order and its pool. The best path goes in `paths[0]`. Returns its way home too."""
    size, count, root = len(wanted), 1, labels[0, 0]
    start(net, g, routes[0, 0])
    root.cost, root.miles, root.choices = 0.0, 0.0, 0
    for at in range(size):
        order, pool, before, count = wanted[at, 0], wanted[at, 1], count, 0
        for j in range(net.first_job[order], net.first_job[order + 1]):
            job = net.jobs[j]
            for parent in range(before):
                old, route = labels[at, parent], routes[at, parent]
                way = quickest_way(net, route.exit, job.entry)
                is_free = not _draws_on(net, way, pool)
                while way >= 0:
                    is_wanted = is_free or net.ways[way].stock == pool
                    if is_wanted and extend(net, g, route, way, j, routes[at + 1, count]):
                        new = labels[at + 1, count]
                        new.cost = (
                            old.cost + way_cost(net, g, way, job.entry, at == 0) + job_cost(net, g, job)
                        )
                        new.miles = old.miles + way_cost(mileage, g, way, job.entry, at == 0)
                        new.miles += mileage.order_cost[g, order]
                        new.parent, new.choices = parent, old.choices * 1_000_003 + 2 * way + job.is_late
                        count = _admit(net, g, labels[at + 1], routes[at + 1], count)
                    way = next_way(net, way)
    least, fewest_miles, best_home = np.inf, np.inf, -1
    for last in range(count):
        label, index = labels[size, last], last
        for at in range(size, -1, -1):
            paths[1, at], index = routes[at, index], labels[at, index].parent
        closing, _, home = close(net, g, paths[1], scratch)
        cost, miles = label.cost + closing, label.miles + home_cost(mileage, g, paths[1, size].exit, home)
        if cost < np.inf and not _is_no_dearer(least, fewest_miles, cost, miles):
            least, fewest_miles, best_home = cost, miles, home
            for at in range(size + 1):
                paths[0, at] = paths[1, at]
    return least, fewest_miles, best_home


def cost_sequence(
    net: Network, mileage: Network, g: int, orders: Sequence[int], pools: Sequence[int]
) -> CostedSequence | None:
    """None if it breaks a rule. Each order draws on its entry of `pools`, if it can."""
    wanted = np.full((len(orders), 2), _ANY_POOL)
    wanted[:, 0], wanted[: len(pools), 1] = orders, pools[: len(orders)]
    shape, paths = (len(orders) + 1, _MOST_LABELS), np.zeros((2, len(orders) + 1), PARTIAL_ROUTE)
    work = np.empty(shape, _LABEL), np.empty(shape, PARTIAL_ROUTE)
    # The version with no scratch compiles in half the time, which brings the first run's first plan sooner.
    is_plain = not net.traffic.size and net.groups["until_break"][g] == FOREVER
    scratch = None if is_plain else route_scratch(net, len(orders))
    cost, miles, home = _search(net, mileage, g, wanted, *work, scratch, paths)
    if home < 0:
        return None
    jobs, ways = (paths[field][0, 1:].tolist() for field in ("job", "way"))
    return CostedSequence(tuple(jobs), (*ways, home), cost, miles)


def going_home(net: Network, g: int) -> CostedSequence | None:
    """The route with no orders, past the shift's limits if need be. None if no road or pool allows one."""
    if found := cost_sequence(net, net, g, (), ()):
        return found
    groups = net.groups.copy()
    groups[["max_work", "latest_end", "max_driving"]] = FOREVER
    return cost_sequence(net._replace(groups=groups), net, g, (), ())
