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
    quickest_way,
    timing,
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
from drayline.routing.regularised.screening import GapScratch, OpenJobs, list_ways, screen
from drayline.routing.rules.shift_length import fits, parking
from drayline.routing.rules.time_windows import follow, is_met

_MOST_TAKEN_OUT = 2
_MOVES = 5  # for each order of a route that is used whole
_ACCEPTED = 5  # temperatures of reduced cost: a route that is nearly good enough is a step to better ones
_DAMPING = 0.2
_GROUPS_TRIED = 8
_BLOCK = 64


class PricingScratch(NamedTuple):
    """The arrays that one search works in."""

    duals: Array  # by order; lowered as routes are found, so that not all of them chase the same few orders
    open_jobs: OpenJobs
    gap: GapScratch
    is_on_route: Array  # by order
    jobs: Array
    path: Array
    route: RouteScratch

    @classmethod
    def of(cls, net: Network, pool: ColumnPool) -> "PricingScratch":
        """For the orders that are open now."""
        orders, longest = len(net.hauls), pool.jobs.shape[1]
        return cls(
            np.zeros(orders),
            OpenJobs.of(net, pool.rows["demand"][:orders] > 0),
            GapScratch.of(net),
            np.zeros(orders, np.bool_),
            np.zeros(longest + 1, np.int32),
            np.zeros(longest + 2, PARTIAL_ROUTE),
            route_scratch(net, longest + 1),
        )


@inlined
def _set_dual(work: PricingScratch, order: int, dual: float) -> None:
    work.duals[order] = dual
    for place in range(work.open_jobs.first_place[order], work.open_jobs.first_place[order + 1]):
        work.open_jobs.dual[place] = dual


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
            order = net.jobs[work.jobs[at]].order
            _set_dual(work, order, work.duals[order] + _DAMPING * (least - paid - limit) / size)


@inlined
def _best_job(
    net: Network,
    work: PricingScratch,
    g: int,
    ends: tuple[int, int],
    before: DurationSegment,
    after: DurationSegment,
    limit: float,
) -> int:
    """For the gap between an exit and an entry: the screened job that adds least, if under `limit`."""
    best, least, added = -1, np.float32(limit), work.gap.added
    for first in range(0, len(work.open_jobs.job), _BLOCK):
        block, passing = added[first : min(first + _BLOCK, len(work.open_jobs.job))], False
        for place in range(unsigned(len(block))):
            passing |= block[place] < least
        for place in range(len(block) if passing else 0):
            j = work.open_jobs.job[first + place]
            if block[place] < least and not work.is_on_route[net.jobs[j].order]:
                job = net.jobs[j]
                so_far = follow(net, before, quickest_way(net, ends[0], job.entry), job.gate, timing(job))
                whole = follow(net, so_far, quickest_way(net, job.exit, ends[1]), LONG_AGO, after)
                if is_met(so_far) and fits(net.groups[g], whole):
                    best, least = j, block[place]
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
    pool.tally[0].steps += 2 * (len(work.open_jobs.job) + len(net.links) + net.links.shape[1]) + 200
    list_ways(net, work.gap, g, path[first].exit + 0, entry, first == 0, end == size)
    screen(net, work.open_jobs, work.gap, g, timing(path[first]), after)
    return _best_job(net, work, g, (path[first].exit + 0, entry), timing(path[first]), after, limit - rest)


@kernel
def price(net: Network, pool: ColumnPool, work: PricingScratch, temperature: float, stop: Array) -> None:
    """Add routes of low reduced cost. A column gets moves in proportion to its share."""
    orders, limit = len(net.hauls), _ACCEPTED * temperature
    for order in range(orders):
        _set_dual(work, order, pool.rows[order].dual)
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
            j = _refill(net, pool, work, c, g, first, first + taken, limit)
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
