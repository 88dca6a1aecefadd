"""A live day at one moment: what is committed, and what is still to be planned."""

from dataclasses import replace

from drayline.events.state import DayState
from drayline.model.calendar import HOUR
from drayline.model.drivers import Unit
from drayline.model.plan import Plan, Unassigned
from drayline.online.testimony import Testimony, claims, gather
from drayline.online.track import Track, Tracker
from drayline.online.trips import routes_of
from drayline.routing.shifts import Shift

# A driver who has not started is counting on the next move only when it is this near.
NOTICE = HOUR


class Situation:
    def __init__(self, state: DayState, previous: Plan | None) -> None:
        self.state, self.day, self.clock, self.previous = state, state.day, state.clock, previous
        self.routes, testimonies = routes_of(previous), gather(state)
        self.claims = claims(testimonies)
        self.tracks: dict[Unit, Track] = {}
        for unit in sorted({*testimonies, *self.routes}):
            driver = self.day.driver_by_id.get(unit.driver)
            if driver and unit.number <= driver.count:
                said = testimonies.get(unit) or Testimony()
                self.tracks[unit] = Tracker(state, unit, said, self.claims, self.routes.get(unit)).track()
        committed = {name for track in self.tracks.values() for name in track.orders}
        self.open_orders = [order for order in self.day.orders if order.id not in committed]

    @property
    def has_new_orders(self) -> bool:
        before = self.previous
        seen = {name for route in before.routes for name in route.orders} if before else set()
        seen.update(entry.order for entry in (before.unassigned if before else []))
        return any(order.id not in seen for order in self.open_orders)

    def shifts(self, threshold: float = 0.0, spare: int = 0) -> list[Shift]:
        """Drivers who are out count from when they come free; those who are home or down do not count."""
        shifts = []
        for driver in self.day.drivers:
            fresh = Shift.fresh(driver, (), self.day.calendar)
            fresh = replace(fresh, earliest_start=max(fresh.earliest_start, self.clock))
            tracked = {unit: track for unit, track in self.tracks.items() if unit.driver == driver.id}
            numbers = range(1, min(driver.count, len(tracked) + len(self.open_orders) + spare) + 1)
            units = (Unit(driver.id, number) for number in numbers)
            shifts.append(replace(fresh, units=tuple(unit for unit in units if unit not in tracked)))
            for unit, track in tracked.items():
                if not track.is_down and track.itinerary.home is None:
                    shifts.append(self._remainder(replace(fresh, units=(unit,)), track, threshold))
        return shifts

    def _remainder(self, fresh: Shift, track: Track, threshold: float) -> Shift:
        trip, is_out = track.next_trip, bool(track.itinerary.visits)
        if trip and threshold and (is_out or trip.depart <= self.clock + NOTICE):
            fresh = replace(fresh, next_order=trip.order, switch_cost=threshold)
        if is_out:
            start = track.itinerary.start
            out = replace(fresh, earliest_start=start, latest_start=start, under_way=True)
            return replace(out, place=track.place, tow=track.tow, lead=max(self.clock, track.free_at) - start)
        # A driver who has said when they will be in may start then, however late that is.
        late_start = track.free_at if track.said_ready >= self.clock else fresh.latest_start
        earliest = max(fresh.earliest_start, track.free_at)
        return replace(fresh, earliest_start=earliest, latest_start=max(fresh.latest_start, late_start))

    def unplannable(self) -> list[Unassigned]:
        found = [
            Unassigned(order=name, cause="invalid", reason=why) for name, why in self.state.invalid.items()
        ]
        for unit, track in self.tracks.items():
            if track.stranded in self.day.order_by_id:
                reason = f"needs rescue: its load is on {unit}, who became unavailable after {track.itinerary.visits[-1].location}"
                found.append(Unassigned(order=track.stranded, cause="rescue", reason=reason))
        return found
