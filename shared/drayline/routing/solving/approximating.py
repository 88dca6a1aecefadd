"""The proving thread's first work: approximate duals and good columns, and on a large day a first bound."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.exact.lagrangian import LagrangianBound
from drayline.routing.exact.scope import Scope
from drayline.routing.instance.evaluation import EvaluatedRoute, RouteColumn
from drayline.routing.regularised.diving import DiveRule, dive
from drayline.routing.regularised.master import RegularisedMaster
from drayline.routing.solving.hints import Hints
from drayline.routing.solving.regularised_diving import LARGE_DAY, within_stock

_FEWEST_ORDERS = 50
_COLUMNS_PER_ORDER, _WARM_COLUMNS_PER_ORDER = 5, 3
# Temperatures, and the rounds in which each is reached.
_IF_WARM, _IF_SMALL, _IF_LARGE, _BEFORE_A_BOUND = (
    (0.01, 8),
    (0.03, 16),
    [(0.025, 10), (0.012, 12)],
    (0.003, 14),
)
_SECOND_DIVE = DiveRule(bias=1, noise=0, rounds=2)
_COLDEST, _COOLING = 0.0003, 0.55
_FIRST_ROUNDS, _MOST_ROUNDS_BETWEEN, _MOST_TURNS = 10, 40, 20
_FIRST_ALLOWANCE = 0.03  # of what an order typically costs
# The next allowance, as a share of what the last bound lost: if that was quick, and if it was not.
_ALLOWED_SHARES, _QUICK = (0.25, 0.6), 2
_CLOSE_ENOUGH = 0.001
_SIMPLEX_ORDERS, _MOST_SIMPLEX_ORDERS = 600, 2000


def approximate(
    thread: SearchThread, goal: Goal, hints: Hints, routes: Sequence[EvaluatedRoute], seed: int
) -> None:
    """Does nothing on a day that the simplex method solves at once."""
    net, incumbent = goal.net, goal.best_plans.incumbent.routes
    if len(net.hauls) < _FEWEST_ORDERS or not incumbent:
        return
    is_warm = hints.columns.size > _WARM_COLUMNS_PER_ORDER * len(net.hauls)
    master = RegularisedMaster(net, [*incumbent, *routes], goal.typical_cost, seed)
    master.solve(thread)
    is_large = len(net.hauls) > LARGE_DAY
    for temperature, rounds in [_IF_WARM] if is_warm else _IF_LARGE if is_large else [_IF_SMALL]:
        master.cool(thread, temperature, rounds)
        hints.regularised = master.fork(seed)
    if is_large:
        master.cool(thread, *_BEFORE_A_BOUND)
        hints.regularised = master.fork(seed)
        _raise_bound(thread, goal, hints, master, seed)
    elif not is_warm:  # dives differ much, and so early a second plan is worth more than a bound
        goal.offer(within_stock(thread, goal, dive(thread, master.fork(seed), _SECOND_DIVE, seed)))
    hints.seeds, hints.seed_duals = master.best_columns(_COLUMNS_PER_ORDER * len(net.hauls)), master.duals()
    if len(net.stock):
        hints.seeds = goal.columns(
            goal.best_plans.problem.evaluator.legal(seed.outline for seed in hints.seeds)
        )
        thread.spend(len(hints.seeds) / 25)


def rough_solution(
    thread: SearchThread, goal: Goal, routes: Sequence[EvaluatedRoute], seed: int
) -> tuple[Sequence[RouteColumn], list[EvaluatedRoute]]:
    """One dive's plan and the best columns, neither of which is offered to `goal`. A small day has none."""
    orders = len(goal.net.hauls)
    if orders < _FEWEST_ORDERS or not goal.incumbent:
        return [], []
    master = RegularisedMaster(goal.net, routes, goal.typical_cost, seed)
    master.solve(thread)
    for temperature, rounds in _IF_LARGE:
        master.cool(thread, temperature, rounds)
    best = master.best_columns(_COLUMNS_PER_ORDER * orders)
    columns = goal.best_plans.problem.evaluator.legal(column.outline for column in best)
    thread.spend(len(best) / 10)
    return within_stock(thread, goal, dive(thread, master, _SECOND_DIVE, seed)), columns


def _raise_bound(
    thread: SearchThread, goal: Goal, hints: Hints, master: RegularisedMaster, seed: int
) -> None:
    """Labelling and local search take turns, with equal work, until the simplex method would do better."""
    problem, allowance = goal.best_plans.problem, _FIRST_ALLOWANCE * master.typical
    lagrangian, capacity = LagrangianBound(goal.net, problem.time_step), Scope.whole(goal.net).capacity
    began = thread.spent
    master.cool(thread, _COOLING * master.temperature, _FIRST_ROUNDS)
    quick = _QUICK * (thread.spent - began)
    for turn in count(1):
        began, value, used = thread.spent, master.value, master.drivers_used()
        bound, missed = lagrangian.prove(thread, *master.duals(), allowance * np.minimum(1, used / capacity))
        goal.prove(bound)
        is_close = bound >= value - _CLOSE_ENOUGH * abs(value) and master.temperature == _COLDEST
        if (is_close or turn > _MOST_TURNS) and _suits_simplex(goal, goal.cutoff - bound, master.typical):
            return
        until, share = 2 * thread.spent - began, _ALLOWED_SHARES[thread.spent - began > quick]
        allowance = min(allowance, share * max(0.0, value - bound) / max(1.0, used.sum()))
        master.add(problem.evaluator.legal(column.outline for column in missed))
        master.solve(thread)
        master.cool(thread, max(_COLDEST, _COOLING * master.temperature), 4)
        for _ in range(_MOST_ROUNDS_BETWEEN):
            if thread.spent < until:
                master.run_round(thread)
        hints.regularised = master.fork(seed)


def _suits_simplex(goal: Goal, gap: float, typical: float) -> bool:
    """A pivot takes time by the square of the orders. On a large day it must have much to add."""
    orders, is_weak = len(goal.net.hauls), len(goal.net.stock) > 0 or not goal.best_plans.carries_most
    return orders <= _SIMPLEX_ORDERS or (orders <= _MOST_SIMPLEX_ORDERS and (is_weak or gap < typical / 2))
