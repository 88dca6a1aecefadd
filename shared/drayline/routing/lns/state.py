"""The routes of the LNS, and how a change to them is costed, kept or undone.

Each gap between two jobs keeps the partial route before it and the duration segment after it, so timing an
order there takes constant time. An order keeps its way, and so its empty, for as long as it follows the same
place. Then it takes the best way that is in stock.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.routing.core.calls import RouteScratch, route_scratch
from drayline.routing.core.compiling import Array, flag, inlined, subroutine
from drayline.routing.core.network import (
    Network,
    forfeits,
    has_traffic,
    home_cost,
    job_cost,
    longest_route,
    next_way,
    overtime,
    quickest_way,
    record,
    timing,
    way_cost,
    way_home,
)
from drayline.routing.core.segments import LONG_AGO
from drayline.routing.instance.extension import PARTIAL_ROUTE, close, extend, needs_exact_closing, start
from drayline.routing.rules.pool_stock import draw, way_in_stock
from drayline.routing.rules.precedence import Handovers, cut_job
from drayline.routing.rules.shift_length import fits, parking, whole_shift
from drayline.routing.rules.time_windows import follow

# A gap has the job after it, the way to that job and its cost, and the timing from that job to the end.
_GAP = record(job="i4", way="i4", entry="i4", gate="i4", duration="i4", earliest="i4", latest="i4", cost="f8")
_ROUTE = record(
    group="i8",
    size="i8",
    busy="i8",
    overtime="f8",
    traffic_pay="f8",  # the part of `overtime` that the least times do not show
    cost="f8",
    saved_group="i8",
    saved_size="i8",
    touched="i8",  # its place among those that the move has changed, from 1
)
_ORDER = record(
    forfeit="f8",
    stake="f8",  # with the forfeits of all that must come after it
    limit="f8",  # the most that this move will pay to carry it
    first_child="i4",
    next_sibling="i4",
    saved_handover="i4",
    best_handover="i4",
)
_TALLY = record(
    random="u8",
    top="i8",  # no route at or past this has been used
    waiting="i8",
    saved_waiting="i8",
    touched="i8",
    cost="f8",
    best="f8",
    tried="i8",
    time_step="i8",  # by which handovers move
)


class StartingRoute(NamedTuple):
    """A group, its jobs and, if they are known, the ways to them."""

    group: int
    jobs: Sequence[int]
    ways: Sequence[int] = ()


class LnsState(NamedTuple):
    """The current, saved and best plans. Times are in seconds, and costs in the objective's unit.

    Routes 0 to len(groups) stay empty: each stands for a fresh driver of its group.
    """

    tally: Array
    routes: Array
    gaps: Array  # [route, position]
    paths: Array  # [route, position]: the partial route before each gap. A spare last row is for trials
    route_of: Array  # by order; -1 while it waits
    orders: Array
    drivers_used: Array
    waiting: Array
    saved_jobs: Array
    saved_waiting: Array
    touched: Array
    keys: Array
    best_jobs: Array
    best_routes: Array  # [route] = group, size
    way_to: (
        Array  # [order] = now, when last saved, and in the best plan; -1 for none. Only if ways are a choice
    )
    stock: Array
    parents: Array
    whole_jobs: Array  # before handovers cut them
    scratch: RouteScratch


@inlined
def uniform(state: LnsState) -> float:
    tally = state.tally[0]
    tally.random = tally.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float((tally.random >> np.uint64(11)) * 2.0**-53)


@inlined
def below(state: LnsState, limit: int) -> int:
    return int(uniform(state) * limit)


@inlined
def worth(state: LnsState) -> float:
    """The routes' costs, and the forfeits of the orders that wait."""
    lost = 0.0
    for order in state.waiting[: state.tally[0].waiting]:
        lost += state.orders[order].forfeit
    return float(state.tally[0].cost + lost)


@inlined
def hold(net: Network, state: LnsState, order: int, way: int) -> None:
    """Give back the empty that `order` had, and take that of `way`, which may be -1."""
    draw(net, state.stock, state.way_to[order, 0], -1)
    draw(net, state.stock, way, 1)
    state.way_to[order, 0] = way


@inlined
def cut_jobs(net: Network, state: LnsState, order: int) -> None:
    for j in range(net.first_job[order], net.first_job[order + 1]):
        cut_job(net.jobs[j], state.whole_jobs[j], net.hauls[order])


@subroutine
def set_handover(net: Network, state: LnsState, parent: int, time: int, binds_children: bool) -> None:
    """FOREVER is no handover at all. The routes concerned must be refreshed."""
    net.hauls[parent].ends_by, child = time, state.orders[parent].first_child
    cut_jobs(net, state, parent)
    while child >= 0:
        haul = net.hauls[child]
        haul.starts_from = time + haul.lag if binds_children and time < FOREVER else -FOREVER
        cut_jobs(net, state, child)
        child = state.orders[child].next_sibling


