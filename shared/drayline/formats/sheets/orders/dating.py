"""Which day each order is for: by its own cells, the row above it, or the title that it stands under."""

import datetime as dt
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import groupby, pairwise

from drayline.formats.sheets.cells.dates import Dates, date_in, dated_weekdays, slashed
from drayline.formats.sheets.cells.times import NOT_YET_SET, Times, is_time
from drayline.formats.sheets.cells.words import is_placeholder
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.mapping import DAY_ABOVE, EVERY_DAY, LEAVE_OUT, THIS_DAY
from drayline.formats.sheets.orders.details import name_of
from drayline.formats.sheets.orders.grouping import grouped
from drayline.formats.sheets.tables.columns import DATE, ORDERS, TIME
from drayline.formats.sheets.tables.day_titles import titled_day
from drayline.formats.sheets.tables.rows import Row, SheetTable
from drayline.model.base.calendar import DAY, HOUR

STOP_TIMES = {
    "appointment": "appointment date",
    "appointment from": "appointment date",
    "appointment to": "appointment date",
    "delivery window": "delivery date",
    "pickup window": "pickup date",
    "ramp window": "ramp date",
}
"""Each column that times a stop, and the column that may hold its date."""

_DATE_COLUMNS = ("date", *dict.fromkeys(STOP_TIMES.values()))
_DASHED_DATE = re.compile(r"(\d\d?)-(\d\d?)")
_DASHED_DATE_AND_TIME = re.compile(r"\d\d?-\d\d? (@ ?|at )?(\d\d?(-\d\d?)? ?[ap]|\d\d?:\d\d|\d{3})")
_NEAR_DAYS = 28
_SMALL_HOURS = 6 * HOUR


def spell_out_dates(table: SheetTable, near: dt.date | None) -> None:
    """Rewrite `12-22` and `Tue` as dates where that is what they are, and drop a date that says TBD."""
    for column in (column for column in table.kind.columns if column.holds in (DATE, TIME)):
        rows = [row for row in table.rows if column.name in row]
        are_dates = column.holds is DATE or (
            table.kind is ORDERS and _has_dashed_dates(rows, column.name, near)
        )
        for row in rows:
            cell = row.cells[column.name]
            if column.holds is DATE and is_placeholder(cell):
                del row.cells[column.name]
                continue
            if column.holds is DATE or (are_dates and _is_dashed_date(cell, near)):
                cell = slashed(cell)
            cell = dated_weekdays(cell, near) if near and table.kind is ORDERS else cell
            if date_in(cell) and not date_in(row.cells[column.name]):
                row.cells[column.name] = cell


def _days_off(cell: str, near: dt.date | None) -> float:
    """How far from `near` a cell is, if it is read as beginning with a month, a dash and a day."""
    if near and (_DASHED_DATE.fullmatch(cell) or _DASHED_DATE_AND_TIME.match(plain(cell))):
        with suppress(ValueError):
            return abs(Dates("mdy", near).cell(slashed(cell)) - near).days
    return math.inf


def _is_dashed_date(cell: str, near: dt.date | None) -> bool:
    pair = _DASHED_DATE.fullmatch(cell)
    return _days_off(cell, near) <= (_NEAR_DAYS if pair and int(pair[2]) <= 24 else 4 * _NEAR_DAYS)


def _has_dashed_dates(rows: Sequence[Row], column: str, near: dt.date | None) -> bool:
    """`12-21 9am` shows that `12-22` is a date. With no such sign it could be noon to ten at night."""
    pairs = {row.number: found for row in rows if (found := _DASHED_DATE.fullmatch(row.cells[column]))}
    dated = [row for row in rows if _is_dashed_date(row.cells[column], near)]
    if any(row.number not in pairs or int(pairs[row.number][2]) > 24 for row in dated):
        return True
    for row in dated if len(dated) == len(pairs) else []:
        cell, opens, closes = pairs[row.number].group(0, 1, 2)
        if int(closes) > 12 and _days_off(cell, near) <= _NEAR_DAYS / 4:
            either = f"{slashed(cell)} or {opens}:00-{closes}:00"
            row.refuse(column, f"{quoted(cell)} may be a date or hours; write {either}")
    return False


