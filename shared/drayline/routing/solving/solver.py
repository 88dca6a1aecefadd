"""Planning one day."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from drayline.model.day import Day
from drayline.model.plan import Plan
from drayline.routing.control.best_plans import BestPlans, RankedPlan
from drayline.routing.control.budget import Budget
from drayline.routing.control.warm_start import Assignment, WarmStart, pools_of
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.assembly import assemble, assignment_of, hand_out, left_out
from drayline.routing.output.timetable import timetables
from drayline.routing.solving.search import Method, Search
from drayline.routing.solving.warming import warm_up

DEFAULT_SECONDS = 10.0
MOST_ALTERNATIVES = 100


@dataclass(frozen=True)
class Progress:
    """The incumbent and the bound, in the objective's unit, after `seconds` of a search."""

    seconds: float
    value: float
    unassigned: int
    lower_bound: float | None
    plan: Callable[[], Plan] = field(repr=False, compare=False)
    """Builds the plan itself, which takes longer than reading the figures."""


@dataclass(frozen=True)
class Solution:
    """The best plan found, and the wall-clock seconds taken. Pass it as `start` to plan again."""

    plan: Plan
    seconds: float
    _warm: WarmStart = field(repr=False, compare=False)


def solve(
    day: Day,
    *,
    seconds: float | None = None,
    work: float | None = None,
    method: Method = "generate",
    seed: int = 0,
    alternatives: int = 0,
    fair: bool = False,
    start: Solution | Plan | None = None,
    cancel: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Carry as many orders as possible, then cost least, then drive the fewest empty miles.

    The search ends when it has proved its plan best, when `cancel` is set, or at its limit: `seconds` (10 if
    no limit is given) or `work`, in units of roughly a millisecond. With `work` alone, the same input gives
    the same plan on every run.

    `alternatives` asks for that many next-best plans. `fair` forbids setting off for an order before its
    release. `start` is an earlier plan to begin from; a Solution brings its columns too. `on_progress` is
    called, from the search's threads, for each better plan or bound. Loading the compiled kernels is not
    counted in `seconds`.
    """
    for name, limit in (("seconds", seconds), ("work", work)):
        if limit is not None and not 0 <= limit <= math.inf:
            raise ValueError(f"{name} should be 0 or more, not {limit}")
    if method not in ("generate", "enumerate"):
        raise ValueError(f"method should be 'generate' or 'enumerate', not {method!r}")
    if not 0 <= alternatives <= MOST_ALTERNATIVES:
        raise ValueError(f"alternatives should be from 0 to {MOST_ALTERNATIVES}, not {alternatives}")
    warm_up()
    budget = Budget(DEFAULT_SECONDS if seconds is None and work is None else seconds, work, cancel)
    problem = RoutingProblem(day, gates=release_times(day) if fair else {})
    warm = start._warm if isinstance(start, Solution) else _warm_start(start)

    def report(best_plans: BestPlans) -> None:
        best, bound, most = best_plans.incumbent, best_plans.lower_bound, best_plans.carries_most
        if on_progress:
            figures = budget.elapsed, best.rank.value, best.rank.left_out, bound
            on_progress(Progress(*figures, lambda: _plan(problem, best, bound, most, warm.plans[0])))

    search = Search(problem, budget, method, seed % 2**63, alternatives + 1, report)
    best_plans = search.run(warm)
    best, *others = best_plans.plans
    runners_up = [_plan(problem, other, None, best_plans.carries_most, warm.plans[0]) for other in others]
    plan = _plan(problem, best, best_plans.lower_bound, best_plans.carries_most, warm.plans[0])
    plan = plan.model_copy(update={"alternatives": runners_up})
    return Solution(plan, budget.elapsed, replace(_warm_start(plan), routes=search.good_routes()))


def release_times(day: Day) -> dict[str, int]:
    return {o.id: day.calendar.seconds_from(o.released_at) for o in day.orders if o.released_at}


def solve_from(day: Day, warm: WarmStart, budget: Budget, seed: int) -> Plan:
    """`solve` with no options, for a caller that has routes to begin from but no plan."""
    problem = RoutingProblem(day)
    best_plans = Search(problem, budget, "generate", seed, 1, lambda _: None).run(warm)
    return _plan(problem, best_plans.incumbent, None, best_plans.carries_most, warm.plans[0])


def _warm_start(plan: Plan | None) -> WarmStart:
    return WarmStart([assignment_of(plan)], pools=pools_of(plan))


def _plan(
    problem: RoutingProblem,
    candidate: RankedPlan,
    bound: float | None,
    carries_most: bool,
    before: Assignment,
) -> Plan:
    columns = [route.column for route in candidate.routes]
    given = hand_out(problem, columns, before)
    itineraries = [timetable.itinerary(unit) for unit, timetable in timetables(problem, given).items()]
    gap = None if bound is None else candidate.rank.value - bound
    return assemble(problem.day, itineraries, left_out(problem, columns, proved=carries_most), gap)
