"""Keeping the facts about boxes, and passing on to each load what the newest of them say."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from drayline.model.base.calendar import INSTANT
from drayline.model.loads import Load
from drayline.partners.journal.tables import HeardFact
from drayline.partners.journal.transaction import Transaction
from drayline.partners.tracking.facts import Aspect, BoxFact, Sightings, bare
from drayline.regions.memory.event import RegionFact
from drayline.regions.memory.load_events import HoldLifted, HoldPlaced, LoadAmended, LoadGated
from drayline.regions.memory.stamps import time_of
from drayline.regions.memory.standing import Standing, standing_of

NOT_AVAILABLE = "not available"
MAX_FACTS = 200_000

_MOVES: dict[str, tuple[Aspect, Aspect]] = {
    "import": ("full_out", "empty_in"),
    "export": ("empty_out", "full_in"),
}
_CLOCK_ERROR = dt.timedelta(hours=4)  # a sender's local time may be another zone's


class _Word(NamedTuple):
    """What the feeds say of one hold, field or gate move of a load."""

    value: Any
    time: dt.datetime


def take_sightings(txn: Transaction, partner: str, sightings: Sightings) -> None:
    """Facts are kept even if no load has their box, since its booking may be yet to come."""
    facts, unread = txn.tables.facts, list(sightings.unread)
    for fact in sightings.facts:
        held = facts.get(key := f"{partner}/{fact.id}")
        if max(fact.issued, fact.as_of) > txn.now + _CLOCK_ERROR:  # it would outrank all true news
            unread.append(f"news of {fact.box or fact.id} is dated in the future")
        elif held is None and len(facts) >= MAX_FACTS:
            unread.append(f"the limit of {MAX_FACTS:,} facts about boxes has been reached")
        elif held is None or (
            held.fact.issued <= fact.issued and held.fact != fact and _may_follow(held.fact, fact)
        ):
            facts[key] = HeardFact(partner=partner, fact=fact, heard=txn.now)
    for says in dict.fromkeys(unread):
        txn.report(f"Tracking from {partner} was not used: {says}", partner=partner)


def _may_follow(held: BoxFact, new: BoxFact) -> bool:
    """A retraction stands against a repeat of what it withdrew."""
    return held.aspect is not None or new.issued > held.issued


def apply_tracking(txn: Transaction, name: str) -> None:
    if (region := txn.regions.get(name)) is None:
        return
    feeds = {key: partner for key, partner in txn.tables.partners.items() if partner.region == name}
    by_box = defaultdict[str, list[HeardFact]](list)
    for heard in txn.tables.facts.values():
        by_box[bare(heard.fact.box)] += [heard] if heard.partner in feeds and heard.fact.aspect else []

    def heard_of(box: str | None, owner: str | None) -> list[HeardFact]:
        found = by_box.get(bare(box), []) if box else []
        return [each for each in found if each.partner == owner or feeds[each.partner].tracks_all_loads]

    for record in region.state.loads.values():
        if isinstance(load := record.booking, Load):
            found, key = heard_of(load.equipment.number, load.partner), f"tracked/{name}/{load.id}"
            if (
                (found or txn.marked(key))
                and (standing := standing_of(record, None)).load
                and not standing.is_over
            ):
                _LoadTracker(txn, name, standing, found, key).apply()
    for tender in txn.tables.tenders.values():
        if tender.region == name and tender.status == "accepted" and tender.booked and tender.booked.order:
            _warn_of_order(
                txn, tender.partner, tender.id, heard_of(tender.terms.equipment_number, tender.partner)
            )


def _newest(heard: list[HeardFact]) -> dict[Aspect | None, HeardFact]:
    return {each.fact.aspect: each for each in sorted(heard, key=lambda each: each.fact.as_of)}


def _holds(facts: dict[Aspect | None, BoxFact]) -> dict[str, _Word]:
    """Each hold that the facts speak of, and whether it stands."""
    holds: dict[str, _Word] = {}
    for fact in sorted(facts.values(), key=lambda fact: fact.as_of):
        if fact.aspect == "holds":
            holds |= {name: _Word(name in fact.holds, fact.as_of) for name in ("customs", *fact.holds)}
        elif fact.aspect == "customs_hold":
            holds["customs"] = _Word(fact.is_so, fact.as_of)
        elif fact.aspect == "available":
            holds[NOT_AVAILABLE] = _Word(not fact.is_so, fact.as_of)
    return holds


def _warn_of_order(txn: Transaction, partner: str, order: str, heard: list[HeardFact]) -> None:
    """An order has no holds, so a dispatcher must act on them."""
    facts = {aspect: each.fact for aspect, each in _newest(heard).items()}
    news = [f"on hold ({name})" for name, word in _holds(facts).items() if word.value]
    news += [f"free until {facts['last_free_day'].date}"] if "last_free_day" in facts else []
    if news and "full_out" not in facts and txn.mark(f"warned/{order}", news):
        txn.report(f"The box of the order {order} is {' and '.join(news)}", partner=partner)


class _LoadTracker:
    def __init__(
        self, txn: Transaction, region: str, standing: Standing, heard: list[HeardFact], key: str
    ) -> None:
        assert standing.load
        self._txn, self._region, self._key, self._load = txn, region, key, standing.load
        self._zone, self._now = txn.zone_of(region), txn.now_in(region)
        self._is_begun = any(stop.completed for leg in standing.legs for stop in leg.stops)
        self._said = {
            name: _Word(value, dt.datetime.fromisoformat(time))
            for name, (value, time) in (txn.marked(key) or {}).items()
        }
        early = [each for each in heard if each.heard < time_of(standing.record.booked)]
        if any(each.fact.aspect in _MOVES[self._load.direction] for each in early):  # the box's last trip
            heard = [each for each in heard if each not in early]
        self._heard = _newest(heard)
        self._facts = {aspect: each.fact for aspect, each in self._heard.items()}

    def apply(self) -> None:
        """Only what the feeds now say differently is passed on, so a dispatcher's correction stands."""
        words = dict(self._gate_moves())
        words |= dict(self._at_the_terminal(is_out="gate/full_out" in words))
        for name in self._said | words:
            before, word = self._said.get(name), words.get(name, _Word(None, self._now))
            if (before.value if before else None) != (word.value or None):
                if before and word.time <= before.time:  # a retraction has brought an older fact back
                    word = word._replace(
                        time=word.time if name.startswith("gate/") else max(self._now, before.time + INSTANT)
                    )
                self._say(name, word)
                self._said[name] = _Word(word.value or None, word.time)
        if self._said:
            self._txn.mark(
                self._key, {name: [value, time.isoformat()] for name, (value, time) in self._said.items()}
            )

    def _gate_moves(self) -> Iterator[tuple[str, _Word]]:
        discharge = self._facts.get("discharged") if self._load.direction == "import" else None
        for move in _MOVES[self._load.direction]:
            at = fact.at if (fact := self._facts.get(move)) else None
            if at and not (discharge and discharge.at and at < discharge.at):  # else it was before the voyage
                yield f"gate/{move}", _Word(at.astimezone(dt.UTC).isoformat(), at)

    def _at_the_terminal(self, *, is_out: bool) -> Iterator[tuple[str, _Word]]:
        if self._load.direction != "import":
            return
        facts = self._facts
        if not (is_out or self._is_begun):  # a box that has left is no longer available, and needs no release
            lifted = _Word(False, facts["holds"].as_of) if "holds" in facts else _Word(False, self._now)
            yield from ((name, lifted) for name in self._said if name.startswith("hold/"))
            yield from ((f"hold/{name}", word) for name, word in _holds(facts).items())
        if (fact := facts.get("available")) and (fact.is_so or "available" in self._said):
            since = self._said.get("available")
            yield "available", since if since and since.value else _Word(fact.as_of.isoformat(), fact.as_of)
        if fact := facts.get("last_free_day"):
            yield "last_free_day", _Word(str(fact.date), fact.as_of)
        if (fact := facts.get("discharged")) and fact.at:
            yield "discharged", _Word(str(fact.at.astimezone(self._zone).date()), fact.as_of)
        if (fact := facts.get("appointment")) and fact.at:
            minutes = self._txn.tables.partners[self._heard["appointment"].partner].appointment_minutes
            if (end := fact.at + dt.timedelta(minutes=minutes)) > fact.as_of:  # else it was missed
                yield "gate_windows", _Word([[fact.at.isoformat(), end.isoformat()]], fact.as_of)

    def _say(self, name: str, word: _Word) -> None:
        kind, _, which = name.partition("/")
        fact: RegionFact
        if kind == "hold":
            fact = (HoldPlaced if word.value else HoldLifted)(load=self._load.id, hold=which)
        elif kind != "gate":
            fact = LoadAmended(load=self._load.id, changes={name: word.value})
        elif word.value:
            fact = LoadGated.model_validate({"load": self._load.id, "move": which})
        else:
            says = (
                f"The terminal has taken back its report that {self._load.id} gated {which.replace('_', ' ')}"
            )
            return self._txn.report(says, region=self._region)
        self._txn.tell_region(self._region, fact, word.time)
