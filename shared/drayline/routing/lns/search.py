"""Large neighbourhood search (LNS): ruin a few routes, and put their orders back greedily.

A move is accepted as in simulated annealing. Every route is feasible at all times.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from drayline.routing.core.compiling import Array, flag, inlined, kernel, subroutine, variable
from drayline.routing.core.network import Network
from drayline.routing.instance.evaluation import EvaluatedRoute, Outline, RouteColumn, cost_per_order
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.lns.handovers import loosen, make_room, polish, release, remove_orphans, tie_up
from drayline.routing.lns.insertion import BLINK, insert
from drayline.routing.lns.removal import remove, ruin
from drayline.routing.lns.state import (
    LnsState,
    StartingRoute,
    below,
    best_handovers,
    best_jobs,
    new_state,
    refresh,
    resize,
    settle,
    touch,
    uniform,
    worth,
)
from drayline.routing.rules.precedence import Handovers, under

_POLISHINGS = 3


@inlined
def _limit(state: LnsState, order: int, was_waiting: bool, seed: int) -> float:
    """The most to pay for an order. At times it is too much, since a second order may share the trip."""
    own, stake = state.orders[order].forfeit, state.orders[order].stake
    if stake == np.inf or seed < 0:
        return float(stake)
    if order == seed and uniform(state) < 0.5:
        return np.inf
    if order == seed or (not was_waiting and uniform(state) < 0.4):
        return float(stake * (1 + 2 * uniform(state)))
    if was_waiting and uniform(state) < 0.5:
        return -np.inf
    return float(stake if uniform(state) < 0.8 else own)


@inlined
def _sort_waiting(net: Network, state: LnsState, seed: int) -> None:
    """Into one of a few rough sequences."""
    tally, waiting, keys = state.tally[0], state.waiting, state.keys
    rule = uniform(state)
    for i in range(tally.waiting):
        order, job = waiting[i], net.jobs[net.first_job[waiting[i]]]
        state.orders[order].limit = _limit(state, order, i < tally.saved_waiting, seed)
        key = uniform(state)
        if rule < 0.4:
            key = -job.duration * (1 + 0.5 * key)
        elif rule < 0.55:
            key = (job.latest - job.earliest) * (1 + key)
        while i and keys[i - 1] > key:
            waiting[i], keys[i] = waiting[i - 1], keys[i - 1]
            i -= 1
        waiting[i], keys[i] = order, key


@subroutine
def _recreate(net: Network, state: LnsState, seed: int, ceiling: float) -> bool:
    """Insert the waiting orders, parents before children. With no `seed` order nothing is left to chance.

    False if a route turned out to break a rule, as one may in traffic, so that the move must be undone.
    """
    tally, waiting, lost, is_open = state.tally[0], state.waiting, 0.0, True
    blink = BLINK * (seed >= 0)
    _sort_waiting(net, state, seed)
    while is_open:
        left, has_passed_over = 0, False
        for i in range(tally.waiting):
            order, parent = waiting[i], net.hauls[waiting[i]].parent
            if parent >= 0 and state.route_of[parent] < 0:
                has_passed_over = True
            elif state.orders[order].limit > -np.inf and lost - net.penalty <= ceiling:
                if len(state.parents) and not make_room(net, state, order, seed < 0):
                    return False
                if insert(net, state, order, blink):
                    if not refresh(net, state, state.route_of[order]):
                        return False
                    continue
                state.orders[order].limit, lost = -np.inf, lost + state.orders[order].forfeit
            waiting[left] = order
            left += 1
        is_open, tally.waiting = has_passed_over and left < tally.waiting, left
    if len(state.parents):
        remove_orphans(net, state)
    return not len(state.parents) or release(net, state)


@inlined
def swap_drivers(net: Network, state: LnsState) -> bool:
    """Let two ruined routes trade drivers, or one take a fresh driver, where that keeps the rules.

    False if the trade failed and its empties could not be had back, so that the move must be undone.
    """
    tally = state.tally[0]
    a, b = state.touched[below(state, tally.touched)], below(state, tally.top)
    first, second = state.routes[a].group, state.routes[b].group
    if state.routes[a].size == 0 or first == second:
        return True
    trading = state.routes[b].size > 0
    if trading:
        touch(net, state, b)
    elif state.drivers_used[second] >= net.groups[second].count:
        return True
    for group_a, group_b in ((second, first), (first, second)):
        resize(state, a, group_a, state.routes[a].size)
        if trading:
            resize(state, b, group_b, state.routes[b].size)
        if refresh(net, state, a) and (not trading or refresh(net, state, b)):
            return True
    return False


@kernel
def _begin(net: Network, state: LnsState, inserts: bool) -> None:
    for r in range(state.tally[0].top):
        touch(net, state, r)
        if not refresh(net, state, r):  # it came without its pools, and the quickest have run out
            remove(net, state, r, variable(0), state.routes[r].size)
    if len(state.parents):
        tie_up(net, state)
        remove_orphans(net, state)
        release(net, state)
    for _ in range(_POLISHINGS if len(state.parents) else 0):
        polish(net, state)
    settle(net, state, flag(True))
    # A deferred order may be worth carrying once others have opened a route.
    for _ in range(inserts * (1 + (len(net.terms) > 0))):
        is_sound = _recreate(net, state, variable(-1), np.inf)
        if is_sound and len(state.parents):
            polish(net, state)
        settle(net, state, is_sound)


@kernel
def _iterate(
    net: Network, state: LnsState, neighbours: Array, temperature: float, tries: int, stop: Array
) -> None:
    tally, is_tied = state.tally[0], len(state.parents) > 0
    tally.tried = 0
    while tally.tried < tries and not stop[0]:
        tally.tried += 100
        ceiling = worth(state) - temperature * np.log(1.0 - uniform(state))
        seed = below(state, len(state.route_of))
        ruin(net, state, neighbours, seed)
        is_sound = not (tally.touched and uniform(state) < 0.5) or swap_drivers(net, state)
        if is_sound and is_tied:
            is_sound = release(net, state)
        if is_sound and is_tied:
            loosen(net, state)
        is_sound = is_sound and _recreate(net, state, seed, ceiling)
        if is_sound and is_tied and worth(state) <= ceiling + abs(tally.cost) / len(state.route_of) / 2:
            polish(net, state)
        settle(net, state, is_sound and worth(state) <= ceiling)


class LargeNeighbourhoodSearch:
    """Starts from `routes`, and first inserts the orders that they leave out, unless told not to.

    The routes must keep `handovers`, which move by `time_step` seconds. Any that are missing are set.
    """

    def __init__(
        self,
        net: Network,
        routes: Sequence[StartingRoute],
        seed: int,
        handovers: Handovers = (),
        time_step: int = 60,
        *,
        inserts: bool = True,
    ) -> None:
        self.state = new_state(net, routes, seed)
        self.state.tally["time_step"] = 60 if net.traffic.size else time_step
        self.net = under(net._replace(jobs=net.jobs.copy(), hauls=net.hauls.copy()), handovers)
        _begin(self.net, self.state, inserts)

    @classmethod
    def continuing(
        cls,
        net: Network,
        routes: Sequence[EvaluatedRoute],
        seed: int,
        time_step: int,
        *,
        inserts: bool = True,
    ) -> Self:
        starts = [StartingRoute(route.column.group, route.jobs, route.ways[:-1]) for route in routes]
        handovers = tuple({handover for route in routes for handover in route.column.handovers})
        return cls(net, starts, seed, handovers, time_step, inserts=inserts)

    def run(self, neighbours: Array, temperature: float, tries: int, stop: Array) -> None:
        """Search until about `tries` insertions have been weighed, or `stop[0]` is set."""
        _iterate(self.net, self.state, neighbours, temperature, tries, stop)

    @property
    def best_value(self) -> float:
        return float(self.state.tally["best"][0])

    @property
    def cost_per_order(self) -> float:
        """Of the plan in hand."""
        routes = self.state.routes[["group", "size", "cost"]].tolist()
        return cost_per_order(
            self.net, [RouteColumn(g, (0,) * size, cost) for g, size, cost in routes if size]
        )

    def best_jobs(self) -> list[tuple[int, list[int]]]:
        return best_jobs(self.state)

    def best_routes(self) -> list[Outline]:
        net, state = self.net, self.state
        pool_of, handovers = net.ways["stock"][state.way_to[:, 2]], best_handovers(state)
        routes = ((group, net.jobs["order"][jobs].tolist()) for group, jobs in best_jobs(state))
        return [(g, own, pool_of[own].tolist() if len(net.stock) else [], handovers) for g, own in routes]


def tied_together(problem: RoutingProblem, routes: Sequence[EvaluatedRoute]) -> list[EvaluatedRoute]:
    """The routes with the handovers that make them keep `after`, less any order that cannot."""
    if not problem.has_precedence:
        return list(routes)
    lns = LargeNeighbourhoodSearch.continuing(problem.network, routes, 0, problem.time_step, inserts=False)
    return problem.evaluator.legal(lns.best_routes())
