"""The events that book a load, change it, and say what a terminal has seen of it."""

import datetime as dt
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, field_serializer

from drayline.model.base.fields import Name, word
from drayline.model.base.limits import MAX_REFERENCES
from drayline.model.base.problems import InputError, validating
from drayline.model.equipment import Equipment
from drayline.model.loads import Load
from drayline.regions.memory.event import RegionEvent, RegionFact
from drayline.regions.memory.load_record import BY_KEY, GateMove, LoadRecord
from drayline.regions.memory.stamps import Stamped, merged, short_digest
from drayline.regions.memory.standing import finished_at
from drayline.regions.memory.state import RegionState

_MOST_HEARD = 100


def stated_fields(load: Load) -> dict[str, Any]:
    """As JSON, the fields that were given, even those that were given their defaults."""
    dumped = load.model_dump(mode="json", exclude_unset=True)
    emptied = {name for name in load.model_fields_set - dumped.keys() if name not in BY_KEY}
    return dumped | {name: getattr(load, name) for name in sorted(emptied)}


@cache
def _reader_of(field: str) -> TypeAdapter[Any]:
    info = Load.model_fields[field]
    kind: Any = Annotated[info.annotation, Field(), *info.metadata]
    return TypeAdapter(kind)


def _read_change(field: str, given: Any) -> Any:
    if field not in Load.model_fields or field == "id":
        raise InputError.at(field, "is not a field that can be amended")
    if field in BY_KEY and (not isinstance(given, dict) or len(given) > MAX_REFERENCES):
        raise InputError.at(field, f"should be an object with at most {MAX_REFERENCES} members")
    if given is None and not Load.model_fields[field].is_required():
        return None
    cleared = {key: None for key, value in given.items() if value in (None, [])} if field in BY_KEY else {}
    if field == "equipment" and (unknown := min(cleared.keys() - Equipment.model_fields.keys(), default="")):
        raise InputError.at(f"{field}.{unknown}", "is not a known field")
    with validating(field):
        reader = _reader_of(field)
        value = reader.validate_python({k: given[k] for k in given if k not in cleared} if cleared else given)
    dumped = reader.dump_python(value, mode="json")
    return dumped | cleared if cleared else dumped


def read_changes(given: dict[str, Any]) -> dict[str, Any]:
    """Check each field by itself, and write it as a load would. Raises InputError."""
    return {field: _read_change(field, value) for field, value in given.items()}


class _ChangesALoad(RegionFact):
    @property
    def load_id(self) -> str:
        raise NotImplementedError

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        raise NotImplementedError

    def replaces(self, state: RegionState) -> list[dt.datetime]:
        return [state.loads[self.load_id].last_change] if self.load_id in state.loads else []

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        record = state.loads.get(self.load_id)
        if record is None and state.closing_of(self.load_id):
            return
        record = record or LoadRecord(id=self.load_id)
        if (name := short_digest(event.name)) not in record.heard:
            heard = record.heard if self.is_own else [*record.heard, name][-_MOST_HEARD:]
            state.loads[record.id] = self.change(record, event.stamp).changed(heard=heard)


class OfLoad(_ChangesALoad):
    """An event about a load. If it comes before the booking, it counts once that has come."""

    load: Name

    @property
    def load_id(self) -> str:
        return self.load


class LoadBooked(_ChangesALoad, name="drayline.load.booked"):
    """A new load. Booking one again amends the fields that it gives, and takes back a cancellation."""

    load: Load

    @field_serializer("load", when_used="json")
    def _as_stated(self, load: Load) -> dict[str, Any]:
        return stated_fields(load)

    @property
    def load_id(self) -> str:
        return self.load.id

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        return record.amended(stated_fields(self.load), stamp).changed(booked=max(record.booked, stamp))

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        record = state.loads.get(name := self.load.id)
        if record and short_digest(event.name) in record.heard:
            return
        ended = record and finished_at(record)
        if (ended and ended < event.time) or (record is None and state.closing_of(name)):
            state.rebooked = state.rebooked | {name: max(event.time, state.rebooked.get(name, event.time))}
        else:
            super().apply(state, event)


class LoadAmended(OfLoad, name="drayline.load.amended"):
    """Changes some fields. For each, the event with the latest `time` holds."""

    changes: Annotated[dict[str, Any], Field(max_length=len(Load.model_fields)), AfterValidator(read_changes)]
    """Fields of a load. Null clears one. `equipment` and `references` change member by member."""

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        return record.amended(self.changes, stamp)


class LoadCancelled(OfLoad, name="drayline.load.cancelled"):
    """The load is no longer wanted. Its legs that have not begun are withdrawn."""

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        return record.changed(cancelled=max(record.cancelled, stamp))


class LoadResumed(OfLoad, name="drayline.load.resumed"):
    """Its legs that are in question were not driven, and are to be planned again."""

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        return record.changed(resumed=max(record.resumed, stamp))


class _OfHold(OfLoad):
    stands: ClassVar[bool]
    hold: Name

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        new = {self.hold: Stamped[bool](value=self.stands, stamp=stamp)}
        return record.changed(holds=merged(record.holds, new))


class HoldPlaced(_OfHold, name="drayline.hold.placed"):
    """Adds one hold, such as `customs`, and leaves the others as they are."""

    stands = True


class HoldLifted(_OfHold, name="drayline.hold.lifted"):
    """Takes one hold away, and leaves the others as they are."""

    stands = False


class LoadGated(OfLoad, name="drayline.load.gated"):
    """A terminal says that the box went through its gate, at the event's `time`."""

    move: Annotated[GateMove, BeforeValidator(word)]
    location: Name | None = None

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        new = {str(self.move): Stamped[str | None](value=self.location, stamp=stamp)}
        return record.changed(gates=merged(record.gates, new))
