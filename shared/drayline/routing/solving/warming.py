"""Compiling the kernels ahead of the first real day."""

import gc
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from drayline.model.base.calendar import FOREVER
from drayline.model.day import Day
from drayline.routing.control.best_plans import BestPlans
from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.exact.cuts import violated_cuts
from drayline.routing.exact.enumeration import Enumerator
from drayline.routing.exact.generation import generate, select
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.table import ColumnTable
from drayline.routing.exact.timed_master import timed
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.instance.sequence_costing import going_home
from drayline.routing.output.reasons import Explainer
from drayline.routing.output.timetable import Timetable
from drayline.routing.regularised.master import RegularisedMaster
from drayline.routing.solving.hints import Hints
from drayline.routing.solving.improving import Improver

_lock, _done = threading.Lock(), threading.Event()


@contextmanager
def telling_of_compilation(on_compiling: Callable[[], None]) -> Iterator[None]:
    """Call `on_compiling` once, if anything is compiled in this block."""
    told = threading.Event()

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if not told.is_set():
                told.set()
                on_compiling()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def warm_up(on_compiling: Callable[[], None] = lambda: None) -> None:
    """Load the compiled kernels. If they are not cached yet, call `on_compiling` and compile them."""
    with _lock, telling_of_compilation(on_compiling):
        if not _done.is_set():
            _call_every_kernel(RoutingProblem(_small_day()))
            _call_container_kernels(_small_day())
            gc.collect()  # loading leaves a full collection due, which would stall the first search
            _done.set()


def must_compile() -> bool:
    """Whether the first kernels were not cached. If not, they have now been compiled, which is quick."""
    told = threading.Event()
    with telling_of_compilation(told.set):
        RoutingProblem(_small_day())
    return told.is_set()


def _call_every_kernel(problem: RoutingProblem) -> None:
    net, thread, nothing = problem.network, SearchThread(Budget(None, None, None)), ColumnTable.of([])
    goal = Goal(BestPlans(problem, 1, lambda: None), lambda: None)
    Improver(goal, Hints(nothing, nothing), 0).run_lns(thread, 0.1)
    regularised = RegularisedMaster(net, problem.evaluator.legal([(0, [0])]), 1.0, 0)
    regularised.cool(thread, 0.05, 1)
    master = RestrictedMaster(net, Scope.whole(net))
    duals = generate(thread, master, Labeller(net, 60)).relaxation.duals
    Enumerator(net, 60).run(thread, duals, math.inf, most=2)
    master.scope.narrow(master.table)
    master.trim(duals, 1)
    violated_cuts(select(thread, master, master.table, math.inf).relaxation, (), 1)
    (route,) = problem.evaluator.legal([(0, [0])])
    Timetable.of(problem, route.column)
    list(timed(net, route))
    Explainer(problem, []).explain(2, proved=True)
    groups = net.groups.copy()
    groups["until_break"] = FOREVER
    going_home(net._replace(groups=groups), 0)


def _call_container_kernels(day: Day) -> None:
    problem = RoutingProblem(day.replace(travel=day.travel.model_copy(update={"speeds": (("07:00", 0.9),)})))
    Timetable(problem, 0, [0])


def _small_day() -> Day:
    """Two orders that fit the shift, and one that does not. A break is soon due."""
    places = [{"id": name, "kind": "yard", "lat": 38 + i / 10, "lon": -121} for i, name in enumerate("abc")]
    driver: dict[str, Any] = {"id": "d", "kind": "company", "start": "a", "end": "a"}
    driver |= {"earliest_start": "06:00", "hours": {"until_break_minutes": 5}}
    pickup, delivery = {"type": "PL", "location": "b"}, {"type": "DL", "location": "c", "minutes": 10}
    return Day.model_validate(
        {
            "region": "warm-up",
            "date": "2026-01-01",
            "timezone": "UTC",
            "travel": {"mph": 50, "circuity": 1},
            "locations": places,
            "drivers": [driver | {"max_work_minutes": 600, "hourly": 60, "daily_minimum": 0}],
            "orders": [{"id": m, "stops": [pickup | {"minutes": m}, delivery]} for m in (10, 20, 900)],
        }
    )
