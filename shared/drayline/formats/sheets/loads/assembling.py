"""Joining the tables of a running list, and what the region remembers, into a loads file."""

import datetime as dt
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter

from drayline.formats.sheets.assembling import USUAL_REGION, Assembly
from drayline.formats.sheets.cells.dates import Dates, order_shown_by
from drayline.formats.sheets.cells.times import Times, WorkingHours
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.fleet.fleet import Fleet
from drayline.formats.sheets.fleet.others import Demand
from drayline.formats.sheets.loads.doubts import unkept_appointments
from drayline.formats.sheets.loads.places import Places
from drayline.formats.sheets.loads.reading import LoadDraft, LoadReader
from drayline.formats.sheets.loads.shifts import shift_of, weekly_rows, working_week
from drayline.formats.sheets.loads.sorting import ListedRow, ListSorter, rows_of
from drayline.formats.sheets.loads.standing import ListScreen
from drayline.formats.sheets.loads.tariffs import (
    cell_of_tariff,
    missing_tariffs,
    rent_and_holidays,
    tariff_of,
)
from drayline.formats.sheets.loads.timing import ListTimes
from drayline.formats.sheets.mapping import SheetMapping
from drayline.formats.sheets.names import Qualifications
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.owners import owners_of
from drayline.formats.sheets.places.listed import list_places
from drayline.formats.sheets.places.locating import Geocoder, Locator
from drayline.formats.sheets.tables.columns import DRIVERS, LOCATIONS, ORDERS, OWNERS
from drayline.formats.sheets.tables.rows import SheetTable, read_name
from drayline.model.base.calendar import Calendar, local_times
from drayline.model.base.limits import MAX_DATES, MAX_LOADS
from drayline.model.base.problems import validating
from drayline.model.drivers import Driver
from drayline.model.loads import Load, LoadsFile
from drayline.model.region import Line, RegionSetup
from drayline.regions.memory.working_days import working_dates

_DRIVER = TypeAdapter[Driver](Driver)
_LINE = TypeAdapter(Line)
_FEWEST_DATES = 5
_DATES_TO_FINISH = 2
"""After the last date that a load names, for its empty to go back."""


@dataclass
class ListedLoads:
    """A list's open loads with the region's setup, and the ids of its other loads."""

    file: LoadsFile
    closed: dict[str, str] = field(default_factory=dict)
    """The loads with nothing left to plan: each is `done`, `cancelled` or `on the road`."""
    unread: set[str] = field(default_factory=set)
    """Those that are left out."""


