"""`drayline plan-days`."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator

from drayline.formats import read_loads, read_multiday_plan
from drayline.model import LoadsFile, MultiDayPlan
from drayline_cli.commands.planning import cancelled_by_ctrl_c
from drayline_cli.output import STANDARD_OUTPUT, check_writable, write
from drayline_cli.report import amount, count, summary

_KINDS = {"storage": "storage", "yard": "yard", "per_diem": "per diem", "chassis": "chassis"}


def load_planner() -> None:
    from drayline.multiday import warm_up

    warm_up(lambda: print("Compiling the solver. This takes a minute or two, once.", file=sys.stderr))


def _lines(file: LoadsFile, plan: MultiDayPlan) -> Iterator[str]:
    width = max((len(choice.load) for choice in plan.choices), default=0)
    yield from (f"{choice.load:<{width}}  {choice.reason}" for choice in plan.choices)
    if plan.unfinished:
        yield from ("", "Unfinished", *(f"  {entry.load}: {entry.reason}" for entry in plan.unfinished))
    yield ""
    yield from (
        f"{day.date:%a} {day.date}: {summary(day)}, {amount('cost', day.value or 0)}" for day in plan.days
    )
    yield from dict.fromkeys(notice for day in plan.days for notice in day.notices)
    sums = {name: sum(getattr(own, kind) for own in plan.charges) for kind, name in _KINDS.items()}
    parts = {"routes": sum(day.value or 0 for day in plan.days)} | sums
    finished = len(file.loads) - len(plan.unfinished)
    yield f"\n{file.region}: {count(finished, 'load')} finished, {len(plan.unfinished)} unfinished"
    yield f"cost {amount('cost', plan.value or 0)}: " + ", ".join(
        f"{name} {amount('cost', part)}" for name, part in parts.items()
    )


def plan_days(options: Namespace) -> None:
    check_writable(options.out, options.loads)
    file = read_loads(options.loads)
    start = read_multiday_plan(options.start, file) if options.start else None
    load_planner()
    from drayline import multiday

    began = time.perf_counter()
    with cancelled_by_ctrl_c() as cancel:
        limits = {name: getattr(options, name) for name in ("seconds", "work", "seed")}
        plan = multiday.plan_days(file, **limits, start=start, cancel=cancel)
    if options.out:
        write(options.out, plan.model_dump_json(indent=1) + "\n")
    if options.out != STANDARD_OUTPUT:
        print(*_lines(file, plan), sep="\n")
    if not options.quiet:
        print(f"Solved in {time.perf_counter() - began:.2f} s.", file=sys.stderr)
