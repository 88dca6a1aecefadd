"""Putting an order into the cheapest gap of the LNS's routes.

Windows and shift length are tested in constant time. Where another rule binds, an insertion that would be
the best so far is confirmed by extending the route through it.
"""

import numpy as np

from drayline.routing.core.compiling import inlined, subroutine, unsigned
from drayline.routing.core.network import (
    Network,
    home_cost,
    job_cost,
    next_way,
    onward_cost,
    overtime,
    quickest_way,
    timing,
    way_at,
    way_cost,
)
from drayline.routing.instance.extension import close, extend, is_limited, needs_exact_closing
from drayline.routing.lns.state import LnsState, hold, resize, touch, uniform
from drayline.routing.rules.pool_stock import way_in_stock
from drayline.routing.rules.shift_length import fits
from drayline.routing.rules.time_windows import follow, is_met

BLINK = 0.02
"""The share of gaps that a search overlooks at random."""


@subroutine
def _confirm(net: Network, state: LnsState, r: int, position: int, j: int, way: int, onward: int) -> float:
    """The cost of closing the route with job `j` in a gap, reached by `way` and left by `onward`."""
    g, size, gaps, path = state.routes[r].group, state.routes[r].size, state.gaps[r], state.paths[-1]
    for at in range(position + 1):
        path[at] = state.paths[r, at]
    for at in range(position, size + 1):
        if not extend(net, g, path[at], way, j, path[at + 1]):
            return np.inf
        j, way = gaps[at].job, onward if at == position else gaps[at].way
    state.tally[0].tried += 10 * size * needs_exact_closing(net, g, path[size + 1])
    return close(net, g, path[: size + 2], state.scratch)[0]


@inlined
def _cost_by(
    net: Network, state: LnsState, r: int, position: int, j: int, into: int, onward: int, limit: float
) -> float:
    route, job, at = state.routes[unsigned(r)], net.jobs[unsigned(j)], (unsigned(r), unsigned(position))
    gap, before, g = state.gaps[at], state.paths[at], unsigned(route.group)
    group, is_last = net.groups[g], position == route.size
    cost: float = way_cost(net, g, into, job.entry, position == 0) - gap.cost - route.overtime
    leaving = home_cost(net, g, job.exit, onward) if is_last else onward_cost(net, g, onward)
    if cost + leaving >= limit:
        return np.inf
    so_far = follow(net, timing(before), into, job.gate, timing(job))
    if not is_met(so_far):
        return np.inf
    whole = follow(net, so_far, onward, gap.gate, timing(gap))
    if not fits(group, whole):
        return np.inf
    least = cost + leaving + overtime(group, whole.duration)
    if not is_limited(net, g):
        return least
    if least + route.traffic_pay >= limit:  # one more order seldom lessens the time lost to traffic
        return np.inf
    cost += 0.0 if is_last else leaving - state.gaps[r, route.size].cost
    return cost + _confirm(net, state, r, position, j, into, onward)


@inlined
def _cost_by_best_ways(
    net: Network, state: LnsState, r: int, position: int, j: int, into: int, link: int, limit: float
) -> tuple[float, int, int]:
    returned, least, ways = way_at(net, state.gaps[r, position].way).stock, np.inf, (into, link)
    way = way_in_stock(net, state.stock, into, returned, -1)
    while way >= 0:
        taken = way_at(net, way).stock
        onward = way_in_stock(net, state.stock, link, returned, taken)
        while onward >= 0:
            cost = _cost_by(net, state, r, position, j, way, onward, min(least, limit))
            least, ways = (cost, (way, onward)) if cost < least else (least, ways)
            onward = way_in_stock(net, state.stock, next_way(net, onward), returned, taken)
        way = way_in_stock(net, state.stock, next_way(net, way), returned, -1)
    return least, ways[0], ways[1]


