"""Unread columns that may matter. Passing over one of these could drop an appointment."""

import difflib
import re
from collections.abc import Sequence

from drayline.formats.sheets.columns import DATE, DURATION, ORDERS, PLACE, TIME, Column
from drayline.formats.sheets.headings import fits, key_of, meanings_of, vocabulary_of
from drayline.formats.sheets.rows import Table

_ALIKE = 0.8
_OF_TIMES = re.compile("appointment|window|cutoff|deadline")
_APPOINTMENTS = {"appointment", "appointment from", "appointment to", "pickup window", "delivery window"}


def doubt_about(heading: str, cells: Sequence[str], table: Table) -> str | None:
    """Why the column with this heading and these filled cells cannot just be left unread."""
    if meanings_of(heading, table.kind):
        return _twin(heading, cells, table)
    if table.kind is ORDERS and _is_numbered(heading):
        return "is not read: give each stop a row, and put further windows in one cell, as in 8-10; 13-15"
    name, bracket, aside = heading.partition("(")
    if bracket and meanings_of(name, table.kind):
        return f"cannot be read as {bracket}{aside}; give local times, and minutes or hours"
    if column := _misspelt(name, cells, table):
        return f"looks like {column.name!r} misspelt; correct the heading"
    if table.kind is ORDERS and _may_be_appointments(heading, cells, table):
        return "holds times that are not read; head it 'appointment', 'available' or 'cutoff'"
    return None


def _twin(heading: str, cells: Sequence[str], table: Table) -> str | None:
    for is_guess, _, column in meanings_of(heading, table.kind):
        if column.name in table.positions:
            other = table.headings[table.positions[column.name]]
            is_rival = column.holds in (TIME, DURATION) and not is_guess and fits(column.holds, cells)
            if is_rival or key_of(other) == key_of(heading):
                return f"says the same as the column {other!r}; keep one of them"
    return None


def _is_numbered(heading: str) -> bool:
    """As are `customer 2` and `2nd appointment`."""
    stem = re.sub(r"(?i)#? ?\d+(st|nd|rd|th)?|second|third", "", heading)
    twins = [found.column for found in meanings_of(stem, ORDERS) if not found.is_guess]
    return stem != heading and any(twin.holds in (PLACE, TIME) or twin.name == "stop" for twin in twins)


def _misspelt(heading: str, cells: Sequence[str], table: Table) -> Column | None:
    key, vocabulary = key_of(heading), vocabulary_of(table.kind)
    jumbled = [name for name in vocabulary if len(name) == len(key) and sorted(name) == sorted(key)]
    for name in difflib.get_close_matches(key, vocabulary, 10, _ALIKE) + jumbled:
        for is_guess, _, column in vocabulary[name]:
            is_wanted = column.name not in table.positions or column.holds is TIME
            if not is_guess and is_wanted and _is_slip(key, name) and fits(column.holds, cells):
                return column
    return None


def _is_slip(key: str, name: str) -> bool:
    """Whether a few wrong keys make one of the other, and not a word of its own, as in `ramp city`."""
    edits = difflib.SequenceMatcher(None, key, name).get_opcodes()
    return (
        sum(max(i2 - i1, k2 - k1) for tag, i1, i2, k1, k2 in edits if tag != "equal") <= 2 + len(name) // 10
    )


def _may_be_appointments(heading: str, cells: Sequence[str], table: Table) -> bool:
    if not fits(TIME, cells):
        return False
    is_only_dates = all(DATE.fits(cell) and ":" not in cell for cell in cells)
    has_none = _APPOINTMENTS.isdisjoint(table.positions)
    is_sure = not is_only_dates and not all(map(str.isdigit, cells))
    return bool(_OF_TIMES.search(key_of(heading))) or (has_none and is_sure)
