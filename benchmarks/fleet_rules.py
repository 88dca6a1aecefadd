"""A synthetic day under every fleet rule: its proved gap, and what each rule costs.

Each rule is lifted in turn. It binds if the plan then found breaks it. It is proved to cost money if that
plan is cheaper than the bound under all the rules.
"""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.machine import add_limit, hardware, markdown
from drayline.model import Day, Plan, check_plan
from drayline.model.synthetic import regional_day, with_fleet_rules
from drayline.routing import solve


class Rule(NamedTuple):
    section: str
    lift: Callable[[dict[str, Any]], object]
    words: str
    """By which the checker names it."""


RULES = {
    "Qualifications": Rule("orders", lambda order: order.pop("requires"), "requires"),
    "Driving limit": Rule("drivers", lambda driver: driver.pop("max_driving_minutes", None), "driving limit"),
    "Cycle": Rule("drivers", lambda driver: driver["hours"].pop("cycle_left_minutes"), "cycle"),
    "11 hours": Rule("drivers", lambda driver: driver["hours"].pop("driving_left_minutes"), "11 hours"),
    "30-minute break": Rule("drivers", lambda driver: driver["hours"].update(short_haul=True), "break"),
    "Finite pools": Rule("locations", lambda place: place.pop("empties", None), "has empties for"),
}


def without(day: Day, rule: Rule) -> Day:
    raw = day.model_dump()
    for entry in raw[rule.section]:
        rule.lift(entry)
    return Day.model_validate(raw)


def _figures(day: Day, plan: Plan) -> list[str]:
    if violations := check_plan(day, plan).violations:
        raise AssertionError(f"an invalid plan: {violations}")
    proof = ["none"] * 2 if plan.gap is None else [f"{plan.lower_bound:,.2f}", f"{plan.gap:.2%}"]
    return [f"{plan.value:,.2f}", *proof, str(len(plan.unassigned))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=130)
    parser.add_argument("--seed", type=int, default=0, help="of the day")
    add_limit(parser, 60, "for each of the seven plans")
    parser.add_argument("--gap-only", action="store_true", help="lift no rule")
    options = parser.parse_args()
    budget = {"work": options.work} if options.work else {"seconds": options.seconds}
    day = with_fleet_rules(regional_day(options.orders, options.seed), options.seed)
    ruled = solve(day, **budget).plan
    rows = [["None", *_figures(day, ruled), "", ""]]
    for name, rule in {} if options.gap_only else RULES.items():
        freer = without(day, rule)
        plan = solve(freer, **budget).plan
        broken = sum(rule.words in violation for violation in check_plan(day, plan).violations)
        saving = (ruled.lower_bound or 0) - (plan.value or 0)
        proved = (
            f"{saving:,.2f}" if saving > 0 and len(plan.unassigned) == len(ruled.unassigned) else "not proved"
        )
        rows.append([name, *_figures(freer, plan), str(broken), proved])
    header = ["Rule lifted", "Value", "Bound", "Proved gap", "Left out", "Times broken", "It costs at least"]
    print(markdown(header, rows))
    breaks = sum(len(route.breaks) for route in ruled.routes)
    print(f"\n{options.orders} orders, seed {options.seed}, {budget}; {breaks} breaks planned; {hardware()}.")


if __name__ == "__main__":
    main()
