"""Writing an interchange. X12 has no escapes, so text is cleaned of all that could be a separator."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field, StringConstraints

from drayline.model.base.fields import Record

Row = tuple[str, ...]
"""A segment to write: its tag, then its elements."""

GROUPS = {"204": "SM", "214": "QM", "322": "SO", "990": "GF", "997": "FA"}
LAST_CONTROL_NUMBER = 999_999_999
_OUTSIDE_THE_BASIC_SET = re.compile(r"""[^A-Z0-9!"&'()+,./:;?=-]+""")

_Id = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[A-Za-z0-9][A-Za-z0-9 ._-]{1,14}$")]


class Party(Record):
    """How one side is named in the envelope."""

    qualifier: str = Field(default="ZZ", pattern=r"^[A-Z0-9]{2}$")
    """ISA05 or ISA07: 02 for a SCAC, 01 for a D-U-N-S number, ZZ for an agreed name."""
    id: _Id
    group_id: _Id | None = None
    """GS02 or GS03, if it is not `id`."""


def clean(text: str | None, most: int, least: int = 1) -> str:
    """In capitals, without accents, and cut to `most` characters. Empty if fewer than `least` are left."""
    letters = (each for each in unicodedata.normalize("NFKD", text or "") if not unicodedata.combining(each))
    kept = _OUTSIDE_THE_BASIC_SET.sub(" ", "".join(letters).upper()).strip()[:most].strip()
    return kept if len(kept) >= least else ""


def echo(text: str | None, most: int) -> str:
    """A partner's own id, which it must find again: changed only where it could break the segment."""
    return re.sub(r"[^ -}]|[*>]", " ", text or "").strip()[:most].strip()


def write_interchange(
    kind: str,
    sets: Iterable[Iterable[Row]],
    sender: Party,
    receiver: Party,
    number: int,
    time: dt.datetime,
    *,
    is_test: bool,
) -> str:
    """One group of sets of one kind. `number` is the control number of both the interchange and the group."""
    assert 0 < number <= LAST_CONTROL_NUMBER
    control, clock, body = f"{number:09}", f"{time:%H%M}", list[Row]()
    count = 0
    for count, rows in enumerate(map(list, sets), 1):
        body += [("ST", kind, f"{count:04}"), *rows, ("SE", str(len(rows) + 2), f"{count:04}")]
    parties = (part for party in (sender, receiver) for part in (party.qualifier, party.id.ljust(15)))
    unsecured, usage = ("00", " " * 10) * 2, "T" if is_test else "P"
    applications = (party.group_id or party.id for party in (sender, receiver))
    whole = [
        ("ISA", *unsecured, *parties, f"{time:%y%m%d}", clock, "U", "00401", control, "0", usage, ">"),
        ("GS", GROUPS[kind], *applications, f"{time:%Y%m%d}", clock, str(number), "X", "004010"),
        *body,
        ("GE", str(count), str(number)),
        ("IEA", "1", control),
    ]
    return "".join("*".join(row).rstrip("*") + "~" for row in whole)
