"""Places, and the roads between them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Discriminator, Field, Tag

from drayline.model.base.calendar import Windows, to_seconds
from drayline.model.base.fields import (
    Amount,
    Latitude,
    Longitude,
    Minutes,
    Name,
    Numeric,
    Record,
    Text,
    omitted,
    word,
)
from drayline.model.base.limits import MAX_AMOUNT, MAX_EMPTY_KINDS, MAX_LOCATIONS
from drayline.model.equipment import ChassisLength, EmptyKind, ReturnNotice
from drayline.model.traffic import Speeds

METRES_PER_MILE = 1609.344
EARTH_RADIUS_MILES = 3958.8

EmptyKinds = Annotated[list[EmptyKind], Field(max_length=MAX_EMPTY_KINDS)]


class Location(Record):
    """A ramp, customer or yard. `lat` and `lon` are in degrees."""

    id: Name
    kind: Annotated[Literal["ramp", "customer", "yard"], BeforeValidator(word)]
    lat: Latitude | None = None
    lon: Longitude | None = None
    pool: bool = False
    """Whether empty trailers may be taken and left here."""
    pool_minutes: Minutes = 15
    """How long it takes to leave or take an empty or a chassis."""
    empties: Annotated[int, Field(ge=0, le=MAX_AMOUNT), Numeric] | None = Field(
        default=None, exclude_if=lambda count: count is None
    )
    """How many empties may be taken from this pool. With none given it never runs out."""
    accepts: EmptyKinds | None = omitted()
    """The empties that this pool takes. With no list, any."""
    supplies: EmptyKinds | None = omitted()
    """The empties that this pool gives. With no list, any."""
    return_notices: Annotated[list[ReturnNotice], Field(max_length=MAX_EMPTY_KINDS)] = omitted([])
    """Oldest first. Of those that cover an empty, the last holds."""
    grounded: bool = omitted(False)
    """Boxes are lifted here: a driver brings a bare chassis to take one, and keeps it after leaving one."""
    chassis: Annotated[list[ChassisLength], Field(max_length=32)] = omitted([])
    """The lengths of bare chassis, in feet, that may be hooked or left here."""
    open: Windows | None = omitted()
    """Gate hours: `[from, to]` pairs that bound the start of every stop here."""
    fence_metres: Annotated[float, Field(ge=25, le=5000), Numeric] | None = Field(
        default=None, exclude_if=lambda radius: radius is None
    )
    """The radius within which a truck's position counts as here. By default it depends on `kind`."""
    name: Text | None = omitted()
    """What people call it, where that is not its id."""
    address: Text | None = omitted()
    approximate: bool = omitted(False)
    """Whether `lat` and `lon` are only near it, as the centre of its ZIP code is. It then has no geofence."""


class Leg(NamedTuple):
    """The driving time and distance from one place to another."""

    minutes: float
    miles: float

    @property
    def seconds(self) -> int:
        return to_seconds(self.minutes)


class EstimatedTravel(Record):
    """Great-circle miles times `circuity`, driven at `mph`."""

    mph: Annotated[float, Field(ge=1, le=1000), Numeric]
    circuity: Annotated[float, Field(gt=0, le=10), Numeric]
    speeds: Speeds = omitted(())
    """`[time, multiple]` pairs: from each local time of day, trucks move at that multiple of `mph`."""

    def leg(self, lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> Leg:
        return _estimated_leg(self.mph, self.circuity, lat_a, lon_a, lat_b, lon_b)


@lru_cache(maxsize=10_000)  # each revision of a live plan asks for the same legs many times
def _estimated_leg(mph: float, circuity: float, *ends: float) -> Leg:
    miles = great_circle_miles(*ends) * circuity
    return Leg(math.ceil(miles / mph * 60), round(miles, 1))


class MatrixTravel(Record):
    """Rows are origins, in the order of `locations`; `null` where there is no road."""

    minutes: list[list[Annotated[float, Field(ge=0, le=MAX_AMOUNT)] | None]] = Field(max_length=MAX_LOCATIONS)
    miles: list[list[Amount | None]] = Field(max_length=MAX_LOCATIONS)
    speeds: Speeds = omitted(())
    """`[time, multiple]` pairs: from each local time of day, trucks move at that multiple of the usual."""


def _form(given: Any) -> str:
    is_matrix = isinstance(given, dict) and ("minutes" in given or "miles" in given)
    return "<matrix>" if is_matrix or isinstance(given, MatrixTravel) else "<estimate>"


Travel = Annotated[
    Annotated[EstimatedTravel, Tag("<estimate>")] | Annotated[MatrixTravel, Tag("<matrix>")],
    Discriminator(_form),
]


def great_circle_miles(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float:
    lat_a, lon_a, lat_b, lon_b = map(math.radians, (lat_a, lon_a, lat_b, lon_b))
    north, east = math.sin((lat_b - lat_a) / 2), math.sin((lon_b - lon_a) / 2)
    haversine = north**2 + math.cos(lat_a) * math.cos(lat_b) * east**2
    return 2 * EARTH_RADIUS_MILES * math.asin(math.sqrt(min(1.0, haversine)))


class Roads:
    """Answers how far one place is from another, and which pool lies best between two."""

    def __init__(self, locations: Sequence[Location], travel: EstimatedTravel | MatrixTravel) -> None:
        self.places = {place.id: place for place in locations}
        self.index = {name: row for row, name in enumerate(self.places)}
        self.pools = [place for place in locations if place.pool]
        self.travel = travel

    def leg(self, origin: str, destination: str) -> Leg | None:
        """None when there is no road."""
        if isinstance(self.travel, MatrixTravel):
            row, column = self.index[origin], self.index[destination]
            minutes, miles = self.travel.minutes[row][column], self.travel.miles[row][column]
            return None if minutes is None or miles is None else Leg(minutes, miles)
        a, b = self.places[origin], self.places[destination]
        if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
            return None
        return self.travel.leg(a.lat, a.lon, b.lat, b.lon)

    def pool_between(self, origin: str, destination: str, *, taking: bool) -> Location | None:
        """The quickest pool on the way; of equally quick ones the shortest, then the first listed.

        An empty is never taken from the destination's own pool.
        """
        detours = []
        for pool in self.pools:
            there, onward = self.leg(origin, pool.id), self.leg(pool.id, destination)
            if there and onward and not (taking and pool.id == destination):
                seconds = there.seconds + to_seconds(pool.pool_minutes) + onward.seconds
                detours.append((seconds, round(there.miles + onward.miles, 6), pool))
        return min(detours, key=lambda detour: detour[:2])[2] if detours else None
