"""The events that put an accepted tender's job into the plan, change it, and take it out."""

import datetime as dt
from typing import Any

from drayline.events.types.event import Event, Subject
from drayline.events.types.payloads import as_data
from drayline.model.base.calendar import INSTANT, Calendar
from drayline.model.loads import Load
from drayline.model.region import Place
from drayline.partners.journal.tenders import Job, Tender
from drayline.partners.journal.transaction import SOURCE, Transaction, digest_of
from drayline.regions.memory.event import RegionFact
from drayline.regions.memory.load_events import LoadAmended, LoadBooked, LoadCancelled
from drayline.regions.memory.load_record import BY_KEY
from drayline.regions.memory.setup_events import PlacesAdded

_FROM_TRACKING = {"holds", "last_free_day", "discharged", "done", "empty_ready"}
_DAY_IS_OVER = dt.timedelta(days=2)


def book(txn: Transaction, tender: Tender, job: Job) -> None:
    """In place of what the tender had booked before."""
    region, old = txn.regions[tender.region], tender.booked
    if old and old.date != job.date:
        withdraw(txn, tender)
    facts: list[RegionFact] = []
    if region.setup and job.new_places:
        facts.append(PlacesAdded(locations=[Place(**as_data(place)) for place in job.new_places]))
    if job.load and old and old.load:
        facts += _amendment(old.load, job.load)
    elif job.load:
        facts.append(LoadBooked(load=Load.model_validate(as_data(job.load))))
        record = region.state.loads.get(tender.id)
        if record and isinstance(record.booking, Load):  # it was cancelled, and is tendered again
            facts += _amendment(record.booking, job.load)
    _tell_region(txn, tender, facts)
    if job.order:
        txn.emit(release(txn, tender, job))


def withdraw(txn: Transaction, tender: Tender) -> None:
    if tender.booked and tender.booked.date:
        txn.emit(_day_event(txn, tender, tender.booked.date, "order.cancelled", order=tender.id))
    elif tender.booked:
        _tell_region(txn, tender, [LoadCancelled(load=tender.id)])


def release(txn: Transaction, tender: Tender, job: Job) -> Event:
    assert job.order and job.date
    data = {"order": as_data(job.order), "locations": [as_data(place) for place in job.new_places]}
    return _day_event(txn, tender, job.date, "order.released", **data)


def _amendment(old: Load, new: Load) -> list[RegionFact]:
    """Only what the partner changed, so that what a dispatcher or a terminal has said of the rest stands."""
    before, after = (load.model_dump(mode="json", exclude=_FROM_TRACKING) for load in (old, new))
    changes = _differences(before, after)
    changes |= {
        name: _differences(before.get(name, {}), after.get(name, {})) for name in BY_KEY if name in changes
    }
    return [LoadAmended(load=new.id, changes=changes)] if changes else []


def _differences(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    return {name: after.get(name) for name in before | after if before.get(name) != after.get(name)}


def _tell_region(txn: Transaction, tender: Tender, facts: list[RegionFact]) -> None:
    record = txn.regions[tender.region].state.loads.get(tender.id)
    earliest = max([txn.now_in(tender.region), *([record.last_change] if record else [])])
    for fact in facts:
        txn.tell_region(tender.region, fact, _next_time(txn, tender, earliest, "region"))


def _day_event(txn: Transaction, tender: Tender, date: dt.date, kind: str, **data: Any) -> Event:
    now, midnight = txn.now_in(tender.region), Calendar(date, txn.zone_of(tender.region)).midnight
    # To a day that is over, the present would be an impossible time.
    time = _next_time(txn, tender, now if now - midnight < _DAY_IS_OVER else midnight, str(date))
    return Event.new(
        kind, Subject(tender.region, date), time, SOURCE, digest_of(tender.id, date, time), **data
    )


def _next_time(txn: Transaction, tender: Tender, earliest: dt.datetime, where: str) -> dt.datetime:
    """Later than the tender's last event there, so that the new one holds."""
    last = txn.marked(key := f"dated/{tender.id}/{where}")
    time = max(earliest, dt.datetime.fromisoformat(last) if last else earliest) + INSTANT
    txn.mark(key, time.isoformat())
    return time
