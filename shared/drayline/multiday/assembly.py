"""From each date's plan to the whole result: legs, charges and reasons."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from drayline.model.charges import charges_of
from drayline.model.legs import leg_id
from drayline.model.loads import TO_A_YARD
from drayline.model.multiday_plan import Choice, MultiDayPlan, PlannedLeg, Unfinished
from drayline.model.plan import Plan, PlannedStop, Unassigned
from drayline.multiday.annealing import MultiDayLns
from drayline.multiday.day_plans import solution_of
from drayline.multiday.problem import MultiDayProblem
from drayline.multiday.reasons import explain_choice, explain_unfinished
from drayline.multiday.schedules import LoadSchedule, Outcome


def assemble(problem: MultiDayProblem, plans: Sequence[Plan]) -> MultiDayPlan:
    """Charges follow from the stops' own times, so they hold for a leg that ends after midnight."""
    horizon, file = problem.horizon, problem.horizon.file
    stops = defaultdict[tuple[dt.date | None, str | None], list[PlannedStop]](list)
    for plan in plans:
        for stop in (stop for route in plan.routes for stop in route.stops):
            stops[plan.date, stop.order].append(stop)
    choices, charges, unfinished = [], [], []
    for load, schedules, rivals in zip(
        file.loads, problem.schedules, _extra_driving(problem, plans), strict=False
    ):
        driven = (
            s
            for s in schedules
            if all(_is_driven(stops[w.date, leg_id(load.id, w.leg)], w.yard) for w in s.legs)
        )
        chosen = max(driven, key=lambda schedule: len(schedule.legs))
        legs = [
            PlannedLeg(
                leg=leg,
                date=date,
                start=stops[date, leg_id(load.id, leg)][0].start,
                last_stop=stops[date, leg_id(load.id, leg)][-1].start,
                yard=yard if leg in TO_A_YARD else None,
            )
            for leg, yard, date in chosen.legs
        ]
        is_finished = chosen.outcome is Outcome.FINISHED
        charges.append(charges_of(file, load, [*load.done, *legs], None if is_finished else file.dates[-1]))
        if legs:
            reason = explain_choice(chosen, [pair for pair in rivals if pair[0] is not chosen])
            choices.append(Choice(load=load.id, legs=legs, reason=reason))
        if not is_finished:
            why = explain_unfinished(horizon, load, schedules, chosen)
            is_later = chosen.outcome is schedules[0].outcome is Outcome.FINISHED_LATER
            unfinished.append(Unfinished(load=load.id, reason=why, is_later=is_later))
    days = [_with_others_left_out(problem, plan) for plan in plans]
    value = round(sum(plan.value or 0 for plan in days) + sum(own.total for own in charges), 4)
    return MultiDayPlan(days=days, charges=charges, value=value, choices=choices, unfinished=unfinished)


def _is_driven(stops: Sequence[PlannedStop], yard: str | None) -> bool:
    return any(yard in (None, stop.location) for stop in stops)


def _extra_driving(problem: MultiDayProblem, plans: Sequence[Plan]) -> list[list[tuple[LoadSchedule, float]]]:
    """For each load, its schedules and what a move to each would add to the routes' cost."""
    rivals = [list[tuple[LoadSchedule, float]]() for _ in problem.schedules]
    if problem.orders:
        extras = MultiDayLns(problem, solution_of(problem, plans), 0).extra_driving().tolist()
        for (load, index, *_), extra in zip(problem.tables.schedules.tolist(), extras, strict=True):
            if load < len(rivals):
                rivals[load].append((problem.schedules[load][index], extra))
    return rivals


def _with_others_left_out(problem: MultiDayProblem, plan: Plan) -> Plan:
    assert plan.date
    listed = {name for route in plan.routes for name in route.orders} | {u.order for u in plan.unassigned}
    left = [
        Unassigned(order=order.id, reason="no room was found for it", defer_cost=order.defer_cost)
        for order in problem.other_orders.get(plan.date, ())
        if order.id not in listed
    ]
    value = (plan.value or 0) + sum(entry.defer_cost or 0 for entry in left)
    return plan.model_copy(update={"unassigned": [*plan.unassigned, *left], "value": value})
