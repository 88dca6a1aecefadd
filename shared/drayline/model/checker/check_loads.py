"""The checker for a plan of several days. It shares the tariffs and each leg's stops with the planner."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

from drayline.model.charges import charges_of
from drayline.model.checker.check_plan import check_plan
from drayline.model.checker.check_route import CLOCK_SLACK
from drayline.model.legs import leg_order, load_and_leg, ready_after, yard_of
from drayline.model.loads import TO_A_YARD, DatedLeg, LegName, Load, LoadsFile
from drayline.model.multiday_plan import MultiDayPlan, PlannedLeg
from drayline.model.orders import Order

_CENT = 0.01


@dataclass(frozen=True)
class MultiDayVerdict:
    """The result of checking a plan of several days. Amounts are in dollars."""

    violations: list[str]
    routes: float
    charges: float

    @property
    def valid(self) -> bool:
        return not self.violations


def check_days(file: LoadsFile, plan: MultiDayPlan) -> MultiDayVerdict:
    """Price `plan`, and list every rule of `file` that it breaks."""
    violations, charges, routes = [*_date_violations(file, plan)], 0.0, 0.0
    driven, unfinished = _driven_legs(plan), {entry.load for entry in plan.unfinished}
    stated, orders = {own.load: own for own in plan.charges}, defaultdict[dt.date | None, list[Order]](list)
    for load in file.loads:
        legs = sorted(driven.get(load.id, []), key=lambda leg: leg.start)
        yard = yard_of(load) or next((leg.yard for leg in legs if leg.yard), None)
        if faults := [*_load_violations(file, load, legs, yard, load.id in unfinished)]:
            violations += (f"load {load.id}: {fault}" for fault in faults)
            continue
        for leg in legs:
            if order := leg_order(file, load, leg.leg, yard, leg.date):
                orders[leg.date].append(order)
            else:
                violations.append(f"load {load.id}: {leg.leg} has no window on {leg.date}")
        own = charges_of(file, load, [*load.done, *legs], file.dates[-1] if load.id in unfinished else None)
        charges += own.total
        if load.id in stated and abs(stated[load.id].total - own.total) > _CENT:
            violations.append(
                f"load {load.id}: states {stated[load.id].total:.2f} of charges, not {own.total:.2f}"
            )
    for day in plan.days if not violations else ():
        verdict = check_plan(file.day(cast(dt.date, day.date), orders[day.date]), day)
        violations += (f"{day.date}: {violation}" for violation in verdict.violations)
        routes += verdict.value
    rounding = _CENT * (1 + sum(len(day.routes) for day in plan.days))
    if not violations and plan.value is not None and abs(plan.value - routes - charges) > rounding:
        violations.append(f"plan: states the value {plan.value:.2f}, but is worth {routes + charges:.2f}")
    return MultiDayVerdict(violations, round(routes, 6), round(charges, 6))


def _date_violations(file: LoadsFile, plan: MultiDayPlan) -> Iterator[str]:
    for date, plans in Counter(day.date for day in plan.days).items():
        if date not in file.dates:
            yield f"days: {date or 'a plan with no date'} is not one of the dates"
        elif plans > 1:
            yield f"days: {date} has {plans} plans"


def _driven_legs(plan: MultiDayPlan) -> dict[str, list[PlannedLeg]]:
    """Orders that are no load's leg are left for the check of their day."""
    driven = defaultdict(list)
    for date, route in ((day.date, route) for day in plan.days for route in day.routes):
        for name in route.orders:
            if date and (named := load_and_leg(name)):
                stops, (load, leg) = [stop for stop in route.stops if stop.order == name], named
                first, last = sorted((stops[0].start, stops[-1].start))
                yard = stops[-1].location if leg in TO_A_YARD else None
                driven[load].append(PlannedLeg(leg=leg, date=date, start=first, last_stop=last, yard=yard))
    return driven


def _load_violations(
    file: LoadsFile, load: Load, legs: list[PlannedLeg], yard: str | None, is_unfinished: bool
) -> Iterator[str]:
    every: list[DatedLeg] = [*load.done, *legs]
    names: tuple[LegName, ...] = tuple(leg.leg for leg in every)
    if legs and load.holds:
        yield "is moved while on hold"
    if not any(chain[: len(names)] == names for chain in load.chains):
        yield f"{', '.join(names)} is not a sequence of its legs"
    elif (names in load.chains) == is_unfinished:
        yield (
            "is finished, but listed as unfinished"
            if is_unfinished
            else "is neither finished nor listed as unfinished"
        )
    elif any(leg.yard and all(leg.yard != place.id for place in file.yards) for leg in legs):
        yield f"{yard} holds no loaded boxes"
    else:
        for earlier, later in [*pairwise(every)][max(0, len(load.done) - 1) :]:
            ready = ready_after(file, load, earlier.model_copy(update={"yard": yard}), later.leg)
            if later.start < ready - CLOCK_SLACK:
                yield f"{later.leg} must wait for {earlier.leg} until {ready:%Y-%m-%d %H:%M}"
