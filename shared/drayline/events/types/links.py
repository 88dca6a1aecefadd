"""Links that show a customer one order or load."""

from typing import Self

from pydantic import AwareDatetime, model_validator

from drayline.events.core.state import CoreState
from drayline.events.types import topics
from drayline.events.types.base import Payload
from drayline.model.base.calendar import Calendar
from drayline.model.base.fields import Name, Record
from drayline.model.base.problems import Fault, InputError


class Tracked(Record):
    """What a link shows: an `order` of the day, or a `load` of the day's region."""

    order: Name | None = None
    load: Name | None = None

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.order is None) == (self.load is None):
            raise InputError.at("order", "or load is required, and not both")
        return self


class LinkIssued(Tracked, Payload, name="drayline.link.issued"):
    """Whoever holds the key may see the status and the estimated arrival. Undoing this revokes the link."""

    topic = topics.DISPATCH
    advances_clock = False
    sha256: Name
    """Of the key, in hexadecimal. The key itself is stored nowhere."""
    expires: AwareDatetime
    """By the wall clock, so it may be long after the day."""

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_order(self.order) if self.order else None

    def describe(self, calendar: Calendar) -> str:
        until = self.expires.isoformat(" ", "minutes")
        return f"Make a customer's link to {self.order or self.load}, until {until}"
