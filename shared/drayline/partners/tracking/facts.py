"""One thing that a feed says about one box."""

import datetime as dt
from typing import Literal, NamedTuple

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Output

MAX_TRACKING_BYTES = 2**20

GateMove = Literal["full_out", "empty_in", "empty_out", "full_in"]
Aspect = Literal["available", "holds", "customs_hold", "last_free_day", "discharged", "appointment", GateMove]


class BoxFact(Output):
    """Of the facts about one aspect of a box, that with the latest `as_of` holds."""

    id: str
    """A fact replaces one with this id from the same feed, unless that was `issued` later."""
    issued: Moment
    box: str = ""
    aspect: Aspect | None = None
    """None withdraws the fact with this id."""
    as_of: Moment
    holds: list[str] = []
    is_so: bool = True
    """For `available` and `customs_hold`."""
    at: Moment | None = None
    """The time of a gate move, a discharge or an appointment."""
    date: dt.date | None = None
    """A last free day."""


class Sightings(NamedTuple):
    """What a message says, and why any of it could not be used."""

    facts: list[BoxFact]
    unread: list[str]


def fact_about(box: str, aspect: Aspect, as_of: dt.datetime, **value: object) -> BoxFact:
    """For a feed that sends states, so that only the latest of each aspect need be kept."""
    about = {"id": f"{box}/{aspect}", "box": box, "aspect": aspect, "issued": as_of, "as_of": as_of}
    return BoxFact.model_validate(about | value)


def bare(number: str) -> str:
    """A box's number without spaces and its check digit, which some senders leave out."""
    whole = "".join(filter(str.isalnum, number.upper()))
    return whole[:10] if whole[:4].isalpha() and len(whole) == 11 else whole
