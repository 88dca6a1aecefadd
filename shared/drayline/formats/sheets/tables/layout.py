"""Finding the headers in a sheet, among its titles and notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from drayline.formats.sheets.grid import plain
from drayline.formats.sheets.tables.columns import DRIVERS, ORDERS, TableKind
from drayline.formats.sheets.tables.headings import is_heading, key_of, kind_of, meanings_of
from drayline.formats.sheets.tables.rows import is_blank

Line = tuple[int, Sequence[str]]
"""A row's number and its cells."""

_MOST_SEARCHED = 20_000
_UNIT = re.compile(
    r"[(\[]?(-|[$€£](/\w+)?|usd|min(s|utes)?|h|hrs|hours|mph|°|deg(rees)?|hh:mm|y/n|yes/no)[)\]]?"
)


@dataclass
class HeadedBlock:
    """A header, and the lines under it."""

    kind: TableKind
    number: int
    headings: list[str]
    lines: list[Line] = field(default_factory=list)

    def __post_init__(self) -> None:
        named = {found.column.name for heading in self.headings for found in meanings_of(heading, self.kind)}
        self.is_complete = not any(named.isdisjoint(group) for group in self.kind.needs)


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def split(rows: Sequence[Sequence[str]], as_loads: bool) -> tuple[list[Line], list[HeadedBlock]]:
    """The lines above the first header, and the blocks."""
    above: list[Line] = []
    blocks: list[HeadedBlock] = []
    header_end, searched = -1, 0
    for i, cells in enumerate(rows):
        if i <= header_end or not any(cells):
            continue
        is_inside = bool(blocks) and blocks[-1].is_complete
        if is_inside and cells == rows[blocks[-1].number - 1]:  # repeated on each printed page
            continue
        may_be_header = not is_inside or not blocks[-1].lines or len(filled(rows[i - 1])) < 2
        may_be_header = may_be_header and searched < _MOST_SEARCHED and not _has_figures(cells, is_inside)
        searched += len(cells) if may_be_header else 0
        if may_be_header and (header := _header(rows, i, is_inside, as_loads)):
            headings, header_end = header
            if blocks and not is_inside and all(len(filled(line)) < 3 for _, line in blocks[-1].lines):
                title = blocks.pop()  # it only happened to hold two headings
                (blocks[-1].lines if blocks else above).extend([(title.number, title.headings), *title.lines])
            blocks.append(HeadedBlock(kind_of(headings, as_loads)[0], i + 1, headings))
        else:
            (blocks[-1].lines if blocks else above).append((i + 1, cells))
    return above, blocks


def unknown_block(rows: Sequence[Sequence[str]]) -> tuple[list[Line], list[HeadedBlock]]:
    """As `split`, for a sheet whose headings are all strange: its first wide row of words is its header."""
    lines: list[Line] = [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
    for i, (number, cells) in enumerate(lines[:20]):
        is_followed = any(len(filled(below)) > 2 for _, below in lines[i + 1 : i + 4])
        if any(key_of(cell) in ("driver", "drivername") for cell in cells) and len(filled(cells)) < 3:
            return lines[:i], [HeadedBlock(DRIVERS, number, list(cells), lines[i + 1 :])]
        if len(filled(cells)) > 2 and not _has_figures(cells, is_inside=False) and is_followed:
            return lines[:i], [HeadedBlock(ORDERS, number, list(cells), lines[i + 1 :])]
    return lines, []


def _has_figures(cells: Sequence[str], is_inside: bool) -> bool:
    """A first header may have a few, as in `40 ft`. Under one, a figure marks a row of that table."""
    figures = sum(cell[:1].isdigit() for cell in cells)
    return figures > 0 if is_inside else 4 * figures >= len(filled(cells))


def _header(
    rows: Sequence[Sequence[str]], i: int, is_inside: bool, as_loads: bool
) -> tuple[list[str], int] | None:
    """The headings that begin in row `i`, and the last row that they take up."""
    headings, texts = list(rows[i]), filled(rows[i])
    if len(texts) < 2:
        return None
    # Labels beside their values, as in `Ramp:, all, Date:, any`, are no header.
    if all(text.endswith(":") for text in texts[::2]) and not texts[1].endswith(":"):
        return None
    known = kind_of(headings, as_loads)[1]
    if is_inside and (known < 3 or 2 * known < len(texts)):
        return None
    below = rows[i + 1] if i + 1 < len(rows) else []
    if any(below) and not any(cell[:1].isdigit() for cell in below):
        joined = _joined(headings, below)
        understood = sum(is_heading(heading) for heading, own in zip(joined, below, strict=False) if own)
        if 2 * understood > len(filled(below)) and (more := kind_of(joined, as_loads)[1]) > known:
            headings, known, i = joined, more, i + 1
    if known < 2:
        return None
    units = rows[i + 1] if i + 1 < len(rows) else []
    if any(units) and all(_UNIT.fullmatch(plain(cell)) for cell in filled(units)):
        pairs = zip_longest(headings, units, fillvalue="")
        return [name if is_blank(unit) else f"{name} ({unit.strip('()[]')})" for name, unit in pairs], i + 1
    return headings, i


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A header of two tiers, in which `Appointment` may stand over `From` and `To`."""
    headings, group = [], ""
    for above, own in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        is_qualified = own and group != own and is_heading(f"{group} {own}")
        headings.append(f"{group} {own}" if is_qualified else own or above)
    return headings
