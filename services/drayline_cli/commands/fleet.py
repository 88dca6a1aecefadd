"""`drayline fleet`: what the same work would cost with more and with fewer drivers."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from functools import reduce
from pathlib import Path

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.formats.chart import bar_chart
from drayline.formats.files import parse_day_or_loads, read_file
from drayline.formats.recording import read_recording
from drayline.model import Day, InputError, LoadsFile
from drayline.multiday.fleet_size import FleetCost, fleet_cost
from drayline_cli.commands.plan_days import load_planner
from drayline_cli.commands.planning import load_solver
from drayline_cli.commands.recordings import from_log, is_file, last_days
from drayline_cli.output import check_writable, write

_HEADINGS = ("Drivers", "Guaranteed pay", "Trucks", "Routes", "Charges", "Total", "Unserved")


def _day_in(snapshot: Snapshot, source: str) -> Day:
    if not (state := project_day(snapshot)):
        raise InputError.at(source, "the day was never opened")
    return state.day


def _work_in(source: str, options: Namespace) -> Iterator[Day | LoadsFile]:
    path = Path(source)
    if path.is_dir():
        if not (files := sorted(file for pattern in ("*.json", "*.jsonl") for file in path.glob(pattern))):
            raise InputError.at(source, "holds no day files (.json) or exports (.jsonl)")
        yield from (work for file in files for work in _work_in(str(file), options))
    elif path.suffix == ".jsonl":
        yield _day_in(read_recording(path).snapshot(), source)
    elif is_file(source):
        yield read_file(path, parse_day_or_loads)
    elif "/" in source:
        yield _day_in(from_log(Namespace(**vars(options), source=source)).snapshot(), source)
    elif days := [state.day for state in map(project_day, last_days(options, source, options.days)) if state]:
        yield from days
    else:
        raise InputError.at(source, "is no file, and the log holds no day of a region of that name")


def _table(costs: dict[int, FleetCost], best: int) -> Iterator[str]:
    rows = [
        (str(cost.drivers), *(f"${part:,.0f}" for part in (*cost[1:-1], cost.total)), str(cost.unserved))
        for cost in costs.values()
    ]
    widths = [max(map(len, column)) for column in zip(_HEADINGS, *rows, strict=True)]
    remarks = [", ".join(["as now"] * (change == 0) + ["best"] * (change == best)) for change in costs]
    for row, remark in zip([_HEADINGS, *rows], ["", *remarks], strict=True):
        yield "  ".join([*map(str.rjust, row, widths), remark]).rstrip()
    if len({cost.unserved for cost in costs.values()}) > 1:
        yield "Unserved work has no price here, so a fleet that leaves more of it looks cheaper than it is."
    if best and best in (min(costs), max(costs)) and costs[best].drivers:
        yield f"The best is at the edge of those tried. Try a larger {'--more' if best > 0 else '--fewer'}."


def fleet(options: Namespace) -> None:
    check_writable(options.chart, *map(Path, options.sources))
    work = [given for source in options.sources for given in _work_in(source, options)]
    (load_planner if any(isinstance(given, LoadsFile) for given in work) else load_solver)()
    limits = {"seconds": None if options.work is not None else options.seconds, "work": options.work}
    costs = {}
    for step in range(-options.fewer, options.more + 1):
        change = step * options.step
        each = [
            fleet_cost(given, change, options.driver, options.truck_cost, **limits, seed=options.seed)
            for given in work
        ]
        if None not in each:
            costs[change] = reduce(FleetCost.plus, filter(None, each))
            if not options.quiet:
                print(f"Planned with {costs[change].drivers} company drivers.", file=sys.stderr)
    best = min(costs, key=lambda change: (costs[change].unserved, round(costs[change].total, 2), change))
    if options.json:
        rows = [{"change": change, **cost._asdict(), "total": cost.total} for change, cost in costs.items()]
        print(
            json.dumps(
                {"fleets": [{name: round(n, 2) for name, n in row.items()} for row in rows], "best": best},
                indent=1,
            )
        )
    else:
        print(*_table(costs, best), sep="\n")
    if options.chart:
        names = [
            f"{cost.drivers} drivers" + (", best" if change == best else "") for change, cost in costs.items()
        ]
        panels: dict[str, list[float]] = {
            "Total cost, $": [c.total for c in costs.values()],
            "Unserved": [c.unserved for c in costs.values()],
        }
        write(options.chart, bar_chart(names, panels, baseline=list(costs).index(0)))
