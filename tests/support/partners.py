"""A partner's dealings with the small region of `regions`, with no servers. All messages are synthetic."""

import datetime as dt
import itertools
import json
from functools import partial

from drayline.events.projection.projector import project_day
from drayline.events.types import topics
from drayline.events.types.event import Event
from drayline.partners.following import follow_day, follow_region
from drayline.partners.inbox.answering import accept
from drayline.partners.journal.fold import Journal, encode
from drayline.partners.journal.transaction import RegionFacts, Transaction
from drayline.partners.requests import (
    DetailsSupplied,
    FileReceived,
    PartnerSet,
    TenderAccepted,
    TrackingReceived,
    answer,
)
from drayline.partners.tracking.applying import apply_tracking, take_sightings
from drayline.regions.memory.event import RegionEvent
from tests.support import x12
from tests.support.regions import MON, REGION, Rig, at, raw_load, raw_setup, region_event, state_after

PLACES = [
    place | {"name": "Pier 9 Terminal"} if place["id"] == "pier" else place
    for place in raw_setup()["locations"]
]

_ids = map(str, itertools.count())


def notification(time="03:00", event="container.updated", **container):
    """As Terminal49 sends it."""
    box = {"number": x12.BOX, "availability_known": True, "available_for_pickup": True}
    box |= {"holds_at_pod_terminal": [], "pod_timezone": "America/Los_Angeles"}
    notice = {"event": event, "created_at": at(MON, time).isoformat()}
    return {
        "data": {"id": next(_ids), "type": "webhook_notification", "attributes": notice},
        "included": [{"id": "c", "type": "container", "attributes": box | container}],
    }


def equipment_event(code, time, **changes):
    """In the flat form of DCSA 2.2."""
    event = {
        "eventID": f"{code}-{time}",
        "eventDateTime": at(MON, time).isoformat(),
        "eventClassifierCode": "ACT",
    }
    about = {"equipmentEventTypeCode": code, "equipmentReference": x12.BOX, "emptyIndicatorCode": "LADEN"}
    return event | about | changes


class Office:
    """Takes the service's steps. Each goes through the journal's records, as it does in the log."""

    def __init__(self, loads=(), **settings):
        self.rig, self.journal, self.records = Rig(loads, locations=PLACES), Journal(), []
        self.ask(PartnerSet(partner="acme", settings=x12.partner(REGION, **settings)))

    @property
    def tables(self):
        return self.journal.tables

    def step(self, work):
        setup = self.rig.state.setup
        regions = {REGION: RegionFacts(setup.zone, setup.place_by_id, self.rig.state)}
        work(txn := Transaction(self.tables.fork(), self.rig.now, regions))
        if step := self.journal.step_to(txn.tables, (), next(_ids), txn.now):
            self.records.append(encode(step))
            assert self.journal.fold(self.records[-1]) and self.tables == txn.tables
        return step

    def settle(self):
        for _ in range(10):
            if owed := [(each.topic, json.loads(each.value)) for each in self.tables.events.values()]:
                self.rig.write([(RegionEvent if t == topics.REGIONS else Event).read(raw) for t, raw in owed])
                self.step(lambda txn: txn.tables.events.clear())
            self.rig.settle()
            days = [
                (project_day(day), self.rig.plans.get(date))
                for date, day in sorted(self.rig.snapshots.items())
            ]
            works = [partial(follow_region, REGION), *(partial(follow_day, *day) for day in days)]
            if not list(filter(None, map(self.step, works))):
                return
        raise AssertionError("the partners' steps do not settle")

    def ask(self, request):
        self.rig.now += dt.timedelta(seconds=1)
        self.step(lambda txn: answer(txn, request.logged(next(_ids), "desk", txn.now)))
        self.settle()

    def receive(self, *sets, **envelope):
        self.ask(FileReceived(partner="acme", origin="a file", text=x12.interchange(*sets, **envelope)))

    def track(self, body, feed="terminal49", partner="acme"):
        self.ask(TrackingReceived(partner=partner, feed=feed, text=json.dumps(body)))

    def supply(self, name="S1", **details):
        self.ask(DetailsSupplied(tender=f"acme.{name}", details=details))

    def accept(self, name="S1"):
        self.ask(TenderAccepted(tender=f"acme.{name}"))

    def report(self, kind, time, order, stop, source="truck"):
        self.rig.now = max(self.rig.now, at(MON, time))
        self.rig.tell_day(MON, kind, at(MON, time), source, driver="company", order=order, stop=stop)
        self.settle()

    def tender(self, name="S1"):
        return self.tables.tenders[f"acme.{name}"]

    def load(self, name="acme.S1"):
        return self.rig.load(name).load

    def sent(self, *tags):
        messages = sorted(self.tables.messages.values(), key=lambda message: message.number)
        return [segment for message in messages for segment in x12.segments_of(message.text, *tags)]

    def problems(self):
        return [problem.says for problem in self.tables.problems.values()]


def _transaction():
    load, time = raw_load(equipment={"number": x12.BOX}, partner="acme"), at(MON)
    configured = region_event("region.configured", time, setup=raw_setup(locations=PLACES))
    state = state_after(configured, region_event("load.booked", time, load=load))
    regions = {REGION: RegionFacts(state.setup.zone, state.setup.place_by_id, state)}
    txn = Transaction(Journal().tables.fork(), at(MON, "09:00"), regions)
    PartnerSet(partner="acme", settings=x12.partner(REGION)).apply(txn, "test")
    return txn


def _check_stored(txn):
    journal = Journal().fork()
    assert (
        journal.fold(encode(journal.step_to(txn.tables, (), "1", txn.now))) and journal.tables == txn.tables
    )
    for owed in txn.tables.events.values():
        (RegionEvent if owed.topic == topics.REGIONS else Event).read(json.loads(owed.value))


def use_x12(text):
    """Whatever can be read can be taken in, accepted if it is complete, answered in sound X12, and stored."""
    FileReceived(partner="acme", origin="a file", text=text).apply(txn := _transaction(), "test")
    for tender in list(txn.tables.tenders.values()):
        if tender.status == "waiting" and tender.proposal.job:
            accept(txn, tender, "test")
    assert not [error for each in txn.tables.messages.values() for error in x12.independent_errors(each.text)]
    _check_stored(txn)


def use_sightings(sightings):
    take_sightings(txn := _transaction(), "acme", sightings)
    apply_tracking(txn, REGION)
    _check_stored(txn)
