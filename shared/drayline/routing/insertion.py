"""What the annealer's plan would cost with one more job in a gap."""

import numpy as np

from drayline.routing.annealing_state import State, leg_cost, trace, way_across, way_in_stock
from drayline.routing.breaks import legal_duration, may_bind
from drayline.routing.compiling import inlined, subroutine, unsigned
from drayline.routing.network import (
    NO_ROAD,
    Network,
    counts_driving,
    drive,
    fits,
    overtime,
    quickest_way,
    timing,
    way_at,
)
from drayline.routing.stretch import Stretch


@subroutine
def _duration_with(
    net: Network, state: State, r: int, position: int, j: int, into: int, onward: int, unbroken: int
) -> int:
    """The route's legal duration with job `j` in a gap, and the two ways on either side of it."""
    route, path = state.routes[r], state.sheet.path
    driving = route.driving - net.via[way_across(net, state, r, position)].driving
    driving += net.via[into].driving + net.hauls[net.jobs[j].order].driving + net.via[onward].driving
    if not may_bind(net.groups[route.group], driving):
        return unbroken
    if driving > net.groups[route.group].max_driving:
        return NO_ROAD
    trace(net, state, r, position)
    path[position, 0], path[position, 1], path[position + 1, 1] = j, into, onward
    state.tally[0].tried += 10 * route.size
    return legal_duration(net, route.group, state.sheet, route.size + 1, unbroken)


@inlined
def added_cost(net: Network, state: State, r: int, position: int, j: int, limit: float) -> float:
    """What putting job `j` in a gap adds, apart from the order's own cost; infinite if impossible."""
    route, gap, job = (
        state.routes[unsigned(r)],
        state.gaps[unsigned(r), unsigned(position)],
        net.jobs[unsigned(j)],
    )
    g = unsigned(route.group)
    group = net.groups[g]
    into, onward = quickest_way(net, gap.origin, job.entry), quickest_way(net, job.exit, gap.target)
    if len(net.stock):
        returned = net.ways[way_across(net, state, r, position)].stock
        into = way_in_stock(net, state, into, returned, -1)
        onward = way_in_stock(net, state, onward, returned, net.ways[into].stock) if into >= 0 else -1
        if onward < 0:
            return np.inf
    cost = leg_cost(net, g, into, gap.origin, job.entry, position == 0, False) - gap.cost - route.overtime
    cost += leg_cost(net, g, onward, job.exit, gap.target, False, position == route.size)
    if cost >= limit:
        return np.inf
    before = Stretch(gap.before_duration + 0, gap.before_earliest + 0, gap.before_latest + 0)
    before = drive(before, way_at(net, into).seconds, job.gate, timing(job))
    if before.earliest > before.latest:
        return np.inf
    after = Stretch(gap.after_duration + 0, gap.after_earliest + 0, gap.after_latest + 0)
    whole = drive(before, way_at(net, onward).seconds, gap.gate, after)
    if not fits(group, whole):
        return np.inf
    duration = whole.duration
    if counts_driving(group) and cost + overtime(group, duration) < limit:
        duration = _duration_with(net, state, r, position, j, into, onward, duration)
    return cost + overtime(group, duration) if duration < NO_ROAD else np.inf
