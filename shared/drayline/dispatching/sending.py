"""What each driver has and has not been told, on a day whose work is sent by hand."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

from drayline.dispatching.concern import Concern
from drayline.events.core.sending import SentStop, SentTrip
from drayline.events.projection.state import DayState
from drayline.events.types.sending import SentRoute, WorkAcknowledged, WorkSent
from drayline.model.base.calendar import HOUR, Moment
from drayline.model.base.fields import Output
from drayline.model.drivers import Unit
from drayline.model.plan import Box, Plan, PlannedStop, Route
from drayline.online.progress.sent_work import SentWork
from drayline.online.progress.trips import Trip, routes_of

SendingStatus = Literal["unsent", "changed", "sent", "acknowledged"]

_DUE = 30 * 60
_TIME_TO_ACKNOWLEDGE = 10 * 60
_OF_THE_ORDER = ("last_free_day", "notes", "references")
# What a driver must be told again if it changes. Times are estimates, and move all day.
_INSTRUCTIONS = {
    "its stops": ("type", "location", "stop"),
    "its appointment": ("windows",),
    "its address": ("lat", "lon", "address"),
    "its equipment": ("equipment", "length"),
    "its notes": ("notes", "references"),
}


class SendingReceipt(Output):
    """When a driver was last sent work, and whether they have said that they saw it."""

    id: str
    at: Moment
    acknowledged: bool
    acknowledged_at: Moment | None


class DriverSending(Output):
    """How one driver's route stands with what the driver was sent."""

    driver: str
    unit: int
    status: SendingStatus
    """`changed`: work was sent, and the plan now differs from it."""
    sent_at: Moment | None
    acknowledged_at: Moment | None
    unsent_orders: list[str]
    """Those on the route that the driver has not been told as they now are."""
    changes: list[str]
    """What sending would tell the driver, in words."""


def stops_ahead(route: Route | None) -> list[PlannedStop]:
    """A stop that the driver has gone past without a report is the dispatcher's to confirm."""
    stops = route.stops if route else []
    heard = max((i for i, stop in enumerate(stops) if stop.status in ("done", "under_way")), default=0)
    return [stop for stop in stops[heard:] if stop.status != "done"]


def described(state: DayState, stop: PlannedStop) -> SentStop:
    place, order = state.day.roads.places.get(stop.location), state.day.order_by_id.get(stop.order or "")
    due = order.stops[stop.stop or 0 :][:1] if order else []
    details = {name: getattr(order, name) for name in _OF_THE_ORDER if order}
    if order and order.equipment:
        details["equipment"] = Box(**dict(order.equipment))
    if place:
        details |= place.model_dump(include={"lat", "lon", "address", "approximate"})
        details["place_name"] = place.name
    windows = [window for own in due if own.location == stop.location for window in own.windows or []]
    return SentStop(**dict(stop) | details, windows=windows)


def receipts(state: DayState) -> dict[Unit, SendingReceipt]:
    sent_at, seen_at = dict[str, dt.datetime](), dict[tuple[Unit, str], dt.datetime]()
    for event, fact in state.facts if state.sending.sent else []:
        if isinstance(fact, WorkSent):
            sent_at[fact.id] = event.time
        elif isinstance(fact, WorkAcknowledged):
            seen_at.setdefault((fact.who, fact.sent), event.time)
    return {
        unit: SendingReceipt(
            id=sent.id,
            at=sent_at[sent.id],
            acknowledged=(unit, sent.id) in seen_at,
            acknowledged_at=seen_at.get((unit, sent.id)),
        )
        for unit, sent in state.sending.sent.items()
    }