def dates_named(table: SheetTable, dates: Dates) -> Iterator[dict[dt.date, tuple[Row, str]]]:
    """The dates that could be the service date, each with a cell that names it; the surest source first."""
    for columns in (["date"], ["appointment date"], [""], [*_DATE_COLUMNS[2:], *STOP_TIMES]):
        found = {}
        for row, column in ((row, column) for row in table.rows for column in columns):
            is_dated = date_in(row.cells.get(column, ""))
            day = row.read(column, dates.cell) if is_dated else None if column else titled_day(row, dates)
            if isinstance(day, dt.date):
                found[day] = row, column
        yield found


class DayFilter:
    """Keeps the orders of one table that are for the service date."""

    def __init__(self, table: SheetTable, times: Times) -> None:
        self._table, self._times, self._date = table, times, times.calendar.date

    def orders(self) -> list[list[Row]]:
        groups = self.of_every_date()
        verdicts = [self._verdict(rows) for rows in groups]
        dated = [verdict for verdict in verdicts if verdict]
        is_one_day = all(verdict[0] for verdict in dated) or (
            not verdicts[0] and 2 * len(dated) <= len(groups)
        )
        kept, above = [], None
        for rows, verdict in zip(groups, verdicts, strict=True):
            above = verdict or above
            is_today, column, reason = verdict or (
                (True, "", "") if is_one_day else self._undated(rows, above)
            )
            if is_today:
                kept.append(rows)
            else:
                rows[0].leave_out(name_of(rows[0]), column, reason, is_other_day=bool(verdict))
        return kept

    def of_every_date(self) -> list[list[Row]]:
        """The rows of each order, with the dates that they take from other rows."""
        self._fill_dates()
        self._settle_night_dates()
        return grouped(self._table)

    def _fill_dates(self) -> None:
        """A date that is never repeated on the next row is written once, for all the rows below it."""
        for column in _DATE_COLUMNS[:3]:
            cells = [row.cells.get(column) for row in self._table.rows]
            is_written_once = not any(a and a == b for a, b in pairwise(filter(None, cells)))
            below = _next_filled(cells)
            for (above, row), following in zip(pairwise(self._table.rows), below[1:], strict=True):
                if (
                    column not in row
                    and column in above
                    and row.titles == above.titles
                    and not row.typed(column)
                ):
                    is_timed = column == "date" or _has_a_time(row)
                    is_dated = any(
                        date_in(row.cells.get(other, "")) for other in (*_DATE_COLUMNS, *STOP_TIMES)
                    )
                    if is_timed and not is_dated and (is_written_once or following == above.cells[column]):
                        row.cells[column] = date_in(above.cells[column]) or above.cells[column]
                        row.note(column, "is blank, and is taken as the date above it")

    def _settle_night_dates(self) -> None:
        """A date beside 01:00 may be the calendar date or the shift's. The rows' sequence shows which."""
        positions, rows = self._table.positions, self._table.rows
        column = next((column for column in ("appointment date", "date") if column in positions), None)
        if not column or ("date" in positions and column != "date"):
            return
        runs = [
            [self._is_small_hours(row) for row in run]
            for _, run in groupby(rows, lambda row: row.cells.get(column))
        ]
        is_first = any(run[0] and not run[-1] for run in runs)
        is_last = any(run[-1] and not run[0] for run in runs)
        other = (
            "date"
            if is_last and not is_first
            else "appointment date"
            if is_first and not is_last and runs[1:]
            else column
        )
        if other != column:
            positions[other] = positions.pop(column)
            for row in (row for row in rows if column in row):
                row.cells[other] = row.cells.pop(column)

    def _is_small_hours(self, row: Row) -> bool:
        with suppress(ValueError):
            cell = row.cells.get("appointment", "")
            ends = [end for window in self._times.windows(cell) for end in window if end]
            return bool(ends) and not date_in(cell) and self._times.calendar.seconds(ends[0]) >= DAY
        return False

    def _verdict(self, rows: list[Row]) -> tuple[bool, str, str] | None:
        """Whether the order is for the service date; if not, a column and a reason. None if undated."""
        spans = [
            (column, *span) for row in rows for column in STOP_TIMES for span in self._spans(row, column)
        ]
        heading: dt.date | str | None = rows[0].read("date", self._times.dates.cell) or titled_day(
            rows[0], self._times.dates
        )
        if any(first <= self._date <= last for _, first, last, _ in spans):
            return True, "", ""
        if spans:
            # A pickup on an earlier day does not date a delivery that has only a time.
            column, first, _, start = spans[0]
            is_pulled = all(
                c in ("pickup window", "ramp window") and last < self._date for c, _, last, _ in spans
            )
            if heading == self._date and (is_pulled or DAY < start <= DAY + _SMALL_HOURS):
                return True, "", ""
            shown = column if date_in(rows[0].cells.get(column, "")) else STOP_TIMES[column]
            return False, shown, f"dated {first}, not {self._date}"
        if heading is None:
            return (True, "", "") if rows[0].refused else None
        said = f"dated {heading}, not {self._date}" if isinstance(heading, dt.date) else heading
        return heading == self._date, "date" if "date" in rows[0] else "", said

    def _spans(self, row: Row, column: str) -> Iterator[tuple[dt.date, dt.date, int]]:
        """For each dated window, its first and last working days, and the second at which it opens."""
        cell, times = row.cells.get(column, ""), self._times
        on = (
            row.read(STOP_TIMES[column], times.dates.cell)
            if cell or column == "appointment" or "window" in column
            else None
        )
        if date_in(cell) and self.may_be_hours(cell):
            return  # it is refused once it is read
        if not (day := (row.read(column, times.dates.cell) if date_in(cell) else on)):
            return
        found = []
        with suppress(ValueError):
            found = (
                times.windows(cell or row.cells[STOP_TIMES[column]], on)
                if abs(day - self._date).days <= _NEAR_DAYS
                else []
            )
        for window in found:
            ends = [times.calendar.seconds(end) for end in window if end]
            start, end = ends[0], ends[-1]
            yield self._working_day(start, end), self._working_day(end, end, is_closing=end > start), start
        if not found:
            yield day, day, (day - self._date).days * DAY

    def _working_day(self, opens: int, closes: int, *, is_closing: bool = False) -> dt.date:
        """The small hours that a night shift works belong to the evening before."""
        days, hours = (opens - is_closing) // DAY, self._times.hours
        is_night_before = bool(hours and hours.is_past_midnight(opens - days * DAY, closes - days * DAY))
        return self._date + dt.timedelta(days - is_night_before)

    def may_be_hours(self, cell: str) -> bool:
        """A spreadsheet turns 8-10 into the tenth of August."""
        if is_time(cell):
            return False
        with suppress(ValueError):
            day = self._times.dates.cell(cell)
            is_window = day.day <= 12 or day.month < day.day <= 24
            return is_window and abs(day - self._date).days > _NEAR_DAYS and not self._has_dated_times
        return False

    @cached_property
    def _has_dated_times(self) -> bool:
        cells = (row.cells.get(column, "") for row in self._table.rows for column in STOP_TIMES)
        return any(date_in(cell) and is_time(cell) for cell in cells)

    def _undated(self, rows: list[Row], above: tuple[bool, str, str] | None) -> tuple[bool, str, str]:
        """An order with no date, in a table of several days."""
        row = rows[0]
        column, key = undated_case(row)
        answer = row.table.mapping.get("undated", key)
        if answer == LEAVE_OUT or not _has_a_time(row):
            return False, column, "has no date yet"
        if answer == DAY_ABOVE and above:
            return above
        if answer not in (THIS_DAY, DAY_ABOVE, EVERY_DAY):
            row.ask(column, "undated", key, "has a time but no date, in a table of several days")
        return True, "", ""


def undated_case(row: Row) -> tuple[str, str]:
    """The column at which a time with no date is asked about, and the key of the answer."""
    column = next((column for column in (*_DATE_COLUMNS, *STOP_TIMES) if column in row.table.positions), "")
    return (
        column,
        f"a time with no date under {row.heading(column)}" if column else "a time above the first day",
    )


def _has_a_time(row: Row) -> bool:
    return any(column in row and plain(row.cells[column]) not in NOT_YET_SET for column in STOP_TIMES)


def _next_filled(cells: list[str | None]) -> list[str | None]:
    filled = list(cells)
    for i in reversed(range(len(cells) - 1)):
        filled[i] = cells[i] or filled[i + 1]
    return filled
