"""One region's work for one day."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from drayline.model.base.calendar import Calendar, find_zone, local_times
from drayline.model.base.fields import FirstVersion, Name, Record, Region, ServiceDate, Text, omitted, word
from drayline.model.base.limits import (
    MAX_DRIVER_ENTRIES,
    MAX_LOCATIONS,
    MAX_MAPPING_ENTRIES,
    MAX_ORDERS,
    MAX_OWNERS,
)
from drayline.model.base.problems import Fault, InputError, validating
from drayline.model.drivers import Driver
from drayline.model.equipment import Owner, StreetTurnRuling
from drayline.model.orders import Order
from drayline.model.traffic import Traffic, traffic_of
from drayline.model.travel import Location, MatrixTravel, Roads, Travel

Objective = Annotated[Literal["cost", "empty_miles"], BeforeValidator(word)]
ImportMapping = Annotated[
    dict[Name, Annotated[dict[Text, Text], Field(max_length=MAX_MAPPING_ENTRIES)]], Field(max_length=32)
]


class _Dated(Record):
    date: ServiceDate
    """The service date. The day may run on past its midnight."""
    timezone: Annotated[Name, AfterValidator(lambda name: find_zone(name).key)]
    """An IANA zone. Times with no offset are local to it."""

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.date, find_zone(self.timezone))


class Day(_Dated):
    """The day file."""

    version: FirstVersion = 1
    region: Region
    objective: Objective = "cost"
    travel: Travel
    locations: list[Location] = Field(max_length=MAX_LOCATIONS)
    drivers: list[Driver] = Field(max_length=MAX_DRIVER_ENTRIES)
    orders: list[Order] = Field(default=[], max_length=MAX_ORDERS)
    owners: Annotated[list[Owner], Field(max_length=MAX_OWNERS)] = omitted([])
    street_turns: Annotated[list[StreetTurnRuling], Field(max_length=4 * MAX_ORDERS)] = omitted([])
    """Lines' answers about single street turns. Of two about one turn, the last holds."""
    mapping: ImportMapping = omitted({})
    """What the headings and words of this region's spreadsheets mean. The next import starts from it."""

    @model_validator(mode="wrap")
    @classmethod
    def _read_times_as_local(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, dict):
            return validate(given)
        with validating():
            dated = _Dated.model_validate({key: given[key] for key in ("date", "timezone") if key in given})
        with local_times(dated.calendar):
            return validate(given)

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        faults = chain(
            repeated_ids("locations", self.locations),
            repeated_ids("drivers", self.drivers),
            repeated_ids("orders", self.orders),
            repeated_ids("owners", self.owners),
            self._unknown_places(),
            self._travel_faults(),
        )
        if (error := InputError(faults)).faults:
            raise error
        return self

    def _unknown_places(self) -> Iterator[Fault]:
        known = {place.id for place in self.locations}
        for i, driver in enumerate(self.drivers):
            for field, name in (("start", driver.start), ("end", driver.end)):
                if name not in known:
                    yield Fault(f"drivers[{i}].{field}", f"{name!r} is not in locations")
        for i, order in enumerate(self.orders):
            for k, stop in enumerate(order.stops):
                if stop.location not in known:
                    yield Fault(f"orders[{i}].stops[{k}].location", f"{stop.location!r} is not in locations")

    def _travel_faults(self) -> Iterator[Fault]:
        if not isinstance(self.travel, MatrixTravel):
            for i, place in enumerate(self.locations):
                for field, degrees in (("lat", place.lat), ("lon", place.lon)):
                    if degrees is None:
                        yield Fault(f"locations[{i}].{field}", "is required unless travel gives matrices")
            return
        size = len(self.locations)
        for name, matrix in (("minutes", self.travel.minutes), ("miles", self.travel.miles)):
            if len(matrix) != size:
                yield Fault(f"travel.{name}", f"has {len(matrix)} rows for {size} locations")
            for i, row in enumerate(matrix):
                if len(row) != size:
                    yield Fault(f"travel.{name}[{i}]", f"has {len(row)} cells for {size} locations")
        for i, rows in enumerate(zip(self.travel.minutes, self.travel.miles, strict=False)):
            if None not in rows[1]:
                continue
            for k, (minutes, miles) in enumerate(zip(*rows, strict=False)):
                if miles is None and minutes is not None:
                    yield Fault(f"travel.miles[{i}][{k}]", "is null, but travel.minutes has a road there")

    @cached_property
    def roads(self) -> Roads:
        return Roads(self.locations, self.travel)

    @cached_property
    def order_by_id(self) -> dict[str, Order]:
        return {order.id: order for order in self.orders}

    @cached_property
    def driver_by_id(self) -> dict[str, Driver]:
        return {driver.id: driver for driver in self.drivers}

    @cached_property
    def owner_by_id(self) -> dict[str, Owner]:
        return {owner.id: owner for owner in self.owners}

    @cached_property
    def street_turn_rulings(self) -> dict[tuple[str | None, str | None], bool]:
        return {(ruling.from_order, ruling.to_order): ruling.allowed for ruling in self.street_turns}

    @cached_property
    def traffic(self) -> Traffic:
        return traffic_of(self.travel.speeds, self.calendar)

    def openings(self, order: Order, index: int, *, late: bool = False) -> list[tuple[int, int]]:
        """`Order.openings`, within the gate hours of the stop's place."""
        spans = order.openings(index, self.calendar, late=late)
        if not (hours := self.roads.places[order.stops[index].location].open):
            return spans
        both = ((max(a, c), min(b, d)) for a, b in spans for c, d in self.calendar.spans(hours))
        return sorted((opens, closes) for opens, closes in both if opens <= closes)

    def replace(self, **changes: Any) -> "Day":
        """A checked copy with some fields changed. `model_copy` would keep the cached look-ups."""
        return Day(**{field: getattr(self, field) for field in Day.model_fields} | changes)


def repeated_ids(field: str, entries: Sequence[Any]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for i, entry in enumerate(entries):
        if first.setdefault(entry.id, i) != i:
            yield Fault(f"{field}[{i}].id", f"{entry.id!r} is already the id of {field}[{first[entry.id]}]")
