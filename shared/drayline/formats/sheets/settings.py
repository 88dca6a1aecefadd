"""A day's region, date, time zone and speeds: from the options, else the files, else an earlier day."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import TypeAdapter

from drayline.formats.sheets.cells.dates import Dates, order_shown_by
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.orders.dating import dates_named, spell_out_dates
from drayline.formats.sheets.tables.columns import DAY, ORDERS
from drayline.formats.sheets.tables.rows import Row, SheetTable, read_name
from drayline.model.base.problems import InputError, validating
from drayline.model.day import Day, Objective
from drayline.model.traffic import Speeds
from drayline.model.travel import EstimatedTravel

Value = TypeVar("Value")

USUAL_TRAVEL = EstimatedTravel(mph=48, circuity=1.25)

_TRAVEL = TypeAdapter(EstimatedTravel)
_SPEEDS = TypeAdapter[Speeds](Speeds)
_BETWEEN_PERIODS = re.compile(r"[;\n]|, ")
_PERIOD = re.compile(r"(\d\d?:\d\d)[ =:x]+([\d.,]+) ?(%)?")
_OBJECTIVE = TypeAdapter[str](Objective)
_ANY_DATE = dt.date(2026, 1, 1)
_MOST_DATES_LISTED = 14


def dates_of(table: SheetTable, service_date: dt.date | None, today: dt.date | None = None) -> Dates:
    titles = {title.date for row in table.rows for title in row.titles if title.date}
    order = table.options.date_order or order_shown_by([*table.dated_cells(), *titles], service_date)
    return Dates(order, service_date or today, is_service_date=bool(service_date))


def midweek(date: dt.date) -> dt.date:
    """The Thursday of its week, to which each weekday of that week is the nearest. Sunday looks ahead."""
    return date + dt.timedelta(4 - (date.weekday() + 1) % 7)


def region_named_in(tables: list[SheetTable]) -> str | None:
    rows = (row for table in tables if table.kind is DAY for row in table.rows)
    return next((row.read("region", lambda cell: _option("region", read_name(cell))) for row in rows), None)


class DaySettings:
    """What the options say, or else the day's table. The date may also come from the orders."""

    def __init__(
        self,
        tables: list[SheetTable],
        options: ImportOptions,
        base: Day | None,
        today: dt.date | None,
        *,
        as_loads: bool = False,
    ) -> None:
        """A running list is read as of `today`, unless a date is given."""
        self._tables, self._options, self._today = tables, options, today
        rows = [row for table in tables if table.kind is DAY for row in table.rows]
        for extra in rows[1:]:
            extra.refuse("", "is a second row of the day's settings; keep one")
        self.row = rows[0] if rows else None
        self.some_date = today or _ANY_DATE
        """One that the orders name, for reading their times when the service date is in doubt."""
        self.region = self._chosen("region", lambda _: region_named_in(tables)) or (base and base.region)
        self.timezone = self._chosen("timezone", lambda cell: _option("timezone", cell))
        self.date = self._chosen("date", self._date)
        self.is_date_refused = bool(self.row and "date" in self.row.refused)
        self.date = self.date or (today if as_loads else None)
        for table in tables:
            spell_out_dates(table, midweek(self.date) if as_loads and self.date else self.date)
        if not self.date and not self.is_date_refused:
            self.date = self._date_of_orders()
        self.objective = self.row and self.row.read("objective", _objective)
        self.travel = self._travel(
            base.travel if base and isinstance(base.travel, EstimatedTravel) else USUAL_TRAVEL
        )
        self.speeds = self.row and self.row.read("speeds", self._speeds)
        """By time of day. None if the files do not say."""

    def _chosen(self, name: str, parse: Callable[[str], Value]) -> Value | None:
        option: Value | None = getattr(self._options, name)
        stated = self.row.read(name, parse) if self.row else None
        if self.row and option and stated and stated != option:
            self.row.note(name, f"is {stated}, but {option} was asked for and is used")
        return option or stated

    def is_refused(self, name: str) -> bool:
        """Whether the files do give this setting, and it has been found wrong."""
        return self.is_date_refused if name == "date" else bool(self.row and name in self.row.refused)

    def _date(self, cell: str) -> dt.date:
        assert self.row
        return _service_date(dates_of(self.row.table, self._options.date, self._today), cell)

    def _date_of_orders(self) -> dt.date | None:
        tables = [table for table in self._tables if table.kind is ORDERS]
        for sources in zip(
            *(dates_named(table, dates_of(table, None, self._today)) for table in tables), strict=True
        ):
            dated = {date: cell for source in sources for date, cell in source.items()}
            self.is_date_refused = any(row.refused for table in tables for row in table.rows)
            if not dated and not self.is_date_refused:
                continue
            self.some_date = min(dated, default=self.some_date)
            if len(dated) > 1:
                self._ask_for_date(dated)
            elif dated and not self.is_date_refused:
                [(row, column)] = dated.values()
                if column not in ("date", "appointment date"):
                    row.note(column, f"gives the service date, {self.some_date}")
                try:
                    return _service_date(Dates(None, None), str(self.some_date))
                except ValueError as error:
                    row.refuse(column, str(error))
            self.is_date_refused = True
            break
        return None

    def _ask_for_date(self, dated: dict[dt.date, tuple[Row, str]]) -> None:
        nearest = sorted(dated, key=lambda date: abs(date - (self._today or self.some_date)))
        choices = [str(date) for date in sorted(nearest[:_MOST_DATES_LISTED])]
        question = f"the orders are on several dates ({', '.join(choices)}); set the date to choose one"
        row, column = list(dated.values())[1]
        row.ask(column, "options", "date", question, choices)

    def _speeds(self, cell: str) -> Speeds:
        assert self.row
        periods = []
        for period in () if plain(cell) == "none" else filter(str.strip, _BETWEEN_PERIODS.split(cell)):
            if not (found := _PERIOD.fullmatch(period.strip())):
                raise ValueError(f"{quoted(cell)} should be times and multiples, as in 06:30 0.7; 09:30 1")
            periods.append((found[1], self.row.table.numbers.amount(found[2]) / (100 if found[3] else 1)))
        try:
            with validating():
                return _SPEEDS.validate_python(periods)
        except InputError as error:
            raise ValueError(error.faults[0].cause) from None

    def _travel(self, usual: EstimatedTravel) -> EstimatedTravel | None:
        row = self.row
        if not row or not ("mph" in row or "circuity" in row):
            return None
        given = {name: amount for name in ("mph", "circuity") if (amount := row.amount(name)) is not None}
        return row.build(_TRAVEL, usual.model_dump() | given, lambda path: (row, path))


def _option(name: str, given: object) -> Any:
    try:
        with validating():
            return getattr(ImportOptions.model_validate({name: given}), name)
    except InputError as error:
        raise ValueError(error.faults[0].cause) from None


def _service_date(dates: Dates, cell: str) -> dt.date:
    date: dt.date = _option("date", dates.cell(cell))
    return date


def _objective(cell: str) -> str:
    with validating():
        return _OBJECTIVE.validate_python(cell)
