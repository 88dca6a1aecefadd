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
from typing import NamedTuple

from benchmarks.graph import Routes
from benchmarks.machine import OUT, day_files, hardware, markdown
from drayline.formats import read_day
from drayline.model import Day, Plan, check_plan
from drayline.routing import Progress, solve, warm_up
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.assembly import assemble, hand_out, left_out
from drayline.routing.output.timetable import Timetable

SOLVERS = {
    "drayline": "Drayline",
    "pyvrp": "PyVRP",
    "ortools": "OR-Tools routing",
    "thesis": "Thesis method",
    "vroom": "VROOM",
}
MARKS = (0.1, 2, 10, 30)


class Point(NamedTuple):
    seconds: float
    value: float
    unassigned: int


class Run(NamedTuple):
    day: str
    solver: str
    points: list[Point]
    bound: float | None
    seconds: float
    megabytes: float

    def at(self, seconds: float = math.inf) -> Point | None:
        found = (point for point in self.points if point.seconds <= seconds)
        return min(found, key=lambda point: (point.unassigned, point.value), default=None)


def _checked(day: Day, seconds: float, plan: Plan) -> Point:
    verdict = check_plan(day, plan)
    if not verdict.valid:
        raise AssertionError(f"an invalid plan: {verdict.violations}")
    return Point(seconds, verdict.value, len(plan.unassigned))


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


def measure(file: Path, solver: str, seconds: float, seed: int) -> Run:
    day, bound = read_day(file), None
    warm_up()
    began = time.perf_counter()
    if solver == "drayline":
        steps: list[Progress] = []
        plan = solve(day, seconds=seconds, seed=seed, on_progress=steps.append).plan
        took, bound = time.perf_counter() - began, plan.lower_bound
        points = [
            _checked(day, steps[i].seconds, steps[i].plan()) for i in _sample([s.seconds for s in steps])
        ]
        points.append(_checked(day, took, plan))
    else:
        problem = RoutingProblem(day)
        trace = importlib.import_module(f"benchmarks.with_{solver}").run(problem, seconds, seed)
        took = time.perf_counter() - began
        points = [
            _checked(day, trace[i][0], _as_plan(problem, trace[i][1])) for i in _sample([t for t, _ in trace])
        ]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{file.stem}, {solver}: {_cell(points[-1] if points else None)} in {took:.1f} s", file=sys.stderr)
    return Run(file.stem, solver, points, bound, took, peak)


def _cell(point: Point | None) -> str:
    if point is None:
        return "no plan"
    return f"{point.value:,.2f}".removesuffix(".00") + (
        f" ({point.unassigned} left out)" if point.unassigned else ""
    )


def table(runs: list[Run], peers: list[str], seconds: float) -> str:
    marks = [mark for mark in MARKS if mark < seconds]
    header = ["Day", *(f"At {mark} s" for mark in marks), "Final", "Proved gap", "Took", "Memory"]
    found, rows = {(run.day, run.solver): run for run in runs}, []
    for ours in (run for run in runs if run.solver == "drayline"):
        value = ours.points[-1].value
        gap = "none" if ours.bound is None else f"{max(0.0, value - ours.bound) / (value or 1):.2%}"
        cells = [ours.day, *(_cell(ours.at(mark)) for mark in (*marks, math.inf)), gap]
        cells += [f"{ours.seconds:.1f} s", f"{ours.megabytes:.0f} MB"]
        rows.append(cells + [_cell(found[ours.day, peer].at()) for peer in peers])
    return markdown(header + [SOLVERS[peer] for peer in peers], rows)


def plot(runs: list[Run], seconds: float, path: Path) -> None:
    import matplotlib.pyplot as pyplot

    days = list(dict.fromkeys(run.day for run in runs))
    across = min(3, len(days))
    down = math.ceil(len(days) / across)
    figure, panels = pyplot.subplots(
        down, across, figsize=(4 * across, 2.8 * down + 0.4), squeeze=False, layout="constrained"
    )
    for panel, day in zip(panels.flat, days, strict=False):
        for run in (run for run in runs if run.day == day):
            whole = [point for point in run.points if point.unassigned == 0]
            times, values = [max(0.01, point.seconds) for point in whole], [point.value for point in whole]
            style = {
                "color": f"C{list(SOLVERS).index(run.solver)}",
                "label": SOLVERS[run.solver],
                "markevery": [0],
            }
            panel.step(
                [*times, *[max([seconds, *times])] * bool(whole)],
                values + values[-1:],
                "o-",
                where="post",
                **style | ({} if whole else {"markevery": None}),
            )
            if run.bound is not None:
                panel.axhline(run.bound, color="grey", linestyle=":", label="Proved bound")
        panel.set(title=day, xscale="log", xlim=(0.05, 1.3 * seconds), xlabel="seconds", ylabel="value")
    for panel in panels.flat[len(days) :]:
        panel.set_visible(False)
    figure.legend(*panels.flat[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", type=Path, nargs="+", help="day files, or folders of them")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    peers = list(SOLVERS)[1:]
    parser.add_argument(
        "--peers",
        nargs="*",
        choices=peers,
        default=[peer for peer in peers if peer != "vroom"],
        help="by default all but vroom, which cannot state overtime, shift lengths or several windows",
    )
    parser.add_argument("--out", type=Path, default=OUT / "solvers", help="the stem of the files to write")
    options = parser.parse_args()
    files, runs = day_files(options.days), list[Run]()
    if not files:
        parser.error("no day files there")
    with ProcessPoolExecutor(1) as pool:  # compiling here would count in every run's memory
        pool.submit(warm_up).result()
    for solvers, at_once in ((["drayline"], 1), (options.peers, 2)):
        # A process for each run, so that its memory is its own.
        with ProcessPoolExecutor(at_once, max_tasks_per_child=1) as pool:
            jobs = [
                pool.submit(measure, f, solver, options.seconds, options.seed)
                for f in files
                for solver in solvers
            ]
            runs += [job.result() for job in jobs]
    report = table(runs, options.peers, options.seconds)
    report += f"\n\n{options.seconds:g} s each; {hardware()}."
    print(report)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    options.out.with_suffix(".md").write_text(report + "\n")
    options.out.with_suffix(".json").write_text(json.dumps([run._asdict() for run in runs]))
    plot(runs, options.seconds, options.out.with_suffix(".png"))


if __name__ == "__main__":
    main()
