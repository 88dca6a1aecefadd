"""Local search: ruin a few routes, put their orders back greedily, and accept as simulated annealing does.

Every route is feasible at all times. Each gap between two jobs keeps the stretch before it and the stretch
after it, so trying an order there takes constant time.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from drayline.model.calendar import DAY
from drayline.routing.budget import Lane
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
from drayline.routing.stretch import Stretch

MOST_ROUTES_RUINED = 5
LONGEST_STRING = 8
BLINK = 0.02
NEIGHBOURS = 64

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


class _State(NamedTuple):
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
def _uniform(state: _State) -> float:
    tally = state.tally[0]
    tally.random = tally.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float((tally.random >> np.uint64(11)) * 2.0**-53)


@inlined
def _below(state: _State, limit: int) -> int:
    return int(_uniform(state) * limit)


@inlined
def _leg_cost(net: Network, g: int, origin: int, target: int, first: bool, last: bool) -> Any:
    if first:
        return 0.0 if last else net.start_cost[g, target]
    return net.home_cost[g, origin] if last else link_cost(net.groups[g], net.links[origin, target])


@kernel
def _refresh(net: Network, state: _State, r: int) -> bool:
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
        gap.cost = _leg_cost(net, g, gap.origin, gap.target, position == 0, position == size)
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
def _resize(state: _State, r: int, group: int, size: int) -> None:
    route = state.routes[r]
    state.drivers_used[route.group] -= route.size > 0
    route.group, route.size = group, size
    state.drivers_used[group] += size > 0


@inlined
def _touch(state: _State, r: int) -> None:
    """Remember a route before its first change, so that the move can be undone."""
    route, tally = state.routes[r], state.tally[0]
    if not route.touched:
        route.touched, route.saved_group, route.saved_size = 1, route.group, route.size
        for position in range(route.size):
            state.saved_jobs[r, position] = state.gaps[r, position].job
        state.touched[tally.touched] = r
        tally.touched += 1


@kernel
def _remove(net: Network, state: _State, r: int, start: int, length: int) -> None:
    route, gaps, tally = state.routes[r], state.gaps[r], state.tally[0]
    _touch(state, r)
    while True:
        for position in range(start, start + length):
            order = net.jobs[gaps[position].job].order
            state.route_of[order], state.waiting[tally.waiting] = -1, order
            tally.waiting += 1
        for position in range(start, route.size - length):
            gaps[position].job = gaps[position + length].job
        _resize(state, r, route.group, route.size - length)
        if _refresh(net, state, r):
            return
        # Without the triangle inequality a shorter route may be impossible: widen the hole.
        start, length = min(max(0, start - _below(state, 2)), route.size - 1), 1


@kernel
def _ruin(net: Network, state: _State, neighbours: Array) -> None:
    orders = len(state.route_of)
    seed, wanted = _below(state, orders), 1 + _below(state, MOST_ROUTES_RUINED)
    scattered, whole = _uniform(state) < 0.3, _uniform(state)
    for rank in range(neighbours.shape[1]):
        order = _below(state, orders) if scattered else neighbours[seed, rank]
        r = state.route_of[order]
        if r < 0 or (rank and _uniform(state) < 0.5):
            continue
        size = state.routes[r].size
        if state.routes[r].touched and size < LONGEST_STRING:
            continue
        length = min(size, LONGEST_STRING)
        if _uniform(state) > whole * 0.5:
            length = 1 + _below(state, length)
        position = 0
        while net.jobs[state.gaps[r, position].job].order != order:
            position += 1
        lowest, highest = max(0, position - length + 1), min(position, size - length)
        _remove(net, state, r, lowest + _below(state, highest - lowest + 1), length)
        wanted -= 1
        if wanted == 0:
            return


@inlined
def _added_cost(net: Network, state: _State, r: int, position: int, job: Any, limit: float) -> float:
    """What putting `job` in a gap adds, apart from the order's own cost; infinite if impossible."""
    route, gap = state.routes[r], state.gaps[r, position]
    g = route.group
    group = net.groups[g]
    cost = _leg_cost(net, g, gap.origin, job.entry, position == 0, False) - gap.cost - route.overtime
    cost += _leg_cost(net, g, job.exit, gap.target, False, position == route.size)
    if cost >= limit:
        return np.inf
    before = Stretch(gap.before_duration + 0, gap.before_earliest + 0, gap.before_latest + 0)
    before = drive(before, net.links[gap.origin, job.entry].seconds, job.gate, timing(job))
    if before.earliest > before.latest:
        return np.inf
    after = Stretch(gap.after_duration + 0, gap.after_earliest + 0, gap.after_latest + 0)
    whole = drive(before, net.links[job.exit, gap.target].seconds, gap.gate, after)
    return cost + overtime(group, whole.duration) if fits(group, whole) else np.inf


