"""Pricing by local search. From a route in use, take out up to two orders and put in the best other."""

from typing import NamedTuple

import numpy as np

from drayline.routing.core.calls import RouteScratch, route_scratch
from drayline.routing.core.compiling import Array, inlined, kernel, subroutine, unsigned
from drayline.routing.core.network import (
    Network,
    home_cost,
    job_cost,
    onward_cost,
    overtime,
    quickest_way,
    record,
    timing,
    way_at,
    way_cost,
)
from drayline.routing.core.segments import LONG_AGO, DurationSegment
from drayline.routing.instance.extension import (
    PARTIAL_ROUTE,
    close,
    closing_cost,
    extend,
    needs_exact_closing,
    start,
)
from drayline.routing.regularised.pool import ColumnPool, add, uniform
from drayline.routing.rules.shift_length import fits, parking
from drayline.routing.rules.time_windows import follow, is_met

_END = record(seconds="i8", cost="f8")
_MOST_TAKEN_OUT = 2
_MOVES = 5  # for each order of a route that is used whole
_ACCEPTED = 5  # temperatures of reduced cost: a route that is nearly good enough is a step to better ones
_DAMPING = 0.2
_GROUPS_TRIED = 8


class PricingScratch(NamedTuple):
    """The arrays that one search works in."""

    duals: Array  # by order; lowered as routes are found, so that not all of them chase the same few orders
    open_jobs: Array
    is_on_route: Array  # by order
    into: Array  # by entry: the way there from before the gap
    onward: Array  # by exit: the way from there to after the gap
    jobs: Array
    path: Array
    route: RouteScratch

    @classmethod
    def of(cls, net: Network, longest: int) -> "PricingScratch":
        orders, (exits, entries) = len(net.hauls), net.links.shape
        return cls(
            np.zeros(orders),
            np.zeros(len(net.jobs), np.int64),
            np.zeros(orders, np.bool_),
            np.zeros(entries, _END),
            np.zeros(exits, _END),
            np.zeros(longest + 1, np.int32),
            np.zeros(longest + 2, PARTIAL_ROUTE),
            route_scratch(net, longest + 1),
        )


@subroutine
def _cost(net: Network, work: PricingScratch, g: int, size: int) -> float:
    """Of `work.jobs` by the quickest ways; infinite if that breaks a rule."""
    path, cost = work.path, 0.0
    start(net, g, path[0])
    for at in range(size):
        job = net.jobs[work.jobs[at]]
        way = quickest_way(net, path[at].exit, job.entry)
        if not extend(net, g, path[at], way, work.jobs[at], path[at + 1]):
            return np.inf
        cost += way_cost(net, g, way, job.entry, at == 0) + job_cost(net, g, job)
    if needs_exact_closing(net, g, path[size]):
        return cost + close(net, g, path[: size + 1], work.route)[0]
    return cost + closing_cost(net, g, path[size])


@subroutine
def _offer(net: Network, pool: ColumnPool, work: PricingScratch, size: int, g: int, limit: float) -> None:
    """Add `work.jobs` for the group that suits it best, of `g` and a few others."""
    orders, groups = len(net.hauls), len(net.groups)
    best, least, best_cost, paid = -1, np.inf, np.inf, 0.0
    first = int(uniform(pool) * groups)
    for trial in range(min(groups, _GROUPS_TRIED) + 1):
        other = (first + trial) % groups if trial else g
        if pool.rows[orders + other].demand > 0:
            cost = _cost(net, work, other, size)
            if cost - pool.rows[orders + other].dual < least:
                best, least, best_cost = other, cost - pool.rows[orders + other].dual, cost
    for at in range(size):
        paid += work.duals[net.jobs[work.jobs[at]].order]
    pool.tally[0].steps += 100 * size
    if least - paid < limit and add(net, pool, best, work.jobs, size, best_cost):
        for at in range(size):
            work.duals[net.jobs[work.jobs[at]].order] += _DAMPING * (least - paid - limit) / size


