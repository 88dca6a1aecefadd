"""Terminal49's webhook notifications."""

import datetime as dt
import hmac
from collections.abc import Iterator
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, Field

from drayline.model.base.calendar import Moment, find_zone
from drayline.model.base.fields import Name, Output
from drayline.model.base.problems import validating
from drayline.partners.tracking.facts import Aspect, BoxFact, GateMove, Sightings, fact_about

_Zone = Annotated[Name, AfterValidator(lambda name: find_zone(name).key)]


class _Resource(Output):
    type: str
    attributes: dict[str, Any] = {}


class _Notice(Output):
    event: Name
    created_at: Moment


class _Data(Output):
    attributes: _Notice


class _Notification(Output):
    data: _Data
    included: list[_Resource] = Field(default=[], max_length=2_000)


class _Hold(Output):
    name: Annotated[Name, Field(max_length=60)] = "other"
    status: str = "hold"


class _Container(Output):
    number: Name
    availability_known: bool | None = None
    available_for_pickup: bool | None = None
    holds_at_pod_terminal: Annotated[list[_Hold], Field(max_length=100)] | None = None
    pickup_lfd: Moment | None = None
    pickup_appointment_at: Moment | None = None
    pod_discharged_at: Moment | None = None
    pod_full_out_at: Moment | None = None
    pod_timezone: _Zone | None = None
    ind_rail_unloaded_at: Moment | None = None
    final_destination_full_out_at: Moment | None = None
    final_destination_timezone: _Zone | None = None
    empty_terminated_at: Moment | None = None


class _TransportEvent(Output):
    timestamp: Moment | None = None


def is_signed(body: bytes, signature: str, secret: str) -> bool:
    due = hmac.new(secret.encode(), body, "sha256").hexdigest()
    return bool(secret) and hmac.compare_digest(
        due.encode(), signature.strip().lower().encode(errors="replace")
    )


def read_terminal49(given: Any, zone: dt.tzinfo) -> Sightings:
    """`zone` dates a last free day if the container has none of its own. Raises InputError."""
    with validating():
        notification = _Notification.model_validate(given)
    notice, boxes, moved = notification.data.attributes, list[_Container](), None
    for index, resource in enumerate(notification.included):
        with validating(f"included[{index}].attributes"):
            if resource.type == "container":
                boxes.append(_Container.model_validate(resource.attributes))
            elif resource.type == "transport_event" and resource.attributes.get("event") == notice.event:
                moved = _TransportEvent.model_validate(resource.attributes).timestamp
    if not boxes and notice.event.startswith("container."):
        return Sightings(
            [], [f"{notice.event} names no container; subscribe to container.updated, which does"]
        )
    facts = {fact.id: fact for box in boxes for fact in _state(box, notice.created_at, zone)}
    move = notice.event.removeprefix("container.transport.")
    if moved and len(boxes) == 1 and move in get_args(GateMove):
        fact = fact_about(boxes[0].number, move, notice.created_at, at=moved)  # type: ignore[arg-type]
        facts[fact.id] = fact
    return Sightings(list(facts.values()), [])


def _state(box: _Container, as_of: dt.datetime, zone: dt.tzinfo) -> Iterator[BoxFact]:
    """A null says that Terminal49 does not know, so it takes nothing back."""
    if box.availability_known and box.available_for_pickup is not None:
        yield fact_about(box.number, "available", as_of, is_so=box.available_for_pickup)
    if box.holds_at_pod_terminal or (box.availability_known and box.holds_at_pod_terminal is not None):
        active = {hold.name for hold in box.holds_at_pod_terminal or [] if hold.status.lower() != "pending"}
        yield fact_about(box.number, "holds", as_of, holds=sorted(active))
    if box.pickup_lfd:
        local = box.final_destination_timezone or box.pod_timezone
        date = box.pickup_lfd.astimezone(find_zone(local) if local else zone).date()
        yield fact_about(box.number, "last_free_day", as_of, date=date)
    is_inland = bool(box.final_destination_timezone)  # a truck then fetches it from a ramp, not the port
    times: dict[Aspect, dt.datetime | None] = {
        "discharged": box.ind_rail_unloaded_at if is_inland else box.pod_discharged_at,
        "full_out": box.final_destination_full_out_at if is_inland else box.pod_full_out_at,
        "empty_in": box.empty_terminated_at,
        "appointment": box.pickup_appointment_at,
    }
    yield from (fact_about(box.number, aspect, as_of, at=at) for aspect, at in times.items() if at)
