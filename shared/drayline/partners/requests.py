"""What can come in. A kind of request is one class, which says what it does to the tables."""

import datetime as dt
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from drayline.formats.json_text import parse_json
from drayline.model.base.fields import Record, Text
from drayline.model.base.problems import InputError, validating
from drayline.partners.inbox.answering import accept, decline, objection
from drayline.partners.inbox.places import for_any_day, place_key
from drayline.partners.inbox.proposing import new_place, reassess_waiting
from drayline.partners.journal.fold import LoggedRequest
from drayline.partners.journal.settings import Partner, Slug, WebhookEndpoint
from drayline.partners.journal.tables import SigningEndpoint, Tables
from drayline.partners.journal.tenders import Details, Tender
from drayline.partners.journal.transaction import Transaction
from drayline.partners.receiving import receive
from drayline.partners.tracking.applying import apply_tracking, take_sightings
from drayline.partners.tracking.dcsa import read_dcsa
from drayline.partners.tracking.facts import MAX_TRACKING_BYTES, Sightings
from drayline.partners.tracking.terminal49 import read_terminal49

_KINDS: dict[str, type["PartnerRequest"]] = {}


class ConflictError(InputError):
    """A request that does not fit the tables as they now are."""


class PartnerRequest(Record):
    """A subclass that is given a `name` is a kind of request, and is registered."""

    kind: ClassVar[str]

    def __init_subclass__(cls, name: str = "") -> None:
        super().__init_subclass__()
        if name:
            cls.kind, _KINDS[name] = name, cls

    def check(self, tables: Tables) -> None:
        """Raises InputError. The gateway asks before it logs the request, and the service asks again."""

    def apply(self, txn: Transaction, by: str) -> None:
        raise NotImplementedError

    def logged(self, id: str, by: str, time: dt.datetime) -> LoggedRequest:
        return LoggedRequest(id=id, kind=self.kind, by=by, time=time, data=self.model_dump(mode="json"))


def answer(txn: Transaction, logged: LoggedRequest) -> None:
    """Raises InputError, and may leave `txn` half changed."""
    if logged.kind not in _KINDS:
        raise InputError.at("kind", f"{logged.kind!r:.60} is not known to this release")
    with validating():
        request = _KINDS[logged.kind].model_validate(logged.data)
    request.check(txn.tables)
    request.apply(txn, logged.by)


def refuse(txn: Transaction, logged: LoggedRequest, why: str) -> None:
    """The problem has the request's id, so that whoever sent it can be told."""
    given: dict[str, Any] = logged.data
    tender = txn.tables.tenders.get(str(given.get("tender")))
    partner = tender.partner if tender else str(given["partner"]) if "partner" in given else None
    txn.report(
        f"{given.get('origin', 'A request')} from {logged.by} was not used: {why}",
        partner=partner,
        id=logged.id,
    )


class PartnerSet(PartnerRequest, name="partner.set"):
    """Adds a partner or replaces its settings. With none, removes it."""

    partner: Slug
    settings: Partner | None = None

    def check(self, tables: Tables) -> None:
        region = self.settings and self.settings.region
        own = (tender for tender in tables.tenders.values() if tender.partner == self.partner)
        if left := next((t for t in own if t.status in ("waiting", "accepted") and t.region != region), None):
            raise ConflictError.at("", f"{left.id} is still open in {left.region}")

    def apply(self, txn: Transaction, by: str) -> None:
        tables, old = txn.tables, txn.tables.partners.pop(self.partner, None)
        if self.settings:
            given = self.settings.terminal49_secret
            secret = (old and old.terminal49_secret) if given is None else given.strip()
            tables.partners[self.partner] = self.settings.model_copy(
                update={"terminal49_secret": secret or None}
            )
            reassess_waiting(txn, self.settings.region)
            return
        # Its name may go to another firm.
        owned: tuple[dict[str, Any], ...] = (tables.tenders, tables.messages, tables.facts, tables.problems)
        for table in owned:
            for key in [key for key, row in table.items() if row.partner == self.partner]:
                del table[key]
        for key in [key for key in tables.places if key.startswith(f"{self.partner}/")]:
            del tables.places[key]


class EndpointSet(PartnerRequest, name="endpoint.set"):
    """Adds an endpoint or replaces its settings. With none, removes it and what it is owed."""

    name: Slug
    settings: WebhookEndpoint | None = None
    secret: str | None = Field(default=None, repr=False)
    """A new one. The old one goes on signing beside it for a day."""

    def check(self, tables: Tables) -> None:
        if self.settings and not self.secret and self.name not in tables.endpoints:
            raise ConflictError.at("", f"the endpoint {self.name} has been removed")

    def apply(self, txn: Transaction, by: str) -> None:
        tables, old = txn.tables, txn.tables.endpoints.pop(self.name, None)
        tables.problems.pop(f"failing.{self.name}", None)
        if self.settings:
            keys = dict(old) if old else {}
            keys |= (
                {"secret": self.secret, "old_secret": old and old.secret, "rotated": txn.now}
                if self.secret
                else {}
            )
            tables.endpoints[self.name] = SigningEndpoint(
                **keys | {"settings": self.settings, "is_stopped": False}
            )
        if not (old and self.settings and _reach(old.settings) == _reach(self.settings)):
            for key in [key for key, each in tables.deliveries.items() if each.endpoint == self.name]:
                del tables.deliveries[key]


