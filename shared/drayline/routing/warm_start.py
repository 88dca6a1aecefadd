"""Beginning from what an earlier search found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from drayline.model.drivers import Unit
from drayline.model.orders import StopType
from drayline.model.plan import Plan
from drayline.routing.columns import RoutePricer, Timed
from drayline.routing.problem import Problem

Assignment = Mapping[Unit, Sequence[str]]


@dataclass(frozen=True)
class WarmStart:
    """Plans and good routes. Whatever no longer fits the problem is passed over."""

    plans: Sequence[Assignment] = ()
    routes: Sequence[tuple[Unit, Sequence[str]]] = ()
    pools: Mapping[str, str] = field(default_factory=dict)
    """By order, the pool that its empty came from."""


def pools_of(plan: Plan | None) -> dict[str, str]:
    return {
        following.order: stop.location
        for route in (plan.routes if plan else [])
        for stop, following in pairwise(route.stops)
        if stop.order is None and stop.type is StopType.HOOK_EMPTY and following.order
    }


def known_orders(problem: Problem, names: Sequence[str]) -> list[int]:
    return [problem.order_index[name] for name in names if name in problem.order_index]


def salvage(problem: Problem, pricer: RoutePricer, plan: Assignment) -> list[Timed]:
    """As much of each driver's earlier route as still keeps the rules."""
    routes = []
    for unit, names in plan.items():
        group, orders = problem.group_of.get(unit), known_orders(problem, names)
        if group is None or not orders:
            continue
        kept = whole = pricer.price(group, orders)
        for order in [] if whole else orders:
            kept = pricer.price(group, [*(kept.column.orders if kept else ()), order]) or kept
        routes += [kept] if kept else []
    return routes
