"""The events that a request to set a region up, book or amend comes to, and why one is refused."""

from collections.abc import Iterator, Sequence
from typing import Any

from drayline.model.base.calendar import dated_times
from drayline.model.base.limits import MAX_LOADS
from drayline.model.base.problems import Fault, InputError
from drayline.model.day import repeated_ids
from drayline.model.loads import Load
from drayline.model.region import RegionSetup
from drayline.regions.memory.event import RegionFact
from drayline.regions.memory.load_events import LoadAmended, LoadBooked, read_changes, stated_fields
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.setup_events import RegionConfigured
from drayline.regions.memory.stamps import AFTER_ALL
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState


def configuring(state: RegionState, setup: RegionSetup) -> list[RegionFact]:
    """Nothing if the region is so already. Raises InputError if it would lose a place that a load needs."""
    if setup.region != state.region:
        raise InputError.at("region", f"is {setup.region}, but the address says {state.region}")
    setup = RegionSetup(**{name: getattr(setup, name) for name in RegionSetup.model_fields})
    if state.setup and state.setup.model_dump() == setup.model_dump():
        return []
    kept = {*setup.place_by_id, *state.places}
    if faults := [
        Fault("locations", f"lacks {place}, which the load {record.id} needs")
        for record in state.loads.values()
        if (load := standing_of(record, state.setup).load)
        for place in (load.terminal, load.customer, *(leg.yard for leg in load.done if leg.yard))
        if place not in kept
    ]:
        raise InputError(faults)
    return [RegionConfigured(setup=setup, clock=state.configured.value.clock if state.configured else "wall")]


def booking(
    state: RegionState, setup: RegionSetup, loads: Sequence[Load], path: str | None
) -> list[RegionFact]:
    """Nothing for a load that is booked just so. `path` names the list in errors, if they came as one."""
    facts, faults = list[RegionFact](), list(repeated_ids(path or "", loads))
    for i, load in enumerate(loads):
        record = state.loads.get(load.id) or LoadRecord(id=load.id)
        changed = record.amended(stated_fields(load), AFTER_ALL)
        if record.booked and not record.is_cancelled and changed.booking == record.booking:
            continue
        if state.closing_of(load.id) or standing_of(record, setup).is_finished:
            found = [Fault("id", f"{load.id!r} is the id of a load that is over; give a new load a new id")]
        else:
            found = list(_faults(record, changed, setup))
        faults += (Fault(field if path is None else f"{path}[{i}].{field}", cause) for field, cause in found)
        facts.append(LoadBooked(load=load))
    still_open = {name for name, record in state.loads.items() if not standing_of(record, setup).is_over}
    if facts and len(still_open | {load.id for load in loads}) > MAX_LOADS:
        faults.append(Fault(path or "", f"would give the region more than {MAX_LOADS} open loads"))
    if faults:
        raise InputError(faults)
    return facts


def amending(record: LoadRecord, setup: RegionSetup, given: dict[str, Any]) -> list[RegionFact]:
    """Times with no offset are local to the region. Raises InputError if the changes leave no load."""
    with dated_times(setup.zone):
        changes = read_changes(given)
    if faults := list(_faults(record, record.amended(changes, AFTER_ALL), setup)):
        raise InputError(faults)
    return [LoadAmended(load=record.id, changes=changes)] if changes else []


def _faults(before: LoadRecord, after: LoadRecord, setup: RegionSetup) -> Iterator[Fault]:
    if isinstance(after.booking, InputError):
        yield from after.booking.faults
        return
    yield from after.booking.faults_in(setup)
    old, new = (standing_of(record, None).load for record in (before, after))
    if old and new and old.done and new.direction != old.direction:
        yield Fault("direction", "cannot change once a leg has begun")
