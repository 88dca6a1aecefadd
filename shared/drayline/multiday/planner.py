"""Planning a loads file."""

import datetime as dt
import math
import threading
from collections.abc import Callable, Mapping, Sequence

from drayline.model.drivers import Driver
from drayline.model.loads import Load, LoadsFile
from drayline.model.multiday_plan import MultiDayPlan
from drayline.model.orders import Order
from drayline.multiday.annealing import MultiDaySolution, anneal
from drayline.multiday.assembly import assemble
from drayline.multiday.day_plans import plans_of, solution_of
from drayline.multiday.horizon import Horizon
from drayline.multiday.problem import MultiDayProblem
from drayline.multiday.schedules import LoadSchedule, schedules_of
from drayline.multiday.warming import warm_up
from drayline.routing.control.budget import Budget

DEFAULT_SECONDS = 30.0
STEADINESS = 10.0
"""The dollars that a load's schedule must save to replace the one in `start`."""
_ANNEALING_SHARE, _ROUTING_SHARE = 0.8, 0.9

Preference = Callable[[Load, Sequence[LoadSchedule]], list[float]]


def plan_days(
    file: LoadsFile,
    *,
    seconds: float | None = None,
    work: float | None = None,
    seed: int = 0,
    drivers: Mapping[dt.date, Sequence[Driver]] | None = None,
    orders: Mapping[dt.date, Sequence[Order]] | None = None,
    not_before: dt.datetime | None = None,
    start: MultiDayPlan | None = None,
    cancel: threading.Event | None = None,
) -> MultiDayPlan:
    """Finish as many loads as possible within the file's dates, at the least cost of routes and charges.

    The search ends when it stops gaining, when `cancel` is set, or at its limit: `seconds` (30 if no limit is
    given) or `work`. With `work` alone, the same input gives the same plan on every run.

    `drivers` replaces the weekly shifts on some dates, and `orders` is other work that those dates must
    carry. No shift starts before `not_before`. `start` is an earlier plan, which is changed only for a gain.
    """
    for name, limit in (("seconds", seconds), ("work", work)):
        if limit is not None and not 0 <= limit <= math.inf:
            raise ValueError(f"{name} should be 0 or more, not {limit}")
    warm_up()
    seconds = DEFAULT_SECONDS if seconds is None and work is None else seconds
    horizon, preference = Horizon(file, drivers, not_before), _keeping(start)
    return search(horizon, preference, Limits(seconds, work, cancel), seed % 2**63, orders or {}, start)


class Limits:
    """Shares one limit out among the stages of a search."""

    def __init__(self, seconds: float | None, work: float | None, cancel: threading.Event | None) -> None:
        self._seconds, self._work, self._cancel = seconds, work, cancel
        self._whole, self._given = Budget(seconds, None, cancel), list[Budget]()

    def share(self, part: float) -> tuple[Budget, float]:
        """A budget with that part of what is left, and its size in its own units."""
        seconds = self._seconds and part * max(0.0, self._seconds - self._whole.elapsed)
        work = self._work and part * max(0.0, self._work - sum(budget.used for budget in self._given))
        self._given.append(Budget(seconds, work, self._cancel))
        return self._given[-1], 1000 * (seconds or 0) if work is None else work


def search(
    horizon: Horizon,
    preference: Preference,
    limits: Limits,
    seed: int,
    other_orders: Mapping[dt.date, Sequence[Order]],
    start: MultiDayPlan | None,
) -> MultiDayPlan:
    """`preference` adds to the costs of a load's schedules while they are searched."""
    loads = horizon.file.loads
    schedules = [schedules_of(horizon, load) for load in loads]
    within = {date: orders for date, orders in other_orders.items() if date in horizon.file.dates}
    problem = MultiDayProblem(horizon, schedules, within, list(map(preference, loads, schedules)))
    solution = MultiDaySolution()
    if problem.orders:
        solution = solution_of(problem, start.days) if start else solution
        solution = anneal(problem, solution, *limits.share(_ANNEALING_SHARE), seed)
    left = sum(len(route.jobs) for route in solution.routes)

    def budget_for(orders: int) -> Budget:
        nonlocal left
        part, left = orders / max(1, left), left - orders
        return limits.share(_ROUTING_SHARE * part)[0]

    return assemble(problem, plans_of(problem, solution, budget_for, seed))


def _keeping(start: MultiDayPlan | None) -> Preference:
    had = {
        choice.load: {(leg.leg, leg.date) for leg in choice.legs}
        for choice in (start.choices if start else [])
    }

    def preference(load: Load, schedules: Sequence[LoadSchedule]) -> list[float]:
        before = {pair for pair in had.get(load.id, ()) if all(pair[0] != leg.leg for leg in load.done)}
        return [STEADINESS * (not before <= {(leg.leg, leg.date) for leg in s.legs}) for s in schedules]

    return preference
