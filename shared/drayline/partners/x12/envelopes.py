"""Interchanges, their groups and their transaction sets, with what is wrong with each."""

import datetime as dt
import hashlib
from dataclasses import dataclass, field
from typing import NamedTuple

from drayline.model.base.problems import InputError
from drayline.partners.x12.segments import ABSENT, Segment, read_date, read_time, split

MAX_SETS = 1_000
MAX_SEGMENTS = 5_000
"""In one set."""


class Flaw(NamedTuple):
    """Something wrong with a set or a group: in words, and in the codes of a 997."""

    says: str
    code: str
    """For AK502 or AK905."""
    rejects: bool = False
    segment: tuple[str, int, str] | None = None
    """The tag, the position in its set and the code, for an AK3."""
    element: tuple[int, str] | None = None
    """The position in its segment and the code, for an AK4."""


@dataclass
class TransactionSet:
    """One message: the segments between an ST and its SE."""

    header: Segment
    segments: list[Segment] = field(default_factory=list)
    trailer: Segment | None = None
    flaws: list[Flaw] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.header.text(1) or ""

    @property
    def control(self) -> str:
        return self.header.text(2) or ""

    @property
    def is_rejected(self) -> bool:
        return any(flaw.rejects for flaw in self.flaws)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr([tuple(each) for each in self.segments]).encode()).hexdigest()[:16]

    def first(self, tag: str) -> Segment:
        return next((segment for segment in self.segments if segment.tag == tag), ABSENT)

    def require(self, tag: str) -> Segment:
        if (segment := self.first(tag)) is ABSENT:
            says = f"has no {tag} segment, which a {self.kind} needs"
            self.flaws.append(Flaw(says, "5", rejects=True, segment=(tag, 2, "3")))
        return segment

    def fault(self, index: int, position: int, cause: str, code: str, *, rejects: bool = False) -> None:
        """Notes a bad element of `segments[index]`."""
        segment, place = self.segments[index], index + 2
        says = (
            f"{segment.tag}{position:02} in segment {place} is {segment.text(position) or ''!r:.40}, {cause}"
        )
        self.flaws.append(Flaw(says, "5", rejects, (segment.tag, place, "8"), (position, code)))

    def date(self, index: int, position: int) -> dt.date | None:
        text = self.segments[index].text(position)
        if text and not read_date(text):
            self.fault(index, position, "which is not a date as CCYYMMDD", "8")
        return read_date(text or "")

    def time(self, index: int, position: int) -> str | None:
        text = self.segments[index].text(position)
        if text and not read_time(text):
            self.fault(index, position, "which is not a time as HHMM", "9")
        return read_time(text or "")


@dataclass
class Group:
    """The sets between a GS and its GE. A file may lack both."""

    header: Segment = ABSENT
    sets: list[TransactionSet] = field(default_factory=list)
    trailer: Segment | None = None
    flaws: list[Flaw] = field(default_factory=list)

    @property
    def sent(self) -> str | None:
        """By the sender's clock, in a form that sorts."""
        date, time = read_date(self.header.text(4) or ""), read_time(self.header.text(5) or "")
        return f"{date}T{min(time, '23:59:59')}" if date and time else None


@dataclass
class Interchange:
    """The groups between an ISA and its IEA. A file may lack both."""

    header: Segment = ABSENT
    groups: list[Group] = field(default_factory=list)
    trailer: Segment | None = None
    receipts: list[Segment] = field(default_factory=list)
    """TA1 segments, each of which answers an interchange."""
    warnings: list[str] = field(default_factory=list)

    @property
    def sender(self) -> str | None:
        return self.header.text(6)

    @property
    def receiver(self) -> str | None:
        return self.header.text(8)

    @property
    def control(self) -> str | None:
        return self.header.text(13)

    @property
    def is_test(self) -> bool:
        return self.header.code(15) == "T"