@inlined
def _best_job(
    net: Network,
    work: PricingScratch,
    g: int,
    jobs: Array,
    ends: tuple[int, int],
    before: DurationSegment,
    after: DurationSegment,
    is_first: bool,
    is_last: bool,
    limit: float,
) -> int:
    """For the gap between an exit and an entry: the job that adds least reduced cost, if under `limit`."""
    group, (exit, entry) = net.groups[g], ends
    for y in range(len(work.into)):
        way = quickest_way(net, exit, y)
        work.into[y].seconds, work.into[y].cost = way_at(net, way).seconds, way_cost(net, g, way, y, is_first)
    for x in range(len(work.onward)):
        way = quickest_way(net, x, entry)
        work.onward[x].seconds = way_at(net, way).seconds
        work.onward[x].cost = home_cost(net, g, x, way) if is_last else onward_cost(net, g, way)
    best, free, worked, costs = (
        -1,
        before.earliest + before.duration,
        before.duration + after.duration,
        net.order_cost[g],
    )
    for j in jobs:
        job = net.jobs[unsigned(j)]
        into, onward, order = (
            work.into[unsigned(job.entry)],
            work.onward[unsigned(job.exit)],
            unsigned(job.order),
        )
        seconds = worked + into.seconds + job.duration + onward.seconds
        cost = into.cost + onward.cost + costs[order] + job.surcharge - work.duals[order]
        # Nearly all fail here, and one branch for all the tests is much quicker than one each.
        if (
            (cost + overtime(group, seconds) < limit)
            & (seconds <= group.max_work)
            & (free + into.seconds <= job.latest)
            & (job.earliest + job.duration + onward.seconds <= after.latest)
        ):
            so_far = follow(net, before, quickest_way(net, exit, job.entry), job.gate, timing(job))
            whole = follow(net, so_far, quickest_way(net, job.exit, entry), LONG_AGO, after)
            cost += overtime(group, whole.duration)
            if cost < limit and is_met(so_far) and fits(group, whole) and not work.is_on_route[order]:
                best, limit = j, cost
    return best


@inlined
def _refill(
    net: Network,
    pool: ColumnPool,
    work: PricingScratch,
    c: int,
    g: int,
    first: int,
    end: int,
    jobs: Array,
    limit: float,
) -> int:
    """The best job in place of those from `first` up to `end` of column `c`, if driven by group `g`."""
    group, size, path = net.groups[g], pool.columns[c].size, work.path
    rest = -pool.rows[len(net.hauls) + g].dual
    start(net, g, path[0])
    for at in range(first):
        job = net.jobs[pool.jobs[c, at]]
        way = quickest_way(net, path[at].exit, job.entry)
        if not extend(net, g, path[at], way, pool.jobs[c, at], path[at + 1]):
            return -1
        rest += way_cost(net, g, way, job.entry, at == 0) + job_cost(net, g, job) - work.duals[job.order]
    after, entry, gate = parking(group), group.entry + 0, LONG_AGO
    for at in range(size - 1, end - 1, -1):
        job = net.jobs[pool.jobs[c, at]]
        way = quickest_way(net, job.exit, entry)
        rest += home_cost(net, g, job.exit, way) if at == size - 1 else onward_cost(net, g, way)
        rest += job_cost(net, g, job) - work.duals[job.order]
        after, entry, gate = follow(net, timing(job), way, gate, after), job.entry + 0, job.gate + 0
        if not is_met(after):
            return -1
    pool.tally[0].steps += 3 * (len(jobs) + len(work.into) + len(work.onward))
    ends = (path[first].exit + 0, entry)
    return _best_job(
        net, work, g, jobs, ends, timing(path[first]), after, first == 0, end == size, limit - rest
    )


@kernel
def price(net: Network, pool: ColumnPool, work: PricingScratch, temperature: float, stop: Array) -> None:
    """Add routes of low reduced cost. A column gets moves in proportion to its share."""
    count, orders, limit = 0, len(net.hauls), _ACCEPTED * temperature
    for order in range(orders):
        work.duals[order] = pool.rows[order].dual
        for j in range(net.first_job[order], net.first_job[order + 1] if pool.rows[order].demand else 0):
            work.open_jobs[count], count = j, count + 1
    for c in range(pool.tally[0].size):
        size = pool.columns[c].size
        for _ in range(0 if stop[0] else int(_MOVES * size * min(1.0, pool.shares[c]) + uniform(pool))):
            g = pool.columns[c].group + 0
            other = int(uniform(pool) * len(net.groups))
            g = other if uniform(pool) < 0.3 and pool.rows[orders + other].demand > 0 else g
            draw = uniform(pool)
            taken = min(size, 0 if draw < 0.25 else 1 if draw < 0.85 else _MOST_TAKEN_OUT)
            first = int(uniform(pool) * (size - taken + 1))
            for at in range(size):
                work.is_on_route[net.jobs[pool.jobs[c, at]].order] = True
            j = _refill(net, pool, work, c, g, first, first + taken, work.open_jobs[:count], limit)
            length = 0
            for at in range(size + 1):
                if at == first and j >= 0:
                    work.jobs[length], length = j, length + 1
                if at < size:
                    work.is_on_route[net.jobs[pool.jobs[c, at]].order] = False
                    if not first <= at < first + taken:
                        work.jobs[length], length = pool.jobs[c, at], length + 1
            if length:
                _offer(net, pool, work, length, g, limit)