@subroutine
def _best_way(net: Network, state: LnsState, r: int, position: int, link: int) -> int:
    """To the job at `position`, counting the driver's time; -1 if none is in stock and legal."""
    g, j, path = state.routes[r].group, state.gaps[r, position].job, state.paths[r]
    best, least, way = -1, np.inf, way_in_stock(net, state.stock, link, -1, -1)
    if not len(net.terms) or next_way(net, link) < 0:
        return way
    while way >= 0:
        if extend(net, g, path[position], way, j, path[position + 1]):
            cost = way_cost(net, g, way, net.jobs[j].entry, position == 0)
            cost += net.groups[g].per_second * path[position + 1].duration
            best, least = (way, cost) if cost < least else (best, least)
        way = way_in_stock(net, state.stock, next_way(net, way), -1, -1)
    return best


@inlined
def _time_backwards(net: Network, group: Any, gaps: Array, size: int) -> None:
    after = parking(group)
    for position in range(size, -1, -1):
        gap = gaps[position]
        gap.duration, gap.earliest, gap.latest = after
        if position:
            after = follow(net, timing(net.jobs[gaps[position - 1].job]), gap.way, gap.gate, after)


@subroutine
def refresh(net: Network, state: LnsState, r: int) -> bool:
    """Recompute a route's gaps and cost from its jobs. False if it breaks a rule."""
    route, gaps, path, tally = state.routes[r], state.gaps[r], state.paths[r], state.tally[0]
    g, size, group = route.group, route.size, net.groups[route.group]
    tally.tried += 2 * size
    start(net, g, path[0])
    cost, busy = 0.0, group.lead
    for position in range(size):
        gap, before, job = gaps[position], path[position], net.jobs[gaps[position].job]
        way, state.route_of[job.order] = quickest_way(net, before.exit, job.entry), r
        if len(state.way_to):
            if state.way_to[job.order, 0] < 0 or net.via[state.way_to[job.order, 0]].link != way:
                hold(net, state, job.order, -1)
                hold(net, state, job.order, _best_way(net, state, r, position, way))
            way = state.way_to[job.order, 0]
        if way < 0 or not extend(net, g, before, way, gap.job, path[position + 1]):
            return False
        gap.way, gap.entry, gap.gate = way, job.entry, job.gate
        gap.cost = way_cost(net, g, way, job.entry, position == 0)
        cost, busy = cost + job_cost(net, g, job) + gap.cost, busy + job.duration
    home, last = gaps[size], path[size]
    home.way, home.entry, home.gate = way_home(net, g, last.exit), group.entry, LONG_AGO
    duration = least = 0
    if size and needs_exact_closing(net, g, last):
        _, duration, home.way = close(net, g, path[: size + 1], state.scratch)
        least, tally.tried = whole_shift(net, g, last, home.way).duration, tally.tried + 10 * size
    elif size:
        whole = whole_shift(net, g, last, home.way)
        duration = whole.duration if fits(group, whole) else FOREVER + 1
    if size and duration > group.max_work:
        return False
    _time_backwards(net, group, gaps, size)
    home.cost = home_cost(net, g, last.exit, home.way) if size else 0.0
    route.busy, route.overtime = busy, overtime(group, duration)
    route.traffic_pay = route.overtime - overtime(group, least) if has_traffic(net) else 0.0
    cost = cost + home.cost + route.overtime
    tally.cost, route.cost = tally.cost + (cost - route.cost), cost
    return True


@inlined
def resize(state: LnsState, r: int, group: int, size: int) -> None:
    route = state.routes[r]
    state.drivers_used[route.group] -= route.size > 0
    route.group, route.size = group, size
    state.drivers_used[group] += size > 0


@inlined
def touch(net: Network, state: LnsState, r: int) -> None:
    """Remember a route before its first change, so that the move can be undone."""
    route, tally = state.routes[r], state.tally[0]
    if not route.touched:
        route.touched, route.saved_group, route.saved_size = tally.touched + 1, route.group, route.size
        for position in range(route.size):
            state.saved_jobs[r, position] = state.gaps[r, position].job
            if len(state.way_to):
                ways = state.way_to[net.jobs[state.gaps[r, position].job].order]
                ways[1] = ways[0]
        state.touched[tally.touched] = r
        tally.touched += 1


@inlined
def _undo(net: Network, state: LnsState) -> None:
    touched = state.touched[: state.tally[0].touched]
    for parent in state.parents:
        if net.hauls[parent].ends_by != state.orders[parent].saved_handover:
            set_handover(net, state, parent, state.orders[parent].saved_handover + 0, flag(True))
    for r in touched[: len(touched) if len(state.way_to) else 0]:
        for gap in state.gaps[r, : state.routes[r].size]:
            hold(net, state, net.jobs[gap.job].order, -1)
    for r in touched:
        route = state.routes[r]
        for position in range(route.saved_size):
            state.gaps[r, position].job = state.saved_jobs[r, position]
            if len(state.way_to):
                order = net.jobs[state.saved_jobs[r, position]].order
                hold(net, state, order, state.way_to[order, 1])
        resize(state, r, route.saved_group, route.saved_size)
        refresh(net, state, r)


