"""Whether a load of the day can move: by its status, its holds, its title, its remarks and its formatting."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from drayline.formats.sheets.cells.dates import Dates, date_in, without_dates
from drayline.formats.sheets.cells.statuses import (
    CANNOT_MOVE,
    IN_YARD,
    READY,
    STATUSES,
    load_status,
    mentions_trouble,
    opening_status,
)
from drayline.formats.sheets.cells.times import NOT_YET_SET, is_time, may_be_time
from drayline.formats.sheets.cells.words import YES_OR_NO, is_placeholder
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.mapping import LEAVE_OUT, NO_MEANING
from drayline.formats.sheets.orders.details import name_of
from drayline.formats.sheets.orders.directions import is_outbound
from drayline.formats.sheets.tables.day_titles import ask_about_title
from drayline.formats.sheets.tables.rows import Row, SheetTable, is_blank

_COLOUR = r"red|orange|yellow|green|blue|purple|pink|gr[ae]y"
_LEGEND = re.compile(
    rf"\b({_COLOUR})\b(?: rows?| cells?| text)? ?(?:=|:|-|means|is) ?(.+?)(?=[.;|]|,? ?\b(?:{_COLOUR})\b|$)"
)
_ALSO_CALLED = {"grey": "gray", "pink": "red"}
_AVAILABILITY = ("available", "available date", "released")
_FINISHED = ("done", "cancelled")


class Sign(NamedTuple):
    """What one cell says of the load."""

    column: str
    status: str | None
    """None if it is not understood, and `said` is then the question."""
    said: str
    key: str = ""
    section: str = STATUSES.name
    """Where in the mapping the question is answered."""


class Screen:
    """Sorts the orders of one table into those that go and those that are left out."""

    def __init__(self, table: SheetTable, dates: Dates, date: dt.date) -> None:
        self._table, self._dates, self._date = table, dates, date

    def admitted(self, rows: list[Row]) -> tuple[list[Row], bool]:
        """The order's rows that are not left out, and whether its load is in the yard."""
        kept, is_in_yard = [], False
        for row in rows:
            signs = list(self._signs(row))
            if stopping := next((sign for sign in signs if sign.status not in (None, READY, IN_YARD)), None):
                row.leave_out(name_of(rows[0]), stopping.column, stopping.said + self._urgency(row, stopping))
                if row is rows[0] and not any(later.every("status") for later in rows[1:]):
                    return [], False
                continue
            for sign in (sign for sign in signs if not sign.status):
                row.ask(sign.column, sign.section, sign.key, sign.said)
            is_in_yard |= any(sign.status == IN_YARD for sign in signs)
            kept.append(row)
        if kept and kept[0] is not rows[0]:
            kept[0].refuse("stop", "is a further stop of an order whose first stop is left out")
            return [], False
        return kept, is_in_yard

    def _urgency(self, row: Row, sign: Sign) -> str:
        last_free_day = self._date_at(row, "last free day")
        is_due = sign.status == CANNOT_MOVE and last_free_day and last_free_day <= self._date
        return f", and its last free day is {last_free_day}" if is_due else ""

    def _signs(self, row: Row) -> Iterator[Sign]:
        statuses = [self._status(row, column) for column in row.every("status")]
        is_said_ready = any(sign.status == READY for sign in statuses)
        yield from statuses
        yield from self._looks(row)
        yield from self._titles(row)
        yield from (self._hold(row, column) for column in row.every("hold"))
        yield from self._releases(row)
        yield from (self._ending(row, column, ending) for ending in _FINISHED for column in row.every(ending))
        yield from self._dated(row, is_said_ready)
        yield from (
            sign for column in row.every("notes") if (sign := self._remark(row, column, is_said_ready))
        )
        for column in ("appointment", "delivery window", "ramp window", "driver"):
            cell = row.cells.get(column, "")
            if len(cell) > 2 and not may_be_time(cell) and load_status(cell) in (CANNOT_MOVE, *_FINISHED):
                yield Sign(column, load_status(cell), quoted(cell))

    def _status(self, row: Row, column: str) -> Sign:
        cell = row.read(column, str)
        if cell is None:
            return Sign(column, READY, "")
        key = without_dates(cell) if date_in(cell) and without_dates(cell) else cell[:200]
        status = self._table.mapping.get(STATUSES.name, key) or load_status(cell)
        if not status:
            return Sign(column, None, f"the status {quoted(key)} is not understood", key)
        self._table.mapping.show(STATUSES.name, key, status, row.where(column))
        is_later = status == READY and (self._date_at(row, column) or self._date) > self._date
        return Sign(column, CANNOT_MOVE if is_later else status, quoted(cell))

    def _hold(self, row: Row, column: str) -> Sign:
        """Anything but a no or a release is the name of a hold."""
        cell = row.cells[column]
        flag = self._table.mapping.get(YES_OR_NO.name, cell) or YES_OR_NO.get(cell)
        status = self._table.mapping.get(STATUSES.name, cell) or load_status(cell)
        is_free = flag == "no" if flag else status == READY or plain(cell) in ("na", "rel", "lifted")
        return Sign(column, READY if is_free else CANNOT_MOVE, f"{row.heading(column)} is {quoted(cell)}")

    def _releases(self, row: Row) -> Iterator[Sign]:
        """Columns in which a yes lets the load go. Those that may hold a time lose a cell that holds none."""
        keys = (key for key in self._table.positions if key in _AVAILABILITY or key.startswith("cleared"))
        for column in keys:
            cell, said = row.cells.get(column, ""), f"{row.heading(column)} is {quoted(row.typed(column))}"
            if not cell:
                yield from self._blank(row, column)
            elif date_in(cell) and not without_dates(cell).strip("t z@,+-"):
                is_later = (self._date_at(row, column) or self._date) > self._date + dt.timedelta(
                    column == "released"
                )
                yield Sign(column, CANNOT_MOVE if is_later else READY, said)
            elif flag := YES_OR_NO.get(cell) if not (cell.isdigit() and self._holds_times(column)) else None:
                del row.cells[column]
                yield Sign(column, READY if flag == "yes" else CANNOT_MOVE, said)
            elif plain(cell) in NOT_YET_SET and plain(cell) != "asap":
                del row.cells[column]
                yield Sign(column, CANNOT_MOVE, said)
            elif column not in _AVAILABILITY or load_status(cell) or not (is_time(cell) or may_be_time(cell)):
                yield self._status(row, column)._replace(**({"said": said} if load_status(cell) else {}))
                del row.cells[column]

    def _holds_times(self, column: str) -> bool:
        return column in _AVAILABILITY and self._flags[column] == set()

    @cached_property
    def _flags(self) -> dict[str, set[str | None]]:
        """For each column that holds only yeses and noes, which of the two it has."""
        typed = {key: {row.typed(key) for row in self._table.rows} - {""} for key in self._table.positions}
        flags = {
            key: {YES_OR_NO.get(cell) for cell in cells if not is_blank(cell)} for key, cells in typed.items()
        }
        return {key: set() if None in found else found for key, found in flags.items()}

    def _blank(self, row: Row, column: str) -> Iterator[Sign]:
        """Where the other loads are ticked, a blank may be a no; and N/A may be `not available`."""
        typed, flags = row.typed(column), self._flags[column]
        if is_outbound(row) or "yes" not in flags:
            return
        if "no" in flags and plain(typed) != "n/a":
            row.note(column, "is blank, and the load is planned")
            return
        key = f"{typed or 'a blank'} under {row.heading(column)}"
        status = self._table.mapping.get(STATUSES.name, key)
        yield Sign(
            column, status, f"has {key}" if status else f"{key} may mean that the load cannot move", key
        )

    def _ending(self, row: Row, column: str, ending: str) -> Sign:
        """A yes, or a time that has come, under a heading such as Delivered."""
        cell = row.cells[column]
        said, day = f"{row.heading(column)} is {quoted(cell)}", self._date_at(row, column)
        if flag := YES_OR_NO.get(cell):
            return Sign(column, ending if flag == "yes" else READY, said)
        if day or is_time(cell) or is_placeholder(cell):
            return Sign(column, READY if is_placeholder(cell) or (day and day > self._date) else ending, said)
        return self._status(row, column)

    def _dated(self, row: Row, is_said_ready: bool) -> Iterator[Sign]:
        goes_out = is_outbound(row)
        column = "earliest return" if goes_out else "eta"
        if (day := self._date_at(row, column)) and day > self._date:
            if is_said_ready and not goes_out:
                row.note(
                    column,
                    f"is after {self._date}, but the load is planned, as its status says that it can go",
                )
            else:
                yield Sign(column, CANNOT_MOVE, f"{row.heading(column)} is {day}")
        for column in () if goes_out else ("pickup date", "pickup window", "ramp date", "ramp window"):
            if (day := self._date_at(row, column)) and day < self._date:
                yield Sign(column, IN_YARD, "")

    def _date_at(self, row: Row, column: str) -> dt.date | None:
        with suppress(ValueError):
            return self._dates.nearest(row.cells[column]) if date_in(row.cells.get(column, "")) else None
        return None

    def _remark(self, row: Row, column: str, is_said_ready: bool) -> Sign | None:
        remark = row.cells[column][:200]
        if told := self._table.mapping.get(STATUSES.name, remark):
            return Sign(column, told, quoted(remark))
        status = opening_status(remark)
        if status and not is_said_ready:
            return Sign(column, status, quoted(remark))
        if not (status or mentions_trouble(remark)) or load_status(remark) == READY:
            return None
        return Sign(column, None, f"the remark {quoted(remark)} may mean that the load cannot move", remark)

    def _titles(self, row: Row) -> Iterator[Sign]:
        for title in row.titles:
            answer = self._table.mapping.get("titles", title.text)
            if answer == LEAVE_OUT or (title.status and answer != NO_MEANING):
                yield Sign("", title.status or CANNOT_MOVE, f"is under {quoted(title.text)}")
            elif title.is_unclear and not answer:
                ask_about_title(row, title, "may keep its loads out of the day")

    def _looks(self, row: Row) -> Iterator[Sign]:
        if row.is_struck:
            yield Sign("", "cancelled", "struck through")
        for colour in sorted(self._table.grid.colours.get(row.number, set()) & self._legend.keys()):
            yield Sign("", self._legend[colour][0], f"is {colour}, for {quoted(self._legend[colour][1])}")

    @cached_property
    def _legend(self) -> dict[str, tuple[str, str]]:
        """The colours that a line such as `Red = do not pull` gives to loads that cannot go."""
        entries = (
            found.groups() for remark in self._table.remarks for found in _LEGEND.finditer(plain(remark))
        )
        return {
            _ALSO_CALLED.get(colour, colour): (status, meaning.strip())
            for colour, meaning in entries
            if (status := load_status(meaning)) in (CANNOT_MOVE, *_FINISHED) and status
        }
