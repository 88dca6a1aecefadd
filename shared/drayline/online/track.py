"""What one driver has done and is committed to.

Reports are facts. Where there are none the driver is presumed to keep to the last plan, so that a day with
slow or missing terminals still holds together; a later report replaces any presumption.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from pydantic import ValidationError

from drayline.events.state import DayState
from drayline.model.drivers import Unit
from drayline.model.itinerary import STANDING, Itinerary, Visit
from drayline.model.orders import Order, StopType, Tow
from drayline.model.plan import Detour, Route
from drayline.model.travel import Leg
from drayline.online.steps import Step, time_steps
from drayline.online.testimony import Sighting, Testimony, Whereabouts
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


@dataclass
class Tracker:
    state: DayState
    unit: Unit
    said: Testimony
    claims: dict[str, Unit]
    previous: Route | None
    _steps: list[Step] = field(default_factory=list)
    _is_home: bool = False

    def __post_init__(self) -> None:
        self._day, self._seconds = self.state.day, self.state.day.calendar.seconds
        self._driver = self._day.driver_by_id[self.unit.driver]
        self._place, self._tow = self._driver.start, Tow.NONE
        self._now = (
            self.state.clock if self.said.down_at is None else min(self.state.clock, self.said.down_at)
        )
        self._trips = trips_of(self.previous, self._day.calendar)

    def track(self) -> Track:
        next_trip = self._presume(self._retrace())
        if self.said.parked and self._steps and not self._is_home:
            self._go_home(None)
        free_at, visits = self._time(), [step.visit for step in self._steps]
        itinerary = Itinerary(self.unit, visits, visits.pop() if self._is_home else None)
        ready = max((hold.until for hold in self.said.holds), default=-math.inf)
        track = Track(
            itinerary, self._place, self._tow, free_at, self.said.down_at is not None, next_trip, ready
        )
        if self.said.down_at is not None:
            self._stop_short(track, self.said.down_at)
        if self._steps:
            itinerary.start = self._steps[0].visit.depart
        return track

    def _time(self) -> int:
        return time_steps(self._day, self._driver, self._steps, self.said, self._now)

    def _retrace(self) -> list[Trip]:
        """Add everything up to the last report. Returns the trips of the last plan that may follow."""
        said, position = self.said, {trip.order: i for i, trip in enumerate(self._trips)}
        errands: list[tuple[float, int, Callable[[], object]]] = []
        reported = self._reported_orders()
        for name, (key, _) in reported.items():
            errands.append((key, 1, partial(self._add_order, self._as_driven(name), self._trip_for(name))))
        errands += [
            (c.seen.time, 0, partial(self._add_pool, *c)) for c in said.pools if c.seen.time < math.inf
        ]
        places = [found for found in said.whereabouts if not self._is_under_load(found)]
        errands += [(found.time, 2, partial(self._add_whereabouts, found)) for found in places]
        for detour in self.previous.detours if self.previous else []:
            if not any(found.time == self._seconds(detour.arrive) for found in places):
                errands.append((self._seconds(detour.depart) + 0.5, 2, partial(self._add_detour, detour)))
        anywhere = [call.seen.time for call in said.pools if call.seen.time < math.inf] + [
            f.time for f in places
        ]
        anywhere += [
            self._seconds(detour.depart) for detour in (self.previous.detours if self.previous else [])
        ]
        last = max(reported, key=lambda name: reported[name][0], default=None)
        following = []
        for i, trip in enumerate(self._trips):
            if trip.order in reported:
                continue
            later = [since for name, (_, since) in reported.items() if position.get(name, -1) > i]
            if trip.order and any(trip.end <= time for time in (*later, *anywhere)):
                if order := self._still_mine(trip):
                    errands.append((trip.depart + 0.5, 1, partial(self._add_order, order, trip)))
            elif (last is None or i > position.get(last, math.inf)) and all(
                trip.depart >= f.time for f in places
            ):
                following.append(trip)
        for _, _, add in sorted(errands, key=lambda errand: errand[:2]):
            add()
        return following

    def _reported_orders(self) -> dict[str, tuple[float, float]]:
        """For each order that reports give this driver: where it sorts, and when it was first heard of."""
        said, reported = self.said, dict[str, tuple[float, float]]()
        for name in said.stops:
            trip, time = self._trip_for(name), said.first_seen(name)
            time = trip.depart + 0.5 if time == math.inf and trip else time
            moved_on = any(time < said.first_seen(other) < math.inf for other in said.stops)
            moved_on |= said.heading_for is not None
            if self.claims.get(name) == self.unit and (
                said.has_loaded(name) or (self._stands(name) and not moved_on)
            ):
                reported[name] = time, time
        if (
            (heading := said.heading_for)
            and self.claims.get(heading[1]) == self.unit
            and self._stands(heading[1])
        ):
            if not said.parked and not self._was_called_off(heading[1], heading[0]):
                reported[heading[1]] = math.inf, heading[0]
        return reported

    def _trip_for(self, name: str) -> Trip | None:
        return next((trip for trip in self._trips if trip.order == name), None)

    def _stands(self, name: str) -> bool:
        """The order is not cancelled, and its pickup is where it was when the driver made for it."""
        heard = [time for time, order in self.said.departures if order == name][-1:]
        heard += [int(seen.time) for seen in self.said.stops.get(name, {}).values() if seen.time < math.inf]
        order, trip = self._day.order_by_id.get(name), self._trip_for(name)
        known = self.state.order_at(name, max(heard)) if heard else order
        if order is None or known is None or (trip and trip.pickup.location != order.stops[0].location):
            return False
        return known.stops[0].location == order.stops[0].location

    def _was_called_off(self, name: str, since: int) -> bool:
        return any(version.time > since and version.order is None for version in self.state.versions[name])

    def _still_mine(self, trip: Trip) -> Order | None:
        """The order of an unreported trip, if it stands and no other driver has reported it."""
        order = self._day.order_by_id.get(trip.order or "")
        if (
            order
            and self.claims.get(order.id, self.unit) == self.unit
            and order.stops[0].location == trip.pickup.location
        ):
            return order
        return None

    def _as_driven(self, name: str) -> Order:
        """An amendment changes only the stops that were not yet finished, and a cancellation none."""
        seen, order = self.said.stops.get(name, {}), None
        for time, version in self.state.versions[name]:
            finished = (
                i + 1 for i, stop in seen.items() if stop.completed is not None and stop.completed <= time
            )
            done = max(finished, default=0)
            if version and (order is None or done == 0):
                order = version
            elif version and order and done < len(order.stops):
                with suppress(ValidationError):
                    order = Order(**{**dict(order), "stops": [*order.stops[:done], *version.stops[done:]]})
        assert order
        return order

    def _is_under_load(self, found: Whereabouts) -> bool:
        """Where a driver is in mid-order changes nothing: the load still has to be delivered."""
        for name, stops in self.said.stops.items():
            if self.said.first_seen(name) <= found.time and self.claims.get(name) == self.unit:
                delivery = stops.get(len(self._as_driven(name).stops) - 1, Sighting())
                if delivery.time > found.time and (found.after_breakdown or delivery.time < math.inf):
                    return True
        return False

    def _presume(self, trips: list[Trip]) -> Trip | None:
        """Add the trips that the driver has set off on by now. Returns the first that is still open."""
        for trip, following in zip(trips, [*trips[1:], None], strict=False):
            order = self._still_mine(trip)
            if trip.order and order is None:
                if following and following.depart < self._now:
                    continue
                self._turn_back(trip)
                return following if following and following.order else None
            count, before = len(self._steps), (self._place, self._tow)
            if order:
                self._add_order(order, trip)
            elif self._steps:
                self._go_home(trip)
            if len(self._steps) > count and not self._has_set_off(count, trip):
                del self._steps[count:]
                (self._place, self._tow), self._is_home = before, False
                return trip if order else None
        return None

    def _has_set_off(self, first: int, trip: Trip) -> bool:
        self._time()
        added, parked = self._steps[first:], self.said.parked
        if trip.order and parked:
            return added[-1].visit.end <= parked[0].time < math.inf
        if added[0].departed is not None or added[-1].seen:
            return True
        from_pool = (
            first > 0
            and self._steps[first - 1].visit.order is None
            and self._steps[first - 1].seen is not None
        )
        is_due = (trip.depart if from_pool else added[0].visit.depart) < self._now
        return is_due and (trip.may_be_late or not any(step.visit.lateness for step in added))

    def _turn_back(self, trip: Trip) -> None:
        """The order is off. A driver on the way to it returns, or goes on to the leg's end if that is nearer."""
        order = trip.order or ""
        departures = [time for time, name in self.said.departures if name == order]
        if order in self.claims and self.claims[order] != self.unit and not departures:
            return
        free = self._time()
        time = (
            max([free if self._steps else -math.inf, *departures[-1:]])
            if departures
            else max(free if self._steps else -math.inf, trip.depart)
        )
        for stop in trip.stops:
            if stop.order is None and (
                self._tow is not stop.type.needs or stop.location not in self._day.roads.places
            ):
                continue
            leg = (
                self._day.roads.leg(self._place, stop.location)
                if stop.location in self._day.roads.places
                else None
            )
            driven = self._now - time
            if leg is None or driven <= 0:
                return
            pool_seconds = self._seconds(stop.end or stop.start) - self._seconds(stop.start)
            if stop.order is None and driven > leg.seconds + pool_seconds:
                self._add(
                    Visit.at_pool(self._day.roads.places[stop.location], self._tow, leg)
                ).planned_depart = int(time)
                time += leg.seconds + pool_seconds
                continue
            back = 2 * driven < leg.seconds
            if back:
                leg = Leg(2 * driven / 60, round(2 * leg.miles * driven / leg.seconds, 1))
            self._add(Visit(self._place if back else stop.location, self._tow, leg)).planned_depart = int(
                time
            )
            return

    def _add(self, visit: Visit, seen: Sighting | None = None) -> Step:
        visit.tow = self._tow
        self._steps.append(Step(visit, self._place, seen))
        self._place, self._tow = visit.location, visit.type.leaves if visit.type else self._tow
        return self._steps[-1]

    def _leg_to(self, place: str) -> Leg:
        return self._day.roads.leg(self._place, place) or STANDING

    def _add_pool(self, kind: StopType, place: str, seen: Sighting | None) -> None:
        self._tow = kind.needs
        self._add(Visit.at_pool(self._day.roads.places[place], self._tow, self._leg_to(place)), seen)
        # The pool of a planned trip is left when that trip is, unless the reports say sooner.
        times = (
            s.depart
            for s in (self.previous.stops if self.previous else [])
            if (s.type, s.location) == (kind, place)
        )
        due = [self._seconds(time) for time in times if time and seen and self._seconds(time) <= seen.time]
        self._steps[-1].planned_depart = due[-1] if due else None

    def _change_trailer(self, needed: Tow, destination: str) -> None:
        """A pool stop that nobody reported, but that must have been made."""
        if self._tow is not needed:
            if pool := self._day.roads.pool_between(self._place, destination, taking=needed is Tow.EMPTY):
                self._add(Visit.at_pool(pool, self._tow, self._leg_to(pool.id)))
            self._tow = needed

    def _add_order(self, order: Order, trip: Trip | None) -> None:
        first, seen = len(self._steps), self.said.stops.get(order.id, {})
        self._change_trailer(order.stops[0].type.needs, order.stops[0].location)
        for index in range(len(order.stops)):
            self._add(Visit.for_order(self._day, order, index, self._place), seen.get(index))
            self._tow = order.tow_after(index)
        self._mark_trip(first, order.id, trip)

    def _go_home(self, trip: Trip | None) -> None:
        first, (seen, tow) = len(self._steps), self.said.parked or (None, Tow.NONE)
        if tow is Tow.NONE:
            self._change_trailer(Tow.NONE, self._driver.end)
        self._add(Visit(self._driver.end, self._tow, self._leg_to(self._driver.end)), seen)
        self._mark_trip(first, None, trip)
        self._is_home = True

    def _mark_trip(self, first: int, name: str | None, trip: Trip | None) -> None:
        planned = {(stop.location, stop.stop): stop for stop in trip.stops} if trip else {}
        for step in self._steps[first:]:
            step.trip, stop = name, planned.get((step.visit.location, step.visit.index))
            if stop and stop.depart and stop.arrive:
                step.expected = self._seconds(stop.depart), self._seconds(stop.arrive)
        before = self._steps[first - 1] if first else None
        if before and before.visit.type and before.visit.order is None:
            before.trip = name  # a reported pool stop began this trip
        elif trip:
            self._steps[first].planned_depart = trip.depart

    def _add_whereabouts(self, found: Whereabouts) -> None:
        place = found.location or self._place
        if self._steps or place != self._place or found.tow is Tow.EMPTY:
            leg = STANDING if place == self._place else self._leg_to(place)
            self._add(Visit(place, self._tow, leg), Sighting(found.time, found.time, finished=True))
            self._tow = found.tow or self._tow

    def _add_detour(self, detour: Detour) -> None:
        """A wasted drive stays as the plan that first saw it recorded it, with any pool stop on its way."""
        for stop in self.previous.stops if self.previous else []:
            if stop.order is None and stop.end == detour.depart and self._tow is stop.type.needs:
                self._add_pool(stop.type, stop.location, None)
                self._steps[-1].planned_depart = self._seconds(stop.depart or stop.start)
        if detour.location in self._day.roads.places:
            leg = Leg((detour.arrive - detour.depart).total_seconds() / 60, detour.miles)
            self._add(Visit(detour.location, self._tow, leg)).planned_depart = self._seconds(detour.depart)

    def _stop_short(self, track: Track, down_at: int) -> None:
        """Keep what was finished before the breakdown. A load aboard is stranded; other orders are open again."""
        itinerary = track.itinerary
        if itinerary.home and (itinerary.home.status == "done" or itinerary.home.end <= down_at):
            return
        finished = (
            i + 1
            for i, v in enumerate(itinerary.visits)
            if v.status == "done" or (v.end <= down_at and v.status == "presumed")
        )
        kept = max(finished, default=0)
        undone = itinerary.visits[kept:]
        itinerary.visits, itinerary.home = itinerary.visits[:kept], None
        if undone and undone[0].index:
            track.stranded = undone[0].order