@subroutine
def settle(net: Network, state: LnsState, keep: bool) -> None:
    """Keep the move or undo it."""
    tally = state.tally[0]
    if keep:
        tally.saved_waiting = tally.waiting
        for parent in state.parents:
            state.orders[parent].saved_handover = net.hauls[parent].ends_by
    else:
        _undo(net, state)
    for r in state.touched[: tally.touched]:
        state.routes[r].touched = 0
    tally.touched, tally.waiting = 0, tally.saved_waiting
    for i in range(tally.waiting):
        if keep:
            state.saved_waiting[i] = state.waiting[i]
        state.waiting[i] = state.saved_waiting[i]
        state.route_of[state.waiting[i]] = -1
    if keep and worth(state) < tally.best - 1e-7:
        tally.best = worth(state)
        for ways in state.way_to:
            ways[2] = ways[0]
        for parent in state.parents:
            state.orders[parent].best_handover = net.hauls[parent].ends_by
        for r in range(tally.top):
            state.best_routes[r, 0], state.best_routes[r, 1] = state.routes[r].group, state.routes[r].size
            for position in range(state.routes[r].size):
                state.best_jobs[r, position] = state.gaps[r, position].job


def best_jobs(state: LnsState) -> list[tuple[int, list[int]]]:
    """Each route of the best plan, as a group and its jobs."""
    shapes = state.best_routes
    return [
        (int(shapes[r, 0]), state.best_jobs[r, : shapes[r, 1]].tolist()) for r in np.flatnonzero(shapes[:, 1])
    ]


def best_handovers(state: LnsState) -> Handovers:
    times = state.orders["best_handover"][state.parents].tolist()
    return tuple(pair for pair in zip(state.parents.tolist(), times, strict=True) if pair[1] < FOREVER)


def _list_orders(net: Network) -> Array:
    orders, parent_of = np.zeros(len(net.hauls), _ORDER), net.hauls["parent"]
    orders["forfeit"], orders["stake"] = forfeits(net), net.hauls["defer_cost"]
    orders["first_child"] = orders["next_sibling"] = -1
    for child in np.flatnonzero(parent_of >= 0):
        parent = parent_of[child]
        orders["next_sibling"][child], orders["first_child"][parent] = orders["first_child"][parent], child
        while parent >= 0:
            orders["stake"][parent] += net.hauls["defer_cost"][child]
            parent = parent_of[parent]
    return orders


def new_state(net: Network, routes: Sequence[StartingRoute], seed: int) -> LnsState:
    """With `routes` entered but not yet refreshed, and the orders that they leave out waiting."""
    orders, fresh = len(net.first_job) - 1, len(net.groups)
    slots = fresh + orders + 1
    longest, listed = longest_route(net), _list_orders(net)
    state = LnsState(
        tally=np.zeros(1, _TALLY),
        routes=np.zeros(slots, _ROUTE),
        gaps=np.zeros((slots, longest + 2), _GAP),
        paths=np.zeros((slots + 1, longest + 2), PARTIAL_ROUTE),
        route_of=np.full(orders, -1),
        orders=listed,
        drivers_used=np.zeros(fresh, np.int64),
        waiting=np.zeros(orders, np.int64),
        saved_jobs=np.zeros((slots, longest + 1), np.int32),
        saved_waiting=np.zeros(orders, np.int64),
        touched=np.zeros(slots, np.int64),
        keys=np.zeros(orders),
        best_jobs=np.zeros((slots, longest + 1), np.int32),
        best_routes=np.zeros((slots, 2), np.int64),
        way_to=np.full((orders if len(net.stock) or len(net.terms) else 0, 3), -1),
        stock=net.stock.copy(),
        parents=np.flatnonzero(listed["first_child"] >= 0),
        whole_jobs=net.jobs.copy(),
        scratch=route_scratch(net, longest),
    )
    state.routes["group"][:fresh] = range(fresh)
    waits = np.diff(net.first_job) > 0
    for r, (group, jobs, ways) in enumerate(routes, fresh):
        carried = net.jobs["order"][list(jobs)]
        state.routes["group"][r], state.routes["size"][r] = group, len(jobs)
        state.gaps["job"][r, : len(jobs)], state.route_of[carried], waits[carried] = jobs, r, False
        state.drivers_used[group] += 1
        if ways and len(state.way_to):
            state.way_to[carried, 0], drawn = ways, net.ways["stock"][list(ways)]
            np.subtract.at(state.stock, drawn[drawn >= 0], 1)
    state.waiting[: waits.sum()] = np.flatnonzero(waits)
    state.tally[["random", "top", "waiting", "best"]] = seed, fresh + len(routes), waits.sum(), np.inf
    return state
