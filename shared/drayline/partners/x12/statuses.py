"""The 214, a shipment's status, and the 322, a box's status at a terminal."""

import datetime as dt
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from drayline.model.base.fields import Output
from drayline.partners.x12.envelopes import TransactionSet
from drayline.partners.x12.equipment import N7
from drayline.partners.x12.segments import ABSENT
from drayline.partners.x12.tenders import Reference, TenderStop, references_in
from drayline.partners.x12.writing import Row, clean, echo

_APPOINTMENT_CODES = ("AA", "AB", "AC", "ED", "EP", "LD", "LP", "X9", "XA")


class StatusEntry(Output):
    """An AT7 or a Q5 segment. The time is as written, in the zone of `time_code`."""

    status: str | None = None
    appointment: str | None = None
    date: dt.date | None = None
    time: str | None = None
    time_code: str | None = None
    city: str | None = None
    state: str | None = None


class ShipmentStatus(Output):
    """What a 214 says."""

    shipment_id: str | None = None
    carrier_reference: str | None = None
    carrier: str | None = None
    equipment_number: str | None = None
    statuses: list[StatusEntry] = []


class TerminalActivity(StatusEntry):
    """What a 322 says of one box."""

    equipment_number: str | None = None
    size: str | None = None
    is_loaded: bool | None = None
    references: list[Reference] = []


def read_status(message: TransactionSet) -> ShipmentStatus:
    shipment, box, statuses = message.require("B10"), message.first("MS2"), []
    for index, (segment, following) in enumerate(pairwise([*message.segments, ABSENT])):
        if segment.tag == "AT7":
            place = following if following.tag == "MS1" else ABSENT
            entry = StatusEntry(
                status=segment.code(1),
                appointment=segment.code(3),
                date=message.date(index, 5),
                time=message.time(index, 6),
                time_code=segment.code(7),
                city=place.text(1),
                state=place.code(2),
            )
            statuses.append(entry)
    return ShipmentStatus(
        shipment_id=shipment.text(2),
        carrier_reference=shipment.text(1),
        carrier=shipment.code(3),
        equipment_number=N7(initial=box.code(1), number=box.code(2), check_digit=box.text(4)).whole_number,
        statuses=statuses,
    )


def read_activities(message: TransactionSet) -> list[TerminalActivity]:
    """One for each box."""
    status, segments = message.require("Q5"), message.segments
    if message.require("N7") is ABSENT or status is ABSENT:
        return []
    at, activities = segments.index(status), []
    date, time = message.date(at, 2), message.time(at, 3)
    starts = [index for index, segment in enumerate(segments) if segment.tag == "N7"]
    for start, end in pairwise([*starts, len(segments)]):
        box, own = N7.read(segments[start]), segments[start:end]
        contents = next((segment.code(5) for segment in own if segment.tag == "W2"), None)
        activity = TerminalActivity(
            status=status.code(1),
            date=date,
            time=time,
            time_code=status.code(4),
            city=status.text(6),
            state=status.code(7),
            equipment_number=box.whole_number,
            size=box.size,
            is_loaded={"L": True, "E": False}.get(contents or ""),
            references=references_in(own),
        )
        activities += [activity] if box.is_box else []
    return activities


class OutgoingStatus(NamedTuple):
    """What one 214 of ours is to say."""

    code: str
    reason: str
    time: dt.datetime
    """Local to the stop."""
    stop: TenderStop


def write_status(
    scac: str, ours: str, shipment: str, box: str | None, status: OutgoingStatus
) -> Iterator[Row]:
    yield "B10", echo(ours, 30), echo(shipment, 30), scac
    yield "LX", "1"
    said, unsaid = (status.code, status.reason), ("", "")
    codes = (*unsaid, *said) if status.code in _APPOINTMENT_CODES else (*said, *unsaid)
    yield "AT7", *codes, f"{status.time:%Y%m%d}", f"{status.time:%H%M}", "LT"
    city, state = clean(status.stop.city, 30, 2), clean(status.stop.state, 3, 2)
    if city and len(state) == 2:
        yield "MS1", city, state
    if container := re.fullmatch(r"([A-Z]{4})([0-9]{6})([0-9]?)", box or ""):
        yield "MS2", container[1], container[2], "CN", container[3]
    elif number := clean(box, 10):
        yield "MS2", scac, number
    if status.stop.sequence is not None:
        yield "L11", str(status.stop.sequence), "QN"
