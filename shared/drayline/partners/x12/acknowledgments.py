"""The 997, which says whether a group's messages could be read."""

import re
from collections.abc import Iterator

from drayline.model.base.fields import Output
from drayline.partners.x12.envelopes import Group, TransactionSet
from drayline.partners.x12.segments import Segment
from drayline.partners.x12.writing import GROUPS, Row, clean, echo

_MOST_FAULTS = 20
_OF_A_SET = {
    "1": "this kind of message is not supported",
    "2": "its trailer is missing",
    "3": "its control numbers differ",
    "4": "its count of segments is wrong",
    "5": "some segments are in error",
}
_OF_A_SEGMENT = {
    "1": "is not known",
    "2": "is not expected",
    "3": "is missing",
    "5": "comes too often",
    "7": "is out of sequence",
    "8": "has a bad element",
}
_OF_AN_ELEMENT = {
    "1": "is missing",
    "2": "is missing",
    "4": "is too short",
    "5": "is too long",
    "6": "has a bad character",
    "7": "is not a code that they take",
    "8": "is not a date",
    "9": "is not a time",
}


class Acknowledgment(Output):
    """What a 997 says."""

    group: str | None = None
    """The kind of group that it answers, such as QM."""
    group_control: int | None = None
    verdict: str | None = None
    """A accepted, E accepted with errors, P partly accepted, R rejected."""
    is_accepted: bool
    faults: list[str] = []


def read_acknowledgment(message: TransactionSet) -> Acknowledgment:
    group, verdict = message.require("AK1"), message.first("AK9").code(1)
    verdicts = [segment.code(1) for segment in message.segments if segment.tag in ("AK5", "AK9")]
    return Acknowledgment(
        group=group.code(1),
        group_control=group.number(2),
        verdict=verdict,
        is_accepted=bool(verdicts) and set(verdicts) <= {"A", "E"},
        faults=list(_faults(message.segments))[:_MOST_FAULTS],
    )


def _faults(segments: list[Segment]) -> Iterator[str]:
    def meaning(code: str | None, codes: dict[str, str]) -> str:
        return codes.get(code or "", f"has the error {code}" if code else "is in error")

    tag = ""
    for segment in segments:
        if segment.tag == "AK3":
            tag = segment.code(1) or ""
            yield f"segment {segment.text(2)} ({tag}) {meaning(segment.text(4), _OF_A_SEGMENT)}"
        elif segment.tag == "AK4":
            position, given = re.split(r"\D", segment.text(1) or "")[0], segment.text(4)
            yield f"{tag}{position:0>2} {meaning(segment.text(3), _OF_AN_ELEMENT)}" + f": {given}" * bool(
                given
            )
        elif segment.tag == "AK5":
            yield from (_OF_A_SET.get(code, f"error {code}") for code in segment.elements[1:6] if code)


def write_acknowledgment(group: Group) -> Iterator[Row]:
    """A group that came with no GS is given the number 0."""
    kind = clean(group.header.text(1), 2, 2) or next((GROUPS.get(each.kind) for each in group.sets), None)
    yield "AK1", kind or "ZZ", str(group.header.number(6) or 0)[-9:]
    for each in group.sets:
        yield "AK2", clean(each.kind, 3).zfill(3), echo(each.control, 9).zfill(4)
        for flaw in each.flaws[:_MOST_FAULTS]:
            if flaw.segment:
                yield "AK3", flaw.segment[0], str(flaw.segment[1]), "", flaw.segment[2]
            if flaw.element:
                yield "AK4", str(flaw.element[0]), "", flaw.element[1]
        verdict = "R" if each.is_rejected else "E" if each.flaws else "A"
        yield "AK5", verdict, *sorted({flaw.code for flaw in each.flaws})
    received, accepted = len(group.sets), sum(not each.is_rejected for each in group.sets)
    declared = group.trailer and group.trailer.number(1)
    if accepted < received or not received:
        verdict = "P" if accepted else "R"
    else:
        verdict = "E" if group.flaws or any(each.flaws for each in group.sets) else "A"
    counts = min(received if declared is None else declared, 999_999), received, accepted
    yield "AK9", verdict, *map(str, counts), *(flaw.code for flaw in group.flaws)
