"""What live decisions cost on days with windows, paid hours and third parties, beside the fair solution.

With no days given, synthetic ones are made. Each day learns from the others, or from more synthetic ones.
Every search is limited by work, so a run repeats exactly. Plans in the --out folder are not played again.
"""

import argparse
import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.machine import OUT, day_files, markdown
from drayline.formats import read_day
from drayline.model import Day, Plan, check_plan
from drayline.model.drivers import CompanyDriver
from drayline.model.synthetic import regional_day, with_call_ins
from drayline.online.forecast.scenarios import History
from drayline.online.policies.policy import Policy
from drayline.online.replan.revision import Rules
from drayline.routing import solve
from drayline.simulation.simulator import DEFAULT_WORK, late_releases, simulate

ORDERS, HISTORY_DAYS, HISTORY_SEED, FIRST_SEED = 90, 20, 10_000, 500
FAIR, BASELINE, FAIR_WORK = "fair", "earliest", 3000

Results = dict[str, list[dict[str, float]]]
"""By policy, each day's figures."""


def _synthetic(seed: int) -> Day:
    return with_call_ins(regional_day(ORDERS, seed), seed)


def driven(day: Day, policy: str, history: History, work: float) -> Plan:
    if policy == FAIR:
        return solve(day, work=FAIR_WORK, fair=True).plan
    return simulate(day, Rules(Policy.parse(policy), history=history), work=work).driven


def figures(day: Day, plan: Plan) -> dict[str, float]:
    if plan.unassigned or not (verdict := check_plan(day, plan)).valid:
        raise AssertionError("what was driven leaves out an order, or breaks the day's rules")
    staff = {driver.id: driver.count for driver in day.drivers if isinstance(driver, CompanyDriver)}
    hired = [route for route in plan.routes if route.driver not in staff]
    return {
        "Cost, $": verdict.value,
        "To third parties, $": sum(route.value or 0 for route in hired),
        "Their orders": sum(len(route.orders) for route in hired),
        "Drivers never started": sum(staff.values()) - len(plan.routes) + len(hired),
        "Empty miles": plan.empty_miles or 0,
    }


def _mean(values: list[float]) -> str:
    error = statistics.stdev(values) / len(values) ** 0.5 if len(values) > 1 else float("nan")
    return f"{statistics.mean(values):,.0f} ± {error:,.0f}"


def report(results: Results) -> str:
    def savings(policy: str) -> list[float]:
        return [a["Cost, $"] - b["Cost, $"] for a, b in zip(results[BASELINE], results[policy], strict=True)]

    names, rows = list(results[FAIR][0]), []
    for policy, days in results.items():
        means = (statistics.mean(day[name] for day in days) for name in names)
        closed = sum(savings(policy)) / (sum(savings(FAIR)) or float("nan"))
        cells = (f"{mean:,.{int(mean < 100)}f}" for mean in means)
        rows.append([f"`{policy}`", *cells, _mean(savings(policy)), f"{closed:.0%}"])
    return markdown(["Mean of a day", *names, f"Saved on `{BASELINE}`, $", "Distance closed"], rows)


def _kept(path: Path, make: Callable[[], Plan]) -> Plan:
    if not path.exists():
        path.write_text(make().model_dump_json())
    return Plan.model_validate_json(path.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", type=Path, nargs="*", help="day files, or folders of them")
    parser.add_argument("--count", type=int, default=12, help="how many synthetic days")
    parser.add_argument("--policies", nargs="*", default=["anticipate"], help=f"to compare with {BASELINE}")
    parser.add_argument("--work", type=float, default=DEFAULT_WORK, help="for each revision")
    parser.add_argument("--out", type=Path, default=OUT / "cost-days", help="a folder for the plans driven")
    options = parser.parse_args()
    days = {file.stem: read_day(file) for file in day_files(options.days)}
    past = days or {f"past-{n}": _synthetic(HISTORY_SEED + n) for n in range(HISTORY_DAYS)}
    releases = {name: late_releases(day) for name, day in past.items()}
    days = days or {f"synthetic-{n:02}": _synthetic(FIRST_SEED + n) for n in range(options.count)}
    options.out.mkdir(parents=True, exist_ok=True)
    results: Results = {policy: [] for policy in (BASELINE, *options.policies, FAIR)}
    for name, day in days.items():
        history = [own for other, own in releases.items() if other != name]
        for policy, found in results.items():
            work = FAIR_WORK if policy == FAIR else options.work
            path = options.out / f"{name} {policy} {work:g}.json"
            found.append(figures(day, _kept(path, partial(driven, day, policy, history, work))))
            print(f"{name}, {policy}: {found[-1]['Cost, $']:,.0f}", file=sys.stderr)
    print(report(results))


if __name__ == "__main__":
    main()
