"""What a solver found and when, and the table and the chart of many such runs."""

import math
from pathlib import Path
from typing import NamedTuple

from benchmarks.machine import markdown

SOLVERS = {
    "drayline": "Drayline",
    "pyvrp": "PyVRP",
    "ortools": "OR-Tools routing",
    "thesis": "Thesis method",
    "vroom": "VROOM",
}
MARKS = (0.1, 2, 10, 30)


class Point(NamedTuple):
    """A checked plan, and the bound known with it. A deferred order is in its value, and not `unassigned`."""

    seconds: float
    value: float
    unassigned: int
    bound: float | None = None


class Run(NamedTuple):
    """One solver on one day. Its points are in order of time."""

    day: str
    solver: str
    limit: float
    points: list[Point]
    seconds: float
    megabytes: float
    can_state: bool = True

    def at(self, seconds: float = math.inf) -> Point | None:
        found = (point for point in reversed(self.points) if point.seconds <= seconds)
        return min(found, key=lambda point: (point.unassigned, point.value), default=None)

    def cell(self, seconds: float = math.inf) -> str:
        """The best value by then, and its proved gap."""
        if (point := self.at(seconds)) is None:
            return "no plan" if self.can_state else "cannot state it"
        notes = [f"{point.unassigned} left out"] if point.unassigned else []
        if point.bound is not None:
            gap = max(0.0, point.value - point.bound) / (point.value or 1)
            notes.append(f"{gap:.{2 if gap >= 1e-4 else 4}%}" if gap else "optimal")
        return f"{point.value:,.2f}".removesuffix(".00") + (f" ({', '.join(notes)})" if notes else "")


def table(runs: list[Run], peers: list[str]) -> str:
    marks = [mark for mark in MARKS if mark < max(run.limit for run in runs)]
    header = ["Day", "Limit", *(f"At {mark} s" for mark in marks), "Final", "Took", "Memory"]
    found, rows = {(run.day, run.solver): run for run in runs}, []
    for ours in (run for run in runs if run.solver == "drayline"):
        cells = [ours.day, f"{ours.limit:g} s", *(ours.cell(mark) for mark in (*marks, math.inf))]
        cells += [f"{ours.seconds:.1f} s", f"{ours.megabytes:.0f} MB"]
        rows.append(cells + [found[ours.day, peer].cell() for peer in peers])
    return markdown(header + [SOLVERS[peer] for peer in peers], rows)


def plot(runs: list[Run], path: Path) -> None:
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
                [*times, *[max([run.limit, *times])] * bool(whole)],
                values + values[-1:],
                "o-",
                where="post",
                **style | ({} if whole else {"markevery": None}),
            )
            if run.points and (bound := run.points[-1].bound) is not None:
                panel.axhline(bound, color="grey", linestyle=":", label="Proved bound")
        panel.set(title=day, xscale="log", xlim=(0.05, 1.3 * run.limit), xlabel="seconds", ylabel="value")
    for panel in panels.flat[len(days) :]:
        panel.set_visible(False)
    figure.legend(*panels.flat[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path, dpi=90)
