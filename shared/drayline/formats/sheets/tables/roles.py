"""Whether a table holds orders, drivers, locations, lines, or nothing that concerns the day."""

from collections.abc import Sequence
from typing import NamedTuple

from drayline.formats.sheets.cells.equipment import is_container_number
from drayline.formats.sheets.cells.times import is_time
from drayline.formats.sheets.cells.words import Phrases, Words
from drayline.formats.sheets.mapping import IGNORE
from drayline.formats.sheets.tables.columns import (
    DAY,
    DRIVERS,
    LOCATIONS,
    OF_LOADS,
    ORDERS,
    OWNERS,
    TableKind,
    is_stop_type,
)
from drayline.formats.sheets.tables.headings import key_of, meanings_of
from drayline.formats.sheets.tables.layout import HeadedBlock

_TITLES = {role: Phrases("words", "titles", role) for role in ("ignore", "drivers", "locations", "orders")}
_WHOLE_TITLES = Words("words", "titles")
_OF_A_LOAD = {"order", "container", "stop type", "last free day"}
_OF_ITS_TIME = {"appointment", "appointment from", "appointment date", "delivery window", "delivery date"}
_OF_ITS_MOVE = {"direction", "service", "size"}
_OF_A_SHIFT = {"earliest start", "latest end", "shift", "max work", "hourly", "per mile", "weekday", "twic"}
_OF_A_POSITION = {"lat", "coordinates", "address", "city", "zip"}


class Role(NamedTuple):
    """What a table is taken to hold, and whether that is certain."""

    name: str
    """That of a kind of table, or IGNORE."""
    is_sure: bool = True


def _named(block: HeadedBlock, kind: TableKind, *, sure: bool = False) -> set[str]:
    headings = (heading for heading in block.headings if key_of(heading) != "id")  # every table has one
    found = (meaning for heading in headings for meaning in meanings_of(heading, kind))
    return {meaning.column.name for meaning in found if not (sure and meaning.is_guess)}


def _titled(titles: Sequence[str]) -> str | None:
    """The role named by the nearest title that names one."""
    for title in titles:
        if whole := _WHOLE_TITLES.get(title):
            return whole
        roles = [role for role, words in _TITLES.items() if words.are_in(title)]
        if roles and len(title.split()) < 5:
            return roles[0]
    return None


def _is_of_street_turns(block: HeadedBlock, titles: Sequence[str]) -> bool:
    """A bare `Fee` beside a line may be for anything, unless a title says what."""
    is_titled = any("streetturn" in key_of(title) for title in titles)
    return "line" in _named(block, OWNERS) and bool(_named(block, OWNERS, sure=not is_titled) - {"line"})


def tariff_role(block: HeadedBlock) -> Role | None:
    """Given for a table of prices by line or by place, which a single day has no use for."""
    if _named(block, ORDERS, sure=True) & (_OF_A_LOAD | _OF_ITS_TIME | _OF_ITS_MOVE) or {
        "ramp",
        "customer",
    } <= _named(block, ORDERS):
        return None
    if "line" in _named(block, OWNERS) and "per diem" in _named(block, OF_LOADS[OWNERS]):
        return Role(OWNERS.name)
    is_priced = _named(block, OF_LOADS[LOCATIONS]) & {"storage", "per night"}
    return Role(LOCATIONS.name) if is_priced and _named(block, LOCATIONS) & {"location", "name"} else None


def role_of(block: HeadedBlock, titles: Sequence[str]) -> Role:
    """Headings decide. Where they leave room for doubt, so may `titles`, the nearest first."""
    titled, of_orders = _titled(titles), _named(block, ORDERS)
    if not any(is_stop_type(cell) for _, line in block.lines[:5] for cell in line):
        of_orders -= {"stop type"} - _named(block, ORDERS, sure=True)  # a bare `Type` may be anything
    is_timed = bool(_named(block, ORDERS, sure=True) & _OF_ITS_TIME)
    is_of_loads = bool(of_orders & _OF_A_LOAD)
    is_of_moves = is_timed or bool(_named(block, ORDERS, sure=True) & _OF_ITS_MOVE)
    has_ends = len(of_orders & {"ramp", "customer", "from", "to", "location", "stop type", "return to"}) > 1
    has_ends |= "ramp" in of_orders and bool(of_orders & {"to address", "to city", "to zip"})
    is_placed = bool(_named(block, LOCATIONS) & _OF_A_POSITION)
    is_of_shifts = bool(_named(block, DRIVERS, sure=True) & _OF_A_SHIFT)
    names_drivers = "driver" in _named(block, DRIVERS, sure=True)
    if block.kind is DAY:
        return Role(DAY.name)
    if not (has_ends or is_of_loads or is_placed) and _is_of_street_turns(block, titles):
        return Role(OWNERS.name)
    if titled == IGNORE and not (is_placed and not has_ends and not names_drivers):
        return Role(IGNORE, is_sure=not (has_ends and is_timed) and not (names_drivers and is_of_shifts))
    if titled == LOCATIONS.name and is_placed and not is_of_loads:
        return Role(LOCATIONS.name)
    if has_ends and (is_of_loads or is_of_moves or not is_placed) and not is_of_shifts:
        return Role(ORDERS.name, is_of_loads or is_of_moves or titled != LOCATIONS.name)
    if (has_ends and is_of_loads) or (is_of_loads and is_of_moves):
        return Role(ORDERS.name)
    if names_drivers or ((is_of_shifts or titled == DRIVERS.name) and block.kind is not ORDERS):
        return Role(DRIVERS.name, is_of_shifts or titled == DRIVERS.name or not is_of_loads)
    if titled == DRIVERS.name and "driver" in _named(block, DRIVERS):
        return Role(DRIVERS.name)
    if is_placed or titled == LOCATIONS.name or "kind" in _named(block, LOCATIONS, sure=True):
        return Role(LOCATIONS.name, not has_ends and not is_of_loads)
    cells = [cell for _, line in block.lines[:20] for cell in line]
    may_matter = is_of_loads or titled or any(is_container_number(cell) or is_time(cell) for cell in cells)
    return Role(IGNORE, is_sure=not may_matter and "driver" not in _named(block, DRIVERS))
