"""The events of an ordinary day: its opening, its lanes, its orders and its drivers' reports."""

import datetime as dt
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, WrapValidator, model_validator

from drayline.events.core.lane_terms import LaneTerms
from drayline.events.core.sending import SendingMode
from drayline.events.core.state import CoreState
from drayline.events.types import topics
from drayline.events.types.base import Payload, hour_of
from drayline.model.base.calendar import Calendar, Moment
from drayline.model.base.fields import Amount, Latitude, Longitude, Minutes, Name, Numeric, Record, Text, word
from drayline.model.base.limits import MAX_DRIVERS_PER_ENTRY, MAX_LOCATIONS, MAX_ORDERS, MAX_STOPS
from drayline.model.base.problems import Fault, InputError
from drayline.model.day import Day
from drayline.model.drivers import Unit
from drayline.model.equipment import ChassisLength, EmptyKind
from drayline.model.orders import Order, StopType
from drayline.model.travel import Location

Trailer = Annotated[Literal["none", "empty", "chassis"], BeforeValidator(word)]
UnitNumber = Annotated[int, Field(ge=1, le=MAX_DRIVERS_PER_ENTRY), Numeric]
StopIndex = Annotated[int, Field(ge=0, lt=MAX_STOPS), Numeric]


def _unless_foreign(given: Any, read: Callable[[Any], Any]) -> Any:
    """Stored logs may hold a device's own reading under the same name."""
    try:
        return read(given)
    except ValidationError:
        return None


class FileEdition(Record):
    """Which upload of a day file an opening came from."""

    number: int = Field(ge=1)
    digest: Name
    orders: dict[Name, Name] = Field(max_length=MAX_ORDERS)
    """A digest of each order in the file."""


class DayOpened(Payload, name="drayline.day.opened"):
    """Opens a day, or replaces its places, roads and fleet. Its orders and its work so far stand."""

    topic = topics.DISPATCH
    advances_clock = False
    day: Day
    """A day file. Orders listed here count as released with it."""
    edition: FileEdition | None = None
    sending: SendingMode | None = None
    """With `manual`, a plan is a draft until a dispatcher sends it. Only a day's first opening decides."""

    def slot(self, time: dt.datetime) -> tuple[object, ...] | None:
        return ()

    def released(self) -> list[Order]:
        return self.day.orders

    def settles(self) -> set[object]:
        return {DayOpened, *super().settles()}


class ClockTicked(Payload, name="drayline.clock.ticked"):
    """The day's time has reached the event's `time`."""

    topic = topics.DISPATCH
    is_news = False

    def slot(self, time: dt.datetime) -> tuple[object, ...] | None:
        return ()


class OfDriver(Payload):
    """An event about one driver."""

    driver: Name
    unit: UnitNumber = 1

    @property
    def who(self) -> Unit:
        return Unit(self.driver, self.unit)

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_driver(*self.who)


class LaneDeclared(LaneTerms, OfDriver, name="drayline.lane.declared"):
    """Has a driver shuttle between a ramp and one or two customers, on the policy service's advice."""

    topic = topics.DISPATCH

    def misfit(self, state: CoreState) -> Fault | None:
        return super().misfit(state) or state.check_places(self.ramp, *self.customers)

    def apply(self, state: CoreState, time: int) -> None:
        state.lanes[self.who] = self


class LaneClosed(OfDriver, name="drayline.lane.closed"):
    """Gives a lane's driver and orders back to the planner."""

    topic = topics.DISPATCH

    def apply(self, state: CoreState, time: int) -> None:
        state.lanes[self.who] = None


class Road(Record):
    """One cell of the travel matrices."""

    origin: Name
    destination: Name
    minutes: Amount
    miles: Amount


class Locating(Payload):
    """An event that may bring new places."""

    locations: list[Location] = Field(default=[], max_length=MAX_LOCATIONS)
    roads: list[Road] = Field(default=[], max_length=20 * MAX_LOCATIONS)
    """To and from the new locations, on a day whose travel is matrices."""


class OrderReleased(Locating, name="drayline.order.released"):
    """A new order, or a new version of one."""

    topic = topics.ORDER_RELEASE
    is_action = True
    order: Order
    edited: Annotated[list[Name] | None, WrapValidator(_unless_foreign)] = None
    """The fields that an edit changed, for its description."""

    def released(self) -> list[Order]:
        return [self.order]

    def refusal(self, state: CoreState) -> Fault | None:
        places = {*state.day.roads.places, *(place.id for place in self.locations if place.lat is not None)}
        for index, stop in enumerate(self.order.stops):
            if stop.location not in places:
                cause = f"{stop.location} is not in the day; add it to locations, with lat and lon"
                return Fault(f"data.order.stops[{index}].location", cause)
        return None

    def describe(self, calendar: Calendar) -> str:
        if self.edited:
            return f"Edit {self.order.id}: {', '.join(name.replace('_', ' ') for name in self.edited)}"
        return f"Enter order {self.order.id}: {' to '.join(stop.location for stop in self.order.stops)}"


class OrderCancelled(Payload, name="drayline.order.cancelled"):
    """The order is no longer wanted."""

    topic = topics.ORDER_RELEASE
    is_action = True
    order: Name

    def settles(self) -> set[object]:
        return {self.order}

    def refusal(self, state: CoreState) -> Fault | None:
        return None if self.order in state.invalid else state.check_order(self.order)

    def describe(self, calendar: Calendar) -> str:
        return f"Cancel {self.order}"


class DriverReport(OfDriver):
    """What a driver has done. Reports bear on one another, so `projection.loads` reads them together."""

    topic = topics.DRIVER_STATUS
    from_device = True


