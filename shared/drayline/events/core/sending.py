"""What each driver has been told, on a day whose work waits for a dispatcher to send it."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from drayline.model.base.calendar import FOREVER, Moment
from drayline.model.base.fields import Name, Record, ServiceDate, word
from drayline.model.base.limits import MAX_STOPS
from drayline.model.drivers import Unit
from drayline.model.plan import PlannedStop

SendingMode = Annotated[Literal["automatic", "manual"], BeforeValidator(word)]


class SentStop(PlannedStop):
    """A planned stop, with what a driver needs to find it and serve it."""

    lat: float | None = None
    lon: float | None = None
    windows: list[tuple[Moment, Moment]] = []
    place_name: str | None = None
    address: str | None = None
    approximate: bool = False
    """Whether `lat` and `lon` are only near the place."""
    last_free_day: ServiceDate | None = None
    notes: str | None = None
    references: dict[str, str] = {}


class SentTrip(Record):
    """An order with the pool and chassis stops before it or, with no order, the stops on the way home."""

    order: Name | None = None
    stops: list[SentStop] = Field(max_length=2 * MAX_STOPS)


class Sent(NamedTuple):
    """The work that a driver was last sent."""

    id: str
    trips: list[SentTrip]
    is_change: bool
    """It replaces work that the driver was sent before."""


@dataclass
class Sending:
    """Whether the plan goes to drivers at once, and otherwise what they were sent. In the day's seconds."""

    automatic: list[tuple[int, int]] = field(default_factory=lambda: [(-FOREVER, FOREVER)])
    """The spans in which drivers saw every plan."""
    sent: dict[Unit, Sent] = field(default_factory=dict)
    """The most recently sent driver is last."""
    told_at: dict[tuple[Unit, str | None], int] = field(default_factory=dict)
    """Since when a driver has known of an order. It stays if the order is later taken away."""

    @property
    def is_automatic(self) -> bool:
        return bool(self.automatic) and self.automatic[-1][1] == FOREVER

    @property
    def was_automatic_throughout(self) -> bool:
        return self.automatic == [(-FOREVER, FOREVER)]

    def was_automatic(self, time: int) -> bool:
        return any(start <= time < end for start, end in self.automatic)

    def switch(self, mode: SendingMode, time: int) -> None:
        if mode == "automatic" and not self.is_automatic:
            self.automatic.append((time, FOREVER))
            self.sent.clear()
        elif mode == "manual" and self.is_automatic:
            self.automatic[-1] = self.automatic[-1][0], time

    def send(self, unit: Unit, id: str, trips: list[SentTrip], time: int) -> None:
        before = self.sent.pop(unit, None)
        known = {trip.order for trip in before.trips} if before else set()
        self.told_at |= {(unit, trip.order): time for trip in trips if trip.order not in known}
        self.sent[unit] = Sent(id, trips, is_change=before is not None)