def _reach(endpoint: WebhookEndpoint) -> object:
    return endpoint.partner, endpoint.regions


class _FromPartner(PartnerRequest):
    partner: Slug

    def check(self, tables: Tables) -> None:
        if self.partner not in tables.partners:
            raise ConflictError.at("", f"there is no partner {self.partner}")


class FileReceived(_FromPartner, name="x12.received"):
    """An X12 file, by HTTP or from the partner's folder."""

    origin: Text
    text: str

    def check(self, tables: Tables) -> None:
        super().check(tables)
        if tables.partners[self.partner].x12 is None:
            raise ConflictError.at("", f"{self.partner} has no x12 settings; an administrator must give them")

    def apply(self, txn: Transaction, by: str) -> None:
        x12 = txn.tables.partners[self.partner].x12
        assert x12
        receive(txn, self.partner, x12, self.text, self.origin)


class TrackingReceived(_FromPartner, name="tracking.received"):
    """The body of a tracking feed's call."""

    feed: Literal["terminal49", "dcsa"]
    text: str

    def read(self, zone: dt.tzinfo) -> Sightings:
        given = parse_json(self.text.encode(), MAX_TRACKING_BYTES)
        return read_terminal49(given, zone) if self.feed == "terminal49" else read_dcsa(given)

    def apply(self, txn: Transaction, by: str) -> None:
        region = txn.tables.partners[self.partner].region
        take_sightings(txn, self.partner, self.read(txn.zone_of(region)))
        apply_tracking(txn, region)


class MessageCollected(_FromPartner, name="message.collected"):
    """The partner has one of our messages."""

    number: int

    def apply(self, txn: Transaction, by: str) -> None:
        if (message := txn.tables.messages.get(f"{self.partner}/{self.number}")) and not message.delivered:
            txn.tables.messages[message.key] = message.model_copy(update={"delivered": txn.now})


class ProblemDismissed(PartnerRequest, name="problem.dismissed"):
    """A dispatcher has seen to a problem."""

    id: str

    def apply(self, txn: Transaction, by: str) -> None:
        txn.tables.problems.pop(self.id, None)


class _AboutTender(PartnerRequest):
    tender: str
    revision: int | None = None
    """That which the dispatcher saw."""

    def objection(self, tender: Tender) -> str | None:
        return None if tender.status == "waiting" else f"{tender.id} is already {tender.status}"

    def check(self, tables: Tables) -> None:
        if (tender := tables.tenders.get(self.tender)) is None:
            raise ConflictError.at("", f"there is no tender {self.tender}")
        if self.revision not in (None, tender.revision):
            raise ConflictError.at("", f"{tender.id} has changed since you saw it; look at it again")
        if why := self.objection(tender):
            raise ConflictError.at("", why)


class TenderAccepted(_AboutTender, name="tender.accepted"):
    """Books it, and sends the 990."""

    def objection(self, tender: Tender) -> str | None:
        return objection(tender, accepting=True)

    def apply(self, txn: Transaction, by: str) -> None:
        accept(txn, txn.tables.tenders[self.tender], by)


class TenderDeclined(_AboutTender, name="tender.declined"):
    """Sends the 990. One that was accepted is taken out of the plan."""

    remark: Annotated[Text, Field(max_length=60)] = ""

    def objection(self, tender: Tender) -> str | None:
        return objection(tender, accepting=False)

    def apply(self, txn: Transaction, by: str) -> None:
        decline(txn, txn.tables.tenders[self.tender], by, self.remark)


class QuoteAsked(_AboutTender, name="quote.asked"):
    """Has it priced against the plan as that now is."""

    def apply(self, txn: Transaction, by: str) -> None:
        txn.update(txn.tables.tenders[self.tender], quote=None)


class DetailsSupplied(_AboutTender, name="details.supplied"):
    """What a dispatcher adds to a tender. Its places are remembered, and so may complete other tenders."""

    details: Details

    def apply(self, txn: Transaction, by: str) -> None:
        tender = txn.tables.tenders[self.tender]
        known = txn.regions[tender.region].places if tender.region in txn.regions else {}
        for stop, details in zip(tender.terms.stops, map(self.details.stops.get, range(99)), strict=False):
            place = details and (known.get(details.place or "") or new_place(stop, details))
            if place and (key := place_key(tender.partner, stop)):
                txn.tables.places[key] = for_any_day(place)
        txn.update(tender, details=self.details, revision=tender.revision + 1, quote=None)
        reassess_waiting(txn, tender.region)
