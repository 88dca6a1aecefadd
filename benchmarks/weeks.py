"""What planning across days saves on a week of loads, against two stated rules."""

import argparse
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.machine import add_limit, hardware, markdown
from drayline.formats import read_loads
from drayline.model import InputError, LoadsFile, MultiDayPlan, check_days
from drayline.model.loads import Load
from drayline.model.synthetic_loads import loads_week
from drayline.multiday import plan_days, warm_up
from drayline.multiday.horizon import Horizon
from drayline.multiday.planner import Limits, search
from drayline.multiday.schedules import LoadSchedule

_HEADER = [
    "Week",
    "Plan",
    "Cost",
    "Routes",
    "Charges",
    "Pre-pulled or staged",
    "Unfinished",
    "Seconds",
    "Saved",
]
_A_STEP_FROM_THE_RULE = 5000.0  # dollars: more than a schedule saves, and less than an unfinished load

Rule = Callable[[LoadSchedule], tuple[object, ...]]


def first_chance(schedule: LoadSchedule) -> tuple[object, ...]:
    """Each leg on the first date that it can be driven. A box goes by a yard only if it leaves sooner so."""
    dates = [leg.date for leg in schedule.legs]
    return dates[:1], dates[-1:], schedule.uses_a_yard, dates


def last_free_chance(schedule: LoadSchedule) -> tuple[object, ...]:
    """Each leg on the last date that adds no storage or per diem. A yard is used only to avoid those."""
    charges = schedule.charges
    return (
        charges.storage + charges.per_diem,
        schedule.uses_a_yard,
        [-leg.date.toordinal() for leg in schedule.legs],
    )


RULES: dict[str, Rule] = {"First chance": first_chance, "Last free chance": last_free_chance}


def by_rule(file: LoadsFile, rule: Rule, seconds: float | None, work: float | None) -> MultiDayPlan:
    """Routed by the planner. A load takes the rule's next choice only where the drivers have no room."""

    def preference(load: Load, schedules: Sequence[LoadSchedule]) -> list[float]:
        ranked = sorted(schedules, key=lambda schedule: (schedule.outcome, rule(schedule)))
        return [_A_STEP_FROM_THE_RULE * ranked.index(schedule) for schedule in schedules]

    warm_up()
    return search(Horizon(file), preference, Limits(seconds, work, None), 0, {}, None)


def rows(name: str, file: LoadsFile, seconds: float | None, work: float | None) -> list[list[str]]:
    table, values = [], list[float]()
    for label, rule in [*RULES.items(), ("Drayline", None)]:
        began = time.perf_counter()
        plan = by_rule(file, rule, seconds, work) if rule else plan_days(file, seconds=seconds, work=work)
        taken, verdict = time.perf_counter() - began, check_days(file, plan)
        if not verdict.valid:
            raise AssertionError(f"{name}, {label}: an invalid plan: {verdict.violations}")
        value = verdict.routes + verdict.charges
        yarded = sum(any(leg.yard for leg in choice.legs) for choice in plan.choices)
        saved = "" if rule or not min(values) else f"{1 - value / min(values):.1%}"
        amounts = (f"{amount:,.2f}" for amount in (value, verdict.routes, verdict.charges))
        table.append([name, label, *amounts, str(yarded), str(len(plan.unfinished)), f"{taken:.1f}", saved])
        values.append(value)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "weeks", type=Path, nargs="*", help="loads files; default synthetic weeks of 60 and 300"
    )
    add_limit(parser, 30, "for each plan")
    options = parser.parse_args()
    try:
        weeks = {path.stem: read_loads(path) for path in options.weeks}
    except InputError as error:
        parser.error(str(error))
    weeks = weeks or {f"synthetic-{count}": loads_week(count, 0) for count in (60, 300)}
    warm_up()
    limits = (None, options.work) if options.work else (options.seconds, None)
    print(markdown(_HEADER, [row for name, file in weeks.items() for row in rows(name, file, *limits)]))
    print(f"\nSaved is against the better rule; {hardware()}.")
    print(*(f"{name}: {rule.__doc__}" for name, rule in RULES.items()), sep="\n")


if __name__ == "__main__":
    main()
