"""What the planner saves on a day of containers, against a simple rule."""

import argparse
from pathlib import Path

from benchmarks.machine import add_limit, hardware, markdown
from benchmarks.simple_rule import RULE, simple_plan
from drayline.formats import read_day
from drayline.model import Day, InputError, Plan, check_plan
from drayline.model.synthetic_port import port_day
from drayline.routing import solve

_HEADER = [
    "Plan",
    "Value",
    "Routes",
    "Empty miles",
    "Street turns",
    "Dual transactions",
    "Deferred",
    "Left out",
]


def _left_out(day: Day, plan: Plan) -> set[str]:
    """The orders that are not carried, and have no price for that."""
    return {entry.order for entry in plan.unassigned if day.order_by_id[entry.order].defer_cost is None}


def _row(name: str, day: Day, plan: Plan) -> list[str]:
    verdict, left_out = check_plan(day, plan), len(_left_out(day, plan))
    if not verdict.valid:
        raise AssertionError(f"{name}: an invalid plan: {verdict.violations}")
    turns = sum(bool(stop.street_turn_from) for route in plan.routes for stop in route.stops)
    duals = sum(route.dual_transactions for route in plan.routes)
    counts = (turns, duals, len(plan.unassigned) - left_out, left_out)
    return [
        name,
        f"{verdict.value:,.2f}",
        str(len(plan.routes)),
        f"{verdict.empty_miles:,.0f}",
        *map(str, counts),
    ]


def report(day: Day, simple: Plan, planned: Plan) -> str:
    table = markdown(_HEADER, [_row("Simple rule", day, simple), _row("Drayline", day, planned)])
    before, after = simple.value or 0, planned.value or 0
    share = f", or {(before - after) / before:.1%}" if before else ""
    saving = f"The planner saves {before - after:,.2f}{share}."
    if _left_out(day, simple) != _left_out(day, planned):
        saving = "The plans leave out different orders that have no price, so their values do not compare."
    bound = "no bound was proved"
    if planned.gap is not None:
        bound = f"bound {planned.lower_bound:,.2f}, gap {planned.gap:.2%}"
    return f"{table}\n\n{saving}\nDrayline: value {after:,.2f}, {bound}.\n\nThe simple rule:\n{RULE}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "day", type=Path, nargs="?", help="a day file; default a synthetic port day of 130 orders"
    )
    add_limit(parser, 60, "for the planner")
    options = parser.parse_args()
    try:
        day = read_day(options.day) if options.day else port_day(130, 0)
    except InputError as error:
        parser.error(str(error))
    budget = {"work": options.work} if options.work else {"seconds": options.seconds}
    print(report(day, simple_plan(day), solve(day, **budget).plan))
    print(f"\n{options.day or 'A synthetic port day'}, {len(day.orders)} orders, {budget}; {hardware()}.")


if __name__ == "__main__":
    main()
