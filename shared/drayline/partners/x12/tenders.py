"""The 204, a load tender, and the 990 that answers it."""

import datetime as dt
from collections.abc import Iterator
from itertools import pairwise, takewhile

from drayline.model.base.fields import Output
from drayline.partners.x12.envelopes import Flaw, TransactionSet
from drayline.partners.x12.equipment import N7
from drayline.partners.x12.segments import ABSENT, Segment
from drayline.partners.x12.writing import Row, clean, echo

ORIGINAL, CANCELLATION, CHANGE = "00", "01", "04"
PURPOSES = {ORIGINAL: "original", CANCELLATION: "cancellation", CHANGE: "change", "05": "replacement"}
_MOST_STOPS = 99


class Dated(Output):
    """A G62 segment. The time is as written, in the zone of `time_code`."""

    date_qualifier: str | None = None
    date: dt.date | None = None
    time_qualifier: str | None = None
    time: str | None = None
    time_code: str | None = None


class Reference(Output):
    """A number by which someone knows the shipment. `kind` is a code, such as BM for a bill of lading."""

    kind: str | None = None
    value: str


class TenderStop(Output):
    """An S5 segment, and what follows it."""

    sequence: int | None = None
    reason: str | None = None
    name: str | None = None
    code: str | None = None
    """The partner's own code for the place."""
    street: str | None = None
    city: str | None = None
    state: str | None = None
    zip: str | None = None
    times: list[Dated] = []
    references: list[Reference] = []


class LoadTender(Output):
    """What a 204 says. Null means that it does not say."""

    shipment_id: str | None = None
    purpose: str | None = None
    carrier: str | None = None
    equipment_number: str | None = None
    size: str | None = None
    n7: N7 | None = None
    other_equipment: list[N7] = []
    is_hazardous: bool = False
    references: list[Reference] = []
    notes: list[str] = []
    header_times: list[Dated] = []
    stops: list[TenderStop] = []


class TenderAnswer(Output):
    """What a 990 says."""

    shipment_id: str | None = None
    carrier: str | None = None
    date: dt.date | None = None
    action: str | None = None
    """A accepts, and D declines."""


def read_tender(message: TransactionSet) -> LoadTender:
    shipment, segments = message.require("B2"), message.segments
    starts = [index for index, segment in enumerate(segments) if segment.tag == "S5"]
    if len(starts) > _MOST_STOPS:
        message.flaws.append(Flaw(f"has more than the limit of {_MOST_STOPS} stops", "5", rejects=True))
    header, *stops = (range(*ends) for ends in pairwise([0, *starts, len(segments)]))
    equipment = list(dict.fromkeys(N7.read(segment) for segment in segments if segment.tag == "N7"))
    box = next((each for each in equipment if each.is_box), None)
    return LoadTender(
        shipment_id=shipment.text(4),
        purpose=message.first("B2A").code(1),
        carrier=shipment.code(2),
        equipment_number=box and box.whole_number,
        size=box and box.size,
        n7=box,
        other_equipment=[each for each in equipment if each is not box],
        is_hazardous=any(segment.tag in ("LH1", "LH2", "LH3", "LH6") for segment in segments),
        references=references_in(segments[: header.stop]),
        notes=[note for segment in segments if segment.tag == "NTE" and (note := segment.text(2))],
        header_times=_times(message, header),
        stops=[_stop(message, span) for span in stops[:_MOST_STOPS]],
    )


def references_in(segments: list[Segment]) -> list[Reference]:
    positions = {"L11": (2, 1), "N9": (1, 2), "REF": (1, 2)}
    return [
        Reference(kind=segment.code(at[0]), value=value)
        for segment in segments
        if (at := positions.get(segment.tag)) and (value := segment.text(at[1]))
    ]


def _times(message: TransactionSet, span: range) -> list[Dated]:
    return [
        Dated(
            date_qualifier=segment.code(1),
            date=message.date(index, 2),
            time_qualifier=segment.code(3),
            time=message.time(index, 4),
            time_code=segment.code(5),
        )
        for index in span
        if (segment := message.segments[index]).tag == "G62"
    ]


def _stop(message: TransactionSet, span: range) -> TenderStop:
    segments = message.segments[span.start : span.stop]
    # The first party is the place. A second, such as one to notify, has its own address.
    parties = [index for index, segment in enumerate(segments) if segment.tag == "N1"]
    own = segments[: parties[1]] if len(parties) > 1 else segments
    party, street, town = (
        next((segment for segment in own if segment.tag == tag), ABSENT) for tag in ("N1", "N3", "N4")
    )
    return TenderStop(
        sequence=segments[0].number(1),
        reason=segments[0].code(2),
        name=party.text(2),
        code=party.text(4) or town.text(6),
        street=", ".join(takewhile(bool, street.elements[:2])) or None,
        city=town.text(1),
        state=town.code(2),
        zip=town.text(3),
        times=_times(message, span),
        references=references_in(segments),
    )


def read_answer(message: TransactionSet) -> TenderAnswer:
    answer = message.require("B1")
    date = None if answer is ABSENT else message.date(message.segments.index(answer), 3)
    return TenderAnswer(shipment_id=answer.text(2), carrier=answer.code(1), date=date, action=answer.code(4))


def write_answer(scac: str, shipment: str, date: dt.date, ours: str | None, remark: str) -> Iterator[Row]:
    """Accepts if `ours`, our own reference, is given. Otherwise declines."""
    yield "B1", scac, echo(shipment, 30) or "UNKNOWN", f"{date:%Y%m%d}", "A" if ours else "D"
    if ours:
        yield "N9", "CN", echo(ours, 30)
    if remark := clean(remark, 60):
        yield "K1", remark[:30].strip(), remark[30:].strip()