@kernel
def _insert(net: Network, state: _State, order: int, blink: float) -> bool:
    """Put `order` in its cheapest gap, overlooking a few at random. False if it fits nowhere."""
    tally, fresh = state.tally[0], len(net.groups)
    best, best_route, best_position, best_job, spare = np.inf, -1, 0, 0, tally.top
    for r in range(tally.top):
        route = state.routes[r]
        group = net.groups[route.group]
        if r >= fresh and route.size == 0:
            spare = r
            continue
        if r < fresh and state.drivers_used[r] >= group.count:
            continue
        own = net.order_cost[route.group, order]
        for j in range(net.first_job[order], net.first_job[order + 1]):
            job = net.jobs[j]
            if route.busy + job.duration > group.max_work:
                continue
            for position in range(route.size + 1):
                gap = state.gaps[r, position]
                if gap.before_earliest + gap.before_duration > job.latest:
                    break
                if job.earliest + job.duration > gap.after_latest:
                    continue
                tally.tried += 1
                cost = own + _added_cost(net, state, r, position, job, best - own)
                if cost < best and _uniform(state) >= blink:
                    best, best_route, best_position, best_job = cost, r, position, j
    tally.tried += tally.top
    if best_route < 0:
        return False
    r, g = spare if best_route < fresh else best_route, state.routes[best_route].group
    tally.top = max(tally.top, r + 1)
    _touch(state, r)
    size = state.routes[r].size
    for position in range(size, best_position, -1):
        state.gaps[r, position].job = state.gaps[r, position - 1].job
    state.gaps[r, best_position].job = best_job
    _resize(state, r, g, size + 1)
    return _refresh(net, state, r)


@kernel
def _recreate(net: Network, state: _State, blink: float, ceiling: float) -> None:
    """Insert the waiting orders in one of a few rough sequences."""
    tally, waiting, keys = state.tally[0], state.waiting, state.keys
    rule = _uniform(state)
    for i in range(tally.waiting):
        order, job = waiting[i], net.jobs[net.first_job[waiting[i]]]
        key = _uniform(state)
        if rule < 0.4:
            key = -job.duration * (1 + 0.5 * key)
        elif rule < 0.55:
            key = (job.latest - job.earliest) * (1 + key)
        while i and keys[i - 1] > key:
            waiting[i], keys[i] = waiting[i - 1], keys[i - 1]
            i -= 1
        waiting[i], keys[i] = order, key
    left = 0
    for i in range(tally.waiting):
        hopeless = (left - 1) * net.penalty > ceiling
        if hopeless or not _insert(net, state, waiting[i], blink):
            waiting[left] = waiting[i]
            left += 1
    tally.waiting = left


@kernel
def _swap_drivers(net: Network, state: _State) -> None:
    """Let two ruined routes trade drivers, or one take a fresh driver, where that keeps the rules."""
    tally = state.tally[0]
    a, b = state.touched[_below(state, tally.touched)], _below(state, tally.top)
    first, second = state.routes[a].group, state.routes[b].group
    if state.routes[a].size == 0 or first == second:
        return
    trading = state.routes[b].size > 0
    if trading:
        _touch(state, b)
    elif state.drivers_used[second] >= net.groups[second].count:
        return
    for group_a, group_b in ((second, first), (first, second)):
        _resize(state, a, group_a, state.routes[a].size)
        if trading:
            _resize(state, b, group_b, state.routes[b].size)
        if _refresh(net, state, a) and (not trading or _refresh(net, state, b)):
            return


