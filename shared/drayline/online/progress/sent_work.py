"""A driver's route, beside what the driver has been told. Only work that they know of is presumed."""

from collections.abc import Iterable
from itertools import takewhile

from drayline.events.core.sending import SentTrip
from drayline.events.projection.state import DayState
from drayline.model.base.calendar import FOREVER
from drayline.model.drivers import Unit
from drayline.model.plan import PlannedStop, Route
from drayline.online.progress.trips import Trip, trips_of

_SOONER = 15 * 60  # a driver who was told a start time is not expected much before it


def _path(stops: Iterable[PlannedStop]) -> list[tuple[str, str]]:
    return [(stop.type, stop.location) for stop in stops]


class SentWork:
    """Compares one driver's planned trips with those that were last sent."""

    def __init__(self, state: DayState, unit: Unit, route: Route | None) -> None:
        self._sending, self._unit, self._calendar = state.sending, unit, state.day.calendar
        trips = trips_of(route, self._calendar)
        count = max((i + 1 for i, trip in enumerate(trips) if trip.is_begun), default=0)
        self.begun, self.planned = trips[:count], trips[count:]
        self.told = self._sending.sent[unit].trips if unit in self._sending.sent else []
        begun = {trip.order for trip in self.begun} - {trip.order for trip in self.planned}
        behind = max((i + 1 for i, trip in enumerate(self.told) if trip.order in begun), default=0)
        self.expected = self.told[behind:]
        """What the driver believes is still to be begun."""
        self.agreed = self._agreed()
        """The planned trips, up to the first that is not what the driver expects next."""

    @property
    def starts_sooner(self) -> bool:
        if self.begun or not (self.planned and self.expected and self.expected[0].stops):
            return False
        first = self.expected[0].stops[0]
        return self.planned[0].depart < self._calendar.seconds(first.depart or first.start) - _SOONER

    @property
    def _is_redirected(self) -> bool:
        """Whether the order in hand now ends elsewhere than the driver was told."""
        ends = {trip.order: trip.stops[-1].location for trip in self.told if trip.order and trip.stops}
        last = self.begun[-1].stops[-1] if self.begun else None
        return bool(
            last and last.status != "done" and ends.get(last.order or "", last.location) != last.location
        )

    def _agreed(self) -> list[Trip]:
        def is_expected(pair: tuple[Trip, SentTrip]) -> bool:
            trip, told = pair
            return (trip.order, _path(trip.stops)) == (told.order, _path(told.stops))

        if self.starts_sooner or self._is_redirected:
            return []
        # A driver with nothing more to do goes home without being told.
        pairs = zip(self.planned, [*self.expected, SentTrip(stops=[])], strict=False)
        return [trip for trip, _ in takewhile(is_expected, pairs)]

    def is_known(self, trip: Trip) -> bool:
        """Whether the driver knew of the trip by the time that it was to begin."""
        if self._sending.was_automatic(trip.depart):
            return True
        told_at = self._sending.told_at.get((self._unit, trip.order), FOREVER if trip.order else -FOREVER)
        return told_at < FOREVER if trip in self.begun else trip in self.agreed and told_at <= trip.depart


def known_route(state: DayState, route: Route) -> Route:
    """Without the stops that the driver has not been told to make next."""
    if state.sending.is_automatic:
        return route
    work = SentWork(state, route.who, route)
    unknown = {id(stop) for trip in work.planned[len(work.agreed) :] for stop in trip.stops}
    return route.model_copy(update={"stops": [stop for stop in route.stops if id(stop) not in unknown]})


def holders(state: DayState) -> dict[str, Unit]:
    """The driver to whom each order was last sent, unless a dispatcher has since decided otherwise."""
    sent = state.sending.sent.items()
    last = {trip.order: unit for unit, work in sent for trip in work.trips if trip.order}
    return {order: unit for order, unit in last.items() if not state.overrides.bars(unit, order)}