def read_envelopes(text: str) -> list[Interchange]:
    """Raises InputError if the text is not X12, or is past a limit."""
    interchanges = _nest(text)
    for interchange in interchanges:
        _check_interchange(interchange)
        for group in interchange.groups:
            _check_group(group)
            for each in group.sets:
                _check_set(each)
    return interchanges


def _nest(text: str) -> list[Interchange]:
    interchanges, opened = list[Interchange](), 0
    interchange: Interchange | None = None
    group: Group | None = None
    current: TransactionSet | None = None
    for segment in split(text):
        tag = segment.tag
        if tag in ("ISA", "GS", "ST", "TA1") and (opened := opened + 1) > 3 * MAX_SETS:
            raise InputError.at("", f"holds more than the limit of {MAX_SETS:,} messages; split it")
        if tag == "ISA" or interchange is None or (interchange.trailer and tag in ("GS", "ST")):
            interchanges.append(interchange := Interchange(segment if tag == "ISA" else ABSENT))
            group = current = None
        if tag == "GS" or (tag == "ST" and group is None):
            interchange.groups.append(group := Group(segment if tag == "GS" else ABSENT))
            current = None
        if tag == "ST" and group:
            group.sets.append(current := TransactionSet(segment))
        elif tag == "SE" and current:
            current.trailer, current = segment, None
        elif tag == "GE" and group:
            group.trailer, group, current = segment, None, None
        elif tag == "IEA":
            interchange.trailer, group, current = segment, None, None
        elif current:
            current.segments.append(segment)
        elif tag == "TA1":
            interchange.receipts.append(segment)
        elif tag not in ("ISA", "GS") and not interchange.warnings:
            interchange.warnings.append(f"{tag!r} is outside any ST and SE, and was not read")
    if sum(len(group.sets) for each in interchanges for group in each.groups) > MAX_SETS:
        raise InputError.at("", f"holds more than the limit of {MAX_SETS:,} messages; split it")
    return interchanges


def _differ(one: str | None, other: str | None) -> bool:
    return (one or "").lstrip("0") != (other or "").lstrip("0")


def _check_set(each: TransactionSet) -> None:
    count = len(each.segments) + 2
    if count > MAX_SEGMENTS:
        each.segments.clear()
        each.flaws.append(Flaw(f"has more than the limit of {MAX_SEGMENTS:,} segments", "5", rejects=True))
    elif each.trailer is None:
        each.flaws.append(Flaw("has no SE segment, so it may be cut short; send it whole", "2", rejects=True))
    else:
        if _differ(each.control, each.trailer.text(2)):
            each.flaws.append(Flaw(f"ST02 is {each.control}, but SE02 is {each.trailer.text(2)}", "3"))
        if each.trailer.number(1) != count:
            each.flaws.append(Flaw(f"SE01 is {each.trailer.text(1)}, but it has {count} segments", "4"))


def _check_group(group: Group) -> None:
    if group.header is ABSENT:
        return
    if group.trailer is None:
        group.flaws.append(Flaw("a group has no GE segment, so messages may be missing", "3"))
        return
    if _differ(group.header.text(6), group.trailer.text(2)):
        group.flaws.append(Flaw(f"GS06 is {group.header.text(6)}, but GE02 is {group.trailer.text(2)}", "4"))
    if group.trailer.number(1) != len(group.sets):
        says = f"GE01 is {group.trailer.text(1)}, but the number of messages is {len(group.sets)}"
        group.flaws.append(Flaw(says, "5"))


def _check_interchange(interchange: Interchange) -> None:
    if interchange.header is ABSENT:
        interchange.warnings.append("there is no ISA segment")
    elif interchange.trailer is None:
        interchange.warnings.append("there is no IEA segment, so messages may be missing")
    elif _differ(interchange.control, closing := interchange.trailer.text(2)):
        interchange.warnings.append(f"ISA13 is {interchange.control}, but IEA02 is {closing}")
