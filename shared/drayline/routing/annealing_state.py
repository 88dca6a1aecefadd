"""The annealer's routes, and how a change to them is priced, kept or undone.

Each gap between two jobs keeps the stretch before it and the stretch after it, so trying an order there
takes constant time. An order keeps its way, and so its empty, for as long as it follows the same place.
Then it takes the quickest way that is in stock.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from drayline.routing.breaks import Sheet, legal_duration, may_bind, new_sheet
from drayline.routing.compiling import Array, inlined, subroutine, unsigned
from drayline.routing.network import (
    NO_ROAD,
    Network,
    counts_driving,
    drive,
    fits,
    longest_route,
    next_way,
    opening,
    overtime,
    parking,
    quickest_way,
    record,
    timing,
    way_at,
    way_cost,
)
from drayline.routing.pools import ways_along

_GAP = record(
    job="i4",  # the one after the gap
    origin="i4",
    target="i4",
    gate="i4",
    before_duration="i4",
    before_earliest="i4",
    before_latest="i4",
    after_duration="i4",
    after_earliest="i4",
    after_latest="i4",
    cost="f8",
)
_ROUTE = record(
    group="i8",
    size="i8",
    busy="i8",
    driving="i8",
    overtime="f8",
    cost="f8",
    saved_group="i8",
    saved_size="i8",
    touched="i8",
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
)


class State(NamedTuple):
    """Routes 0 to len(groups) stay empty: each stands for a fresh driver of its group."""

    tally: Array
    routes: Array
    gaps: Array  # [route, position]
    route_of: Array  # by order; -1 while it waits
    drivers_used: Array
    waiting: Array
    saved_jobs: Array
    saved_waiting: Array
    touched: Array
    keys: Array
    best_jobs: Array
    best_routes: Array  # [route] = group, size
    way_to: Array  # [order] = now, when last saved, and in the best plan; -1 for none. Only with finite pools
    stock: Array
    sheet: Sheet


@inlined
def leg_cost(net: Network, g: int, way: int, origin: int, target: int, first: bool, last: bool) -> Any:
    if last:
        return 0.0 if first else net.home_cost[g, unsigned(origin)]
    return way_cost(net, g, way, target, first)


@inlined
def way_across(net: Network, state: State, r: int, position: int) -> int:
    gap = state.gaps[r, position]
    if len(net.stock) and position < state.routes[r].size:
        return int(state.way_to[net.jobs[gap.job].order, 0])
    return quickest_way(net, gap.origin, gap.target)


@inlined
def way_in_stock(net: Network, state: State, way: int, returned: int, taken: int) -> int:
    """This way or the first slower one with an empty left, if two pools gain and lose one. Otherwise -1."""
    while way >= 0:
        pool = net.ways[way].stock
        if pool < 0 or state.stock[pool] + (pool == returned) - (pool == taken) > 0:
            break
        way = next_way(net, way)
    return way


@inlined
def hold(net: Network, state: State, order: int, way: int) -> None:
    """Give back the empty that `order` had, and take that of `way`, which may be -1."""
    for held, change in ((state.way_to[order, 0], 1), (way + 0, -1)):
        if held >= 0 and net.ways[held].stock >= 0:
            state.stock[net.ways[held].stock] += change
    state.way_to[order, 0] = way


@subroutine
def _draw_empties(net: Network, state: State, r: int) -> bool:
    here = net.groups[state.routes[r].group].exit
    for gap in state.gaps[r, : state.routes[r].size]:
        job = net.jobs[gap.job]
        link, held, here = quickest_way(net, here, job.entry), state.way_to[job.order, 0], job.exit
        if held < 0 or net.via[held].link != link:
            hold(net, state, job.order, -1)
            hold(net, state, job.order, way_in_stock(net, state, link, -1, -1))
            if state.way_to[job.order, 0] < 0:
                return False
    return True


@inlined
def trace(net: Network, state: State, r: int, room_at: int) -> None:
    """Put the route on the sheet's path, leaving one position free."""
    for position in range(state.routes[r].size):
        step = state.sheet.path[position + (position >= room_at)]
        step[0], step[1] = state.gaps[r, position].job, way_across(net, state, r, position)


@subroutine
def _count_driving(net: Network, state: State, r: int, unbroken: int) -> int:
    """Returns the route's legal duration."""
    route = state.routes[r]
    route.driving = net.via[way_across(net, state, r, route.size)].driving
    for position in range(route.size):
        route.driving += net.via[way_across(net, state, r, position)].driving
        route.driving += net.hauls[net.jobs[state.gaps[r, position].job].order].driving
    if route.size == 0 or not may_bind(net.groups[route.group], route.driving):
        return unbroken
    trace(net, state, r, route.size)
    state.tally[0].tried += 10 * route.size
    return legal_duration(net, route.group, state.sheet, route.size, unbroken)


