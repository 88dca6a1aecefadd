"""The proving thread's first work: approximate duals and good columns, and on a large day a first bound."""

from collections.abc import Iterator, Sequence

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.core.network import Network
from drayline.routing.exact.duals import Duals
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.scope import Scope
from drayline.routing.instance.evaluation import EvaluatedRoute, cost_per_order
from drayline.routing.regularised.master import RegularisedMaster
from drayline.routing.solving.improving import Hints

_FEWEST_ORDERS, _MANY_ORDERS = 50, 250
_COLUMNS_PER_ORDER, _WARM_COLUMNS_PER_ORDER = 5, 3
# Temperatures, and the rounds in which each is reached.
_FIRST_DIVE, _FIRST_DIVE_IF_WARM, _LARGE_DAYS = (0.01, 20), (0.01, 8), (0.003, 12)
_COLDEST, _COOLING = 0.0003, 0.7
_MOST_LABELLINGS, _MOST_ROUNDS_BETWEEN = 25, 10
_START_SPAN, _MOST_SPANS = 10 * 60, 12
_CLOSE_ENOUGH = 0.001


def approximate(
    thread: SearchThread, goal: Goal, hints: Hints, routes: Sequence[EvaluatedRoute], seed: int
) -> None:
    """Does nothing on a day that the simplex method solves at once, or whose pools can run out."""
    net, incumbent = goal.net, goal.best_plans.incumbent.routes
    if len(net.hauls) < _FEWEST_ORDERS or len(net.stock) or not incumbent:
        return
    is_warm = hints.columns.size > _WARM_COLUMNS_PER_ORDER * len(net.hauls)
    typical = max(goal.step, cost_per_order(net, goal.incumbent))
    master = RegularisedMaster(net, [*incumbent, *routes], typical, seed)
    master.solve(thread)
    master.cool(thread, *(_FIRST_DIVE_IF_WARM if is_warm else _FIRST_DIVE))
    hints.regularised = master.fork(seed)
    if len(net.hauls) > _MANY_ORDERS:
        master.cool(thread, *_LARGE_DAYS)
        hints.regularised = master.fork(seed)
        _raise_bound(thread, goal, hints, master, seed)
    hints.seeds = master.best_columns(_COLUMNS_PER_ORDER * len(net.hauls))


def _raise_bound(
    thread: SearchThread, goal: Goal, hints: Hints, master: RegularisedMaster, seed: int
) -> None:
    """Labelling and local search take turns, with equal work, until the bound is near the master's value."""
    labeller = Labeller(goal.net, goal.best_plans.problem.time_step)
    master.cool(thread, _COOLING * master.temperature, _MOST_ROUNDS_BETWEEN)
    for labelling in range(_MOST_LABELLINGS):
        began, value = thread.spent, master.value
        bound = _price_exactly(thread, goal, master, labeller, _START_SPAN << labelling)
        if bound >= value - _CLOSE_ENOUGH * abs(value) and master.temperature == _COLDEST:
            return
        until = 2 * thread.spent - began
        master.solve(thread)
        master.cool(thread, max(_COLDEST, _COOLING * master.temperature), 2)
        for _ in range(_MOST_ROUNDS_BETWEEN):
            if thread.spent < until:
                master.run_round(thread)
        hints.regularised = master.fork(seed)


def _by_start(net: Network, g: int, span: int) -> Iterator[Network]:
    """With the group's start times cut into spans. That tightens the bounds that prune labels."""
    first, last, longest, end = net.groups[["earliest", "latest", "max_work", "latest_end"]][g].item()
    is_time_dear = net.groups["per_second"][g] > 0 and span < last - first <= _MOST_SPANS * span
    for start in range(first, last, span) if is_time_dear else ():
        groups, until = net.groups.copy(), min(last, start + span)
        groups[["earliest", "latest", "latest_end"]][g] = start, until, min(end, until + longest)
        yield net._replace(groups=groups)
    if not is_time_dear:
        yield net


def _price_exactly(
    thread: SearchThread, goal: Goal, master: RegularisedMaster, labeller: Labeller, span: int
) -> float:
    """Any duals prove a Lagrangian bound. Labelling also finds the routes that local search has missed."""
    by_order, by_group = master.duals()
    net, capacity = goal.net, Scope.whole(goal.net).capacity
    duals = Duals(by_order, by_group, capacity, {}, float(by_order.sum()), net.stock, np.zeros(0))
    least, most = np.zeros(len(capacity)), max(8, len(by_order) // len(capacity))
    for g in np.flatnonzero(capacity).tolist():
        for part in _by_start(net, g, span):
            labeller.use_jobs_of(part)
            columns, found = labeller.price(thread, g, duals.arrays, Pricing.EXACT, most)
            master.add(goal.best_plans.problem.evaluator.legal(column.outline for column in columns))
            least[g] = min(least[g], found)
    goal.prove(bound := duals.bound(least - 1e-6))
    return bound
