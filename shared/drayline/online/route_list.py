"""Every route of one future, and whether it could still be driven after a wait.

Unlike the solver's enumeration this keeps each sequence of a set of orders, because what matters here is
which order comes first. It serves a forecast, so it overlooks rest breaks and pools that run out.
"""

from typing import NamedTuple

import numpy as np

from drayline.online.simplex import LEAST_WIDTH
from drayline.routing.compiling import Array, inlined, kernel
from drayline.routing.network import (
    Network,
    closing_cost,
    drive,
    driving_home,
    fits,
    link_cost,
    longest_route,
    opening,
    quickest_way,
    record,
    timing,
)
from drayline.routing.stretch import Stretch

_STEPS_PER_ROUTE = 40
_STRETCH = record(duration="i8", earliest="i8", latest="i8")
_FRAME = record(next="i8", exit="i8", driving="i8", cost="f8")
_AT_ONCE, _AFTER_WAITING = 0, 1


class RouteList(NamedTuple):
    rows: Array
    """[route]: its group's row, which comes after those of all orders, and then its orders in sequence."""
    size: Array
    cost: Array
    can_wait: Array


class _Path(NamedTuple):
    frames: Array
    stretches: Array  # [depth, at once or after waiting]
    orders: Array
    has: Array  # by order


@inlined
def _stretch(path: _Path, depth: int, start: int) -> Stretch:
    held = path.stretches[depth, start]
    return Stretch(held.duration, held.earliest, held.latest)


@inlined
def _hold(path: _Path, depth: int, start: int, stretch: Stretch) -> None:
    held = path.stretches[depth, start]
    held.duration, held.earliest, held.latest = stretch


@kernel
def _list(net: Network, shortest_first: Array, wait_until: int, path: _Path, found: RouteList) -> int:
    """The number of routes, or -1 if `found` cannot hold them."""
    count, steps, padding = 0, _STEPS_PER_ROUTE * len(found.cost), len(path.has) + len(net.groups)
    for g in range(len(net.groups)):
        group, depth = net.groups[g], 0
        path.frames[0].next, path.frames[0].exit = 0, group.exit
        _hold(path, 0, _AT_ONCE, opening(group))
        _hold(path, 0, _AFTER_WAITING, opening(group))
        while depth >= 0:
            frame, so_far = path.frames[depth], _stretch(path, depth, _AT_ONCE)
            room = min(group.max_work, group.latest_end - so_far.earliest) - so_far.duration
            if frame.next == len(shortest_first) or shortest_first[frame.next].duration > room:
                depth -= 1
                if depth >= 0:
                    path.has[path.orders[depth]] = False
                continue
            job = shortest_first[frame.next]
            frame.next, steps = frame.next + 1, steps - 1
            link = net.links[frame.exit, job.entry]
            if link.seconds + job.duration > room:
                continue
            longer = drive(so_far, link.seconds, job.gate, timing(job))
            if (
                longer.earliest + longer.duration > group.latest_end
                or not fits(group, longer)
                or path.has[job.order]
                or net.order_cost[g, job.order] == np.inf
            ):
                continue
            if steps < 0 or count == len(found.cost):
                return -1
            gate = job.gate if depth else max(job.gate, wait_until)
            waited = drive(_stretch(path, depth, _AFTER_WAITING), link.seconds, gate, timing(job))
            cost = frame.cost + link_cost(group, link) if depth else net.start_cost[g, job.entry]
            cost += net.order_cost[g, job.order]
            driving = frame.driving + net.via[quickest_way(net, frame.exit, job.entry)].driving
            driving += net.hauls[job.order].driving
            path.orders[depth], path.has[job.order] = job.order, True
            depth += 1
            child = path.frames[depth]
            child.next, child.exit, child.driving, child.cost = 0, job.exit, driving, cost
            _hold(path, depth, _AT_ONCE, longer)
            _hold(path, depth, _AFTER_WAITING, waited)
            closing = closing_cost(net, g, job.exit, longer)
            if closing < np.inf and driving + driving_home(net, g, job.exit) <= group.max_driving:
                found.rows[count, 0] = len(path.has) + g
                for position in range(found.rows.shape[1] - 1):
                    found.rows[count, position + 1] = path.orders[position] if position < depth else padding
                found.size[count], found.cost[count] = depth + 1, cost + closing
                found.can_wait[count] = closing_cost(net, g, job.exit, waited) < np.inf
                count += 1
    return count


def list_routes(net: Network, wait_until: int, most: int) -> RouteList | None:
    """None if there are more than `most`. A route can wait if its driver can set off at `wait_until`."""
    orders, depths = len(net.first_job) - 1, longest_route(net) + 1
    path = _Path(
        np.zeros(depths, _FRAME),
        np.zeros((depths, 2), _STRETCH),
        np.zeros(depths, np.int64),
        np.zeros(orders, np.bool_),
    )
    rows = np.empty((most, max(depths, LEAST_WIDTH)), np.uint8)
    found = RouteList(rows, np.empty(most, np.uint8), np.empty(most), np.empty(most, np.bool_))
    count = _list(net, net.jobs[np.argsort(net.jobs["duration"], kind="stable")], wait_until, path, found)
    return RouteList._make(values[:count] for values in found) if count >= 0 else None
