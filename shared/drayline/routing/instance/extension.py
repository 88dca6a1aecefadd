"""The one step by which every search builds a route: `start`, `extend` by a job, and close.

A *partial route* is a record of its last step and of each rule's state. A *path* is an array of them, from
the empty route onwards. The rules are chained here at compile time, so a new one changes no search.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from drayline.routing.core.break_placement import duration_with_breaks
from drayline.routing.core.calls import RouteScratch, note_route
from drayline.routing.core.compiling import Array, inlined, subroutine, unsigned
from drayline.routing.core.network import (
    NO_ROAD,
    Network,
    has_terms,
    has_traffic,
    home_cost,
    next_way,
    overtime,
    record,
    timing,
    way_at,
    way_home,
)
from drayline.routing.core.segments import LONG_AGO, drive
from drayline.routing.core.traffic_timing import best_start
from drayline.routing.rules import RULES
from drayline.routing.rules.breaks import may_fall_due
from drayline.routing.rules.rule import PartialRoute
from drayline.routing.rules.shift_length import fits, parking, whole_shift

PARTIAL_ROUTE = record(
    job="i4", way="i4", exit="i4", **{name: kind for rule in RULES for name, kind in rule.state.items()}
)
_Hook = Callable[..., Any]


def _in_turn(first: _Hook, second: _Hook) -> _Hook:
    return inlined(lambda *args: (first(*args), second(*args)))


def _both(first: _Hook, second: _Hook) -> _Hook:
    return inlined(lambda *args: first(*args) and second(*args))


def _either(first: _Hook, second: _Hook) -> _Hook:
    return inlined(lambda *args: first(*args) or second(*args))


_start: _Hook = reduce(_in_turn, [rule.start for rule in RULES if rule.start])
_extend: _Hook = reduce(_both, [rule.extend for rule in RULES if rule.extend])
_can_park: _Hook = reduce(_both, [rule.can_park for rule in RULES if rule.can_park])
dominates: _Hook = reduce(_both, [rule.dominates for rule in RULES if rule.dominates])
_binds: _Hook = reduce(_either, [rule.binds for rule in RULES if rule.binds])


@inlined
def start(net: Network, g: int, route: PartialRoute) -> None:
    """Make `route` the empty route of group `g`."""
    route.exit = net.groups[g].exit
    _start(net.groups[g], route)


@inlined
def extend(net: Network, g: int, before: PartialRoute, way: int, j: int, after: PartialRoute) -> bool:
    """Make `after` from `before`, by taking `way` to job `j`.

    False if that breaks a rule. Then `after` has its step and its timing, but may lack the rest.
    """
    job = net.jobs[unsigned(j)]
    after.job, after.way, after.exit = j, way, job.exit
    return bool(_extend(net, unsigned(g), before, unsigned(way), job, after))


@inlined
def is_limited(net: Network, g: int) -> bool:
    """If not, a route whose duration segments fit is legal, and they give its true length."""
    return bool(_binds(net.groups[g]) or has_traffic(net))


@inlined
def can_park(net: Network, g: int, route: PartialRoute, home: int) -> bool:
    """Whether the rules other than those of time allow the way `home`."""
    return bool(_can_park(net, g, route, home))


@inlined
def closing_cost(net: Network, g: int, route: PartialRoute) -> float:
    """The way home and the shift's overtime, in constant time; infinite if the driver would park too late.

    It is a lower bound, which is exact unless `needs_exact_closing`.
    """
    group, seconds = net.groups[g], way_at(net, way_home(net, g, route.exit)).seconds
    whole = drive(timing(route), seconds, LONG_AGO, parking(group))
    return net.home_cost[g, route.exit] + overtime(group, whole.duration) if fits(group, whole) else np.inf


@inlined
def needs_exact_closing(net: Network, g: int, route: PartialRoute) -> bool:
    home = way_home(net, g, route.exit)
    if has_terms(net, home) or has_traffic(net):
        return True
    return bool(
        _binds(net.groups[g]) and (not can_park(net, g, route, home) or may_fall_due(net, g, route, home))
    )


@subroutine
def close(net: Network, g: int, path: Array, scratch: RouteScratch | None) -> tuple[float, int, int]:
    """End `path` by its cheapest way home, with its breaks and in its traffic.

    Returns the cost of that way and of the overtime, which is infinite if every way breaks a rule; the
    seconds of the shift; and the way. With no `scratch`, breaks and traffic are not compiled in.
    """
    group, last = net.groups[g], path[-1]
    home = best_way = way_home(net, g, last.exit)
    least, best_duration = np.inf, NO_ROAD
    while home >= 0:
        whole, cost = whole_shift(net, g, last, home), home_cost(net, g, last.exit, home)
        duration = whole.duration
        if fits(group, whole) and can_park(net, g, last, home) and cost + overtime(group, duration) < least:
            if scratch is not None:
                if has_traffic(net):
                    calls = scratch.calls[: note_route(net, g, path, home, scratch.calls)]
                    duration = best_start(net.traffic, group, calls, scratch.marks[:0])[1]
                elif may_fall_due(net, g, last, home):
                    size = note_route(net, g, path, home, scratch.calls)
                    duration = duration_with_breaks(group, timing(path[0]), scratch, size, duration)
            if duration < NO_ROAD and cost + overtime(group, duration) < least:
                least, best_duration, best_way = cost + overtime(group, duration), duration, home
        home = next_way(net, home)
    return least, best_duration, best_way
