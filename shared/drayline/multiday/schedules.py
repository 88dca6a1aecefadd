"""A load's *schedules*: each is a choice of its legs and of a date for each, with the charges that follow.

A schedule that runs past the plan's last date keeps only the legs that fall within it. Its charges are those
of its cheapest ending, so that a box is pre-pulled this week for an appointment in the next.
"""

from collections.abc import Iterator
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

from drayline.model.base.calendar import to_seconds
from drayline.model.charges import Charges, LoadDates, charges_for, charges_of
from drayline.model.costs import Tariff
from drayline.model.legs import lag_before, ready_after, yard_of
from drayline.model.loads import TO_A_YARD, Chain, Load, LoadsFile
from drayline.multiday.horizon import Horizon, LegOnDate

_AT_A_YARD: Chain = (*TO_A_YARD, "deliver", "ingate")
_NEAREST_YARDS = 3
_DATES_FOR_A_LATER_LEG = 7


class Outcome(IntEnum):
    """What becomes of a load under a schedule. The planner prefers a lower one at any price."""

    FINISHED = 0
    FINISHED_LATER = 1
    STRANDED = 2


class LoadSchedule(NamedTuple):
    """`legs` fall within the plan's dates, and `later` after them. `later_driving` is a guess, in dollars."""

    legs: tuple[LegOnDate, ...]
    outcome: Outcome
    charges: Charges
    later: tuple[LegOnDate, ...] = ()
    later_driving: float = 0.0

    @property
    def cost(self) -> float:
        return self.charges.total + self.later_driving

    @property
    def uses_a_yard(self) -> bool:
        return any(when.leg in TO_A_YARD for when in (*self.legs, *self.later))


def schedules_of(horizon: Horizon, load: Load) -> list[LoadSchedule]:
    """Those that its windows allow, best first. One of them has no legs."""
    file = horizon.file
    if load.is_finished:
        return [LoadSchedule((), Outcome.FINISHED, charges_of(file, load, load.done))]
    unmoved = LoadSchedule((), Outcome.STRANDED, charges_of(file, load, load.done, file.dates[-1]))
    cheapest = {unmoved.legs: unmoved}
    for whole in () if load.holds else _whole_schedules(horizon, load):
        legs = tuple(leg for leg in whole if leg.date <= file.dates[-1])
        later, charges = whole[len(legs) :], charges_for(file, load, _dates(file, load, whole))
        outcome = Outcome.FINISHED_LATER if later else Outcome.FINISHED
        driving = sum(_lone_trip(horizon, load, leg) for leg in later)
        schedule = LoadSchedule(legs, outcome, charges, later, driving)
        cheapest[legs] = min(cheapest.get(legs, schedule), schedule, key=rank)
    return sorted(cheapest.values(), key=rank)


def rank(schedule: LoadSchedule) -> tuple[int, float, int]:
    return schedule.outcome, schedule.cost, len(schedule.legs)


def _whole_schedules(horizon: Horizon, load: Load) -> Iterator[tuple[LegOnDate, ...]]:
    file = horizon.file
    dates = [*file.dates, *horizon.later_dates(load)]

    def endings(
        chain: Chain, yard: str | None, ready: int, first: int, most: int
    ) -> Iterator[tuple[LegOnDate, ...]]:
        for index, when, end in islice(chances(chain, yard, ready, first), most):
            if len(chain) == 1:
                yield (when,)
            else:
                then = end + to_seconds(lag_before(load, chain[0], chain[1]))
                yield from (
                    (when, *rest) for rest in endings(chain[1:], yard, then, index, _DATES_FOR_A_LATER_LEG)
                )

    def chances(
        chain: Chain, yard: str | None, ready: int, first: int
    ) -> Iterator[tuple[int, LegOnDate, int]]:
        for index, date in enumerate(dates[first:], first):
            when = LegOnDate(chain[0], yard if chain[0] in _AT_A_YARD else None, date)
            if (found := horizon.candidate(load, when)) and (end := found.soonest_end(ready)) is not None:
                yield index, when, end

    for whole in load.chains:
        chain = whole[len(load.done) :]
        ready = int(ready_after(file, load, load.done[-1], chain[0]).timestamp()) if load.done else 0
        needs_yard = any(leg in TO_A_YARD for leg in chain)
        for yard in _yards_for(horizon, load) if needs_yard else [yard_of(load)]:
            yield from endings(chain, yard, ready, 0, len(dates))


def _yards_for(horizon: Horizon, load: Load) -> list[str | None]:
    """Those that are least out of the way, and the cheapest."""
    roads = horizon.day(horizon.file.dates[0]).roads
    first, last = (load.terminal, load.customer)[:: 1 if load.direction == "import" else -1]
    detours = [
        (there.minutes + onward.minutes, yard.storage_per_night or 0, yard.id)
        for yard in horizon.file.yards
        if (there := roads.leg(first, yard.id)) and (onward := roads.leg(yard.id, last))
    ]
    cheapest = sorted(detours, key=lambda detour: detour[1])[:1]
    return list(dict.fromkeys(name for *_, name in sorted(detours)[:_NEAREST_YARDS] + cheapest))


def _dates(file: LoadsFile, load: Load, planned: tuple[LegOnDate, ...]) -> LoadDates:
    """Each planned leg is taken to end on its own date."""
    legs = [(leg.leg, leg.yard, file.date_of(leg.start), file.date_of(leg.last_stop)) for leg in load.done]
    legs += [(*leg, leg.date) for leg in planned]
    for index, (leg, yard, _, arrived) in enumerate(legs):
        if leg in TO_A_YARD:
            return LoadDates(legs[0][2], legs[-1][3], yard, max(0, (legs[index + 1][2] - arrived).days))
    return LoadDates(legs[0][2], legs[-1][3])


def _lone_trip(horizon: Horizon, load: Load, when: LegOnDate) -> float:
    """The leg and half of the way there and back, at the rates of the date's first driver."""
    day, found = horizon.day(when.date), horizon.candidate(load, when)
    assert found
    driver, stops = day.drivers[0], found.order.stops
    ends = (
        (driver.start, stops[0].location),
        (stops[-1].location, driver.end),
        (stops[0].location, stops[-1].location),
    )
    there, back, loaded = (day.roads.leg(*pair) for pair in ends)
    seconds = found.timings[0].duration + sum(leg.seconds for leg in (there, back) if leg) / 2
    miles = sum(leg.miles * share for leg, share in ((there, 0.5), (back, 0.5), (loaded, 1)) if leg)
    tariff = Tariff.of(driver)
    return tariff.per_second * seconds + tariff.per_mile * miles
