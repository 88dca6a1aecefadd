"""What else could be done with the open orders. Nothing here is published."""

import copy
from collections.abc import Mapping, Set
from dataclasses import replace

from drayline.dispatching.actions import DispatcherAction
from drayline.dispatching.differences import Deed, deeds, differences
from drayline.dispatching.figures import Figures
from drayline.dispatching.neighbours import cheapest_moves
from drayline.dispatching.previews import replan
from drayline.events.projection.state import DayState
from drayline.model.base.fields import Output
from drayline.model.drivers import Unit
from drayline.model.plan import Plan, Route
from drayline.online.progress.situation import Situation
from drayline.online.progress.trips import routes_of, work_in
from drayline.online.replan.choosing import REPAIR, Effort

_SEQUENCING = Effort(work=300)


class Alternative(Output):
    """Another plan for the open orders, and the action that adopts it."""

    figures: Figures
    differences: list[str]
    """What it does otherwise than the published plan, in sentences."""
    routes: list[Route]
    """Of the drivers whose orders differ from the published plan."""
    adopt: DispatcherAction


class Alternatives(Output):
    """The next-best plans, beside the figures of the published one."""

    published: Figures
    alternatives: list[Alternative]
    """The best first. None leaves out more of the orders that cannot wait than the published plan.

    No two have the same routes with drivers of one kind swapped, and nor has any the published plan's.
    """


def alternatives(state: DayState, published: Plan, count: int, effort: Effort) -> Alternatives:
    situation = Situation(state, published)
    open_orders = {order.id for order in situation.open_orders}
    now = _work_ahead(published, open_orders)
    revision = replan(situation, 0, replace(effort, alternatives=count))
    near = [_imposed(state, published, move, REPAIR) for move in cheapest_moves(situation, now, count)]

    def differing(plan: Plan) -> dict[Unit, list[str]]:
        work = _work_ahead(plan, open_orders)
        return {u: work.get(u, []) for u in sorted({*now, *work}) if {*now.get(u, ())} != {*work.get(u, ())}}

    distinct, as_published = dict[frozenset[Deed], Plan](), work_in(published)
    for plan in sorted([revision.plan, *revision.alternatives, *near], key=_rank):
        if _rank(plan)[0] <= _rank(published)[0]:
            distinct.setdefault(deeds(state.day, work_in(plan)), plan)
    distinct.pop(deeds(state.day, as_published), None)
    # Once adopted, each route is put in its best sequence. So that is what is shown.
    finalists = [
        _imposed(state, published, _work_ahead(plan, open_orders), _SEQUENCING)
        for plan in [*distinct.values()][:count]
    ]
    found = [
        Alternative(
            figures=Figures.of(state.day, plan),
            differences=differences(state.day, as_published, work_in(plan)),
            routes=[route for unit, route in routes_of(plan).items() if unit in routes],
            adopt=_adoption(routes),
        )
        for plan in sorted(finalists, key=_rank)
        if (routes := differing(plan))
    ]
    return Alternatives(published=Figures.of(state.day, published), alternatives=found)


def _rank(plan: Plan) -> tuple[int, float, float]:
    failed = sum(entry.defer_cost is None for entry in plan.unassigned)
    return failed, plan.value or 0.0, plan.empty_miles or 0.0


def _work_ahead(plan: Plan, open_orders: Set[str]) -> dict[Unit, list[str]]:
    return {unit: [o for o in orders if o in open_orders] for unit, orders in work_in(plan).items()}


def _adoption(routes: Mapping[Unit, list[str]]) -> DispatcherAction:
    listed = [{"driver": u.driver, "unit": u.number, "orders": orders} for u, orders in routes.items()]
    return DispatcherAction(type="plan.adopted", data={"routes": listed})


def _imposed(state: DayState, published: Plan, routes: Mapping[Unit, list[str]], effort: Effort) -> Plan:
    """The published plan, with these drivers held to these orders."""
    overrides = copy.deepcopy(state.overrides)
    for unit, orders in routes.items():
        if unit not in overrides.routes:
            overrides.adopt(unit, orders, state.day.order_by_id)
    situation = Situation(replace(state, overrides=overrides), published)
    return replan(situation, published.threshold or 0, effort, work_in(published) | dict(routes)).plan
