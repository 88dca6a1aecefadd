"""When a load may move: its appointments on any date, its availability and its cutoff."""

import datetime as dt
from dataclasses import replace
from typing import Any

from drayline.formats.sheets.cells.dates import date_in, unserialled
from drayline.formats.sheets.cells.times import NOT_YET_SET, Times, Window, moved
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.loads.standing import ListScreen
from drayline.formats.sheets.mapping import DAY_ABOVE, EVERY_DAY, THIS_DAY
from drayline.formats.sheets.orders.appointments import allowed_by, closed
from drayline.formats.sheets.orders.calls import StopDraft
from drayline.formats.sheets.orders.dating import STOP_TIMES, DayFilter, undated_case
from drayline.formats.sheets.settings import midweek
from drayline.formats.sheets.tables.day_titles import titled_day
from drayline.formats.sheets.tables.rows import Row, SheetTable
from drayline.model.base.calendar import Calendar
from drayline.model.base.limits import MAX_DATES, MAX_WINDOWS

Span = tuple[dt.datetime, dt.datetime]

AT_THE_CUSTOMER = ("appointment", "appointment from", "appointment to", "delivery window")
_BOUNDS = ("available", "cutoff")
_FAR = dt.timedelta(days=60)


class ListTimes:
    """Reads the times of one table. A time with no date is on the date of its own row."""

    def __init__(self, table: SheetTable, times: Times) -> None:
        self._times, self._today, self._filter = times, times.calendar.date, DayFilter(table, times)
        self.groups = self._filter.of_every_date()
        """The rows of each load."""
        self._days = {rows[0].number: self._own_day(rows[0]) for rows in self.groups}
        self._is_dated = any(self._days.values())
        self._above: dict[int, dt.date | None] = {}
        last = None
        for number, day in self._days.items():
            self._above[number] = last = day or last

    def day_of(self, row: Row) -> dt.date | None:
        """The date of its appointment, or else of its row."""
        return self._days[row.number]

    def _own_day(self, row: Row) -> dt.date | None:
        """A date that cannot be read is refused later, and only if the load is still open."""
        dates, columns = self._times.dates, (*AT_THE_CUSTOMER, "appointment date", "delivery date", "date")
        for cell in (row.cells[column] for column in columns if date_in(row.cells.get(column, ""))):
            try:
                return dates.cell(cell)
            except ValueError:
                return None
        if isinstance(
            day := titled_day(row, dates), str
        ):  # a weekday of this week, or a word such as tomorrow
            title = next(title for title in row.titles if title.names_a_day)
            if title.weekday is None:
                return self._today + dt.timedelta(1 if title.relative == "tomorrow" else -1)
            return midweek(self._today) + dt.timedelta((title.weekday + 1) % 7 - 4)
        return day

    def _on(self, date: dt.date) -> Times:
        return replace(self._times, calendar=Calendar(date, self._times.calendar.zone))

    def undated_answer(self, row: Row) -> str | None:
        """How to read a time that has no date. None if the row has no such time."""
        cells = [
            row.cells[column] for column, dated in STOP_TIMES.items() if column in row and dated not in row
        ]
        row.read("date", self._times.dates.cell)
        if self.day_of(row) or row.refused or not any(_is_undated_time(cell, self._times) for cell in cells):
            return None
        column, key = undated_case(row)
        answer = row.table.mapping.get("undated", key)
        if not answer and not self._is_dated:
            row.note(column, f"has a time but no date, and is taken to be for {self._today}")
            return THIS_DAY
        if not answer or (answer == DAY_ABOVE and not self._above[row.number]):
            row.ask(column, "undated", key, "has a time but no date, in a table of several days")
        return answer or THIS_DAY

    def windows(self, call: StopDraft, *, is_terminal: bool) -> list[Span]:
        """A terminal's availability and cutoff are fields of their own, and are not in its windows."""
        row, answer = call.row, self.undated_answer(call.row)
        day = self.day_of(row) or (self._above[row.number] if answer == DAY_ABOVE else None) or self._today
        times = self._on(day)
        appointments = [cell for cell in call.timed_by if cell[1] not in _BOUNDS]
        windows = [_closed(w, times) for w in allowed_by(appointments, times, self._check) if any(w)]
        if is_terminal:
            return windows
        if answer == EVERY_DAY:
            days = (self._on(day + dt.timedelta(n)).calendar for n in range(MAX_DATES))
            daily = [
                (moved(a, times.calendar, to), moved(b, times.calendar, to))
                for to in days
                for a, b in windows
            ]
            return daily[:MAX_WINDOWS]
        if not windows and self.day_of(row):
            windows = [_closed(window, times) for window in times.windows(str(day))]
        [(opens, closes), *_] = allowed_by([c for c in call.timed_by if c[1] in _BOUNDS], times, self._check)
        if not windows and (end := opens or closes):
            return [(opens or end - _FAR, closes or end + _FAR)]
        within = [(max(a, opens or a), min(b, closes or b)) for a, b in windows]
        if windows and all(a > b for a, b in within):
            row.refuse("available" if opens else "cutoff", "leaves no time that the row's appointment allows")
        return [(a, b) for a, b in within if a <= b]

    def _check(self, row: Row, column: str, _: list[Window]) -> None:
        if date_in(cell := row.cells.get(column, "")) and self._filter.may_be_hours(cell):
            row.refuse(
                column, f"{quoted(cell)} may be hours that a spreadsheet turned into a date; type 08:00-10:00"
            )

    def moment(self, row: Row, column: str, dated: str = "", *, closing: bool = False) -> dt.datetime | None:
        """Of a column of times and its column of dates. A date alone is its first minute, or its last."""
        source = column if column in row else dated
        if source not in row or plain(row.cells[source]) in NOT_YET_SET:
            return None
        on = row.read(dated, self._times.dates.nearest)
        on = row.read(source, self._times.dates.nearest) if date_in(row.cells[source]) else on
        if not (day := on or self.day_of(row)):
            row.refuse(source, "has a time but no date")
            return None
        times = self._on(day)

        def read(cell: str) -> dt.datetime | None:
            written = date_in(cell)
            return times.moment(
                unserialled(cell).replace(written, str(day)) if written else cell, day, closing=closing
            )

        return row.read(source, read)

    def at_the_terminal(self, row: Row, *, is_import: bool) -> dict[str, Any]:
        """The load's `available`, and its `discharged` or its `cutoff`."""
        if not is_import:
            # One column, headed LFD / Cut, often serves both directions.
            is_shared = (
                date_in(row.cells.get("last free day", ""))
                and "cutoff" not in row
                and "cutoff date" not in row
            )
            columns = ("last free day", "") if is_shared else ("cutoff", "cutoff date")
            return {
                "available": self.moment(row, "earliest return"),
                "cutoff": self.moment(row, *columns, closing=True),
            }
        dates = self._times.dates
        discharged = row.read("discharged", dates.nearest)
        dated = [
            key
            for key in ("eta", *row.every("status"), *row.every("cleared"))
            if date_in(row.cells.get(key, ""))
        ]
        days = [
            discharged,
            *(row.read(key, dates.nearest) for key in dated if ListScreen.tells_availability(row, key)),
        ]
        bounds = [self.moment(row, "available", "available date"), self.moment(row, "released")]
        bounds += [self._on(day).calendar.moment(0) for day in days if day]
        return {"available": max(filter(None, bounds), default=None), "discharged": discharged}


def is_not_yet_set(row: Row) -> bool:
    """Whether its appointment says so in words, as TBD does."""
    return any(
        plain(row.cells.get(column, "")).strip(".") in set(NOT_YET_SET) - {"asap"}
        for column in AT_THE_CUSTOMER
    )


def _is_undated_time(cell: str, times: Times) -> bool:
    try:
        return not date_in(cell) and bool(times.windows(cell))
    except ValueError:  # it is not yet set, or it is refused once it is read
        return False


def _closed(window: Window, times: Times) -> Span:
    opens, closes = window
    if opens and closes:
        return opens, closes
    end = opens or closes
    assert end
    zone = times.calendar.zone
    # `By 3am` closes on the date after that of its row.
    day = end.astimezone(zone).date()
    is_next = not opens and day - times.calendar.date == dt.timedelta(1) and end.astimezone(zone).hour < 6
    return closed([[window]], times.calendar if is_next else Calendar(day, zone))[0][0]
