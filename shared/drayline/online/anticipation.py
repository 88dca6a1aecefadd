"""The anticipate policy: who goes now, and who waits.

The open orders are planned together with each of several sampled futures. In each such plan, an order that
begins a route has a last moment at which its driver can set off. An order goes now if in enough futures that
moment is about to pass. Everything else is held until the next review, when more will be known.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drayline.events.payloads import DriverAvailable, DriverDelayed, DriverUnavailable
from drayline.events.state import DayState
from drayline.model.drivers import Unit
from drayline.online.futures import Futures, History, sample_futures
from drayline.online.situation import Situation
from drayline.routing.annealing import Annealer, related_orders
from drayline.routing.budget import Budget, Lane
from drayline.routing.columns import RoutePricer
from drayline.routing.network import Network, narrowed
from drayline.routing.problem import Problem
from drayline.routing.shifts import Shift
from drayline.routing.warm_start import Assignment, salvage

URGENT_SHARE = 0.35
SHORTEST_HOLD, LONGEST_HOLD = 15 * 60, 60 * 60
_TRIES_PER_FUTURE, _COOLING_STEPS, _HEAT = 400_000, 5, 0.15
# Reviewing just ahead of time means that no driver sees a departure withdrawn at its very minute.
_REVIEW_AHEAD = 2 * 60


@dataclass(frozen=True)
class Guidance:
    basis: tuple[int, int]
    expected_until: int | None = None
    """When the last sampled order comes; None if none is expected."""
    is_blind: bool = False
    """There is no history, and today has shown nothing either."""
    held_until: int | None = None
    held: frozenset[str] = frozenset()
    going: Mapping[Unit, str] = field(default_factory=dict)
    firmness: float = 0.0
    """What it is worth to send the chosen driver rather than leave the choice to the solver."""

    @property
    def review_at(self) -> int | None:
        return self.held_until - _REVIEW_AHEAD if self.held_until and self.held else None

    def is_current(self, state: DayState) -> bool:
        return self.basis == _basis(state) and state.clock < (self.review_at or math.inf)

    @property
    def gates(self) -> dict[str, int]:
        return dict.fromkeys(sorted(self.held), self.held_until or 0)

    def applied_to(self, shifts: Sequence[Shift], open_orders: set[str]) -> list[Shift]:
        going, steered = {unit: name for unit, name in self.going.items() if name in open_orders}, []
        for shift in shifts:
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


def _basis(state: DayState) -> tuple[int, int]:
    """Changes with every surprise, and not with progress along the plan."""
    surprises = DriverAvailable | DriverDelayed | DriverUnavailable
    upsets = sum(
        isinstance(report.what, surprises) for reports in state.reports.values() for report in reports
    )
    return sum(map(len, state.versions.values())), upsets


def anticipate(
    situation: Situation, threshold: float, before: Assignment, history: History, count: int
) -> Guidance:
    basis, futures = _basis(situation.state), sample_futures(situation.state, history, count)
    if futures is None:
        return Guidance(basis, is_blind=not history)
    releases = {
        o.id: futures.day.calendar.seconds(o.released_at) for o in futures.day.orders if o.released_at
    }
    guidance = Guidance(basis, expected_until=max(releases.values()))
    shifts = situation.shifts(threshold, spare=max(map(len, futures.scenarios)))
    problem = Problem(futures.day, [*situation.open_orders, *futures.day.orders], shifts, gates=releases)
    if not (problem.groups and any(problem.choices[: len(situation.open_orders)])):
        return guidance
    starts, firmness = _rehearse(problem, len(situation.open_orders), futures, before)
    now = max(situation.clock, min(shift.earliest_start + shift.lead for shift in problem.groups))
    rank, soon = math.ceil(URGENT_SHARE * count) - 1, now + SHORTEST_HOLD
    due = {o: sorted(time for time, _ in seen)[rank] for o, seen in starts.items() if len(seen) > rank}
    going = _assign({o: starts[o] for o in due if due[o] < soon}, soon, problem, before)
    held_until = min([now + LONGEST_HOLD, *(time for time in due.values() if time >= soon)]) // 60 * 60
    held = frozenset(order.id for o, order in enumerate(situation.open_orders) if due.get(o, soon) >= soon)
    return replace(guidance, held_until=held_until, held=held, going=going, firmness=firmness)


def _rehearse(
    problem: Problem, known: int, futures: Futures, before: Assignment
) -> tuple[dict[int, list[tuple[int, int]]], float]:
    """For each known order, its last departure and its group in each future where it begins a route.

    Also what an order typically costs.
    """
    pricer, lane = RoutePricer(problem.network, problem.mileage_network), Lane(Budget(None, None, None))
    routes = [(route.column.group, route.jobs) for route in salvage(problem, pricer, before)]
    # An order that only a driver already out could reach would bend every plan around itself.
    fresh = sorted(
        (g for g, s in enumerate(problem.groups) if not s.under_way),
        key=lambda g: -len(problem.groups[g].units),
    )
    starts, typical = defaultdict(list), 0.0
    for number, scenario in enumerate(futures.scenarios):
        coming = [
            known + i for i in scenario if not fresh or any(pricer.price(g, [known + i]) for g in fresh)
        ]
        net = narrowed(problem.network, np.array([*range(known), *coming]))
        annealer, neighbours = Annealer(net, routes, number), related_orders(lane, net)
        typical = typical or annealer.cost_per_order
        for step in range(_COOLING_STEPS):
            temperature = _HEAT * typical * 0.1 ** (step / (_COOLING_STEPS - 1))
            annealer.run(neighbours, temperature, _TRIES_PER_FUTURE // _COOLING_STEPS, lane.stop)
        for g, jobs in annealer.best_jobs():
            if (first := int(net.jobs["order"][jobs[0]])) < known:
                starts[first].append((_last_departure(net, problem.groups[g], g, jobs), g))
    return starts, float(math.ceil(2 * typical))


def _last_departure(net: Network, shift: Shift, g: int, jobs: list[int]) -> int:
    """The latest that the driver can set off on these jobs without breaking a rule or costing more."""
    group, seconds, rows = net.groups[g], net.links["seconds"], net.jobs[jobs].tolist()
    origins = [group["exit"], *(row[2] for row in rows)]
    drives = seconds[origins, [*(row[1] for row in rows), group["entry"]]].tolist()
    deadline = shift.latest_end
    if shift.under_way:
        finish = shift.earliest_start + shift.lead
        for drive, (_, _, _, duration, earliest, _, gate) in zip(drives, rows, strict=False):
            finish = max(max(finish, gate) + drive, earliest) + duration
        paid = (
            min(shift.max_work, group["minimum"] / group["per_second"])
            if group["per_second"]
            else shift.max_work
        )
        deadline = min(deadline, max(finish + drives[-1], shift.earliest_start + int(paid)))
    deadline -= drives[-1]
    for drive, (_, _, _, duration, _, latest, _) in zip(drives[-2::-1], rows[::-1], strict=True):
        deadline = min(latest, deadline - duration) - drive
    return int(deadline if shift.under_way else min(deadline, shift.latest_start))


def _assign(
    urgent: dict[int, list[tuple[int, int]]], soon: int, problem: Problem, before: Assignment
) -> dict[Unit, str]:
    """Give each order to the group that most futures gave it to, the clearest cases first."""
    votes = Counter[tuple[int, int]]()
    for order, seen in urgent.items():
        for time, group in seen:
            votes[order, group] += 2 if time < soon else 1
    going: dict[Unit, str] = {}
    for (order, group), _ in sorted(votes.items(), key=lambda vote: (-vote[1], vote[0])):
        name = problem.orders[order].id
        free = [unit for unit in problem.groups[group].units if unit not in going]
        if free and name not in going.values():
            going[min(free, key=lambda unit: (name not in before.get(unit, ()), unit in before))] = name
    return going
