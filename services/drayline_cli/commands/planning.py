"""`drayline plan`."""

import asyncio
import json
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from drayline.events.types.payloads import as_data
from drayline.formats import read_day, read_plan
from drayline.model import Day, InputError
from drayline.model.travel import EstimatedTravel
from drayline_cli.output import STANDARD_OUTPUT, check_writable, write
from drayline_cli.report import amount, describe, standing, summary

_SECONDS_BETWEEN_LINES = 0.5
_SHEETS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def load_solver() -> None:
    from drayline.routing import warm_up

    warm_up(lambda: print("Compiling the solver. This takes a minute or two, once.", file=sys.stderr))


@contextmanager
def cancelled_by_ctrl_c() -> Iterator[threading.Event]:
    """So that a search ends, and keeps the best plan so far."""
    cancel = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, before)


def _check_saving(options: Namespace) -> None:
    if options.save_day == STANDARD_OUTPUT:
        raise InputError.at("--save-day", "should name a file")
    if options.save_day and options.out and options.save_day.resolve() == options.out.resolve():
        raise InputError.at("--save-day", "is the same file as --out")
    check_writable(
        options.save_day, options.day, *options.more, *filter(None, [options.start, options.mapping])
    )


def _on_real_roads(day: Day, address: str) -> tuple[Day, list[str]]:
    from drayline.events.projection.road_matrices import on_roads, positions_of
    from drayline.runtime.maps.osrm import Osrm, RoadServerError

    osrm = Osrm(address)
    if not isinstance(day.travel, EstimatedTravel):
        return day, ["The day has matrices of its own, so the road server was not asked."]
    try:
        tables = asyncio.run(osrm.measure(positions_of(day.locations)))
    except RoadServerError as error:
        return day, [f"All travel is estimated from straight lines. The road server failed: {error}."]
    return on_roads(day, tables) if tables else (day, [])


def _read(options: Namespace) -> Day:
    is_given_as_sheet = options.more or options.date or options.mapping or options.base
    if options.day.suffix.lower() not in _SHEETS and not is_given_as_sheet:
        return read_day(options.day)
    from drayline_cli.commands.sheets import day_from_sheets  # it loads the workbook reader

    return day_from_sheets([options.day, *options.more], options)


def _show_a_first_plan(day: Day, options: Namespace) -> None:
    """Only on the first run, when the search is a minute of compiling away."""
    from drayline.routing.solving.first_plan import first_plan
    from drayline.routing.solving.solver import release_times
    from drayline.routing.solving.warming import must_compile

    if must_compile():
        first = first_plan(day, release_times(day) if options.fair else {})
        # A pipe can take only one plan, and an existing file may have a better one.
        is_saved = options.out not in (None, STANDARD_OUTPUT) and not options.out.exists()
        if is_saved:
            write(options.out, first.model_dump_json(indent=1) + "\n")
        if not options.quiet:
            where = f" It is in {options.out} until there is a better one." if is_saved else ""
            print(
                f"A first plan: {summary(first)}; {amount(day.objective, first.value or 0)}.{where}",
                file=sys.stderr,
            )


def plan(options: Namespace) -> None:
    check_writable(options.out, options.day, *options.more)
    _check_saving(options)
    day = _read(options)
    start = read_plan(options.start, day) if options.start else None
    day, notices = _on_real_roads(day, options.osrm) if options.osrm else (day, [])
    for notice in notices if options.out == STANDARD_OUTPUT else []:
        print(notice, file=sys.stderr)
    if options.save_day:
        write(options.save_day, json.dumps(as_data(day)) + "\n")
    _show_a_first_plan(day, options)
    load_solver()
    from drayline.routing import Progress, solve

    shown_at = -_SECONDS_BETWEEN_LINES

    def show(progress: Progress) -> None:
        nonlocal shown_at
        if progress.seconds >= shown_at + _SECONDS_BETWEEN_LINES and not options.quiet:
            shown_at = progress.seconds
            waiting = f", {progress.unassigned} unassigned" if progress.unassigned else ""
            figures = standing(day.objective, progress.value, progress.lower_bound)
            print(f"{progress.seconds:6.1f} s  {figures}{waiting}", file=sys.stderr)

    with cancelled_by_ctrl_c() as cancel:
        choices = {
            name: getattr(options, name)
            for name in ("seconds", "work", "method", "seed", "alternatives", "fair")
        }
        solution = solve(day, **choices, start=start, cancel=cancel, on_progress=show)
    best = solution.plan.model_copy(update={"notices": [*notices, *solution.plan.notices]})
    if options.out:
        write(options.out, best.model_dump_json(indent=1) + "\n")
    if options.out != STANDARD_OUTPUT:
        print(describe(day, best))
        print(standing(day.objective, best.value or 0.0, best.lower_bound))
    if not options.quiet:
        print(f"Solved in {solution.seconds:.2f} s.", file=sys.stderr)
