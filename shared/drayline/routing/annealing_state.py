"""The annealer's routes, and how a change to them is priced, kept or undone.

Each gap between two jobs keeps the stretch before it and the stretch after it, so trying an order there
takes constant time.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from drayline.routing.compiling import Array, inlined, kernel
from drayline.routing.network import (
    NO_ROAD,
    Network,
    drive,
    fits,
    link_cost,
    longest_route,
    opening,
    overtime,
    parking,
    record,
    timing,
)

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


@inlined
def leg_cost(net: Network, g: int, origin: int, target: int, first: bool, last: bool) -> Any:
    if first:
        return 0.0 if last else net.start_cost[g, target]
    return net.home_cost[g, origin] if last else link_cost(net.groups[g], net.links[origin, target])


@kernel
def refresh(net: Network, state: State, r: int) -> bool:
    """Recompute a route's gaps and cost from its jobs. False if it breaks a rule."""
    route, gaps = state.routes[r], state.gaps[r]
    g, size = route.group, route.size
    state.tally[0].tried += 2 * size
    group = net.groups[g]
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
        gap.cost = leg_cost(net, g, gap.origin, gap.target, position == 0, position == size)
        cost += gap.cost
        before = drive(before, net.links[gap.origin, gap.target].seconds, gap.gate, after)
        if size and not fits(group, before):
            return False
    after = parking(group)
    for position in range(size, -1, -1):
        gap = gaps[position]
        gap.after_duration, gap.after_earliest, gap.after_latest = after
        if position:
            previous = timing(net.jobs[gaps[position - 1].job])
            after = drive(previous, net.links[gap.origin, gap.target].seconds, gap.gate, after)
    route.busy, route.overtime = busy, overtime(group, before.duration) if size else 0.0
    if cost == np.inf:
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
def touch(state: State, r: int) -> None:
    """Remember a route before its first change, so that the move can be undone."""
    route, tally = state.routes[r], state.tally[0]
    if not route.touched:
        route.touched, route.saved_group, route.saved_size = 1, route.group, route.size
        for position in range(route.size):
            state.saved_jobs[r, position] = state.gaps[r, position].job
        state.touched[tally.touched] = r
        tally.touched += 1


@kernel
def settle(net: Network, state: State, keep: bool) -> None:
    """Keep the move or undo it."""
    tally = state.tally[0]
    for r in state.touched[: tally.touched]:
        route = state.routes[r]
        route.touched = 0
        if not keep:
            for position in range(route.saved_size):
                state.gaps[r, position].job = state.saved_jobs[r, position]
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
        for r in range(tally.top):
            state.best_routes[r, 0], state.best_routes[r, 1] = state.routes[r].group, state.routes[r].size
            for position in range(state.routes[r].size):
                state.best_jobs[r, position] = state.gaps[r, position].job


def new_state(net: Network, routes: Sequence[tuple[int, Sequence[int]]], seed: int) -> State:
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
    )
    state.routes["group"][:fresh] = range(fresh)
    waits = np.diff(net.first_job) > 0
    for r, (group, jobs) in enumerate(routes, fresh):
        state.routes["group"][r], state.routes["size"][r] = group, len(jobs)
        state.gaps["job"][r, : len(jobs)] = jobs
        state.drivers_used[group] += 1
        waits[net.jobs["order"][list(jobs)]] = False
    state.waiting[: waits.sum()] = np.flatnonzero(waits)
    state.tally[0] = (seed, fresh + len(routes), waits.sum(), 0, 0, 0.0, np.inf, 0)
    return state
