"""A tender in the inbox: what it says, what it would become, and what was decided."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Latitude, Longitude, Minutes, Name, Output, Record
from drayline.model.base.problems import InputError
from drayline.model.loads import Load
from drayline.model.orders import Order, StopType
from drayline.model.travel import Location
from drayline.partners.x12.tenders import LoadTender


class StopDetails(Record):
    """What a dispatcher knows of a stop. Each field outranks what the tender says."""

    place: Name | None = None
    """One of the region's places or, with `lat` and `lon`, a new one. It is remembered for this partner."""
    lat: Latitude | None = None
    lon: Longitude | None = None
    kind: Literal["ramp", "customer", "yard"] = "customer"
    """Of a new place."""
    approximate: bool = False
    opens: Moment | None = None
    closes: Moment | None = None
    minutes: Minutes | None = None
    type: StopType | None = None
    """Makes the tender an order, of just the stops that are given a type."""

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if (self.lat is None) != (self.lon is None) or (self.lat is not None and not self.place):
            raise InputError.at("place", "a new place needs a name, lat and lon")
        if self.opens and self.closes and self.closes < self.opens:
            raise InputError.at("closes", "is before opens")
        return self


class Details(Record):
    """What a dispatcher supplies. It replaces what was supplied before."""

    stops: dict[Annotated[int, Field(ge=0, lt=99)], StopDetails] = {}
    """By position in the tender, from 0."""
    size: Name | None = None
    service: Literal["live", "drop"] | None = None


class Lack(Output):
    """Something without which a tender cannot be accepted."""

    what: Literal["place", "times", "size", "types", "other"]
    stop: int | None = None
    says: str


class ReadStop(Output):
    """A tender's stop in our terms."""

    place: Name | None = None
    near: tuple[float, float] | None = None
    """The latitude and longitude of its ZIP code's centre."""
    opens: Moment | None = None
    closes: Moment | None = None


class Job(Output):
    """A load, or an order of one date."""

    load: Load | None = None
    order: Order | None = None
    date: dt.date | None = None
    stops: list[int]
    """The position in the tender of each of the order's stops, or of the load's pickup and delivery."""
    new_places: list[Location] = []
    """Those that the region, or the day, may lack."""


class Proposal(Output):
    """What a tender would become."""

    stops: list[ReadStop] = []
    job: Job | None = None
    """Null while anything is missing."""
    missing: list[Lack] = []
    doubts: list[str] = []
    """What a dispatcher should check. No rule answers a tender that has any."""
    answer_by: Moment | None = None


class Quote(Output):
    """What a tender would do to the plan."""

    can_be_served: bool | None = None
    """Without leaving other work undone. Null if that could not be worked out."""
    added_cost: float | None = None
    """In dollars."""
    says: list[str] = []
    at: Moment
    is_stale: bool = False
    """Another tender has been accepted since, so it is being priced again."""


class Told(Output):
    """The time in the last 214 of one milestone, and the date of the day that gave it."""

    time: Moment
    day: dt.date | None = None


class Tender(Output):
    """One shipment of one partner, in its latest version."""

    id: str
    """Also that of its load or order."""
    partner: str
    region: str
    shipment: str
    """What the partner calls it."""
    revision: int = 1
    """Rises whenever the partner or a dispatcher changes it."""
    status: Literal["waiting", "accepted", "declined", "cancelled", "finished"] = "waiting"
    terms: LoadTender
    sent: str | None = None
    """By the partner's clock."""
    changed: Moment
    warnings: list[str] = []
    """About the message that brought it."""
    details: Details = Details()
    proposal: Proposal = Proposal()
    quote: Quote | None = None
    decided_by: str | None = None
    booked: Job | None = None
    """What was last accepted. It stays in the plan while a change waits."""
    booked_terms: LoadTender | None = None
    told: dict[str, Told] = {}
    """By `MILESTONE/STOP`."""
