"""Column and row generation on the timed master, and dives from its optimum."""

import random
from collections.abc import Callable, Iterable

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.exact.generation import COLUMNS_PER_ROW, damp
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.relaxation import WHOLE
from drayline.routing.exact.timed_master import TimedMaster, TimedRelaxation, timed
from drayline.routing.instance.evaluation import EvaluatedRoute, RouteColumn, RouteEvaluator, stock_after
from drayline.routing.instance.problem import TOLERANCE, RoutingProblem
from drayline.routing.rules.precedence import Handovers

_FIXED_PER_STEP, _ROUNDS_PER_STEP = (0.15, 0.22), (6, 3)  # in a careful dive, and in a rough one
_SETTLED = 2e-4  # a round of rows that raises the LP by less than this share of it is the last
_FIT_TO_DIVE = 2e-3
_ROUGH = 0.01  # rows are added only once the bound is within this share of the LP


class TimedGeneration:
    """Works on the `relaxed` problem, with the `parents` of the real one."""

    def __init__(self, relaxed: RoutingProblem, parents: Array, seeds: Iterable[EvaluatedRoute]) -> None:
        self._relaxed, self._net = relaxed, relaxed.network
        self._master, self._labeller = TimedMaster(self._net, parents), Labeller(self._net, relaxed.time_step)
        self._master.add(column for route in seeds for column in timed(self._net, route))
        self._is_open = np.ones(len(parents), np.bool_)

    def prove(
        self, thread: SearchThread, report: Callable[[float], object], *, roughly: bool = False
    ) -> None:
        """Solve the LP, and `report` each bound on the way. `roughly` is well enough for a dive."""
        master, effort, last_value, gain = self._master, Pricing.QUICK, None, np.inf
        while True:
            solution = master.solve(thread)
            added, bound = self._price(thread, solution, effort)
            report(bound)
            least_gain = (_FIT_TO_DIVE if roughly else _SETTLED) * abs(solution.value)
            if effort is Pricing.QUICK:
                effort = effort if added > 2 * len(self._net.groups) else Pricing.EXACT
            elif not added or solution.value - bound < min(max(least_gain, gain / 2), _ROUGH * abs(bound)):
                rows = master.violated_rows(np.append(solution.shares, np.zeros(added)))
                gain = np.inf if last_value is None else solution.value - last_value
                if (roughly or not added) and (not rows or gain < least_gain):
                    return
                if len(master.columns) > 3 * COLUMNS_PER_ROW * (len(self._is_open) + 30):
                    kept = np.argsort(solution.reduced_costs)[: len(master.columns) // 3]
                    master.restart([master.columns[c] for c in kept], list(master.rows))
                master.add_rows(rows if gain >= least_gain else [])
                last_value = solution.value

    def _price(self, thread: SearchThread, solution: TimedRelaxation, effort: Pricing) -> tuple[int, float]:
        """Add columns, and return how many were new and the bound that the duals prove."""
        master, duals = self._master, solution.duals
        net, surcharges = master.pricing_network(solution.prices)
        self._labeller.use_jobs_of(net)
        damped = duals.arrays._replace(order=np.where(self._is_open, duals.order, -np.inf))
        least, found = np.zeros(len(net.groups)), list[RouteColumn]()
        for g in range(len(net.groups)):
            most = max(8, int(self._is_open.sum()) // len(net.groups))
            columns, least[g] = self._labeller.price(thread, g, damped, effort, most)
            found += columns
            if effort is Pricing.QUICK:
                damp(damped, columns)
        routes = RouteEvaluator(net, self._relaxed.mileage_network).legal(column.outline for column in found)
        thread.spend(1 + len(routes) / 3 + len(solution.prices) / 10)
        added = master.add(c for r in routes for c in timed(net, r, surcharges[list(r.jobs)].sum()))
        return added, duals.bound(least - TOLERANCE / 10)

    def dive(
        self, thread: SearchThread, chance: random.Random, *, roughly: bool = False
    ) -> tuple[list[RouteColumn], Handovers]:
        """Routes that share no order, and handovers that they nearly keep. The LP is left as it was."""
        master, fixed, ends = self._master, list[RouteColumn](), dict[int, int]()
        columns, rows = list(master.columns), list(master.rows)
        solution, drivers = master.solve(thread), self._net.groups["count"].copy()
        while True:
            leave, before = self._is_open.sum() * (1 - _FIXED_PER_STEP[roughly]), len(fixed)
            used = np.flatnonzero(solution.shares > WHOLE).tolist()
            for c in sorted(used, key=lambda c: -solution.shares[c] - 0.2 * chance.random()):
                column = master.columns[c].column
                is_free = drivers[column.group] and self._is_open[list(column.orders)].all()
                if (
                    is_free
                    and self._is_open.sum() > leave
                    and (stock_after(self._net.stock, [*fixed, column]) >= 0).all()
                ):
                    master.fix(c)
                    fixed.append(column)
                    ends.update(zip(column.orders, master.columns[c].ends, strict=True))
                    self._is_open[list(column.orders)] = False
                    drivers[column.group] -= 1
            if len(fixed) == before:
                break
            for _ in range(_ROUNDS_PER_STEP[roughly]):
                solution = master.solve(thread)
                master.add_rows(new := master.violated_rows(solution.shares))
                if not (self._price(thread, solution, Pricing.THESIS)[0] or new):
                    break
            solution = master.solve(thread)
        self._is_open[:] = True
        master.restart(columns, rows)
        return fixed, tuple((order, end) for order, end in ends.items() if order in master.children)
