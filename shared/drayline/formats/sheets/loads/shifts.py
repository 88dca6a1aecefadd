"""A table of drivers as weekly shifts: the roster is read for each day of one week."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from drayline.formats.sheets.cells.dates import date_in, weekday_in
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.fleet.roster import at_work
from drayline.formats.sheets.settings import dates_of
from drayline.formats.sheets.tables.rows import Row, SheetTable
from drayline.model.base.calendar import Calendar
from drayline.model.clocks import WEEKDAYS
from drayline.model.drivers import Driver

_TIMES = ("earliest_start", "latest_start", "latest_end")


def time_of_day(moment: dt.datetime, calendar: Calendar) -> str:
    """By the wall clock. After the date's end it runs on, as in 26:00."""
    local = moment.astimezone(calendar.zone)
    return f"{local.hour + 24 * (local.date() - calendar.date).days:02}:{local.minute:02}"


def weekly_rows(table: SheetTable, today: dt.date) -> Iterator[tuple[Row, list[str] | None]]:
    """A row for each driver and set of hours, with its weekdays. They are None if the table does not say."""
    week, dates = _week(table, today), dates_of(table, today)
    worked: dict[int, dict[str | None, list[tuple[Row, int]]]] = defaultdict(lambda: defaultdict(list))
    already_out = len(table.findings.left_out)
    for date in week:
        copies = [replace(row, cells=dict(row.cells)) for row in table.rows]
        for row in at_work(replace(table, rows=copies), dates, date):
            worked[row.number][row.cells.get("shift")].append((row, date.weekday()))
    _name_only_the_absent(table, set(worked), already_out)
    has_weekdays = any(key.startswith("weekday") for key in table.positions)
    for shifts in worked.values():
        for nth, days in enumerate(sorted(shifts.values(), key=len, reverse=True)):
            row, weekdays = days[0][0], [WEEKDAYS[day] for day in sorted(day for _, day in days)]
            if nth:
                row.cells["driver"] = f"{row.cells.get('driver', '').removesuffix('.0')} {weekdays[0]}"
                row.note(
                    "driver",
                    "has other hours on some weekdays, which are a shift named after the first of them",
                )
            is_by_weekday = has_weekdays or "days" in row
            if not is_by_weekday and len(days) < len(week):
                row.note(
                    "", "works only some of the next seven days, which are taken as its days in every week"
                )
            yield row, weekdays if is_by_weekday or len(days) < len(week) else None


def _week(table: SheetTable, today: dt.date) -> list[dt.date]:
    """The dates of its columns of weekdays, if it has any; else the next seven."""
    headings = [table.headings[at] for key, at in table.positions.items() if key.startswith("weekday")]
    week = {date.weekday(): date for date in (today + dt.timedelta(n) for n in range(7))}
    dated: list[dt.date] = []
    with suppress(ValueError):
        dated = [dates_of(table, today).nearest(heading) for heading in headings if date_in(heading)]
    week |= {
        date.weekday(): date
        for date in sorted(dated, key=lambda date: (date < today, abs(date - today)), reverse=True)
    }
    return [date for day, date in week.items() if not headings or day in map(weekday_in, headings)]


def _name_only_the_absent(table: SheetTable, working: set[int], already_out: int) -> None:
    """A driver with a day off is not left out, and one who works on no day is named once."""
    findings: Findings = table.findings
    absent = {
        entry.row: entry for entry in reversed(findings.left_out[already_out:]) if entry.row not in working
    }
    findings.left_out[already_out:] = reversed(absent.values())


def working_week(dates: Iterable[dt.date]) -> list[str]:
    """For drivers whose days are not given: Monday to Friday, and the weekend days among `dates`."""
    return [WEEKDAYS[day] for day in sorted({*range(5), *(date.weekday() for date in dates)})]


def shift_of(driver: Driver, weekdays: Sequence[str], calendar: Calendar) -> dict[str, Any]:
    """The hours that a driver has left are true of one day alone."""
    fields: dict[str, Any] = driver.model_dump(exclude_none=True) | {"weekdays": weekdays}
    if driver.hours:
        fields["hours"] = driver.hours.model_dump(include={"cycle", "short_haul"})
    return fields | {name: time_of_day(fields[name], calendar) for name in _TIMES if name in fields}
