"""The journal's tables. Rows are never changed, only replaced."""

from typing import Any, Self

from pydantic import Field

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Output
from drayline.model.travel import Location
from drayline.partners.journal.settings import Partner, WebhookEndpoint
from drayline.partners.journal.tenders import Tender
from drayline.partners.tracking.facts import BoxFact


class OutgoingMessage(Output):
    """An interchange of ours. Every copy of it has this text, and so this control number."""

    partner: str
    number: int
    kind: str
    tender: str | None = None
    text: str
    written: Moment
    delivered: Moment | None = None
    """When it was put in the partner's folder, or the partner said that it had it."""
    is_accepted: bool | None = None
    """By the partner's 997."""

    @property
    def key(self) -> str:
        return f"{self.partner}/{self.number}"


class SigningEndpoint(Output):
    """An endpoint with its secret."""

    settings: WebhookEndpoint
    secret: str = Field(repr=False)
    old_secret: str | None = Field(default=None, repr=False)
    rotated: Moment | None = None
    is_stopped: bool = False
    """It answered 410 Gone."""


class Delivery(Output):
    """A webhook that is owed. Its `id` is the same on every try."""

    id: str
    endpoint: str
    body: str
    written: Moment


class PartnerProblem(Output):
    """Something that a dispatcher should know. It stays until it is dismissed."""

    id: str
    region: str | None = None
    """Null if it concerns every region."""
    partner: str | None = None
    says: str
    at: Moment


class Mark(Output):
    """A note that something was done, kept for a time so that it is not done twice."""

    value: Any = None
    at: Moment


class OwedRecord(Output):
    """An event for another topic. Its source and id make a repeat harmless."""

    topic: str
    key: str
    value: str


class HeardFact(Output):
    """A fact about a box, and whose feed brought it."""

    partner: str
    fact: BoxFact
    heard: Moment


class Tables(Output):
    """Each is in the sequence in which its rows were last written."""

    partners: dict[str, Partner] = {}
    endpoints: dict[str, SigningEndpoint] = {}
    places: dict[str, Location] = {}
    """Ours, by the partner and its name for the place."""
    control_numbers: dict[str, int] = {}
    """The last that was used, by partner and by ISA id. These rows outlive the partner."""
    tenders: dict[str, Tender] = {}
    messages: dict[str, OutgoingMessage] = {}
    deliveries: dict[str, Delivery] = {}
    events: dict[str, OwedRecord] = {}
    facts: dict[str, HeardFact] = {}
    marks: dict[str, Mark] = {}
    problems: dict[str, PartnerProblem] = {}

    def fork(self) -> Self:
        """A copy whose tables can be changed. The rows are shared."""
        return self.model_copy(update={name: dict(table) for name, table in self})
