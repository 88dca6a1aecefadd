"""A live day at one moment: what is committed, and what is still to be planned."""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from drayline.events.projection.state import DayState
from drayline.model.base.calendar import HOUR
from drayline.model.drivers import Unit
from drayline.model.itinerary import Itinerary
from drayline.model.orders import Order, Tow
from drayline.model.plan import Doubt, Plan, Unassigned
from drayline.model.reserves import HoursLeft
from drayline.model.towing import tow_after
from drayline.online.progress.driver_reports import DriverReports, claims, reports_by_driver
from drayline.online.progress.duty import Duty, past_duties
from drayline.online.progress.precedence import Ends, Precedences, ends_in
from drayline.online.progress.refusals import refused_return
from drayline.online.progress.sent_work import holders
from drayline.online.progress.shuttle_lanes import lanes_of
from drayline.online.progress.stock import empties_taken, pool_stocks
from drayline.online.progress.track import Tracker
from drayline.online.progress.trips import routes_of
from drayline.routing.core.shifts import Shift
from drayline.routing.instance.problem import RoutingProblem

# A driver who has not started is counting on the next move only when it is this near.
NOTICE = HOUR
_MOST_ROUNDS = 12  # two drivers who each wait for the other would never settle


class Situation:
    """What a re-plan starts from: each driver's committed work, and the orders still open."""

    def __init__(
        self,
        state: DayState,
        previous: Plan | None,
        *,
        recognise_lanes: bool = True,
        ends: Ends | None = None,
    ) -> None:
        """`ends` is when the open orders are expected to end, by default as in the `previous` plan."""
        self.state, self.day, self.clock, self.previous = state, state.day, state.clock, previous
        self.routes, by_driver = routes_of(previous), reports_by_driver(state)
        for unit, said in by_driver.items():
            for detour in self.routes[unit].detours if unit in self.routes else []:
                said.diverted_at = (
                    self.day.calendar.seconds(detour.depart) if detour.reason else said.diverted_at
                )
        self._recognises_lanes, self.said = recognise_lanes, by_driver
        self.claims, self.overrides = claims(state, by_driver), state.overrides
        self.lanes = lanes_of(state, recognise=recognise_lanes)
        # A lane's route in the plan is a forecast that its driver was never told to follow.
        forecasts = {
            Unit(i.driver, i.unit) for i in (previous.lanes if previous else []) if i.action != "park"
        }
        trackers: dict[Unit, Callable[[Precedences | None], Tracker]] = {}
        self._excluded: set[Unit] = set()
        self._duties, worked = dict[Unit, Duty](), past_duties(state)
        singled_out = {
            *worked,
            *self.overrides.units,
            *state.sending.sent,
            *(lane.unit for lane in self.lanes),
        }
        for unit in sorted({*by_driver, *self.routes, *singled_out}):
            driver = self.day.driver_by_id.get(unit.driver)
            if driver and unit.number <= driver.count:
                said = by_driver.get(unit) or DriverReports()
                route = None if unit in forecasts else self.routes.get(unit)
                duty = self._duties[unit] = Duty(state, unit, worked.get(unit))
                trackers[unit] = partial(Tracker, state, unit, said, self.claims, route, duty)
        self.tracks = {unit: tracker(None).track() for unit, tracker in trackers.items()}
        self.precedences = Precedences(state, {})
        if any(order.after for order in self.day.orders):
            self._make_children_wait(trackers, ends_in(previous, self.day.calendar) if ends is None else ends)
        self.carriers = {name: unit for unit, track in self.tracks.items() for name in track.orders}
        """Of the orders that are committed."""
        hauls = (state.haul_ahead(order.id) for order in self.day.orders if order.id not in self.carriers)
        self.open_orders = [self._as_open(haul.order) for haul in hauls if haul]
        stocks = pool_stocks(state, (track.itinerary for track in self.tracks.values()))
        self.stock = {pool.location: max(0, pool.spare) for pool in stocks}
        self.holders = holders(state)
        """Who has been sent each order. It stays with them for as long as they can carry it."""
        self.pool_choices = {k: pool for k, pool in self.overrides.pools.items() if not self.bars_pool(*k)}

    def _make_children_wait(
        self, trackers: Mapping[Unit, Callable[[Precedences], Tracker]], expected: Ends
    ) -> None:
        """A child that waits may hold up another's parent, so this goes on until no wait changes."""
        children = {
            unit: [o for name in sorted(track.orders) if (o := self.day.order_by_id.get(name)) and o.after]
            for unit, track in self.tracks.items()
        }
        waits: dict[Unit, object] = {unit: [] for unit in children}
        for _ in range(_MOST_ROUNDS):
            timed = Precedences(self.state, expected)
            for track in self.tracks.values():
                visits = (visit for visit in track.itinerary.visits if visit not in track.handed_over)
                timed = timed.with_timed(visits, track.stranded)
            before, self.precedences = waits, timed
            waits = {u: [(timed.ready_at(o), timed.is_orphan(o)) for o in own] for u, own in children.items()}
            if waits == before:
                return
            self.tracks |= {u: trackers[u](timed).track() for u in waits if waits[u] != before[u]}

    def _as_open(self, order: Order) -> Order:
        """An order that a dispatcher has given to a driver is not deferred."""
        pin = self.overrides.pins.get(order.id)
        if order.defer_cost is not None and pin and (pin.unit or pin.driver != order.driver):
            order = order.model_copy(update={"defer_cost": None})
        return self.precedences.released(order)

    def bars_pool(self, name: str, when: Literal["before", "after"]) -> str | None:
        """Why the pool that a dispatcher chose cannot have the order's empty."""
        order = self.day.order_by_id.get(name)
        if when == "before" or order is None or (empty := tow_after(self.day, order)).kind is not Tow.EMPTY:
            return None
        refusal = refused_return(self.state, self.overrides.pools[name, when], empty)
        return refusal.says if refusal else None

    def expecting(self, ends: Ends) -> "Situation":
        return Situation(self.state, self.previous, recognise_lanes=self._recognises_lanes, ends=ends)

    def without(
        self, units: set[Unit], orders: set[str | None], ahead: Collection[Itinerary] = ()
    ) -> "Situation":
        """Also without the empties that the routes `ahead` take, and after the orders that they carry."""
        rest, taken = copy.copy(self), empties_taken(ahead)
        rest.precedences = self.precedences.with_timed(visit for route in ahead for visit in route.visits)
        rest.stock = {pool: left - taken[pool] for pool, left in self.stock.items()}
        rest._excluded = self._excluded | units
        rest.open_orders = [rest.precedences.released(o) for o in self.open_orders if o.id not in orders]
        return rest

    def problem(
        self, orders: Sequence[Order], shifts: Iterable[Shift], gates: Mapping[str, int] | None = None
    ) -> RoutingProblem:
        return RoutingProblem(
            self.day, orders, shifts, gates=gates, pool_choices=self.pool_choices, stock=self.stock
        )

    @property
    def has_new_orders(self) -> bool:
        before = self.previous
        seen = {name for route in before.routes for name in route.orders} if before else set()
        seen.update(entry.order for entry in (before.unassigned if before else []))
        return any(order.id not in seen for order in self.open_orders)

    def shifts(self, threshold: float = 0.0, spare: int = 0) -> list[Shift]:
        """Drivers who are out count from when they come free; those who are home or down do not count."""
        shifts, open_orders = [], {order.id for order in self.open_orders}
        for driver in self.day.drivers:
            fresh = Shift.fresh(driver, (), self.day.calendar)
            fresh = replace(fresh, earliest_start=max(fresh.earliest_start, self.clock))
            tracked = {unit: track for unit, track in self.tracks.items() if unit.driver == driver.id}
            numbers = range(1, min(driver.count, len(tracked) + len(self.open_orders) + spare) + 1)
            units = (Unit(driver.id, number) for number in numbers)
            others = tuple(unit for unit in units if unit not in tracked and self.state.is_rostered(unit))
            if others:
                shifts.append(
                    replace(fresh, units=others, barred=self.overrides.barred(others[0], open_orders))
                )
            for unit, track in tracked.items():
                if not track.is_down and track.itinerary.home is None and unit not in self._excluded:
                    awaited = self.precedences.awaited_by(track.orders) & open_orders
                    own = replace(
                        self.remainder(unit), barred=self.overrides.barred(unit, open_orders) | awaited
                    )
                    trip = track.next_trip
                    if trip and threshold and (own.under_way or trip.depart <= self.clock + NOTICE):
                        own = replace(own, next_order=trip.order, switch_cost=threshold)
                    shifts.append(own)
        return shifts

    def remainder(self, unit: Unit) -> Shift:
        """What is left of a tracked driver's shift, and of their hours."""
        track, duty = self.tracks[unit], self._duties[unit]
        if visits := track.itinerary.visits:
            out = duty.after(visits, max(self.clock, track.free_at))
            if ((last := visits[-1].order or ""), "after") in self.pool_choices:
                out = replace(out, last_order=last)
            return replace(out, under_way=True, place=track.place, tow=track.tow)
        fresh = duty.at_start()
        # A driver who has said when they will be in may start then, however late that is.
        late_start = track.free_at if track.said_ready >= self.clock else fresh.latest_start
        not_before = duty.rested_at if unit in self.overrides.ready else max(fresh.earliest_start, self.clock)
        earliest = max(not_before, track.free_at)
        return replace(fresh, earliest_start=earliest, latest_start=max(fresh.latest_start, late_start))

    def hours_left(self, itineraries: Iterable[Itinerary]) -> list[HoursLeft]:
        """For each driver with a limit. Of a `count` of like drivers, those with work or known hours."""
        routes = {itinerary.unit: itinerary for itinerary in itineraries}
        named = {Unit(driver.id, 1) for driver in self.day.drivers if driver.count == 1}
        duties = {unit: Duty(self.state, unit, None) for unit in {*named, *routes} - self._duties.keys()}
        return [
            duty.left(routes.get(unit))
            for unit, duty in sorted((duties | self._duties).items())
            if duty.is_limited and (unit in routes or unit in named or duty.source != "day")
        ]

    def unplannable(self) -> list[Unassigned]:
        found = [
            Unassigned(order=name, cause="invalid", reason=why) for name, why in self.state.invalid.items()
        ]
        for name, load in self.state.loads.items():
            track, why = self.tracks.get(load.carrier) if load.carrier else None, load.lost
            if track and name in track.stranded:
                last = f" after {track.itinerary.visits[-1].location}" if track.itinerary.visits else ""
                why = f"its load is on {load.carrier}, who became unavailable{last}"
            if why and name not in self.state.invalid:
                found.append(Unassigned(order=name, cause="rescue", reason=f"needs rescue: {why}"))
        return found

    def doubts(self) -> list[Doubt]:
        """The last plan's doubts that remain, and each pickup that it presumed and this one does not."""
        if self.previous is None or self.previous.clock is None:
            return []
        found, seconds = list(self.previous.doubts), self.day.calendar.seconds
        for unit, route in self.routes.items():
            for stop in (stop for stop in route.stops if stop.order and stop.stop == 0):
                is_past = stop.status == "presumed" and seconds(stop.end or stop.start) <= self.clock
                if is_past and stop.order and self.carriers.get(stop.order) != unit:
                    found.append(Doubt(order=stop.order, driver=unit.driver, unit=unit.number))
        since = seconds(self.previous.clock)
        settled = {
            *self.state.loads,
            *(name for name, time in self.overrides.reopened.items() if time >= since),
        }
        return [doubt for doubt in dict.fromkeys(found) if doubt.order not in settled]