class ListAssembly(Assembly):
    """Builds a loads file from the tables of some spreadsheets."""

    as_loads = True

    def __init__(
        self,
        tables: list[SheetTable],
        options: ImportOptions,
        mapping: SheetMapping,
        findings: Findings,
        setup: RegionSetup | None,
        today: dt.date,
    ) -> None:
        # The readers take what the files lack from a day, so they are given one on which drivers work.
        week = [today + dt.timedelta(n) for n in range(7)]
        base = setup.day(max(week, key=lambda date: len(setup.drivers_on(date)))) if setup else None
        super().__init__(tables, options, mapping, findings, base, today)
        self._setup = setup

    def running_list(self, booked: Mapping[str, Load], geocoder: Geocoder | None) -> ListedLoads:
        """Raises InputError."""
        setup = self._setup
        settings, base, findings, register = self._settings, self._base, self._findings, self._register
        if not (today := settings.date):
            raise findings.error()
        if not self._tables[ORDERS] and self._is_all_read:
            findings.fault("files", "hold no table of loads")
        zone = settings.timezone or (base.timezone if base else None)
        calendar = Calendar(today, ZoneInfo(zone or "UTC"))
        for kind in (LOCATIONS, OWNERS, DRIVERS):
            self._check_size(kind, [row for table in self._tables[kind] for row in table.rows])
        list_places(
            register, self._tables[LOCATIONS], base.locations if base else [], self._mapping, self._lines
        )
        shifts = [shift for table in self._tables[DRIVERS] for shift in weekly_rows(table, today)]
        fleet = Fleet(
            self._tables[DRIVERS], self._tables[ORDERS], base, calendar, register, [row for row, _ in shifts]
        )
        sorter = ListSorter(register, today, booked)
        drafts = self._drafts(sorter, calendar, fleet.hours)
        register.settle()
        Locator(register, self._mapping, findings, geocoder).locate(asks=self._is_all_read)
        zone = self._zone(zone)
        calendar = Calendar(today, ZoneInfo(zone or "UTC"))
        known = setup.drivers if setup else []
        qualifications = Qualifications(name for driver in known for name in driver.qualifications)
        with local_times(calendar, within_day=False):
            drivers = fleet.listed(qualifications, calendar)
            loads = list(
                self._loads(
                    drafts,
                    LoadReader(qualifications, self._lines, register.sites, calendar),
                    calendar,
                    fleet.hours,
                )
            )
        hours = Times(calendar, Dates(None, today), are_shifts=True, hours=fleet.hours)
        places = Places(register, hours, self._mapping, findings).of(
            self._tables[LOCATIONS], loads, setup.locations if setup else []
        )
        fields = {name: getattr(setup, name) for name in RegionSetup.model_fields} if setup else {}
        if not fields.get("chassis_per_day"):  # it is then told as missing, unless the files say 0
            fields.pop("chassis_per_day", None)
        fields |= (
            rent_and_holidays(settings.row, self._times(settings.row.table, calendar, None).dates)
            if settings.row
            else {}
        )
        fields |= {"locations": places, "owners": self._owners(loads, setup.owners if setup else [])}
        if findings.has_faults:
            raise findings.error()
        week = working_week(date for date in _appointed(loads, calendar.zone) if date >= today)
        if any(days is None for _, days in shifts) or not (shifts or known):
            findings.note("", f"Drivers whose days are not given are taken to work {', '.join(week)}")
        if self._tables[DRIVERS]:
            pairs = zip(drivers, shifts, strict=True)
            fields["drivers"] = [shift_of(driver, days or week, calendar) for driver, (_, days) in pairs]
        elif not known:
            fields["drivers"] = [
                shift_of(one, week, calendar) for one in self._assumed(fleet, loads, calendar)
            ]
        fields |= {
            "region": settings.region or self._usual_region(USUAL_REGION),
            "timezone": zone,
            "travel": self._travel(places),
            "mapping": self._mapping.answers(),
        }
        with validating():
            made = RegionSetup.model_validate(fields)
            file = LoadsFile.of(made, _dates(made, loads, today), loads)
        for note in (*sorter.skipped(), *missing_tariffs(made, loads), *unkept_appointments(file, today)):
            findings.note("", note)
        return ListedLoads(file, sorter.closed, sorter.unread)

    def _times(self, table: SheetTable, calendar: Calendar, hours: WorkingHours | None) -> Times:
        """No row need be for today, so the days around it also show whether 3/4 is in March."""
        times = super()._times(table, calendar, hours)
        if times.dates.order:
            return times
        titles = {title.date for row in table.rows for title in row.titles if title.date}
        cells = {*table.dated_cells(), *titles}
        orders = {order_shown_by(cells, calendar.date + dt.timedelta(n)) for n in range(-7, 8)} - {None}
        return replace(times, dates=replace(times.dates, order=orders.pop())) if len(orders) == 1 else times

    def _drafts(self, sorter: ListSorter, calendar: Calendar, hours: WorkingHours | None) -> list[LoadDraft]:
        listed: list[ListedRow] = []
        for table in self._tables[ORDERS]:
            times = self._times(table, calendar, hours)
            listed += rows_of(ListTimes(table, times), ListScreen(table, times.dates, calendar.date))
        drafts = list(sorter.drafts(listed))
        if drafts[MAX_LOADS:]:
            drafts[MAX_LOADS].trip.rows[0].refuse("", f"is past the limit of {MAX_LOADS:,} open loads")
            raise self._findings.error()
        return drafts

    def _loads(
        self, drafts: list[LoadDraft], reader: LoadReader, calendar: Calendar, hours: WorkingHours | None
    ) -> Iterator[Load]:
        for table in self._tables[ORDERS]:
            times = self._times(table, calendar, hours)
            list_times = ListTimes(table, times)  # anew, as the time zone is known only now
            own = (draft for draft in drafts if draft.trip.rows[0].table is table)
            yield from filter(None, (reader.load(draft, list_times, times.dates) for draft in own))

    def _owners(self, loads: Sequence[Load], known: Sequence[Line]) -> list[Line]:
        in_use = sorted({load.equipment.owner for load in loads if load.equipment.owner})
        terms = owners_of(
            self._tables[OWNERS],
            in_use,
            self._base.owners if self._base else [],
            self._lines,
            self._mapping,
            self._findings,
        )
        lines = {line.id: line for line in known}
        for owner in terms:
            lines[owner.id] = lines.get(owner.id, Line(id=owner.id)).model_copy(update=owner.model_dump())
        for row in (row for table in self._tables[OWNERS] for row in table.rows):
            if (cell := row.read("line", read_name)) and (tariff := tariff_of(row, "per diem")):
                name = self._lines.known(cell) or cell
                fields = lines.get(name, Line(id=name, street_turns=False)).model_dump() | tariff
                line = row.build(_LINE, fields, partial(cell_of_tariff, row))
                lines |= {name: line} if line else {}
        return list(lines.values())

    def _assumed(self, fleet: Fleet, loads: Sequence[Load], calendar: Calendar) -> list[Driver]:
        """As many drivers as the busiest date has loads."""
        by_date = Counter(load.windows[0][0].date() if load.windows else None for load in loads)
        ends = (load.windows[-1][1].astimezone(calendar.zone) for load in loads if load.windows)
        demand = Demand(
            by_date.pop(None, 0) + max(by_date.values(), default=0),
            [name for load in loads for name in load.requires],
            [Calendar(end.date(), calendar.zone).seconds(end) for end in ends],
        )
        with local_times(calendar):
            return [
                _DRIVER.validate_python(one) for one in fleet.assumed(demand, [], calendar, self._findings)
            ]


def _appointed(loads: Sequence[Load], zone: dt.tzinfo) -> set[dt.date]:
    """The dates on which a load must be at its customer, as it has no other."""
    own = ({end.astimezone(zone).date() for window in load.windows or [] for end in window} for load in loads)
    return {dates.pop() for dates in own if len(dates) == 1}


def _dates(setup: RegionSetup, loads: Sequence[Load], today: dt.date) -> list[dt.date]:
    moments = [moment for load in loads for moment in (load.available, load.cutoff, load.empty_ready)]
    moments += [load.windows[-1][0] for load in loads if load.windows]
    named = [
        *map(setup.date_of, filter(None, moments)),
        *filter(None, (load.last_free_day for load in loads)),
    ]
    working = working_dates(setup, today, today + dt.timedelta(weeks=MAX_DATES)) or [today]
    needed = bisect_right(working, max(named, default=today)) + _DATES_TO_FINISH
    return working[: min(MAX_DATES, max(_FEWEST_DATES, needed))]