class DriverWork:
    """One driver's work: as it is planned, as it was sent, and how the two differ."""

    def __init__(self, state: DayState, unit: Unit, route: Route | None) -> None:
        self.unit, self.route, self._state = unit, route, state
        self._work, self._ahead = SentWork(state, unit, route), set(map(id, stops_ahead(route)))
        self._told = {trip.order: trip for trip in self._work.told}
        self.trips = [trip for trip in (*self._work.begun, *self._work.planned) if self._stops(trip)]
        """Those with stops still to make."""

    def _stops(self, trip: Trip) -> list[PlannedStop]:
        return [stop for stop in trip.stops if id(stop) in self._ahead]

    def _as_planned(self, trip: Trip) -> list[SentStop]:
        return [described(self._state, stop) for stop in self._stops(trip)]

    def _as_told(self, trip: Trip) -> list[SentStop] | None:
        """The stops still to make. A driver who has begun a trip unasked knows of it."""
        if trip.order not in self._told:
            return self._as_planned(trip) if trip.is_begun else None
        behind = [stop for stop in trip.stops if id(stop) not in self._ahead]
        stops = self._told[trip.order].stops
        if indexes := [stop.stop for stop in behind if stop.order]:
            return [stop for stop in stops if stop.order and stop.stop not in indexes]
        made = {stop.type for stop in behind}
        return [stop for stop in stops if stop.order or stop.type not in made]

    def _difference(self, trip: Trip) -> str | None:
        if (told := self._as_told(trip)) is None:
            return f"{trip.order} is added" if trip.order else "the way home has changed"
        planned = self._as_planned(trip)
        for what, fields in _INSTRUCTIONS.items():
            then, now = ([[getattr(s, name) for name in fields] for s in stops] for stops in (told, planned))
            if then != now:
                return f"{trip.order} has a change to {what}" if trip.order else "the way home has changed"
        return None

    @cached_property
    def unsent(self) -> list[tuple[Trip, str]]:
        """Each trip that the driver does not know as it now is, and why."""
        found = {id(trip): says for trip in self.trips if (says := self._difference(trip))}
        kept = [trip for trip in self._work.planned if trip.order and trip.order in self._told]
        as_sent = sorted(kept, key=lambda trip: list(self._told).index(trip.order))
        if moved := next((trip for trip, told in zip(kept, as_sent, strict=True) if trip is not told), None):
            found.setdefault(id(moved), f"{moved.order} comes sooner in the route")
        if self._work.starts_sooner:
            calendar, first = self._state.day.calendar, self._work.planned[0]
            start = calendar.clock_face(calendar.moment(first.depart))
            found.setdefault(id(first), f"the start is sooner, at {start}")
        return [(trip, found[id(trip)]) for trip in self.trips if id(trip) in found]

    @cached_property
    def taken_away(self) -> list[str]:
        """What the driver still expects to do, and the plan no longer asks."""
        if self.route and self.route.status == "done":
            return []
        own = {trip.order for trip in self.trips}
        lost = [trip.order for trip in self._work.expected if trip.stops and trip.order not in own]
        if lost == [None] and not self.unsent:
            return ["the way home has changed"]
        return [f"{order} is taken away" for order in lost if order]

    @property
    def changes(self) -> list[str]:
        return [*self.taken_away, *(says for _, says in self.unsent)]

    def to_send(self) -> SentRoute:
        trips = [SentTrip(order=trip.order, stops=self._as_planned(trip)) for trip in self.trips]
        return SentRoute(driver=self.unit.driver, unit=self.unit.number, trips=trips)

    def as_known(self) -> list[SentStop]:
        """The stops that the driver is to make, as far as they know. Those that still hold have new times."""
        stops, unsent = list[SentStop](), {id(trip) for trip, _ in self.unsent}
        agreed = {trip.order: trip for trip in self._work.agreed if id(trip) not in unsent}
        for trip in (trip for trip in self.trips if trip in self._work.begun):
            now = {(stop.location, stop.stop): stop.status for stop in trip.stops}
            stops += [
                stop.model_copy(update={"status": now.get((stop.location, stop.stop), "planned")})
                for stop in (self._as_told(trip) or [] if id(trip) in unsent else self._as_planned(trip))
            ]
        for told in [] if self.route and self.route.status == "done" else self._work.expected:
            stops += self._as_planned(agreed[told.order]) if told.order in agreed else told.stops
        return stops


def work_by_driver(state: DayState, plan: Plan | None) -> dict[Unit, DriverWork]:
    """Empty if the day sends automatically. A lane's driver follows its advice, and is sent nothing."""
    if state.sending.is_automatic:
        return {}
    routes, on_lanes = routes_of(plan), {Unit(i.driver, i.unit) for i in (plan.lanes if plan else [])}
    units = sorted({*routes, *state.sending.sent} - on_lanes)
    return {u: DriverWork(state, u, routes.get(u)) for u in units if not state.check_driver(*u)}


def driver_sendings(state: DayState, plan: Plan | None) -> list[DriverSending]:
    found, sent = [], receipts(state)
    for unit, work in work_by_driver(state, plan).items():
        receipt = sent.get(unit)
        found.append(
            DriverSending(
                driver=unit.driver,
                unit=unit.number,
                status=_status(work, receipt),
                sent_at=receipt.at if receipt else None,
                acknowledged_at=receipt.acknowledged_at if receipt else None,
                unsent_orders=[trip.order for trip, _ in work.unsent if trip.order],
                changes=work.changes,
            )
        )
    return found


def _status(work: DriverWork, receipt: SendingReceipt | None) -> SendingStatus:
    if work.changes:
        return "changed" if receipt else "unsent"
    return "acknowledged" if receipt and receipt.acknowledged else "sent"


def _must_know_now(state: DayState, work: DriverWork) -> bool:
    """A driver who has missed a change may set off on the old work at any time."""
    sent = state.sending.sent[work.unit]
    if not work.trips:
        return not sent.trips and not (work.route and work.route.status == "done")
    return sent.is_change or work.trips[0].depart <= state.clock + HOUR


def sending_concerns(state: DayState, plan: Plan) -> Iterator[Concern]:
    calendar, sent = state.day.calendar, receipts(state)
    for unit, work in work_by_driver(state, plan).items():
        about = {"driver": unit.driver, "unit": unit.number}
        due = [(trip, says) for trip, says in work.unsent if trip.depart <= state.clock + _DUE]
        if unit in sent and (stale := [*work.taken_away, *(says for _, says in due)]):
            yield Concern(kind="unsent", says=f"has not been told that {', and '.join(stale)}", **about)
        elif due:
            leaves = calendar.clock_face(calendar.moment(due[0][0].depart))
            says = f"is due to leave at {leaves}, and has not been sent the work"
            yield Concern(kind="unsent", says=says, order=due[0][0].order, **about)
        elif unit in sent and not sent[unit].acknowledged:
            has_had_time = calendar.seconds(sent[unit].at) + _TIME_TO_ACKNOWLEDGE <= state.clock
            if has_had_time and _must_know_now(state, work):
                says = f"has not acknowledged the work sent at {calendar.clock_face(sent[unit].at)}"
                yield Concern(kind="unacknowledged", says=says, **about)
