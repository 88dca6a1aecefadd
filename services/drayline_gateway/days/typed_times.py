"""Times in a dispatcher's action, read as the importer reads a spreadsheet's cells."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from drayline.formats.sheets.cells.dates import Dates, date_in
from drayline.formats.sheets.cells.times import NOT_YET_SET, Times, Window, WorkingHours
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.orders.appointments import closed
from drayline.model import Day, InputError
from drayline.model.base.calendar import Moment, local_times
from drayline.model.base.limits import MAX_NESTING, MAX_TEXT_LENGTH

_SHIFT_TIMES = ("earliest_start", "latest_start", "latest_end")
_OTHER_TIMES = ("time", "at", "released_at")
_FREE_TEXT = "references"
_MOMENT = TypeAdapter[dt.datetime](Moment)


class TypedTimes:
    """Rewrites the times of one action in the day file's form. `notes` says what it took for granted."""

    def __init__(self, day: Day) -> None:
        calendar, drivers = day.calendar, day.drivers
        starts = [calendar.seconds(driver.earliest_start) for driver in drivers]
        hours = WorkingHours(min(starts), max(d.last_end(calendar) for d in drivers)) if drivers else None
        self._day, self._times = day, Times(calendar, Dates(None, day.date), hours=hours)
        self.notes: list[str] = []

    def read(self, action: Any) -> Any:
        """Raises InputError for text that is no time. Whatever else is wrong is left for the models."""
        data = action.get("data") if isinstance(action, dict) else None
        name = data.get("driver") if isinstance(data, dict) else None
        driver = self._day.driver_by_id.get(name) if isinstance(name, str) else None
        return self._walk(action, "", driver.earliest_start if driver else None)

    def _walk(self, given: Any, path: str, start: dt.datetime | None, depth: int = 0) -> Any:
        """`start` is that of the shift which is being edited."""
        if depth > MAX_NESTING or not isinstance(given, dict | list):
            return given
        if isinstance(given, list):
            return [self._walk(member, f"{path}[{i}]", start, depth + 1) for i, member in enumerate(given)]
        read = dict(given)
        for key in sorted(given.keys() - {_FREE_TEXT}):  # which puts a shift's start before its end
            field, value = f"{path}.{key}".lstrip("."), given[key]
            if not isinstance(value, str):
                read[key] = self._walk(value, field, start, depth + 1)
            elif key == "windows":
                with self._reading(field, value) as times:
                    read[key] = [
                        [a.isoformat(), b.isoformat()] for a, b in self._windows(value, times)
                    ] or None
            elif key in _SHIFT_TIMES:
                with self._reading(field, value) as times:
                    moment = self._in_shift(value, times, None if key == "earliest_start" else start)
                start = moment if key == "earliest_start" else start
                read[key] = moment and moment.isoformat()
            elif key in _OTHER_TIMES and not self._is_exact(value):
                with self._reading(field, value) as times:
                    read[key] = (moment := times.moment(value)) and moment.isoformat()
        return read

    @contextmanager
    def _reading(self, field: str, text: str) -> Iterator[Times]:
        try:
            if len(text) > MAX_TEXT_LENGTH:
                raise ValueError(f"is longer than {MAX_TEXT_LENGTH} characters")
            yield replace(self._times, tell=lambda note: self.notes.append(f"{quoted(text)} {note}"))
        except (ValueError, OverflowError) as error:
            raise InputError.at(field, str(error)) from None

    def _is_exact(self, text: str) -> bool:
        with suppress(ValidationError), local_times(self._day.calendar):
            return bool(_MOMENT.validate_python(text))
        return False

    def _windows(self, text: str, times: Times) -> list[tuple[dt.datetime, dt.datetime]]:
        windows: list[Window] = []
        if plain(text).strip(".") in NOT_YET_SET:
            times.tell("is taken as any time")
        else:
            windows = times.windows(text)
        return closed([windows], self._day.calendar)[0]

    def _in_shift(self, text: str, times: Times, start: dt.datetime | None) -> dt.datetime | None:
        """A time of day that is before the shift's `start` is on the next morning."""
        times = replace(times, are_shifts=True)
        moment = times.moment(text)
        if moment and start and moment < start and not date_in(text):
            times.tell("is before the shift starts, and is taken as on the next day")
            return times.moment(text, self._day.date + dt.timedelta(days=1))
        return moment
