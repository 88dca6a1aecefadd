"""The N7 segment, which names a box or a trailer."""

import re
from typing import Self

from stdnum import iso6346

from drayline.formats.sheets.cells.equipment import size_of
from drayline.model.base.fields import Output
from drayline.partners.x12.segments import Segment

_PLACEHOLDER = re.compile(r"0*|X+|Z+|9{4,}|TB[AD]|NONE|NA|UNK(NOWN)?|PENDING|TRAILER|CONTAINER")
_CONTAINER = re.compile(r"[A-Z]{3}[UJZ][0-9]{6}")
_NOT_BOXES = ("CH", "GS")  # a chassis and a generator set


class N7(Output):
    """One piece of equipment, as written."""

    initial: str | None = None
    number: str | None = None
    check_digit: str | None = None
    type: str | None = None
    """The ISO 6346 size and type."""
    kind: str | None = None
    owner: str | None = None
    length: str | None = None
    """Feet and inches: `4000` is 40 feet."""

    @classmethod
    def read(cls, segment: Segment) -> Self:
        positions = {"initial": 1, "number": 2, "check_digit": 18, "type": 22, "kind": 11, "owner": 12}
        return cls(**{name: segment.code(at) for name, at in positions.items()}, length=segment.text(15))

    @property
    def is_box(self) -> bool:
        return self.kind not in _NOT_BOXES

    @property
    def whole_number(self) -> str | None:
        """None for a placeholder."""
        initial, number, check = self.initial or "", self.number or "", self.check_digit or ""
        if _PLACEHOLDER.fullmatch(re.sub(r"\W", "", number)):
            return None
        padded = initial + number.zfill(6)  # some senders drop leading zeros
        if _CONTAINER.fullmatch(padded) and iso6346.calc_check_digit(padded) == check:
            return padded + check
        has_its_digit = _CONTAINER.fullmatch((initial + number)[:-1])
        return initial + number + ("" if has_its_digit else check)

    @property
    def size(self) -> str | None:
        """The type code says more than the length does. A trailer has no size."""
        feet = (self.length or "")[:2] if self.kind in ("CN", "CC", "CZ", "CX") else ""
        by_length = feet and size_of(feet + (" reefer" if self.kind == "CZ" else ""))
        # Here 45GP is the ISO code, and 451G is a common slip for 45G1.
        code = re.sub(r"^(..)(?:GP|1G)$", r"\1G1", self.type or "")
        return size_of(code) or by_length or None
