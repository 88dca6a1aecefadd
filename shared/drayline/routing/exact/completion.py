"""Lower bounds on the reduced cost of finishing a route, for pruning labels and search trees.

Each is a backward pass over exits and ticks that lets orders repeat. One table is indexed by the time of
day and honours windows; another by the time worked, and honours overtime and the shift limit, with each
window widened by the freedom in the shift's start. They know different things, and a partial route is judged
by the highest. Other rules only remove routes, so the bounds hold without them.

The clock table prices overtime as if the shift began as late as it may. On a day with container rules that
can forgive too much, and the group is priced *by the second*: the clock table charges from the latest start
that the partial route allows, and a third table charges for all work but for no waiting.
"""

from typing import Any, NamedTuple

import numpy as np

from drayline.routing.core.compiling import Array, inlined, subroutine
from drayline.routing.core.network import (
    Network,
    has_terms,
    job_cost,
    link_cost,
    next_way,
    onward_cost,
    overtime,
    quickest_way,
    timing,
    way_at,
    way_home,
)
from drayline.routing.core.segments import DurationSegment
from drayline.routing.exact.duals import DualArrays
from drayline.routing.rules.shift_length import fits
from drayline.routing.rules.time_windows import timing_after

_BY_CLOCK, _BY_WORK, _BY_BUSY = range(3)
_SLACK = 1e-4  # for rounding, so that the caller's own sum decides a close case
_MOST_TICKS = 1500
CELL_VISITS = 30_000_000


class Completion(NamedTuple):
    """For one group: the least reduced cost that the rest of a route can add, in the objective's unit."""

    by_clock: Array  # [exit, tick since the group's earliest start]
    by_work: Array  # [exit, tick of time worked]
    by_busy: Array  # as `by_clock`; only for a group that is priced by the second
    tick: Array  # in seconds, for each of the three
    rate: Array  # its one entry is the pay for a second, or 0 unless the group is priced by it
    time_step: int
    arriving: Array  # scratch: [entry, tick]
    usable: Array  # the jobs that the group could do
    reached: Array  # scratch: exits, then entries, that those jobs use
    spans: Array  # scratch: [exit] = the ticks from which, and up to which, a job can end there


