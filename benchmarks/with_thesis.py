"""The thesis's plain method: columns by inexact labelling at the root only, then a MIP over those columns.

It has Drayline's compiled labelling, and SCIP where the thesis had CPLEX.
"""

import numpy as np
from ortools.linear_solver import pywraplp

from benchmarks.graph import Trace
from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.scope import Scope
from drayline.routing.instance.problem import RoutingProblem

COLUMNS_PER_CYCLE = 1000


def run(problem: RoutingProblem, seconds: float, seed: int) -> Trace:
    net, budget = problem.network, Budget(seconds / 2, None, None)
    groups, orders = range(len(problem.groups)), range(len(problem.orders))
    alone = problem.evaluator.legal((g, [o]) for g in groups for o in orders)
    master, labeller = (
        RestrictedMaster(net, Scope.whole(net), (r.column for r in alone)),
        Labeller(net, problem.time_step),
    )

    def generate(thread: SearchThread) -> None:
        added, most = 1, max(1, COLUMNS_PER_CYCLE // len(groups))
        while added:
            duals = master.solve(thread).duals
            priced = (labeller.price(thread, g, duals.arrays, Pricing.THESIS, most) for g in groups)
            added = master.add([column for columns, _ in priced for column in columns])

    budget.run([generate])
    mip = pywraplp.Solver.CreateSolver("SCIP")
    order_rows = [mip.Constraint(1, 1) for _ in orders]
    group_rows = [mip.Constraint(-np.inf, len(shift.units)) for shift in problem.groups]
    chosen = {column: mip.BoolVar("") for column in master.columns}
    entries = [(mip.BoolVar(""), net.penalty, [row]) for row in order_rows]
    entries += [
        (x, c.cost, [group_rows[c.group], *(order_rows[o] for o in c.orders)]) for c, x in chosen.items()
    ]
    for variable, cost, rows in entries:
        mip.Objective().SetCoefficient(variable, cost)
        for row in rows:
            row.SetCoefficient(variable, 1)
    mip.SetTimeLimit(max(1, int(1000 * (seconds - budget.elapsed))))
    if mip.Solve() not in (mip.OPTIMAL, mip.FEASIBLE):
        return []
    return [
        (budget.elapsed, [(c.group, list(c.orders)) for c, x in chosen.items() if x.solution_value() > 0.5])
    ]
