"""What one driver has done and is committed to.

Reports are facts. Where there are none the driver is presumed to keep to the last plan, so that a day with
slow or missing terminals still holds together; a later report replaces any presumption.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from drayline.events.state import DayState
from drayline.model.drivers import Unit
from drayline.model.itinerary import Itinerary
from drayline.model.orders import Tow
from drayline.model.plan import Route
from drayline.online.duty import Duty, start_of
from drayline.online.holdings import Holdings
from drayline.online.steps import time_steps
from drayline.online.testimony import Testimony, Whereabouts
from drayline.online.trail import Trail
from drayline.online.trips import Trip, trips_of


@dataclass
class Track:
    itinerary: Itinerary
    """Its `home` is set once the driver is on the way there."""
    place: str
    tow: Tow
    free_at: int
    is_down: bool
    next_trip: Trip | None
    """The first trip of the last plan that is still open."""
    said_ready: float
    """The latest time that the driver has said they will be ready."""
    stranded: str | None = None
    """An order whose load is on a truck that cannot go on."""

    @property
    def orders(self) -> set[str]:
        return {visit.order for visit in self.itinerary.visits if visit.order}

    def stop_short(self, down_at: int) -> None:
        """Keep what was finished by then. A load aboard is stranded; other orders are open again."""
        itinerary, home = self.itinerary, self.itinerary.home
        if home and (home.status == "done" or home.end <= down_at):
            return
        finished = [
            v.status == "done" or (v.status == "presumed" and v.end <= down_at) for v in itinerary.visits
        ]
        kept = max((i + 1 for i, is_finished in enumerate(finished) if is_finished), default=0)
        undone = itinerary.visits[kept:]
        itinerary.visits, itinerary.home = itinerary.visits[:kept], None
        self.stranded = undone[0].order if undone and undone[0].index else None


class _Errand(NamedTuple):
    """Something that the driver did. What begins at a moment sorts half a second after what ends at it."""

    time: float
    rank: int
    add: Callable[[], None]


class Tracker:
    def __init__(
        self,
        state: DayState,
        unit: Unit,
        said: Testimony,
        claims: dict[str, Unit],
        previous: Route | None,
        duty: Duty,
    ) -> None:
        self._day, self._unit, self._said, self._duty = state.day, unit, said, duty
        self._driver, self._detours = (
            state.day.driver_by_id[unit.driver],
            previous.detours if previous else [],
        )
        self._now = state.clock if said.down_at is None else min(state.clock, said.down_at)
        self._holdings = Holdings(state, unit, said, claims, trips_of(previous, state.day.calendar))
        self._trail = Trail(state.day, self._driver, said, previous)

    def track(self) -> Track:
        trail, said = self._trail, self._said
        next_trip = self._presume(self._retrace())
        if said.parked and trail.steps and not trail.is_home:
            trail.go_home(None)
        free_at, visits = self._time(), [step.visit for step in trail.steps]
        for position, visit in enumerate(visits if said.down_at is None else []):
            if (due := self._duty.break_due(visits[:position], visit)) is not None:
                visit.break_after = due
                free_at = self._time()
        start = start_of(visits) if visits else 0
        itinerary = Itinerary(self._unit, visits, visits.pop() if trail.is_home else None, start)
        ready = max([-math.inf, *(hold.until for hold in said.holds), *(r.free_at for r in said.ready[-1:])])
        is_down = said.down_at is not None or (said.parked is not None and not trail.steps)
        track = Track(itinerary, trail.place, trail.tow, free_at, is_down, next_trip, ready)
        if said.down_at is not None:
            track.stop_short(said.down_at)
        return track

    def _time(self) -> int:
        return time_steps(self._day, self._driver, self._trail.steps, self._said, self._now)

    def _retrace(self) -> list[Trip]:
        """Add everything up to the last report. Returns the trips of the last plan that may follow."""
        holdings, add_order, reported = self._holdings, self._trail.add_order, self._holdings.reported()
        places = [found for found in self._said.whereabouts if not holdings.is_under_load(found)]
        errands = self._errands_without_orders(places)
        elsewhere = [errand.time for errand in errands]
        for name, heard in reported.items():
            errands.append(
                _Errand(
                    heard.sorts_at, 1, partial(add_order, holdings.as_driven(name), holdings.trip_for(name))
                )
            )
        position = {trip.order: i for i, trip in enumerate(holdings.trips)}
        last, following = max(reported, key=lambda name: reported[name].sorts_at, default=None), []
        for i, trip in enumerate(holdings.trips):
            if trip.order in reported:
                continue
            later = [heard.since for name, heard in reported.items() if position.get(name, -1) > i]
            if trip.order and any(trip.end <= time for time in (*later, *elsewhere)):
                # The driver was heard of further on, with time to have done this on the way.
                if order := holdings.unreported(trip):
                    errands.append(_Errand(trip.depart + 0.5, 1, partial(add_order, order, trip)))
            elif last is None or i > position.get(last, math.inf):
                following += [trip] if all(trip.depart >= found.time for found in places) else []
        for errand in sorted(errands, key=lambda errand: errand[:2]):
            errand.add()
        return following

    def _errands_without_orders(self, places: list[Whereabouts]) -> list[_Errand]:
        said, trail, seconds = self._said, self._trail, self._day.calendar.seconds
        calls = (call for call in said.pools if call.seen.time < math.inf)
        errands = [_Errand(call.seen.time, 0, partial(trail.add_pool, *call)) for call in calls]
        errands += [_Errand(found.time, 2, partial(trail.add_whereabouts, found)) for found in places]
        errands += [_Errand(t + 0.5, 2, partial(trail.add_deadhead, t, to)) for t, to in said.deadheads]
        for detour in self._detours:
            is_reported = any(found.time == seconds(detour.arrive) for found in places)
            if not is_reported and (seconds(detour.depart), detour.location) not in said.deadheads:
                errands.append(_Errand(seconds(detour.depart) + 0.5, 2, partial(trail.add_detour, detour)))
        return errands

    def _presume(self, trips: list[Trip]) -> Trip | None:
        """Add the trips that the driver has set off on by now. Returns the first that is still open."""
        trail = self._trail
        for trip, following in zip(trips, [*trips[1:], None], strict=False):
            order, count = self._holdings.unreported(trip), len(trail.steps)
            if trip.order and order is None:
                if following and following.order and following.depart < self._now:
                    continue
                self._call_off(trip, trip.order)
                return following if following and following.order else None
            if order:
                trail.add_order(order, trip)
            elif trail.steps:
                trail.go_home(trip)
            if len(trail.steps) > count and not self._has_set_off(count, trip):
                trail.cut(count)
                return trip if order else None
        return None

    def _has_set_off(self, first: int, trip: Trip) -> bool:
        self._time()
        steps, parked = self._trail.steps, self._said.parked
        if trip.order and parked:
            return steps[-1].visit.end <= parked[0].time < math.inf
        if steps[first].departed is not None or steps[-1].seen:
            return True
        began_at_pool = first > 0 and steps[first - 1].is_at_pool and steps[first - 1].seen is not None
        is_due = (trip.depart if began_at_pool else steps[first].visit.depart) < self._now
        return is_due and (trip.may_be_late or not any(step.visit.lateness for step in steps[first:]))

    def _call_off(self, trip: Trip, order: str) -> None:
        """If another driver has the order, this one is taken never to have left for it, unless reported."""
        departures = [time for time, name in self._said.departures if name == order]
        if departures or self._holdings.claims.get(order, self._unit) == self._unit:
            left, free = departures[-1] if departures else trip.depart, self._time()
            self._trail.turn_back(trip, max(left, free) if self._trail.steps else left, self._now)
