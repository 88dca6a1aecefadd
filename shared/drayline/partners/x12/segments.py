"""From a file's bytes to its segments, whatever separators it uses and however it was saved."""

import datetime as dt
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from drayline.formats.json_text import check_size
from drayline.model.base.problems import InputError

MAX_X12_BYTES = 2**20

# Not Python's white space, which includes control characters that are common separators.
_BLANK = " \t\r\n\0\x1a\ufeff"
_MARK = r"[^A-Za-z0-9 \r\n]"
_ISA = re.compile(rf"(?<![A-Za-z0-9])I\n?S\n?A\n?({_MARK})\n?(?:[A-Z0-9]\n?[A-Z0-9]?| *)\n?\1")
_NO_ISA = re.compile(rf"(?<![A-Za-z0-9])(?:GS({_MARK})[A-Z]{{2}}\1|ST({_MARK})\d{{3}}\2)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_TIME = re.compile(r"([01][0-9]|2[0-3]|24(?=0+$))([0-5][0-9])(?:([0-5][0-9])[0-9]{0,2})?")
_LONGEST_ELEMENT = 264  # no element of these messages may be longer
_HEAD = 2000  # the separators show within this many characters of an interchange's start


class Segment(NamedTuple):
    """A tag and its elements."""

    tag: str
    elements: tuple[str, ...]

    def text(self, position: int) -> str | None:
        """The element that the standard numbers `position`, from 1. None if it is empty or absent."""
        return self.elements[position - 1] or None if position <= len(self.elements) else None

    def code(self, position: int) -> str | None:
        return (self.text(position) or "").upper() or None

    def number(self, position: int) -> int | None:
        return int(text) if re.fullmatch(r"[0-9]{1,15}", text := self.text(position) or "") else None


ABSENT = Segment("", ())


def read_date(text: str) -> dt.date | None:
    """CCYYMMDD, or the YYMMDD of older versions."""
    if re.fullmatch(r"((19|20)[0-9]{2}|[0-9]{2})[0-9]{4}", text):
        with suppress(ValueError):
            return dt.date.fromisoformat(text if len(text) == 8 else f"20{text}")
    return None


def read_time(text: str) -> str | None:
    """From HHMM[SS] to `HH:MM`, with seconds only if there are some."""
    if found := _TIME.fullmatch(text.replace(":", "")):
        return ":".join(found.groups("00")).removesuffix(":00")
    return None


def decode(raw: bytes) -> str:
    """Text that is not Unicode is taken for Latin-1, in which any byte may be a separator."""
    check_size(len(raw), MAX_X12_BYTES)
    if raw.startswith("ISA".encode("cp037")):  # from a mainframe
        return raw.decode("cp037")
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def split(text: str) -> Iterator[Segment]:
    """Each interchange has its own separators. A mail header or the like before them is skipped."""
    text = re.sub(r"\r\n?", "\n", text).strip(_BLANK)
    starts = [found for found in _ISA.finditer(text) if not found.start() or _is_a_header(found)]
    bare = _NO_ISA.search(text, 0, starts[0].start() if starts else len(text))
    starts = [bare, *starts] if bare else starts
    if not starts and text.startswith("ISA"):
        raise InputError.at("", "its ISA segment is broken, and no GS or ST segment follows it")
    if not starts:
        found = f"begins with {text[:20]!r}" if text else "is empty"
        raise InputError.at("", f"{found}, but X12 begins with an ISA, GS or ST segment")
    for start, end in zip(starts, [*(later.start() for later in starts[1:]), len(text)], strict=True):
        yield from _segments(text[start.start() : end], start[1] or start[2])


def _is_a_header(found: re.Match[str]) -> bool:
    """Rather than the end of a name."""
    elements = found.string[found.start() : found.start() + 200].replace("\n", "").split(found[1])
    return len(elements) > 16 and bool(read_date(elements[9]) and read_time(elements[10]))


def _segments(text: str, separator: str) -> Iterator[Segment]:
    terminator = _terminator(text[:_HEAD], separator)
    ends = re.escape(terminator)
    if not _is_wrapped(text):  # one who edits a file by hand may forget a terminator
        ends += rf"|\n(?=[A-Z][A-Z0-9]{{1,2}}{re.escape(separator)})"
    for line in re.split(ends, text):
        if line := line.replace("\n", "").strip(_BLANK):
            tag, *elements = (_CONTROL.sub(" ", part).strip() for part in line.split(separator))
            yield Segment(tag.upper()[:20], tuple(element[:_LONGEST_ELEMENT] for element in elements))


def _terminator(head: str, separator: str) -> str:
    """Read from beside the first ST, since many an ISA has lost its padding or its last element."""
    gap = re.escape(separator)
    if head.startswith("ST"):
        found = re.match(rf"ST(?:{gap}[A-Za-z0-9]*)+ *(.)", head)
    else:
        found = re.search(rf"([^A-Za-z ]) *(?:ST|GE|IEA){gap}\d{{1,4}}{gap}", head.replace("\n", ""))
        found = found or re.match(rf"ISA(?:{gap}[^{gap}]*){{15}}{gap}.(.)", head)
    return found[1] if found and re.fullmatch(_MARK, found[1]) and found[1] != separator else "\n"


def _is_wrapped(text: str) -> bool:
    """Some networks cut a file into lines of one length, in the middle of anything."""
    return len({len(line) for line in text.rstrip("\n").split("\n")[:-1]}) == 1
