"""The anticipate policy: who goes now, and who waits.

The open orders are planned together with each of several sampled futures. In each such plan, an order that
begins a route has a last moment at which its driver can set off. Orders and drivers go now if in enough
futures that moment is about to pass. Everything else is held until the next review, when more will be known.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from drayline.events.payloads import DriverAvailable, DriverDelayed, DriverUnavailable
from drayline.events.state import DayState
from drayline.model.drivers import Unit
from drayline.online.futures import History, sample_futures
from drayline.online.rehearsal import Start, rehearse
from drayline.online.situation import Situation
from drayline.routing.problem import Problem
from drayline.routing.shifts import Shift
from drayline.routing.warm_start import Assignment

# The shares of futures in which an order, or a driver, must leave for that to be taken as settled. The second
# is low because each future is planned with foresight, which finds less need to hurry than there really is.
_URGENT_SHARE, _LEAVING_SHARE = 0.5, 0.25
_CALM_VOTE = 0.5
_SHORTEST_HOLD, _LONGEST_HOLD = 15 * 60, 60 * 60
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
    if situation.day.objective == "cost":
        # Paid hours run while a driver waits, and holding orders was measured to cost more than it saves.
        return guidance
    shifts = situation.shifts(threshold, spare=max(map(len, futures.scenarios)))
    known = [order.id for order in situation.open_orders]
    problem = Problem(futures.day, [*situation.open_orders, *futures.day.orders], shifts, gates=releases)
    if not (problem.groups and any(problem.choices[: len(known)])):
        return guidance
    starts, typical_cost = rehearse(problem, len(known), futures, before)
    now = max(situation.clock, min(shift.earliest_start + shift.lead for shift in problem.groups))
    pairs = _pairs(starts, soon := now + _SHORTEST_HOLD, problem)
    order_due, driver_due = _due_times(starts)
    later = (time for time in (*order_due.values(), *driver_due.values()) if time >= soon)
    free = {order for order, _ in pairs} | {order for order, time in order_due.items() if time < soon}
    return replace(
        guidance,
        held_until=min([now + _LONGEST_HOLD, *later]) // 60 * 60,
        held=frozenset(name for order, name in enumerate(known) if order not in free),
        going=_drivers_for(pairs, problem, before),
        firmness=2 * typical_cost,
    )


def _due_times(futures: list[list[Start]]) -> tuple[dict[int, int], dict[tuple[int, int], int]]:
    """By when, in enough futures, each order must be set off for, and each group's nth driver must set off.

    Both are needed: futures often agree that a driver should leave while differing on which order to take.
    """
    by_order, by_driver = defaultdict(list), defaultdict(list)
    for starts in futures:
        departed = Counter[int]()
        for time, order, group in sorted(starts):
            departed[group] += 1
            by_order[order].append(time)
            by_driver[group, departed[group]].append(time)
    orders, drivers = (math.ceil(share * len(futures)) for share in (_URGENT_SHARE, _LEAVING_SHARE))
    return (
        {order: sorted(times)[orders - 1] for order, times in by_order.items() if len(times) >= orders},
        {nth: sorted(times)[drivers - 1] for nth, times in by_driver.items() if len(times) >= drivers},
    )


def _pairs(futures: list[list[Start]], soon: int, problem: Problem) -> list[tuple[int, int]]:
    """The orders and the drivers that must go, paired as most futures paired them, the clearest first."""
    order_due, driver_due = _due_times(futures)
    leaving = Counter(group for (group, _), time in driver_due.items() if time < soon)
    votes: dict[tuple[int, int], float] = defaultdict(float)
    for time, order, group in (start for starts in futures for start in starts):
        votes[order, group] += 1 if time < soon else _CALM_VOTE
    going, sent = dict[int, int](), Counter[int]()
    for order, group in sorted(votes, key=lambda pair: (-votes[pair], pair)):
        most = len(problem.groups[group].units) if order_due.get(order, soon) < soon else leaving[group]
        if order not in going and sent[group] < most:
            going[order] = group
            sent[group] += 1
    return list(going.items())


def _drivers_for(pairs: list[tuple[int, int]], problem: Problem, before: Assignment) -> dict[Unit, str]:
    going: dict[Unit, str] = {}
    for order, group in pairs:
        name, free = problem.orders[order].id, (u for u in problem.groups[group].units if u not in going)
        going[min(free, key=lambda unit: (name not in before.get(unit, ()), unit in before))] = name
    return going
