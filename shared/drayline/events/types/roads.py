"""What the roads and the stops were found to take."""

import datetime as dt
from typing import Annotated, Self

from pydantic import Field, model_validator

from drayline.events.types import topics
from drayline.events.types.base import Payload, hour_of
from drayline.model.base.fields import Amount, Latitude, Longitude, Minutes, Name, Record, omitted
from drayline.model.base.limits import MAX_AMOUNT, MAX_LOCATIONS
from drayline.model.base.problems import InputError
from drayline.model.orders import StopType
from drayline.model.traffic import Speeds

Position = tuple[Latitude, Longitude]
MAX_P90_MULTIPLE = 100
_Multiple = Annotated[float, Field(ge=1, le=MAX_P90_MULTIPLE)]
_Cells = list[list[Annotated[float, Field(ge=0, le=MAX_AMOUNT, strict=True)] | None]]


class RoadsMeasured(Payload, name="drayline.roads.measured"):
    """A table of roads, which replaces the day's estimate between these positions.

    It names positions and not places, so it no longer applies to a place that has been moved.
    """

    topic = topics.DISPATCH
    origins: tuple[Position, ...] = Field(min_length=1, max_length=MAX_LOCATIONS)
    """Each `[lat, lon]`, exactly as the day's locations have them."""
    destinations: tuple[Position, ...] = Field(min_length=1, max_length=MAX_LOCATIONS)
    minutes: _Cells
    """A row for each origin; null where there is no road."""
    miles: _Cells
    snapped: tuple[tuple[Latitude, Longitude, Amount], ...] = Field(default=(), max_length=2 * MAX_LOCATIONS)
    """Each `[lat, lon, metres]`: a position whose roads were measured from a point that far away."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        rows, columns = len(self.origins), len(self.destinations)
        for name, cells in (("minutes", self.minutes), ("miles", self.miles)):
            if len(cells) != rows:
                raise InputError.at(name, f"has {len(cells)} rows for {rows} origins")
            for i, row in enumerate(cells):
                if len(row) != columns:
                    raise InputError.at(f"{name}[{i}]", f"has {len(row)} cells for {columns} destinations")
        return self

    def __hash__(self) -> int:
        return hash((self.origins, self.destinations))


class RoadsUnavailable(Payload, name="drayline.roads.unavailable"):
    """The road server was asked and gave no table, so plans say what they have estimated."""

    topic = topics.DISPATCH
    reason: str = Field(default="", max_length=500)


class StopTime(Record):
    """The minutes that a type of stop takes at one place."""

    location: Name
    type: StopType
    pool: bool = False
    """True for taking or leaving an empty between orders."""
    minutes: Minutes
    p90_multiple: _Multiple | None = omitted()
    """Nine visits in ten took no longer than this multiple of `minutes`."""


class StopTimesLearned(Payload, name="drayline.stop_times.learned"):
    """Service times to plan with, in place of those that orders and pools state. Replaces any before it."""

    topic = topics.DISPATCH
    replaces_earlier = True
    stops: list[StopTime] = Field(max_length=10 * MAX_LOCATIONS)

    def slot(self, time: dt.datetime) -> tuple[object, ...] | None:
        return (hour_of(time),)


class SpeedsLearned(Payload, name="drayline.speeds.learned"):
    """Speeds by time of day to plan with, in place of the day's `travel.speeds`. Replaces any before it."""

    topic = topics.DISPATCH
    replaces_earlier = True
    speeds: Speeds
    p90_multiple: _Multiple | None = omitted()
    """Nine drives in ten took no longer than this multiple of their time at those speeds."""

    def slot(self, time: dt.datetime) -> tuple[object, ...] | None:
        return (hour_of(time),)
