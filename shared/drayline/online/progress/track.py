"""What one driver has done and is committed to.

Reports are facts. Where there are none the driver is presumed to keep to the last plan, so that a day with
slow or missing devices can be planned. A presumed stop is never marked done; any report overrules it.
Nothing is presumed that the driver has not been told.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from drayline.events.projection.state import DayState
from drayline.model.drivers import Unit
from drayline.model.itinerary import Itinerary, Visit
from drayline.model.orders import StopType
from drayline.model.plan import Detour, Route
from drayline.model.towing import Towed
from drayline.online.progress.claimed_orders import ClaimedOrders
from drayline.online.progress.committed_steps import CommittedSteps, Guess
from drayline.online.progress.driver_reports import DriverReports, PoolCall, Whereabouts
from drayline.online.progress.duty import Duty, start_of
from drayline.online.progress.precedence import Precedences
from drayline.online.progress.refusals import refusal_at
from drayline.online.progress.sent_work import SentWork
from drayline.online.progress.step_times import Step, time_steps
from drayline.online.progress.trips import Trip, trips_of


@dataclass
class Track:
    """A driver's committed work, and where and when it ends. Times are in the day's seconds."""

    itinerary: Itinerary
    """Its `home` is set once the driver is on the way there."""
    place: str
    tow: Towed
    free_at: int
    is_down: bool
    next_trip: Trip | None
    """The first trip of the last plan that is still open."""
    said_ready: float
    """The latest time that the driver has said they will be ready."""
    stranded: list[str] = field(default_factory=list)
    """The orders that the driver had begun and cannot go on with."""
    handed_over: list[Visit] = field(default_factory=list)
    """The stops of orders whose load has left the truck undelivered."""
    guess: Guess | None = None

    @property
    def orders(self) -> set[str]:
        """Those that the driver has, or has delivered."""
        return {v.order for v in self.itinerary.visits if v.order and v not in self.handed_over}

    def stop_short(self) -> None:
        """Keep the work up to the last stop that is known to be done. Nothing after that is presumed."""
        itinerary = self.itinerary
        if itinerary.home and itinerary.home.status == "done":
            return
        kept = max((i + 1 for i, visit in enumerate(itinerary.visits) if visit.status == "done"), default=0)
        self.stranded = list(dict.fromkeys(visit.order for visit in itinerary.visits[kept:] if visit.order))
        itinerary.visits, itinerary.home = itinerary.visits[:kept], None


class _Errand(NamedTuple):
    """Something that the driver did. What begins at a moment sorts half a second after what ends at it."""

    time: float
    rank: int
    add: Callable[[], None]


def _take(trips: list[Trip], order: str) -> Trip | None:
    return next((trips.pop(i) for i, trip in enumerate(trips) if trip.order == order), None)


class Tracker:
    """Works out one driver's `Track` from their reports and their route in the last plan."""

    def __init__(
        self,
        state: DayState,
        unit: Unit,
        said: DriverReports,
        claims: dict[str, Unit],
        previous: Route | None,
        duty: Duty,
        precedences: Precedences | None,
    ) -> None:
        """With no `precedences`, no order waits for another."""
        self._state, self._precedences, self._planned = state, precedences, previous.stops if previous else []
        self._day, self._unit, self._said, self._duty = state.day, unit, said, duty
        self._driver, seconds = state.day.driver_by_id[unit.driver], state.day.calendar.seconds
        undone = {(time, vars(what).get("location")) for time, what in state.undone.get(unit, [])}
        self._detours = [
            detour
            for detour in (previous.detours if previous else [])
            if not any((seconds(time), detour.location) in undone for time in (detour.depart, detour.arrive))
        ]
        self._now = state.clock if said.down_at is None else min(state.clock, said.down_at)
        self._is_rostered, trips = state.is_rostered(unit), trips_of(previous, state.day.calendar)
        if previous and previous.status == "done" and not said.parked:
            trips = [trip for trip in trips if trip.order]  # the driver is out again, or never parked
        self._earlier_trips = [_take(trips, haul.order.id) for haul, _ in said.handed_over]
        self._claimed = ClaimedOrders(state, unit, said, claims, trips)
        self._committed = CommittedSteps(state.day, self._driver, said, previous)
        self._sent = None if state.sending.was_automatic_throughout else SentWork(state, unit, previous)

    def track(self) -> Track:
        committed, said = self._committed, self._said
        following = self._retrace()
        next_trip = self._presume(following) if self._is_rostered else None
        if said.down_at is None and self._divert():
            next_trip = None
        is_off = said.parked is not None or not self._is_rostered
        if is_off and committed.steps and not committed.is_home:
            committed.go_home(None)
        free_at, visits = self._time(), [step.visit for step in committed.steps]
        for position, visit in enumerate(visits if said.down_at is None else []):
            if (due := self._duty.break_due(visits[:position], visit)) is not None:
                visit.break_after = due
                free_at = self._time()
        start = start_of(visits) if visits else 0
        itinerary = Itinerary(self._unit, visits, visits.pop() if committed.is_home else None, start)
        ready = max([-math.inf, *(hold.until for hold in said.holds), *(r.free_at for r in said.ready[-1:])])
        is_down = said.down_at is not None or (is_off and not committed.steps)
        track = Track(itinerary, committed.place, committed.tow, free_at, is_down, next_trip, ready)
        track.handed_over, track.guess = committed.handed_over, committed.guess
        if said.down_at is not None:
            track.stop_short()
        return track

    def _is_known(self, trip: Trip) -> bool:
        return self._sent is None or self._sent.is_known(trip)

    def _time(self) -> int:
        for step in (step for step in self._committed.steps if step.visit.index == 0):
            order = self._day.order_by_id.get(step.visit.order or "")
            if order is None:  # it was cancelled after pickup, and its wait for a parent stands
                made = (s for s in self._planned if s.order == step.visit.order and s.status == "done")
                step.not_before = min(
                    (self._day.calendar.seconds(s.start) for s in made), default=step.not_before
                )
            elif self._precedences:
                step.not_before = self._precedences.ready_at(order) or step.not_before
        return time_steps(self._day, self._driver, self._committed.steps, self._said, self._now)

    def _divert(self) -> bool:
        """End the trip in hand if one of its stops can no longer be made."""
        steps = self._committed.steps
        heard = max((i for i, step in enumerate(steps) if step.seen), default=0)
        self._time()
        for position, step in enumerate(steps[heard:], heard):
            if reason := self._obstacle(step):
                self._committed.divert(position, reason, self._now)
                return True
        return False

    def _obstacle(self, step: Step) -> str | None:
        """A pool may turn away a driver who has arrived. Any other stop that is reached is made."""
        visit, order = step.visit, self._day.order_by_id.get(step.visit.order or "")
        if step.seen and (step.seen.finished or not step.is_at_pool):
            return None
        refusal = refusal_at(self._state, visit)
        if refusal and refusal.since <= (visit.end if step.is_at_pool else visit.arrive - 1):
            return refusal.says
        if step.seen or visit.end <= self._now:
            return None
        if order and order.after and not visit.index and self._precedences:
            is_orphan = self._precedences.is_orphan(order)
            return f"{order.id} comes after {order.after.order}, which is not carried" if is_orphan else None
        was_late = (
            s for s in self._planned if s.late_minutes and s.location == visit.location and not s.order
        )
        if step.is_at_pool and visit.lateness and not any(was_late):
            return f"the gate of {visit.location} will have shut"
        return None

    def _was_turned_away(self, call: PoolCall) -> bool:
        if call.type is not StopType.DROP_EMPTY or call.seen.finished:
            return False

        def is_last_time_there(detour: Detour) -> bool:
            stops = (
                s for s in self._planned if (s.type, s.location) == call[:2] and s.start >= detour.arrive
            )
            return not any(self._day.calendar.seconds(s.depart or s.start) <= call.seen.time for s in stops)

        return any(
            self._day.calendar.seconds(detour.depart) <= call.seen.time and is_last_time_there(detour)
            for detour in self._detours
            if detour.reason and detour.location == call.location
        )

    def _retrace(self) -> list[Trip]:
        """Add everything up to the last report. Returns the trips of the last plan that may follow."""
        claimed, add_order, reported = self._claimed, self._committed.add_order, self._claimed.reported()
        places = [found for found in self._said.whereabouts if not claimed.is_under_load(found)]
        errands = self._errands_without_orders(places)
        for (haul, seen), earlier in zip(self._said.handed_over, self._earlier_trips, strict=True):
            time = min(stop.time for stop in seen.values())
            time = time if time < math.inf else earlier.depart + 0.5 if earlier else -math.inf
            add = partial(self._committed.add_handed_over, haul, earlier, seen)
            errands.append(_Errand(min(time, haul.ends_by - 0.5), 1, add))
        elsewhere = [errand.time for errand in errands]
        for name, heard in reported.items():
            haul, seen = claimed.as_driven(name), self._said.stops.get(name, {})
            errands.append(_Errand(heard.sorts_at, 1, partial(add_order, haul, claimed.trip_for(name), seen)))
        position = {trip.order: i for i, trip in enumerate(claimed.trips)}
        last, following = max(reported, key=lambda name: reported[name].sorts_at, default=None), []
        for i, trip in enumerate(claimed.trips):
            if trip.order in reported:
                continue
            later = [heard.since for name, heard in reported.items() if position.get(name, -1) > i]
            if trip.order and any(trip.end <= time for time in (*later, *elsewhere)):
                # The driver was heard of further on, with time to have done this on the way.
                if self._is_known(trip) and (order := claimed.unreported(trip)):
                    errands.append(_Errand(trip.depart + 0.5, 1, partial(add_order, order, trip, {})))
            elif last is None or i > position.get(last, math.inf):
                following += [trip] if all(trip.depart >= found.time for found in places) else []
        for errand in sorted(errands, key=lambda errand: errand[:2]):
            errand.add()
        return following

    def _pool_errands(self) -> Iterator[_Errand]:
        """A report with no possible time is of the next such stop in the last plan."""
        trips = [*filter(None, self._earlier_trips), *self._claimed.trips]
        ahead, since = [(trip, stop) for trip in trips for stop in trip.service_stops], -math.inf
        for call in (call for call in self._said.pools if not self._was_turned_away(call)):
            alike = [(trip, stop) for trip, stop in ahead if (stop.type, stop.location) == call[:2]]
            later = next((found for found in alike if found[0].end > since), None)
            ahead = [found for found in ahead if found != later]
            if (time := call.seen.time) < math.inf:
                since = time
                yield _Errand(time, 0, partial(self._committed.add_pool, *call, time))
            elif later:
                since, time = max(since, later[0].depart), self._day.calendar.seconds(later[1].start)
                yield _Errand(since, 0, partial(self._committed.add_pool, *call, time))

    def _errands_without_orders(self, places: list[Whereabouts]) -> list[_Errand]:
        said, committed, seconds = self._said, self._committed, self._day.calendar.seconds
        errands = list(self._pool_errands())
        errands += [_Errand(found.time, 2, partial(committed.add_whereabouts, found)) for found in places]
        errands += [_Errand(t + 0.5, 2, partial(committed.add_deadhead, t, to)) for t, to in said.deadheads]
        for detour in self._detours:
            is_reported = any(found.time == seconds(detour.arrive) for found in places)
            if not is_reported and (seconds(detour.depart), detour.location) not in said.deadheads:
                add = partial(committed.add_detour, detour)
                errands.append(_Errand(seconds(detour.depart) + 0.5, 2, add))
        return errands

    def _presume(self, trips: list[Trip]) -> Trip | None:
        """Add the trips that the driver has set off on by now. Returns the first that is still open."""
        committed = self._committed
        for trip, following in zip(trips, [*trips[1:], None], strict=False):
            order, count = self._claimed.unreported(trip), len(committed.steps)
            if not self._is_known(trip):
                return trip if order else None
            if trip.order and order is None:
                if following and following.order and following.depart < self._now:
                    continue
                self._call_off(trip, trip.order)
                return following if following and following.order else None
            if order:
                committed.add_order(order, trip, {})
            elif committed.steps:
                committed.go_home(trip)
            if len(committed.steps) > count and not self._has_set_off(count, trip):
                committed.cut(count)
                return trip if order else None
        return None

    def _has_set_off(self, first: int, trip: Trip) -> bool:
        self._time()
        steps, parked = self._committed.steps, self._said.parked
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
        is_own = self._claimed.claims.get(order, self._unit) == self._unit
        if departures or (is_own and not self._claimed.is_withdrawn(trip)):
            left, free = departures[-1] if departures else trip.depart, self._time()
            self._committed.turn_back(trip, max(left, free) if self._committed.steps else left, self._now)
