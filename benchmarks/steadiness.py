"""What steady plans and slack cost, on synthetic days. Searches are limited by work, so a run repeats.

changes  Orders that move between drivers in each revision, by --threshold, on days with disruptions.
slack    Missed windows, by the policy's `slack`, on days with one-hour appointments and random stop times.
"""

import argparse
import datetime as dt
import statistics
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Mapping

from benchmarks.machine import markdown
from drayline.model import Day, Plan
from drayline.model.drivers import CompanyDriver
from drayline.model.orders import Stop
from drayline.model.synthetic import regional_day
from drayline.online.policies.policy import Policy
from drayline.online.progress.spreads import USUAL_STOP
from drayline.online.replan.revision import Rules
from drayline.simulation.disruptions import Disruptions
from drayline.simulation.simulator import Played, simulate

COST = "Cost above the guaranteed pay, $"
Figures = dict[str, float]


def _costs(day: Day, driven: Plan) -> Figures:
    guaranteed = sum(d.count * d.daily_minimum for d in day.drivers if isinstance(d, CompanyDriver))
    value = driven.value or 0
    return {"Orders left out": len(driven.unassigned), COST: value, "Whole cost, $": value + guaranteed}


def changes(options: Namespace, seed: int, threshold: float) -> Figures:
    day = regional_day(options.orders, seed, late_share=0.3)
    disruptions = Disruptions(0.1, seed, ("cancel", "amend", "late_start", "long_stop", "traffic"))
    played = simulate(
        day,
        Rules(threshold=threshold),
        disruptions=disruptions,
        work=options.work,
        first_work=options.first_work,
    )
    kinds = Counter(change.kind for plan in played.revisions for change in plan.changes)
    count = len(played.revisions)
    figures = {
        "Orders moved, a revision": kinds["moved"] / count,
        "Next orders changed": kinds["next_move"] / count,
    }
    return figures | _costs(day, played.driven)


def with_short_appointments(day: Day) -> Day:
    """Each live load or unload that has one window keeps only its last hour."""

    def cut(stop: Stop) -> Stop:
        if not (stop.type.endswith("_W") and stop.windows and len(stop.windows) == 1):
            return stop
        [(_, closes)] = stop.windows
        return stop.model_copy(update={"windows": [(closes - dt.timedelta(hours=1), closes)]})

    return day.replace(orders=[o.model_copy(update={"stops": list(map(cut, o.stops))}) for o in day.orders])


def slack(options: Namespace, seed: int, price: float) -> Figures:
    day = with_short_appointments(regional_day(options.orders, seed))
    disruptions = Disruptions(seed=seed, stop_spread=USUAL_STOP)
    played = simulate(
        day,
        Rules(Policy(slack=price), threshold=10),
        disruptions=disruptions,
        work=options.work,
        first_work=options.first_work,
    )
    missed = sum(stop.late_minutes > 0 for route in played.driven.routes for stop in route.stops)
    return {"Missed windows": missed, "Expected by the first plan": _expected(played)} | _costs(
        day, played.driven
    )


def _expected(played: Played) -> float:
    return sum(stop.late_chance for route in played.revisions[0].routes for stop in route.stops)


def table(setting: str, results: Mapping[float, list[Figures]]) -> str:
    """Means of a day, and the change in cost from the first row, with its standard error."""
    base, rows = next(iter(results.values())), []
    for value, days in results.items():
        means = [statistics.fmean(day[name] for day in days) for name in base[0]]
        added = [day[COST] - other[COST] for day, other in zip(days, base, strict=True)]
        error = statistics.stdev(added) / len(added) ** 0.5 if len(added) > 1 else float("nan")
        cells = (f"{mean:,.{2 * (mean < 100)}f}" for mean in means)
        rows.append([f"{value:g}", *cells, f"{statistics.fmean(added):+,.0f} ± {error:,.0f}"])
    return markdown([setting, *base[0], "Added cost, $"], rows)


PARTS: dict[str, tuple[Callable[[Namespace, int, float], Figures], str, list[float]]] = {
    "changes": (changes, "`--threshold`", [0, 5, 10, 30]),
    "slack": (slack, "`slack`", [0, 10, 30, 100]),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--days", type=int, default=12)
    parser.add_argument("--seed", type=int, default=700, help="of the first day")
    parser.add_argument("--orders", type=int, default=40)
    parser.add_argument("--work", type=float, default=200, help="for each revision")
    parser.add_argument("--first-work", type=float, help="for a day's first plan, if that is to have more")
    parser.add_argument("--values", type=float, nargs="+", help="of the setting; the first is the baseline")
    options = parser.parse_args()
    for name in [options.only] if options.only else PARTS:
        play, setting, values = PARTS[name]
        results: dict[float, list[Figures]] = {value: [] for value in options.values or values}
        for seed in range(options.seed, options.seed + options.days):
            for value, days in results.items():
                days.append(play(options, seed, value))
                print(f"{name} {value:g}, day {seed}: {days[-1]}", file=sys.stderr)
        print(table(setting, results), end="\n\n")


if __name__ == "__main__":
    main()
