"""When each stop of an order may be served, from the several columns that may say so."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from drayline.formats.sheets.cells.dates import date_in
from drayline.formats.sheets.cells.times import NOT_YET_SET, Times, Window
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.tables.rows import Row
from drayline.model.base.calendar import DAY, Calendar
from drayline.model.base.limits import MAX_DAYS, MAX_WINDOWS

_DATE_COLUMNS = {
    "appointment": "appointment date",
    "available": "available date",
    "cutoff": "cutoff date",
    "ramp window": "ramp date",
    "pickup window": "pickup date",
    "delivery window": "delivery date",
}
_HORIZON = (MAX_DAYS + 1) * DAY


def windows_in(cells: list[tuple[Row, str]], times: Times) -> list[Window]:
    """The times that all of `cells` allow, for an order of the service date. Empty if they say nothing."""
    allowed = allowed_by(cells, times, partial(_check_day, times=times))
    # A load that was ready last week, or is due next month, is not bound at all.
    seconds = times.calendar.seconds
    is_free = any((not a or seconds(a) <= 0) and (not b or seconds(b) > _HORIZON) for a, b in allowed)
    return [] if is_free else allowed


def allowed_by(
    cells: list[tuple[Row, str]], times: Times, check: Callable[[Row, str, list[Window]], None]
) -> list[Window]:
    """The times that all of `cells` allow, on any date. `check` is shown what each cell says."""
    allowed: list[Window] = [(None, None)]
    for row, named in cells:
        for column, windows in _stated(row, named, replace(times, tell=partial(row.note, named))):
            check(row, column, windows)
            if overlap := [both for a in allowed for b in windows if (both := _overlap(a, b))]:
                allowed = overlap[: MAX_WINDOWS + 1]  # the model refuses that many
            else:
                row.refuse(column, "leaves no time that the row's other times for this stop allow")
    return allowed


def _stated(row: Row, column: str, times: Times) -> Iterator[tuple[str, list[Window]]]:
    dated = _DATE_COLUMNS.get(column, "")
    on = row.read(dated, times.dates.cell)

    def placed(window: Window, cell: str) -> Window:
        return window if on or date_in(cell) else times.in_shift(window)

    readers: dict[str, Callable[[str], list[Window]]] = {
        "available": lambda cell: [(times.moment(cell, on), None)],
        "cutoff": lambda cell: [placed((None, times.moment(cell, on, closing=True)), cell)],
    }
    read = readers.get(column, lambda cell: times.windows(cell, on))
    ends = list(_from_and_to(row, times, on)) if column == "appointment" else []
    yield from ends
    if plain(row.cells.get(column, "")).strip(".") in NOT_YET_SET:
        row.note(column, f"{quoted(row.cells[column])} is taken as any time")
    elif not ends or (column in row and "appointment from" in row):
        # A date's column stands in for a blank time, and may itself hold one.
        source = column if column in row else dated
        if windows := row.read(source, read):
            yield source, windows


def _from_and_to(row: Row, times: Times, on: dt.date | None) -> Iterator[tuple[str, list[Window]]]:
    opens, closes = "appointment from", "appointment to"
    first = opens if opens in row else "appointment"
    if first in row and closes in row:
        # An error in the pair is reported on the second cell, so check the first cell alone before.
        is_time = row.read(first, times.check)
        if span := is_time and row.read(closes, lambda cell: times.span(row.cells[first], cell, on)):
            yield closes, [span if on or date_in(row.cells[first]) else times.in_shift(span)]
    elif end := row.read(closes, lambda cell: times.moment(cell, on, closing=True)):
        yield closes, [(None, end) if on or date_in(row.cells[closes]) else times.in_shift((None, end))]
    elif windows := row.read(opens, lambda cell: times.windows(cell, on)):
        if windows[0][0] == windows[-1][1]:
            row.note(opens, "has no end, and is taken as that time or later")
            windows = [(windows[0][0], None)]
        yield opens, windows


def _check_day(row: Row, column: str, windows: list[Window], times: Times) -> None:
    calendar, last_end = times.calendar, times.hours.end if times.hours else 0
    if all(closes and calendar.seconds(closes) < 0 for _, closes in windows):
        row.refuse(column, f"is before the service date, {calendar.date}")
    elif any(opens and calendar.seconds(opens) > MAX_DAYS * DAY for opens, _ in windows):
        row.refuse(column, f"is more than {MAX_DAYS} days after the service date, {calendar.date}")
    elif all(opens and calendar.seconds(opens) >= max(DAY, last_end + 1) for opens, _ in windows):
        row.note(column, f"is after {calendar.date}, and is planned as part of that day's work")


def _overlap(a: Window, b: Window) -> Window | None:
    opens = max(filter(None, (a[0], b[0])), default=None)
    closes = min(filter(None, (a[1], b[1])), default=None)
    return None if opens and closes and closes < opens else (opens, closes)


def closed(stops: list[list[Window]], calendar: Calendar) -> list[list[tuple[dt.datetime, dt.datetime]]]:
    """The windows of an order's stops with both ends given, as a day file needs them.

    One with no start opens at midnight. One with no end stays open for 24 hours, or to the order's last time.
    """
    midnight = calendar.moment(0)
    last = max(
        (calendar.seconds(end) for stop in stops for window in stop for end in window if end), default=0
    )

    def close(opens: dt.datetime | None, closes: dt.datetime | None) -> tuple[dt.datetime, dt.datetime]:
        start = max(opens or midnight, midnight) if not (opens and closes) else opens
        end = calendar.seconds(closes) if closes else max(calendar.seconds(start) + DAY, last)
        return start, calendar.moment(min(end, _HORIZON))

    return [[close(*window) for window in stop] for stop in stops]