@subroutine
def refresh(net: Network, state: State, r: int) -> bool:
    """Recompute a route's gaps and cost from its jobs. False if it breaks a rule."""
    route, gaps = state.routes[r], state.gaps[r]
    g, size = route.group, route.size
    state.tally[0].tried += 2 * size
    group = net.groups[g]
    if len(net.stock) and not _draw_empties(net, state, r):
        return False
    before, here, cost, busy = opening(group), group.exit, 0.0, group.lead
    for position in range(size + 1):
        gap = gaps[position]
        gap.before_duration, gap.before_earliest, gap.before_latest = before
        gap.origin, gap.target, gap.gate, after = here, group.entry, -NO_ROAD, parking(group)
        if position < size:
            job = net.jobs[gap.job]
            gap.target, gap.gate, after, here = job.entry, job.gate, timing(job), job.exit
            state.route_of[job.order] = r
            cost += net.order_cost[g, job.order]
            busy += job.duration
        way = way_across(net, state, r, position)
        gap.cost = leg_cost(net, g, way, gap.origin, gap.target, position == 0, position == size)
        cost += gap.cost
        before = drive(before, way_at(net, way).seconds, gap.gate, after)
        if size and not fits(group, before):
            return False
    after = parking(group)
    for position in range(size, -1, -1):
        gap = gaps[position]
        gap.after_duration, gap.after_earliest, gap.after_latest = after
        if position:
            previous = timing(net.jobs[gaps[position - 1].job])
            after = drive(previous, way_at(net, way_across(net, state, r, position)).seconds, gap.gate, after)
    duration = _count_driving(net, state, r, before.duration) if counts_driving(group) else before.duration
    route.busy, route.overtime = busy, overtime(group, duration) if size else 0.0
    if cost == np.inf or (size and duration > group.max_work):
        return False
    state.tally[0].cost += cost + route.overtime - route.cost
    route.cost = cost + route.overtime
    return True


@inlined
def resize(state: State, r: int, group: int, size: int) -> None:
    route = state.routes[r]
    state.drivers_used[route.group] -= route.size > 0
    route.group, route.size = group, size
    state.drivers_used[group] += size > 0


@inlined
def touch(net: Network, state: State, r: int) -> None:
    """Remember a route before its first change, so that the move can be undone."""
    route, tally = state.routes[r], state.tally[0]
    if not route.touched:
        route.touched, route.saved_group, route.saved_size = 1, route.group, route.size
        for position in range(route.size):
            state.saved_jobs[r, position] = state.gaps[r, position].job
            if len(net.stock):
                ways = state.way_to[net.jobs[state.gaps[r, position].job].order]
                ways[1] = ways[0]
        state.touched[tally.touched] = r
        tally.touched += 1


@subroutine
def settle(net: Network, state: State, keep: bool) -> None:
    """Keep the move or undo it."""
    tally = state.tally[0]
    for r in state.touched[: tally.touched if len(net.stock) and not keep else 0]:
        for gap in state.gaps[r, : state.routes[r].size]:
            hold(net, state, net.jobs[gap.job].order, -1)
    for r in state.touched[: tally.touched]:
        route = state.routes[r]
        route.touched = 0
        if not keep:
            for position in range(route.saved_size):
                state.gaps[r, position].job = state.saved_jobs[r, position]
                if len(net.stock):
                    order = net.jobs[state.saved_jobs[r, position]].order
                    hold(net, state, order, state.way_to[order, 1])
            resize(state, r, route.saved_group, route.saved_size)
            refresh(net, state, r)
    tally.touched = 0
    if keep:
        tally.saved_waiting = tally.waiting
    tally.waiting = tally.saved_waiting
    for i in range(tally.waiting):
        if keep:
            state.saved_waiting[i] = state.waiting[i]
        state.waiting[i] = state.saved_waiting[i]
        state.route_of[state.waiting[i]] = -1
    value = tally.cost + net.penalty * tally.waiting
    if keep and value < tally.best - 1e-7:
        tally.best = value
        for ways in state.way_to:
            ways[2] = ways[0]
        for r in range(tally.top):
            state.best_routes[r, 0], state.best_routes[r, 1] = state.routes[r].group, state.routes[r].size
            for position in range(state.routes[r].size):
                state.best_jobs[r, position] = state.gaps[r, position].job


def new_state(
    net: Network, routes: Sequence[tuple[int, Sequence[int]]], pools: Sequence[Sequence[int]], seed: int
) -> State:
    """With `routes` entered but not yet refreshed, and the orders that they leave out waiting."""
    orders, fresh = len(net.first_job) - 1, len(net.groups)
    slots = fresh + orders + 1
    longest = longest_route(net)
    state = State(
        tally=np.zeros(1, _TALLY),
        routes=np.zeros(slots, _ROUTE),
        gaps=np.zeros((slots, longest + 2), _GAP),
        route_of=np.full(orders, -1),
        drivers_used=np.zeros(fresh, np.int64),
        waiting=np.zeros(orders, np.int64),
        saved_jobs=np.zeros((slots, longest + 1), np.int32),
        saved_waiting=np.zeros(orders, np.int64),
        touched=np.zeros(slots, np.int64),
        keys=np.zeros(orders),
        best_jobs=np.zeros((slots, longest + 1), np.int32),
        best_routes=np.zeros((slots, 2), np.int64),
        way_to=np.full((orders if len(net.stock) else 0, 3), -1),
        stock=net.stock.copy(),
        sheet=new_sheet(net, longest),
    )
    state.routes["group"][:fresh] = range(fresh)
    waits = np.diff(net.first_job) > 0
    for r, (group, jobs) in enumerate(routes, fresh):
        state.routes["group"][r], state.routes["size"][r] = group, len(jobs)
        state.gaps["job"][r, : len(jobs)] = jobs
        state.drivers_used[group] += 1
        waits[net.jobs["order"][list(jobs)]] = False
    for (group, jobs), drawn in zip(routes, pools if len(net.stock) else (), strict=False):
        carried = net.jobs["order"][list(jobs)].tolist()
        state.way_to[carried, 0] = ways_along(net, group, carried, drawn)
        np.subtract.at(state.stock, [pool for pool in drawn if pool >= 0], 1)
    state.waiting[: waits.sum()] = np.flatnonzero(waits)
    state.tally[0] = (seed, fresh + len(routes), waits.sum(), 0, 0, 0.0, np.inf, 0)
    return state
