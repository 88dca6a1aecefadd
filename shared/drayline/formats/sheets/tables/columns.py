"""The tables that a day is made of and their columns. `vocabulary/headings.toml` has the headings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from drayline.formats.sheets.cells import equipment, words
from drayline.formats.sheets.cells.addresses import is_state, zip_code
from drayline.formats.sheets.cells.dates import date_in, weekday_in
from drayline.formats.sheets.cells.numbers import is_quantity
from drayline.formats.sheets.cells.statuses import driver_status, load_status
from drayline.formats.sheets.cells.times import is_time, may_be_time
from drayline.model.orders import StopType


class Fit(IntEnum):
    """How well a column's cells match a kind of value."""

    NO = 0
    MAYBE = 1
    WELL = 2


class Holds(NamedTuple):
    """A kind of value that a column holds, with the tests that recognise it."""

    is_sure: Callable[[str], bool]
    """Whether a cell looks like such a value."""
    endings: str = ""
    """Words that may follow the heading, best first; `_` stands for none."""
    may_be: Callable[[str], bool] = lambda _: False
    """Whether it could be one, but as well something else."""

    def fit(self, cells: Sequence[str]) -> Fit:
        sure = sum(map(self.is_sure, cells))
        wrong = sum(not self.is_sure(cell) and not self.may_be(cell) for cell in cells)
        return Fit.NO if wrong > 2 * (sure or len(cells) - wrong) else Fit.WELL if sure else Fit.MAYBE


def _one_of(vocabulary: words.Words) -> Holds:
    return Holds(vocabulary.__contains__, "_, type, required, flag")


def is_stop_type(cell: str) -> bool:
    return cell.upper().replace(" ", "").replace("-", "_") in list(StopType)


def _is_place(cell: str) -> bool:
    is_word = cell in words.YES_OR_NO or (len(cell) > 3 and cell in words.MOVES)
    return not (cell.isdigit() or is_time(cell) or date_in(cell) or is_word)


def _may_be_date(cell: str) -> bool:
    return bool(date_in(cell) or re.fullmatch(r"\d\d?-\d\d?", cell)) or weekday_in(cell) is not None


def _is_box_type(cell: str) -> bool:
    return cell in equipment.TYPES and cell not in words.MOVES


TEXT = Holds(lambda _: True)
NAME = Holds(lambda _: True, "id, number, code, _, name")
PLACE = Holds(_is_place, "id, code, _, name, location, number", str.isdigit)
TIME = Holds(is_time, "_, time, times, window, windows, time window, date time, at", may_be_time)
DATE = Holds(lambda _: False, may_be=_may_be_date)
NUMBER = Holds(is_quantity, "_, rate, pay, fee, usd, degrees")
DURATION = Holds(is_quantity, "minutes, hours, _, time, time minutes, time hours")
FLAG = _one_of(words.YES_OR_NO)
MOVE = _one_of(words.MOVES)
# Under a bare `Customs`, an N may be no hold or no release, so only words will do.
STATUS = Holds(lambda cell: bool(load_status(cell)) and cell not in words.YES_OR_NO, "_, yn")
_CONTAINER = Holds(
    equipment.is_container_number,
    "number, id, _",
    lambda cell: not equipment.size_of(cell) and (words.is_placeholder(cell) or cell[-1].isdigit()),
)
_SIZE = Holds(lambda cell: bool(equipment.size_of(cell)), "_, ft")
_LINE = Holds(equipment.LINES.__contains__, "_, name, code")


class SheetColumn(NamedTuple):
    """A column that Drayline understands: its standard name and its kind of value."""

    name: str
    holds: Holds
    repeats: bool = False
    """Whether a table may have several."""


@dataclass(frozen=True, eq=False)
class TableKind:
    """A kind of table, such as orders or drivers, with the columns that it may and must have."""

    name: str
    columns: tuple[SheetColumn, ...]
    needs: tuple[tuple[str, ...], ...] = ()
    """A table must have one column of each group."""


def _all(holds: Holds, names: str, *, repeats: bool = False) -> list[SheetColumn]:
    return [SheetColumn(name, holds, repeats) for name in names.split(", ")]


ENDORSEMENTS = ("hazmat", "twic", "tanker")
"""Qualifications that sheets often give a yes-or-no column of their own."""
ADDRESS_PARTS = {
    "address": TEXT,
    "city": TEXT,
    "state": Holds(is_state),
    "zip": Holds(lambda cell: bool(zip_code(cell))),
}
ADDRESSED = ("ramp", "from", "to")
"""The places of an order that have address columns named after them. The bare ones are the customer's."""
LAST_RESORTS = ("reference", "other name")
"""Columns that take only the headings that no other column wants."""

_ADDRESS = [SheetColumn(part, holds) for part, holds in ADDRESS_PARTS.items()]

