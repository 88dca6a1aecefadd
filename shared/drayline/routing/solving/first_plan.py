"""A plan that needs only the few kernels that cost a route, for while the searches are being compiled."""

from collections import Counter

import numpy as np

from drayline.model.day import Day
from drayline.model.plan import Plan, Unassigned
from drayline.routing.control.warm_start import salvage
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.assembly import assemble, hand_out
from drayline.routing.output.timetable import timetables

_ROUTES_TRIED = 60
_NOT_YET = "the first plan has not placed it; the search may"


def first_plan(day: Day, gates: dict[str, int]) -> Plan:
    """Orders go by deadline to the end of the route where they add least. Those with `after` are left out."""
    problem, routes, used = RoutingProblem(day, gates=gates), list[RouteColumn](), Counter[int]()
    jobs = problem.network.jobs
    for order in dict.fromkeys(jobs["order"][np.argsort(jobs["latest"], kind="stable")].tolist()):
        spare = [
            RouteColumn(g, (), 0.0) for g, shift in enumerate(problem.groups) if used[g] < len(shift.units)
        ]
        options = [
            (longer.column.cost - route.cost, not route.orders, route, longer.column)
            for route in ([] if problem.orders[order].after else [*routes[-_ROUTES_TRIED:], *spare])
            if (longer := problem.evaluator.evaluate(route.group, (*route.orders, order)))
        ]
        if options:
            _, is_new, old, new = min(options)
            routes = [*(route for route in routes if route is not old), new]
            used[new.group] += is_new
    names = {u: [problem.orders[o].id for o in c.orders] for u, c in hand_out(problem, routes, {}).items()}
    given = hand_out(problem, (route.column for route in salvage(problem, names)), names)
    carried = {order for column in given.values() for order in column.orders}
    left = [
        Unassigned(order=order.id, reason=_NOT_YET)
        for o, order in enumerate(problem.orders)
        if o not in carried
    ]
    return assemble(
        day, [table.itinerary(unit) for unit, table in timetables(problem, given).items()], left, None
    )