@inlined
def _added_cost(
    net: Network, state: LnsState, r: int, position: int, j: int, limit: float
) -> tuple[float, int, int]:
    """What job `j` adds in a gap, apart from its own cost, and its ways in and out. Infinite if it cannot."""
    job, at = net.jobs[unsigned(j)], (unsigned(r), unsigned(position))
    gap = state.gaps[at]
    into, onward = quickest_way(net, state.paths[at].exit, job.entry), quickest_way(net, job.exit, gap.entry)
    if len(net.terms):
        return _cost_by_best_ways(net, state, r, position, j, into, onward, limit)
    # Without container rules, the quickest way that is in stock is the only one worth trying.
    if len(net.stock):
        returned = way_at(net, gap.way).stock
        into = way_in_stock(net, state.stock, into, returned, -1)
        onward = way_in_stock(net, state.stock, onward, returned, net.ways[into].stock) if into >= 0 else -1
        if onward < 0:
            return np.inf, into, onward
    return _cost_by(net, state, r, position, j, into, onward, limit), into, onward


@inlined
def cheapest_gap(
    net: Network, state: LnsState, order: int, blink: float
) -> tuple[float, int, int, int, int, int]:
    """The added cost, route, position, job, and ways in and out. The route is -1 if all pass its limit."""
    tally, fresh, tried = state.tally[0], len(net.groups), 0
    first_job, end_job = net.first_job[order], net.first_job[order + 1]
    best, best_route, best_position, best_job = state.orders[order].limit, -1, 0, 0
    best_into = best_onward = -1
    for r in range(tally.top):
        route = state.routes[r]
        group = net.groups[unsigned(route.group)]
        if route.size == 0 and (r >= fresh or state.drivers_used[r] >= group.count):
            continue
        if net.order_cost[unsigned(route.group), unsigned(order)] == np.inf:
            continue
        for j in range(first_job, end_job):
            job = net.jobs[unsigned(j)]
            if route.busy + job.duration > group.max_work:
                continue
            gaps, path = state.gaps[unsigned(r)], state.paths[unsigned(r)]
            own, ends = job_cost(net, unsigned(route.group), job), job.earliest + job.duration
            for position in range(route.size + 1):
                before = path[unsigned(position)]
                if before.earliest + before.duration > job.latest:
                    break
                if ends > gaps[unsigned(position)].latest:
                    continue
                tried += 1
                cost, into, onward = _added_cost(net, state, r, position, j, best - own)
                if own + cost < best and uniform(state) >= blink:
                    best, best_route, best_position, best_job = own + cost, r, position, j
                    best_into, best_onward = into, onward
    tally.tried += tried + tally.top
    return best, best_route, best_position, best_job, best_into, best_onward


@inlined
def _spare_route(net: Network, state: LnsState) -> int:
    tally = state.tally[0]
    for r in range(tally.top - 1, len(net.groups) - 1, -1):
        if state.routes[r].size == 0:
            return r
    tally.top += 1
    return int(tally.top - 1)


@inlined
def occupy(net: Network, state: LnsState, r: int, position: int, j: int, into: int, onward: int) -> None:
    """Put job `j` in a gap, as `cheapest_gap` gave it. Its route must then be refreshed."""
    order, g = net.jobs[j].order, state.routes[r].group
    r = _spare_route(net, state) if r < len(net.groups) else r
    touch(net, state, r)
    size = state.routes[r].size
    if len(state.way_to):
        hold(net, state, order, into)
        if position < size:
            hold(net, state, net.jobs[state.gaps[r, position].job].order, onward)
    for later in range(size, position, -1):
        state.gaps[r, later].job = state.gaps[r, later - 1].job
    state.gaps[r, position].job = j
    resize(state, r, g, size + 1)
    state.route_of[order] = r


@inlined
def insert(net: Network, state: LnsState, order: int, blink: float) -> bool:
    """False if no gap is under the order's limit."""
    _, r, position, j, into, onward = cheapest_gap(net, state, order, blink)
    if r >= 0:
        occupy(net, state, r, position, j, into, onward)
    return r >= 0
