"""The tables while a step is being worked out."""

import datetime as dt
import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from drayline.events.types.event import Event
from drayline.model.region import RegionSetup
from drayline.model.travel import Location
from drayline.partners.journal.fold import LoggedRequest
from drayline.partners.journal.tables import Mark, OutgoingMessage, OwedRecord, PartnerProblem, Tables
from drayline.partners.journal.tenders import Tender
from drayline.partners.x12.writing import Row, write_interchange
from drayline.regions.memory.event import RegionEvent, RegionFact
from drayline.regions.memory.state import RegionState

SOURCE = "drayline/partners"
MAX_PROBLEMS = 200
"""Of one partner. The oldest makes way."""


@dataclass(frozen=True)
class RegionFacts:
    """What is known of a region: from its setup, or else from its live days and its last."""

    zone: dt.tzinfo
    places: Mapping[str, Location]
    state: RegionState
    places_by_date: Mapping[dt.date, Collection[str]] = field(default_factory=dict)
    """With no setup, each day has places of its own."""

    @property
    def setup(self) -> RegionSetup | None:
        return self.state.setup


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@dataclass
class Transaction:
    """Tables that may be changed, with the time and the regions as the step finds them."""

    tables: Tables
    now: dt.datetime
    regions: Mapping[str, RegionFacts] = field(default_factory=dict)
    pending: dict[str, LoggedRequest] = field(default_factory=dict)
    """A request that is taken out of here is answered by this step."""

    def zone_of(self, region: str) -> dt.tzinfo:
        return self.regions[region].zone if region in self.regions else dt.UTC

    def now_in(self, region: str) -> dt.datetime:
        """A simulated region keeps its own time."""
        return self.regions[region].state.now(self.now) if region in self.regions else self.now

    def emit(self, event: Event) -> None:
        """It is written to its topic once this step is in the log."""
        owed = OwedRecord(topic=event.topic, key=event.subject, value=event.encode().decode())
        self.tables.events[event.id] = owed

    def tell_region(self, region: str, fact: RegionFact, time: dt.datetime) -> None:
        self.emit(RegionEvent.of(fact, region, time, SOURCE, digest_of(region, fact, time)))

    def update(self, tender: Tender, **changes: Any) -> Tender:
        changed = self.tables.tenders[tender.id] = tender.model_copy(update=changes)
        return changed

    def marked(self, key: str) -> Any:
        return mark.value if (mark := self.tables.marks.get(key)) else None

    def mark(self, key: str, value: Any = True) -> bool:
        """Whether that is news. `value` must come back the same from JSON."""
        if is_news := bool(self.marked(key) != value):
            self.tables.marks[key] = Mark(value=value, at=self.now)
        return is_news

    def send(self, name: str, kind: str, rows: Iterable[Row], tender: str | None = None) -> str | None:
        """Gives a message the next control number, and returns its key. None if the partner takes no X12."""
        partner, used = self.tables.partners.get(name), self.tables.control_numbers
        if partner is None or (x12 := partner.x12) is None:
            return None
        # Two of our partners may be one firm, in two regions.
        counters = name, f"ISA {x12.theirs.id.upper()}"
        number = max(x12.first_control_number, *(used.get(counter, 0) + 1 for counter in counters))
        used.update(dict.fromkeys(counters, number))
        local = self.now.astimezone(self.zone_of(partner.region))
        text = write_interchange(kind, [rows], x12.sender, x12.theirs, number, local, is_test=x12.test)
        message = OutgoingMessage(
            partner=name, number=number, kind=kind, tender=tender, text=text, written=self.now
        )
        self.tables.messages[message.key] = message
        return message.key

    def report(
        self, says: str, *, partner: str | None = None, region: str | None = None, id: str = ""
    ) -> None:
        """The same words again make no second problem."""
        problems, id = self.tables.problems, id or digest_of(partner, region, says)
        region = known.region if (known := self.tables.partners.get(partner or "")) else region
        problems[id] = PartnerProblem(id=id, region=region, partner=partner, says=says[:1000], at=self.now)
        for oldest in [key for key, each in problems.items() if each.partner == partner][:-MAX_PROBLEMS]:
            del problems[oldest]