def completion_tables(net: Network, time_step: int, cell_visits: int = CELL_VISITS) -> Completion:
    """Ticks are made longer where filling a table would take more than `cell_visits`."""
    exits, entries = net.links.shape
    ticks = max(64, min(_MOST_TICKS, cell_visits // max(1, exits * entries)))
    by_clock, by_work, arriving = (np.zeros((n, ticks)) for n in (exits, exits, entries))
    by_busy = np.zeros((exits * bool(len(net.terms)), ticks))
    scratch = (
        np.zeros(len(net.jobs), np.int64),
        np.zeros(exits + entries, np.bool_),
        np.zeros((exits, 2), np.int64),
    )
    return Completion(
        by_clock, by_work, by_busy, np.ones(3, np.uint32), np.zeros(1), time_step, arriving, *scratch
    )


@inlined
def _lower(
    into: Array, row: int, low: int, high: Any, other: Array, source: int, shift: Any, plus: float
) -> None:
    # Unsigned indices and a plain comparison are what lets this loop vectorise.
    at, source_at = np.uint64(row), np.uint64(source)
    for t in range(np.uint64(low), np.uint64(max(low, high))):
        offered, held = other[source_at, t + np.uint64(shift)] + plus, into[at, t]
        into[at, t] = offered if offered < held else held


@inlined
def _ticks_open(net: Network, g: int, way: int, tick: int) -> int:
    """From this tick of the clock on, a gate on the way would be shut."""
    return (
        int((net.terms[way].latest - net.groups[g].earliest) // tick + 1)
        if has_terms(net, way)
        else _MOST_TICKS
    )


@subroutine
def _sweep(
    net: Network, g: int, duals: DualArrays, tables: Completion, usable: Array, which: int, coarse: int
) -> int:
    """Fill one table. Durations round down to ticks, so that it never overstates."""
    group, arriving = net.groups[g], tables.arriving
    exits, entries = net.links.shape
    table, by_clock = (tables.by_clock, tables.by_work, tables.by_busy)[which], which != _BY_WORK
    rate = tables.rate[0] if which == _BY_BUSY else 0.0
    head_start = group.latest - group.earliest if by_clock else 0
    origin = group.earliest if by_clock else group.latest
    horizon = max(0, group.latest_end - group.earliest)
    horizon = horizon if by_clock else min(horizon, group.max_work)
    tick = tables.time_step * max(coarse, horizon // (tables.time_step * table.shape[1]) + 1)
    tables.tick[which] = tick
    ticks = block = horizon // tick + 1
    tables.spans[:, 0], tables.spans[:, 1] = ticks, 0
    for j in usable:
        job = net.jobs[j]
        span, length = tables.spans[job.exit], job.duration // tick
        block = min(block, length)
        span[0] = min(span[0], (job.earliest - origin) // tick + length)
        span[1] = max(span[1], (job.latest - group.earliest) // tick + length + 2)
    for x in range(exits):
        home, way, last = net.links[x, group.entry].seconds, way_home(net, g, x), 0
        while way >= 0 and tables.reached[x]:
            way, last = next_way(net, way), max(last, _ticks_open(net, g, way, tick) if by_clock else ticks)
        for t in range(ticks if tables.reached[x] else 0):
            end = t * tick + home
            pay = tables.rate[0] * end if tables.rate[0] and by_clock else overtime(group, end - head_start)
            cost = net.home_cost[g, x] + (rate * home if rate else pay)
            table[x, t] = -np.inf if not block else cost if end <= horizon and t < last else np.inf
    if block == 0:
        return 0
    # No job is shorter than a block, so a block depends on later ones alone.
    soonest, cells = group.lead // tick + block, 0
    for high in range(ticks - block, soonest, -block):
        low = max(soonest, high - block)
        arriving[:, low:high] = np.inf
        for j in usable:
            job = net.jobs[j]
            gain, length = job_cost(net, g, job) - duals.order[job.order], job.duration // tick
            gain += rate * job.duration
            opens = (job.earliest - origin) // tick
            closes = (job.latest - group.earliest) // tick + 1
            closes = min(closes, high, ticks - length)
            if opens + length < ticks:
                for t in range(low, min(opens, closes)):
                    waited = table[job.exit, opens + length] + gain
                    arriving[job.entry, t] = min(arriving[job.entry, t], waited)
                _lower(arriving, job.entry, max(low, opens), closes, table, job.exit, length, gain)
        for x in range(exits):
            first, end = max(low, tables.spans[x, 0]), min(high, tables.spans[x, 1])
            cells += entries * (4 + (end - first) // 8) if first < end else 0
            for y in range(entries if first < end else 0):
                if not tables.reached[np.uint64(exits + y)]:
                    continue
                way, cheapest = quickest_way(net, x, y), np.inf
                link = way_at(net, way)
                if not link.is_special:  # as most are. Unsigned division is the quicker
                    length = np.int64(np.uint32(link.seconds) // np.uint32(tick))
                    cost = link_cost(group, link) + rate * link.seconds
                    _lower(table, x, first, min(end, ticks - block - length), arriving, y, length, cost)
                    continue
                while way >= 0:
                    link, shuts = way_at(net, way), _ticks_open(net, g, way, tick) if by_clock else ticks
                    cost = onward_cost(net, g, way) + (duals.pool[link.stock] if link.stock >= 0 else 0.0)
                    length = np.int64(np.uint32(link.seconds) // np.uint32(tick))
                    if cost < cheapest:  # otherwise a quicker way has done as well
                        until = min(end, ticks - block - length, shuts)
                        _lower(table, x, first, until, arriving, y, length, cost + rate * link.seconds)
                    way, cheapest = next_way(net, way), min(cost, cheapest) if shuts >= end else cheapest
    return int(cells + ticks * len(usable))


@subroutine
def fill_completion(
    net: Network, g: int, duals: DualArrays, tables: Completion, coarseness: int
) -> tuple[int, int]:
    """Prepare `tables` for one group. Returns how many jobs it could do, and the effort taken.

    An order whose dual is minus infinity is closed. A tick is at least `coarseness` time steps.
    """
    group, count = net.groups[g], 0
    tables.reached[:] = False
    for j in range(len(net.jobs)):
        job = net.jobs[j]
        begins = max(job.earliest, group.earliest + group.lead)
        in_time = begins <= job.latest and begins + job.duration <= group.latest_end
        if in_time and net.order_cost[g, job.order] - duals.order[job.order] < np.inf:
            tables.usable[count] = j
            tables.reached[job.exit] = tables.reached[len(net.links) + job.entry] = True
            count += 1
    if count == 0:
        return 0, 0
    is_by_second = len(net.terms) > 0 and group.per_second * (group.latest - group.earliest) > group.minimum
    steps, tables.rate[0] = 0, group.per_second * is_by_second
    is_time_free = group.per_second == 0 and group.max_work >= group.latest_end - group.earliest
    for which in range(2 + is_by_second):
        if which == _BY_WORK and is_time_free:  # it would know nothing that the clock table does not
            tables.tick[which], tables.by_work[:, 0] = group.max_work + 1, -np.inf
        else:
            steps += _sweep(net, g, duals, tables, tables.usable[:count], which, coarseness)
    return count, steps


@inlined
def least_to_finish(net: Network, g: int, tables: Completion, exit: int, so_far: DurationSegment) -> float:
    """Infinite when the route cannot go on, nor end."""
    group = net.groups[g]
    free = so_far.earliest + so_far.duration
    if not fits(group, so_far):
        return np.inf
    row = np.uint32(exit)
    now, rate = np.uint32(free - group.earliest) // tables.tick[_BY_CLOCK], tables.rate[0]
    by_clock = tables.by_clock[row, now]
    if rate:
        by_clock -= rate * (so_far.latest - group.earliest)
        by_clock = max(by_clock, tables.by_busy[row, now] + rate * so_far.duration) - group.minimum
    return float(max(by_clock, tables.by_work[row, np.uint32(so_far.duration) // tables.tick[_BY_WORK]]))


@inlined
def count_hopeless(
    net: Network, g: int, duals: DualArrays, tables: Completion, jobs: Array, route: Any, room: float
) -> int:
    """How many of `jobs`, from the first, cannot follow `route` for less than `room` in reduced cost.

    Nearly all are such, so this loop is kept bare. It reads only a link's quickest way, so where a slower
    one might cost less it leaves the link to its caller.
    """
    group, links, order_cost, so_far = net.groups[g], net.links[route.exit], net.order_cost[g], timing(route)
    is_paid_by_way = group.per_mile > 0 or group.per_drop > 0
    for passed in range(len(jobs)):
        job = net.jobs[np.uint32(jobs[passed])]
        link, order = links[np.uint32(job.entry)], np.uint32(job.order)
        rest = least_to_finish(net, g, tables, job.exit, timing_after(so_far, link, job))
        added = order_cost[order] + job.surcharge + link_cost(group, link) - duals.order[order]
        if (link.is_special and is_paid_by_way) or added + rest < room + _SLACK:
            return passed
    return len(jobs)
