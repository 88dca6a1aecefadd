"""`drayline simulate`."""

import sys
import time
from argparse import Namespace
from pathlib import Path

from drayline.events.projection.projector import project_day
from drayline.events.types.event import announcement
from drayline.formats import read_day
from drayline.formats.recording import Recording, read_recording
from drayline.model import Day, InputError, Plan
from drayline.online.forecast.scenarios import DAYS_OF_HISTORY, History, Release, releases_of
from drayline.online.policies.policy import Policy
from drayline.online.progress.spreads import spread_of
from drayline.online.replan.revision import Rules
from drayline.simulation import simulator as simulation
from drayline.simulation.disruptions import Disruptions
from drayline_cli.commands.planning import load_solver
from drayline_cli.commands.recordings import earlier_days, is_file
from drayline_cli.output import STANDARD_OUTPUT, check_writable, write
from drayline_cli.report import amount, describe, summary


class ProgressPrinter:
    """Says about once a second how far a day has got."""

    def __init__(self, day: Day, label: str, quiet: bool) -> None:
        self._day, self._label, self._quiet, self._shown = day, label, quiet, time.monotonic()

    def __call__(self, plan: Plan) -> None:
        if plan.clock and not self._quiet and time.monotonic() > self._shown + 1:
            self._shown = time.monotonic()
            print(
                f"{self._label} at {self._day.calendar.clock_face(plan.clock)}: {summary(plan)}",
                file=sys.stderr,
            )


def read_history(folder: Path | None, today: Day) -> History:
    """The day being played is passed over if it is there: learning from it would be seeing the future."""
    if folder is None:
        return ()
    files = sorted(file for pattern in ("*.json", "*.jsonl") for file in folder.glob(pattern))
    if not files:
        raise InputError.at(f"--history {folder}", "holds no day files (.json) or exports (.jsonl)")
    history: list[list[Release]] = []
    for file in files:
        state = project_day(read_recording(file).snapshot()) if file.suffix == ".jsonl" else None
        day = state.day if state else read_day(file)
        if not _is_same_day(day, today):
            history.append(releases_of(state) if state else simulation.late_releases(day))
    return history


def past_days(options: Namespace, today: Day) -> History:
    """For a replay: from `--history` if it is given, else the region's earlier days in the same log."""
    if options.history or is_file(options.source):
        return read_history(options.history, today)
    states = (project_day(snapshot) for snapshot in earlier_days(options, DAYS_OF_HISTORY))
    return [releases_of(state) for state in states if state]


def _is_same_day(one: Day, other: Day) -> bool:
    """Also when one of the two has been cut short, or has had some orders amended."""
    shared = sum(other.order_by_id.get(order.id) == order for order in one.orders)
    is_dated_alike = (one.region, one.date) == (other.region, other.date)
    return is_dated_alike and 2 * shared > min(len(one.orders), len(other.orders))


def simulate(options: Namespace) -> None:
    day, policy = read_day(options.day), Policy.parse(options.policy)
    for path in (options.out, options.log):
        check_writable(path, options.day)
    rules = Rules(policy, options.threshold, read_history(options.history, day))
    load_solver()
    disruptions = Disruptions(options.disruptions, options.seed, stop_spread=spread_of(options.stop_spread))
    progress = ProgressPrinter(day, str(policy), options.quiet)
    played = simulation.simulate(day, rules, disruptions=disruptions, work=options.work, on_revision=progress)
    if options.out:
        write(options.out, played.driven.model_dump_json(indent=1) + "\n")
    if options.log:
        plans = (_published(plan, played.events[0].subject) for plan in played.revisions)
        write(options.log, "".join([*Recording(played.events).lines(), *plans]))
    if STANDARD_OUTPUT not in (options.out, options.log):
        print(describe(day, played.driven))
        print(f"Driven under {policy}: {amount(day.objective, played.driven.value or 0)}")


def _published(plan: Plan, subject: str) -> str:
    assert plan.clock
    name, data = f"{subject}/{plan.revision}", plan.model_dump(mode="json")
    return announcement("plan.published", "planner", name, subject, plan.clock, data).decode() + "\n"
