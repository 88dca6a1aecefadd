"""Drayline and its peers on the same days, in one run, with every plan checked.

Drayline runs alone, on two cores. The others use one core each, so two of them run at a time.
"""

import argparse
import importlib
import json
import math
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import first_run
from benchmarks.graph import Routes, can_state
from benchmarks.machine import OUT, hardware
from benchmarks.solver_days import given_days, synthetic_days
from benchmarks.solver_runs import MARKS, SOLVERS, Point, Run, plot, table
from drayline.formats import read_day
from drayline.model import Day, Plan, check_plan
from drayline.routing import Progress, solve, warm_up
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.assembly import assemble, hand_out, left_out
from drayline.routing.output.timetable import Timetable

_SECONDS, _SECONDS_IF_HUGE, _HUGE = 60, 300, 2000


def _checked(day: Day, seconds: float, plan: Plan) -> Point:
    verdict = check_plan(day, plan)
    if not verdict.valid:
        raise AssertionError(f"an invalid plan: {verdict.violations}")
    missed = sum(day.order_by_id[entry.order].defer_cost is None for entry in plan.unassigned)
    return Point(seconds, verdict.value, missed, plan.lower_bound)


def _sample(times: list[float]) -> list[int]:
    """The last find before each of a run of rising times. Only these are reported, and each is checked."""
    limits = [*MARKS, *(0.05 * 1.25**step for step in range(45)), math.inf]
    return sorted(
        {max((i for i, t in enumerate(times) if t <= limit), default=-1) for limit in limits} - {-1}
    )


def _as_plan(problem: RoutingProblem, routes: Routes) -> Plan:
    """Timed afresh, which can only favour the peer."""
    columns = [timed.column for timed in problem.evaluator.legal(routes)]
    if len(columns) < len(routes):
        raise AssertionError("a peer's route breaks the day's rules")
    given = hand_out(problem, columns, {})
    itineraries = [Timetable.of(problem, column).itinerary(unit) for unit, column in given.items()]
    return assemble(problem.day, itineraries, left_out(problem, columns, proved=False), None)


def _run_drayline(day: Day, seconds: float, seed: int) -> tuple[list[Point], float]:
    steps, began = list[Progress](), time.perf_counter()
    plan = solve(day, seconds=seconds, seed=seed, on_progress=steps.append).plan
    took = time.perf_counter() - began
    points = [_checked(day, steps[i].seconds, steps[i].plan()) for i in _sample([s.seconds for s in steps])]
    points.append(_checked(day, took, plan))
    if any((point.bound or 0) > points[-1].value + 1e-6 for point in points):
        raise AssertionError("a bound lies above a plan")
    return points, took


def _run_peer(day: Day, peer: str, seconds: float, seed: int) -> tuple[list[Point] | None, float]:
    """No points at all if it cannot state the day."""
    began, problem = time.perf_counter(), RoutingProblem(day)
    trace = (
        importlib.import_module(f"benchmarks.with_{peer}").run(problem, seconds, seed)
        if can_state(problem)
        else None
    )
    took = time.perf_counter() - began
    if trace is None:
        return None, took
    return [
        _checked(day, trace[i][0], _as_plan(problem, trace[i][1])) for i in _sample([t for t, _ in trace])
    ], took


def measure(file: Path, solver: str, seconds: float | None, seed: int) -> Run:
    day = read_day(file)
    limit = seconds or (_SECONDS_IF_HUGE if len(day.orders) > _HUGE else _SECONDS)
    warm_up()
    points, took = (
        _run_drayline(day, limit, seed) if solver == "drayline" else _run_peer(day, solver, limit, seed)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    run = Run(file.stem, solver, limit, points or [], took, peak, points is not None)
    print(f"{file.stem}, {solver}: {run.cell()} in {took:.1f} s", file=sys.stderr)
    return run


def main() -> None:
    parser, peers = argparse.ArgumentParser(description=__doc__), list(SOLVERS)[1:]
    parser.add_argument(
        "days",
        type=Path,
        nargs="*",
        help="day files, .inp files, or folders of them; by default synthetic days",
    )
    parser.add_argument(
        "--seconds", type=float, help=f"default {_SECONDS}, or {_SECONDS_IF_HUGE} above {_HUGE:,} orders"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--peers", nargs="*", choices=peers, default=peers, help="default all")
    parser.add_argument(
        "--no-first-run", action="store_true", help="do not time the first plan after installing"
    )
    parser.add_argument("--out", type=Path, default=OUT / "solvers", help="the stem of the files to write")
    options = parser.parse_args()
    folder, runs = options.out.parent / "days", list[Run]()
    # Compiling or making days here would count in every run's memory.
    with ProcessPoolExecutor(1) as pool:
        pool.submit(warm_up).result()
        files = (
            pool.submit(given_days, options.days, folder)
            if options.days
            else pool.submit(synthetic_days, folder)
        ).result()
    if not files:
        parser.error("no day files there")
    for solvers, at_once in ((["drayline"], 1), (options.peers, 2)):
        # A process for each run, so that its memory is its own.
        with ProcessPoolExecutor(at_once, max_tasks_per_child=1) as pool:
            jobs = [
                pool.submit(measure, f, solver, options.seconds, options.seed)
                for f in files
                for solver in solvers
            ]
            runs += [job.result() for job in jobs]
    parts = [table(runs, options.peers), *([] if options.no_first_run else [first_run.report()])]
    print(report := "\n\n".join([*parts, f"Proved gaps are in brackets; {hardware()}."]))
    options.out.parent.mkdir(parents=True, exist_ok=True)
    options.out.with_suffix(".md").write_text(report + "\n")
    options.out.with_suffix(".json").write_text(json.dumps([run._asdict() for run in runs]))
    plot(runs, options.out.with_suffix(".png"))


if __name__ == "__main__":
    main()
