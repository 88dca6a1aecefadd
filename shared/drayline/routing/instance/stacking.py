"""The networks of several days as one, so that a single search can move work from day to day."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from drayline.routing.core.compiling import Array
from drayline.routing.core.network import LINK, NO_ROAD, TERMS, VIA, Network


def stacked(nets: Sequence[Network]) -> Network:
    """Orders, jobs, groups and exits follow one another. No group can carry another day's order.

    Each day keeps its own clock and its own numbers for entries, so the links need no cell for a pair of
    days. The days must all have container rules, and the same traffic.
    """
    width = max(net.links.shape[1] for net in nets)
    sizes = [
        (len(n.hauls), len(n.groups), len(n.links), len(n.calls), len(n.stock), len(n.ways) - n.links.size)
        for n in nets
    ]
    firsts = list(accumulate(map(np.array, sizes), initial=np.zeros(6, np.int64)))
    orders, groups, exits, _, _, slower = firsts[-1].tolist()
    ways, via, terms = (np.zeros(exits * width + slower, kind) for kind in (LINK, VIA, TERMS))
    ways["seconds"], ways["stock"], via["next"] = NO_ROAD, -1, -1
    order_cost = np.full((groups, orders), np.inf)
    start_cost, home_cost = np.zeros((groups, width)), np.zeros((groups, exits))
    jobs, hauls, fleets = [], [], []
    for net, (order, group, exit, call, pool, way) in zip(nets, firsts, strict=False):
        rows, columns = net.links.shape
        quickest = (exit + np.arange(rows))[:, None] * width + np.arange(columns)
        at = np.concatenate(
            [quickest.ravel(), exits * width + way + np.arange(len(net.ways) - net.links.size)]
        )
        ways[at], via[at] = _shifted(net.ways, stock=pool), net.via
        via["link"][at], via["next"][at] = (
            at[net.via["link"]],
            np.where(net.via["next"] < 0, -1, at[net.via["next"]]),
        )
        terms[at] = _shifted(net.terms, calls=call)
        own = slice(group, group + len(net.groups))
        order_cost[own, order : order + len(net.hauls)] = net.order_cost
        start_cost[own, :columns], home_cost[own, exit : exit + rows] = net.start_cost, net.home_cost
        jobs.append(_shifted(net.jobs, order=order, exit=exit))
        hauls.append(_shifted(net.hauls, parent=order, first_call=call, end_call=call, end_late_call=call))
        fleets.append(_shifted(net.groups, exit=exit))
    every_job = _joined(jobs)
    return Network(
        jobs=every_job,
        first_job=np.searchsorted(every_job["order"], np.arange(orders + 1)),
        links=ways[: exits * width].reshape(exits, width),
        groups=_joined(fleets),
        order_cost=order_cost,
        start_cost=start_cost,
        home_cost=home_cost,
        penalty=sum(net.penalty for net in nets),
        ways=ways,
        via=via,
        hauls=_joined(hauls),
        calls=_joined([net.calls for net in nets]),
        stock=_joined([net.stock for net in nets]),
        terms=terms,
        traffic=nets[0].traffic,
    )


def _shifted(table: Array, **offsets: int) -> Array:
    """A negative position, which stands for none, stays."""
    table = table.copy()
    for field, offset in offsets.items():
        table[field][table[field] >= 0] += offset
    return table


def _joined(tables: Sequence[Array]) -> Array:
    return np.concatenate(tables, dtype=tables[0].dtype)