class ServiceReport(DriverReport):
    """Says whether the driver is in service."""

    def settles(self) -> set[object]:
        return {self.who}


class NamesEquipment(Payload):
    """A report that may say which chassis or empty it means. Otherwise that is worked out from the plan."""

    length: Annotated[ChassisLength | None, WrapValidator(_unless_foreign)] = None
    """Of the bare chassis, in feet."""
    equipment: Annotated[EmptyKind | None, WrapValidator(_unless_foreign)] = None
    """The empty's size and owner."""


class DriverAvailable(NamesEquipment, ServiceReport, name="drayline.driver.available"):
    """Ready for work: at the start of a shift, after a breakdown, or somewhere the plan did not expect."""

    is_action = True
    location: Name | None = None
    tow: Trailer | None = None
    at: Moment | None = None
    """When, if later than the event's `time`."""

    def misfit(self, state: CoreState) -> Fault | None:
        return super().misfit(state) or state.check_places(self.location)

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} is back in service"


class DriverDeparted(DriverReport, name="drayline.driver.departed"):
    """Has set off. With no `order`, for whatever the plan has next."""

    needs_time = True
    order: Name | None = None
    location: Name | None = None
    """Where to, for a driver who follows advice to deadhead."""

    def misfit(self, state: CoreState) -> Fault | None:
        where = state.check_order(self.order) if self.order else state.check_places(self.location)
        return super().misfit(state) or where

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} set off for {self.order or self.location or 'the next stop'}"


class DriverPosition(DriverReport, name="drayline.driver.position"):
    """Where the truck is, in degrees."""

    is_news = advances_clock = False
    lat: Latitude
    lon: Longitude

    def slot(self, time: dt.datetime) -> tuple[object, ...] | None:
        return self.driver, self.unit, hour_of(time)


class DriverDelayed(DriverReport, name="drayline.driver.delayed"):
    """The present drive, stop or wait lasts `minutes` longer, or lasts `until` a time."""

    needs_time = True
    minutes: Minutes | None = None
    until: Moment | None = None
    reason: Annotated[Text | None, WrapValidator(_unless_foreign)] = None

    @model_validator(mode="after")
    def _says_how_long(self) -> Self:
        if self.minutes is None and self.until is None:
            raise InputError.at("minutes", "is required, unless until is given")
        return self

    def settles(self) -> set[object]:
        return {self.who}

    def describe(self, calendar: Calendar) -> str:
        how_long = (
            f"until {calendar.clock_face(self.until)}" if self.until else f"by {self.minutes:g} minutes"
        )
        return f"{self.who} is delayed {how_long}{f': {self.reason}' if self.reason else ''}"


class DriverUnavailable(ServiceReport, name="drayline.driver.unavailable"):
    """Can do no more, until a later `driver.available`."""

    is_action = True
    reason: str = Field(default="", max_length=500)

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} is out of service"


class DriverParked(NamesEquipment, ServiceReport, name="drayline.driver.parked"):
    """Has ended the shift."""

    tow: Trailer = "none"

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} has parked"


class StopReport(NamesEquipment, DriverReport):
    """Names an order's stop by `order` and `stop`, or a pool or chassis stop by `type` and `location`."""

    topic = topics.STOP_COMPLETION
    order: Name | None = None
    stop: StopIndex | None = None
    type: StopType | None = None
    location: Name | None = None

    @model_validator(mode="after")
    def _names_a_stop(self) -> Self:
        if self.order is not None:
            if self.stop is None:
                raise InputError.at("stop", "is required with order: the stop's index in the order, from 0")
        elif self.type is None or self.location is None:
            raise InputError.at("order", "is required, unless type and location name a pool stop")
        elif self.type not in ("PE", "DE", "PC", "DC"):
            cause = "should be PE or DE at a pool stop, or PC or DC for a chassis"
            raise InputError.at("type", f"{cause}; other stops need order and stop")
        return self

    @property
    def where(self) -> str:
        number, what = (self.stop or 0) + 1, "chassis stop" if self.type in ("PC", "DC") else "pool"
        return f"stop {number} of {self.order}" if self.order else f"the {what} at {self.location}"

    def settles(self) -> set[object]:
        return {(self.type_name, self.order, self.stop)} if self.order else set()

    def misfit(self, state: CoreState) -> Fault | None:
        if self.order:
            return super().misfit(state) or state.check_order(self.order, self.stop or 0)
        return super().misfit(state) or state.check_places(self.location)


class StopArrived(StopReport, name="drayline.stop.arrived"):
    """The driver has reached a stop of an order, or a pool."""

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} has arrived at {self.where}"


class StopCompleted(StopReport, name="drayline.stop.completed"):
    """The driver is done with a stop of an order, or with a pool."""

    is_action = may_be_backdated = True

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} is done with {self.where}"


class LoadDropped(DriverReport, Locating, name="drayline.load.dropped"):
    """The order's trailer is off this truck and stands at `location`, for any driver to take on."""

    topic = topics.STOP_COMPLETION
    from_device = False
    is_action = may_be_backdated = True
    order: Name
    location: Name

    def misfit(self, state: CoreState) -> Fault | None:
        if state.stop_counts.get(self.order) == 1:
            return Fault("data.order", f"{self.order} has only one stop, so nothing of it is left to relay")
        return super().misfit(state) or state.check_order(self.order) or state.check_places(self.location)

    def refusal(self, state: CoreState) -> Fault | None:
        """Whether a new place fits is known only once it has joined the day."""
        return None if self.locations else self.misfit(state)

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} left the load of {self.order} at {self.location}"


def as_data(record: Record) -> dict[str, Any]:
    return record.model_dump(mode="json", exclude_none=True)
