"""Equipment events of DCSA Track and Trace 2.2 and 3.0."""

from typing import Any

from pydantic import AliasChoices, Field

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Name, Output
from drayline.model.base.limits import MAX_BATCH_EVENTS
from drayline.model.base.problems import InputError, validating
from drayline.partners.tracking.facts import Aspect, BoxFact, Sightings

_NESTS = ("metadata", "payload", "eventClassification", "equipmentDetails")
_ASPECTS: dict[tuple[str | None, str | None], Aspect] = {
    ("GTOT", "LADEN"): "full_out",
    ("GTOT", "EMPTY"): "empty_out",
    ("GTIN", "LADEN"): "full_in",
    ("GTIN", "EMPTY"): "empty_in",
    ("DISC", None): "discharged",
    ("AVPU", None): "available",
    ("CUSI", None): "customs_hold",
    ("CUSS", None): "customs_hold",
    ("CUSR", None): "customs_hold",
}


class _Event(Output):
    id: Name | None = Field(default=None, alias="eventID")
    time: Moment | None = Field(default=None, alias="eventDateTime")
    updated: Moment | None = Field(
        default=None, validation_alias=AliasChoices("eventUpdatedDateTime", "eventCreatedDateTime")
    )
    classifier: Name | None = Field(default=None, alias="eventClassifierCode")
    code: Name | None = Field(default=None, alias="equipmentEventTypeCode")
    box: Name | None = Field(default=None, alias="equipmentReference")
    contents: Name | None = Field(default=None, alias="emptyIndicatorCode")
    is_retracted: bool | None = Field(default=None, alias="isRetracted")
    retracts: Name | None = Field(default=None, alias="retractedEventID")
    movement: Name | None = Field(default=None, alias="movementType")
    is_transshipment: bool | None = Field(default=None, alias="isTransshipmentMove")


def read_dcsa(given: Any) -> Sightings:
    """One event, a list of them, or `{"events": [...]}`. Raises InputError."""
    events = given.get("events", [given]) if isinstance(given, dict) else given
    if not isinstance(events, list) or len(events) > MAX_BATCH_EVENTS:
        raise InputError.at("events", f"should be a list of at most {MAX_BATCH_EVENTS:,} events")
    sightings = Sightings([], [])
    for index, event in enumerate(events):
        where = f"events[{index}]"
        with validating(where):
            read = _Event.model_validate(_flat(event))
        if (issued := read.updated or read.time) is None:
            raise InputError.at(f"{where}.eventDateTime", "is required")
        aspect = _ASPECTS.get((read.code, read.contents)) or _ASPECTS.get((read.code, None))
        is_real = read.classifier == "ACT" and not read.is_transshipment and read.movement != "TRANSSHIPMENT"
        if withdrawn := read.retracts or (read.id if read.is_retracted else None):
            sightings.facts.append(BoxFact(id=withdrawn, issued=issued, as_of=issued))
        elif is_real and aspect and read.box and read.time:
            about = {"box": read.box, "aspect": aspect, "is_so": read.code != "CUSR", "at": read.time}
            name = {"id": read.id or f"{read.box}/{aspect}", "issued": issued, "as_of": read.time}
            sightings.facts.append(BoxFact.model_validate(name | about))
        elif is_real and (aspect or read.code in ("GTOT", "GTIN")):
            lacking = (
                "emptyIndicatorCode" if not aspect else "eventDateTime" if read.box else "equipmentReference"
            )
            sightings.unread.append(f"{where} has no {lacking}")
    return sightings


def _flat(event: Any) -> Any:
    """Version 3.0 nests what 2.2 has side by side."""
    if not isinstance(event, dict):
        return event
    nests = (nest for name in _NESTS if isinstance(nest := event.get(name), dict))
    return event | {name: value for nest in nests for name, value in nest.items()}