ORDERS = TableKind(
    "orders",
    (
        *_all(NAME, "order, driver, truck"),
        *_all(MOVE, "direction, service"),
        *_all(PLACE, "ramp, customer, from, to, location, return to, collect from"),
        *_ADDRESS,
        *(SheetColumn(f"{place} {part.name}", part.holds) for place in ADDRESSED for part in _ADDRESS),
        *_all(TIME, "appointment, appointment from, appointment to, available, cutoff, released"),
        *_all(TIME, "ramp window, pickup window, delivery window"),
        *_all(DATE, "date, appointment date, available date, cutoff date, ramp date, pickup date"),
        *_all(DATE, "delivery date, last free day, eta, earliest return"),
        *_all(DURATION, "minutes, ramp minutes, after minutes, late minutes"),
        *_all(_CONTAINER, "container, empty container"),
        *_all(_SIZE, "size, empty size"),
        SheetColumn("box type", Holds(_is_box_type)),
        *_all(_LINE, "line, empty line"),
        SheetColumn("after", NAME),
        *_all(NUMBER, "defer cost, late cost"),
        SheetColumn("boxes", Holds(str.isdigit)),
        SheetColumn("requires", TEXT),
        *_all(FLAG, ", ".join(ENDORSEMENTS)),
        SheetColumn("stop", Holds(is_quantity, "_, number, sequence")),
        SheetColumn("stop type", Holds(is_stop_type)),
        *_all(STATUS, "status, hold, cleared, cancelled", repeats=True),
        SheetColumn("done", STATUS._replace(endings="_, yn, date, on"), repeats=True),
        SheetColumn("notes", TEXT, repeats=True),
        SheetColumn("reference", NAME, repeats=True),
    ),
    needs=(
        ("ramp", "from", "stop type", "return to", "from address", "from city", "from zip"),
        ("customer", "to", "location", "from", "address", "city", "zip", "to address", "to city", "to zip"),
    ),
)

DRIVERS = TableKind(
    "drivers",
    (
        SheetColumn("driver", NAME),
        SheetColumn("other name", NAME, repeats=True),
        SheetColumn("kind", _one_of(words.DRIVER_KINDS)),
        *_all(PLACE._replace(may_be=lambda cell: cell.isdigit() and not may_be_time(cell)), "start, end"),
        *_ADDRESS,
        *(SheetColumn(f"start {part.name}", part.holds) for part in _ADDRESS),
        *_all(TIME, "earliest start, latest start, latest end, shift, off duty until"),
        *_all(NUMBER, "count, pay, hourly, daily minimum, per mile, placement, detention per 15 min"),
        *_all(DURATION, "max work, max driving, driving left, window left, cycle left, until break"),
        *_all(TEXT, "qualifications, days"),
        *_all(FLAG, ", ".join((*ENDORSEMENTS, "short haul", "off"))),
        SheetColumn("hours rules", _one_of(words.HOURS_RULES)),
        SheetColumn("date", DATE),
        SheetColumn("status", Holds(lambda cell: bool(driver_status(cell)), "_, yn"), repeats=True),
        *_all(TEXT, "weekday, notes", repeats=True),
    ),
    needs=(("driver",),),
)

LOCATIONS = TableKind(
    "locations",
    (
        SheetColumn("location", NAME._replace(endings="id, number, code, _")),
        *_all(TEXT, "name, coordinates"),
        SheetColumn("other name", TEXT, repeats=True),
        SheetColumn("kind", _one_of(words.PLACE_KINDS)),
        *_all(NUMBER, "lat, lon, fence metres, empties"),
        *_ADDRESS,
        *_all(TIME, "hours, gate hours"),
        *_all(FLAG, "pool, grounded"),
        *_all(TEXT, "accepts, supplies"),
        SheetColumn("chassis lengths", Holds(lambda cell: bool(re.match(r"(20|40|45|48|53)(?!\d)", cell)))),
        SheetColumn("pool minutes", DURATION),
    ),
    needs=(("location", "name"),),
)

DAY = TableKind(
    "day",
    (
        *_all(TEXT, "region, timezone, objective, speeds"),
        SheetColumn("date", DATE),
        *_all(NUMBER, "mph, circuity"),
    ),
)

OWNERS = TableKind(
    "owners",
    (
        SheetColumn("line", _LINE._replace(may_be=lambda cell: not is_quantity(cell))),
        SheetColumn("street turns", FLAG._replace(endings="_, allowed, ok, yn", may_be=lambda _: True)),
        SheetColumn("street turn fee", NUMBER),
    ),
    needs=(("line",), ("street turns", "street turn fee", "per diem")),
)

KINDS = (ORDERS, DRIVERS, LOCATIONS, DAY, OWNERS)

_CLOCK = (
    *_all(NUMBER, "free days"),
    *_all(TEXT, "free days are, charged days are"),
    *_all(FLAG, "first day counts"),
)
_PRICES = NUMBER._replace(endings="_, rate, rates, per day, tiers, tariff", may_be=lambda _: True)

OF_LOADS = {
    ORDERS: TableKind("orders of a list", (*_all(DATE, "discharged"), *_all(TIME, "empty ready"))),
    LOCATIONS: TableKind(
        "locations of a list",
        (*_CLOCK, *_all(_PRICES, "storage"), *_all(NUMBER, "per night"), *_all(DURATION, "gate minutes")),
    ),
    OWNERS: TableKind("owners of a list", (*_CLOCK, *_all(_PRICES, "per diem"))),
    DAY: TableKind("day of a list", (*_all(NUMBER, "chassis per day"), *_all(TEXT, "holidays"))),
}
"""The further columns that a kind of table has when the files are read as a running list of loads."""


def load_columns(kind: TableKind) -> list[str]:
    return [column.name for column in OF_LOADS[kind].columns] if kind in OF_LOADS else []
