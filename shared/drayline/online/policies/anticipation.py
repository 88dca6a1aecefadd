"""The anticipate policy: who goes now, and who waits.

On a day of empty miles, the open orders are planned together with each of several sampled scenarios. Some
drivers are then sent for some orders, and everything else is held until the next review, when more will be
known. On a day of costs, drivers keep hours in reserve instead.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drayline.events.projection.state import DayState
from drayline.events.types.payloads import DriverAvailable, DriverDelayed, DriverUnavailable
from drayline.model.drivers import Unit
from drayline.online.forecast.scenarios import History, ScenarioSet, forecast_of
from drayline.online.policies.consensus import vote
from drayline.online.policies.hours_reserve import HoursReserve, reserve_for
from drayline.online.policies.least_regret import minimise_regret
from drayline.online.progress.situation import Situation
from drayline.routing.control.warm_start import Assignment
from drayline.routing.core.network import Network, narrowed
from drayline.routing.core.shifts import Shift
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.scenario_lp.hindsight import FirstMove

# Reviewing just ahead of time means that no driver sees a departure withdrawn at its very minute.
_REVIEW_AHEAD = 2 * 60


@dataclass(frozen=True)
class Guidance:
    """What a review tells the planner: who goes, and what is held. Times are in the day's seconds."""

    basis: tuple[int, ...]
    expected_until: int | None = None
    """When the last sampled order comes; None if none is expected."""
    is_blind: bool = False
    """There is no history, and today has shown nothing either."""
    held_until: int | None = None
    held: frozenset[str] = frozenset()
    going: Mapping[Unit, str] = field(default_factory=dict)
    firmness: float = 0.0
    """What it is worth to send the chosen driver rather than leave the choice to the solver."""
    reserve: HoursReserve | None = None

    @property
    def review_at(self) -> int | None:
        if self.reserve:
            return self.reserve.review_at
        return self.held_until - _REVIEW_AHEAD if self.held_until and self.held else None

    def is_current(self, state: DayState) -> bool:
        return self.basis == _basis(state) and state.clock < (self.review_at or math.inf)

    @property
    def gates(self) -> dict[str, int]:
        return dict.fromkeys(sorted(self.held), self.held_until or 0)

    def applied_to(self, shifts: Sequence[Shift], open_orders: set[str]) -> list[Shift]:
        going, steered = {unit: name for unit, name in self.going.items() if name in open_orders}, []
        for shift in map(self.reserve.kept_by, shifts) if self.reserve else shifts:
            steered.append(replace(shift, units=tuple(unit for unit in shift.units if unit not in going)))
            steered += [
                replace(
                    shift,
                    units=(unit,),
                    next_order=going[unit],
                    switch_cost=shift.switch_cost + self.firmness,
                )
                for unit in shift.units
                if unit in going
            ]
        return steered


def _basis(state: DayState) -> tuple[int, ...]:
    """A key that changes with every unplanned event, and not with progress along the plan."""
    surprises = DriverAvailable | DriverDelayed | DriverUnavailable
    upsets = sum(
        isinstance(report.what, surprises) for reports in state.reports.values() for report in reports
    )
    return sum(map(len, state.versions.values())), upsets, state.overrides.count


def anticipate(
    situation: Situation, threshold: float, before: Assignment, history: History, count: int
) -> Guidance:
    basis, is_costed = _basis(situation.state), situation.day.objective == "cost"
    # Today alone does not say when its orders will stop coming, and so how many hours to keep for them.
    forecast = None if is_costed and not history else forecast_of(situation.state, history, count)
    if forecast is None:
        return Guidance(basis, is_blind=not history)
    guidance = Guidance(basis, expected_until=forecast.last_release)
    # Where paid hours run while a driver waits, holding orders was measured to cost more than it saves.
    if is_costed:
        return replace(guidance, reserve=reserve_for(forecast))
    if not situation.open_orders:
        return guidance
    sample, known = forecast.sample(), len(situation.open_orders)
    # A scenario's plan cannot tie two routes, so a child is released when its parent is expected to end.
    untied = (situation.precedences.released(order, on_forecast=True) for order in situation.open_orders)
    problem = RoutingProblem(
        sample.day,
        [*(order.model_copy(update={"after": None}) for order in untied), *sample.day.orders],
        situation.shifts(threshold, spare=max(map(len, sample.scenarios))),
        gates=sample.releases,
        pool_choices=situation.pool_choices,
        stock=situation.stock,
    )
    if not (problem.groups and any(problem.has_jobs[:known])):
        return guidance
    now = max(situation.clock, min(shift.earliest_start + shift.lead for shift in problem.groups))
    networks = _networks(problem, known, sample)
    choice = minimise_regret(problem, known, networks, now) or vote(problem, known, networks, now, before)
    return replace(
        guidance,
        held_until=choice.held_until // 60 * 60,
        held=frozenset(problem.orders[order].id for order in choice.held),
        going=_drivers_for(choice.moves, problem, before),
        firmness=choice.firmness,
    )


def _networks(problem: RoutingProblem, known: int, sample: ScenarioSet) -> list[Network]:
    """For each scenario, the `known` orders of `problem` and then that scenario's own."""
    evaluator = problem.evaluator
    fresh = [g for g, shift in enumerate(problem.groups) if not shift.under_way]
    fresh.sort(key=lambda g: -len(problem.groups[g].units))
    networks = []
    for scenario in sample.scenarios:
        # An order that only a driver already out could reach would distort every scenario's plan.
        coming = (known + i for i in scenario)
        reachable = [o for o in coming if not fresh or any(evaluator.evaluate(g, [o]) for g in fresh)]
        networks.append(narrowed(problem.network, np.array([*range(known), *reachable])))
    return networks


def _drivers_for(moves: list[FirstMove], problem: RoutingProblem, before: Assignment) -> dict[Unit, str]:
    going: dict[Unit, str] = {}
    for order, group in moves:
        name, free = problem.orders[order].id, (u for u in problem.groups[group].units if u not in going)
        going[min(free, key=lambda unit: (name not in before.get(unit, ()), unit in before))] = name
    return going