@kernel
def _settle(net: Network, state: _State, keep: bool) -> None:
    """Keep the move or undo it."""
    tally = state.tally[0]
    for r in state.touched[: tally.touched]:
        route = state.routes[r]
        route.touched = 0
        if not keep:
            for position in range(route.saved_size):
                state.gaps[r, position].job = state.saved_jobs[r, position]
            _resize(state, r, route.saved_group, route.saved_size)
            _refresh(net, state, r)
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


@kernel
def _begin(net: Network, state: _State) -> None:
    for r in range(state.tally[0].top):
        _refresh(net, state, r)
    _recreate(net, state, 0.0, np.inf)
    _settle(net, state, True)


@kernel
def _anneal(
    net: Network, state: _State, neighbours: Array, temperature: float, tries: int, stop: Array
) -> None:
    tally = state.tally[0]
    tally.tried = 0
    while tally.tried < tries and not stop[0]:
        tally.tried += 100
        ceiling = tally.cost + net.penalty * tally.waiting - temperature * np.log(1.0 - _uniform(state))
        _ruin(net, state, neighbours)
        if tally.touched and _uniform(state) < 0.5:
            _swap_drivers(net, state)
        _recreate(net, state, BLINK, ceiling)
        _settle(net, state, tally.cost + net.penalty * tally.waiting <= ceiling)


def related_orders(lane: Lane, net: Network) -> Array:
    """For each order, itself and then the orders that could take its place or stand beside it."""
    orders, seconds = len(net.first_job) - 1, np.minimum(net.links["seconds"], DAY)
    jobs = net.jobs[np.minimum(net.first_job[:-1], len(net.jobs) - 1)]
    back = seconds[jobs["exit"], jobs["entry"]]
    soonest_end, latest_end = jobs["earliest"] + jobs["duration"], jobs["latest"] + jobs["duration"]
    nearest = np.empty((orders, min(orders, NEIGHBOURS)), np.int64)
    for rows in np.array_split(np.arange(orders), orders // 100 + 1):
        own = rows[:, None]
        there, hither = seconds[jobs["exit"][own], jobs["entry"]], seconds[jobs["exit"], jobs["entry"][own]]
        # Two orders are alike when each ends as far from the other's start as from its own.
        unlike = sum(np.abs(way - home) for way in (there, hither) for home in (back, back[own]))
        distance = np.minimum(unlike, 2 * (there + hither))
        distance += np.maximum(0, np.maximum(soonest_end - latest_end[own], soonest_end[own] - latest_end))
        distance[np.arange(len(rows)), rows] = -1
        nearest[rows] = np.argsort(distance, axis=1, kind="stable")[:, :NEIGHBOURS]
        lane.spend(distance.size / 1e4)
    return nearest


class Annealer:
    """Starts from `routes`, each a group and its jobs, and first inserts the orders that they leave out."""

    def __init__(self, net: Network, routes: Sequence[tuple[int, Sequence[int]]], seed: int) -> None:
        orders, fresh = len(net.first_job) - 1, len(net.groups)
        slots = fresh + orders + 1
        longest = longest_route(net)
        self.net = net
        self.state = state = _State(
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
        _begin(net, state)

    def run(self, neighbours: Array, temperature: float, tries: int, stop: Array) -> None:
        """Search until about `tries` insertions have been weighed, or `stop[0]` is set."""
        _anneal(self.net, self.state, neighbours, temperature, tries, stop)

    @property
    def best_value(self) -> float:
        return float(self.state.tally["best"][0])

    @property
    def cost_per_order(self) -> float:
        """Of the plan in hand, counting pay that the daily minimum hides."""
        routes = self.state.routes[self.state.routes["size"] > 0]
        total = (np.abs(routes["cost"]) + self.net.groups["minimum"][routes["group"]]).sum()
        return float(total / max(1, routes["size"].sum()))

    def best_jobs(self) -> list[tuple[int, list[int]]]:
        """Each route of the best plan, as a group and its jobs."""
        shapes = self.state.best_routes
        used = np.flatnonzero(shapes[:, 1])
        return [(int(shapes[r, 0]), self.state.best_jobs[r, : shapes[r, 1]].tolist()) for r in used]

    def best_routes(self) -> list[tuple[int, list[int]]]:
        """Each a group and its orders."""
        order_of = self.net.jobs["order"]
        return [(group, order_of[jobs].tolist()) for group, jobs in self.best_jobs()]
