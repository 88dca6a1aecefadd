"""Joining the tables of some spreadsheets, and what an earlier day can supply, into a day.

The date comes first, then who works and which loads go, then the places that those name. Times are read last,
since the places may have to say what the time zone is.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from drayline.formats.sheets.cells.dates import Dates
from drayline.formats.sheets.cells.times import Times, WorkingHours, shows_24_hours
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.fleet.fleet import Fleet
from drayline.formats.sheets.mapping import SheetMapping
from drayline.formats.sheets.names import Qualifications
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.orders.calls import OrderDraft, trip_of
from drayline.formats.sheets.orders.dating import DayFilter
from drayline.formats.sheets.orders.details import number_of
from drayline.formats.sheets.orders.directions import is_delivery, is_pre_pull
from drayline.formats.sheets.orders.ends import hint_addresses
from drayline.formats.sheets.orders.legs import ReadOrder, linked
from drayline.formats.sheets.orders.reading import OrderReader
from drayline.formats.sheets.orders.screening import Screen
from drayline.formats.sheets.owners import Lines, lines_of, owners_of
from drayline.formats.sheets.places.gates import Gates
from drayline.formats.sheets.places.listed import list_places
from drayline.formats.sheets.places.locating import Geocoder, Locator
from drayline.formats.sheets.places.locations import locations_of
from drayline.formats.sheets.places.register import Register
from drayline.formats.sheets.places.zones import note_other_zones, zone_of
from drayline.formats.sheets.settings import USUAL_TRAVEL, DaySettings, dates_of
from drayline.formats.sheets.tables.columns import DRIVERS, LOCATIONS, ORDERS, OWNERS, TableKind
from drayline.formats.sheets.tables.rows import Row, SheetTable
from drayline.model.base.calendar import Calendar, local_times
from drayline.model.base.limits import MAX_DRIVER_ENTRIES, MAX_LOCATIONS, MAX_ORDERS, MAX_OWNERS, MAX_STOPS
from drayline.model.base.problems import validating
from drayline.model.day import Day
from drayline.model.orders import Order
from drayline.model.travel import Location, MatrixTravel

USUAL_REGION = "home"

_LIMITS = {ORDERS: MAX_ORDERS, DRIVERS: MAX_DRIVER_ENTRIES, LOCATIONS: MAX_LOCATIONS, OWNERS: MAX_OWNERS}


class Assembly:
    """What joining the tables into a day has in common with joining them into loads."""

    as_loads = False

    def __init__(
        self,
        tables: list[SheetTable],
        options: ImportOptions,
        mapping: SheetMapping,
        findings: Findings,
        base: Day | None,
        today: dt.date | None,
    ) -> None:
        self._mapping, self._findings, self._base = mapping, findings, base
        self._tables = {kind: [table for table in tables if table.kind is kind] for kind in _LIMITS}
        # A file or a table that could not be read may hold what seems to be missing.
        self._is_all_read = not findings.has_faults
        self._settings = DaySettings(tables, options, base, today, as_loads=self.as_loads)
        self._register = Register(mapping)
        self._lines = Lines([*self._tables[OWNERS], *self._tables[ORDERS]], base, mapping)
        self._borrowed: list[str] = []

    def _usual_region(self, region: str) -> str:
        self._findings.note("", f"No region is named, so the day is for the region {region!r}")
        return region

    def _check_size(self, kind: TableKind, rows: list[Row]) -> None:
        if len(rows) > (limit := _LIMITS[kind]):
            rows[limit].refuse("", f"is past the limit of {limit:,} {kind.name}")
            raise self._findings.error()

    def _times(self, table: SheetTable, calendar: Calendar, hours: WorkingHours | None) -> Times:
        return Times(
            calendar, dates_of(table, calendar.date), shows_24_hours(table.dated_cells()), hours=hours
        )

    def _zone(self, zone: str | None) -> str | None:
        if zone and not self._settings.timezone:
            self._borrowed.append("time zone")
        elif not zone and (zone := zone_of(self._register.sites)):
            self._findings.note("", f"No time zone is named, so it is taken from the places: {zone}")
        elif not zone and not self._findings.has_faults:
            self._findings.fault("timezone", "is not in the files; set it, as in America/Chicago")
        if zone and self._settings.date:
            note_other_zones(self._register.sites, zone, self._settings.date)
        return zone

    def _travel(self, locations: Sequence[Location]) -> Any:
        travel, base, speeds = self._roads(locations), self._base, self._settings.speeds
        if speeds is None and not base:
            return travel
        return travel.model_copy(update={"speeds": base.travel.speeds if base and speeds is None else speeds})

    def _roads(self, locations: Sequence[Location]) -> Any:
        if self._settings.travel:
            return self._settings.travel
        if self._base:
            is_in_step = [place.id for place in locations] == [place.id for place in self._base.locations]
            if is_in_step or not isinstance(self._base.travel, MatrixTravel):
                self._borrowed.append("travel times")
                return self._base.travel
        estimate = f"{USUAL_TRAVEL.mph:g} mph over {USUAL_TRAVEL.circuity:g} times the straight line"
        self._findings.note("", f"Travel is estimated at {estimate}")
        return USUAL_TRAVEL


class DayAssembly(Assembly):
    """Builds one day from the tables of some spreadsheets and an optional earlier day."""

    def day(self, geocoder: Geocoder | None, region: str | None) -> Day:
        """Raises InputError."""
        settings, base, findings = self._settings, self._base, self._findings
        if not settings.date:
            if self._is_all_read and not settings.is_refused("date"):
                findings.fault("date", "is not in the files; set it, as in 2026-03-02")
            raise findings.error()
        zone = settings.timezone or (base.timezone if base else None)
        calendar = Calendar(settings.date, ZoneInfo(zone or "UTC"))
        for kind in (LOCATIONS, OWNERS):
            self._check_size(kind, [row for table in self._tables[kind] for row in table.rows])
        remembered = self._remembered_places(settings.date)
        list_places(self._register, self._tables[LOCATIONS], remembered, self._mapping, self._lines)
        fleet = Fleet(self._tables[DRIVERS], self._tables[ORDERS], base, calendar, self._register)
        self._check_size(DRIVERS, fleet.rows)
        trips = list(self._trips(calendar, fleet.hours))
        self._register.settle()
        locator = Locator(self._register, self._mapping, findings, geocoder)
        locator.locate(asks=self._is_all_read)
        zone = self._zone(zone)
        calendar = Calendar(settings.date, ZoneInfo(zone or "UTC"))
        self._borrowed += ["locations"] * bool(base and not self._tables[LOCATIONS])
        qualifications = Qualifications(name for driver in fleet.borrowed for name in driver.qualifications)
        with local_times(calendar):
            drivers = fleet.listed(qualifications, calendar)
            roster = fleet.roster(self._mapping)
            reader = OrderReader(qualifications, roster, self._lines, self._register.sites)
            orders = self._orders(trips, reader, calendar, fleet.hours)
            locations = self._locations(orders, calendar, fleet.hours)
        terms = base.owners if base else []
        owners = owners_of(
            self._tables[OWNERS], lines_of(orders), terms, self._lines, self._mapping, findings
        )
        for table in self._tables[ORDERS]:
            roster.ask_about_columns(table)
        if findings.has_faults:
            raise findings.error()
        travel = self._travel(locations)
        drivers = drivers if self._tables[DRIVERS] else fleet.unlisted(orders, roster, calendar, findings)
        self._borrowed += ["drivers"] * bool(fleet.borrowed)
        head = {
            "region": settings.region or self._usual_region(region or USUAL_REGION),
            "date": settings.date,
            "timezone": zone,
        }
        body = {"travel": travel, "locations": locations, "drivers": drivers, "orders": orders}
        rulings = base.street_turns if base and base.date == settings.date else []
        body |= {"owners": owners, "street_turns": rulings}
        return self._joined(head | body | {"mapping": self._mapping.answers()})

    def _remembered_places(self, date: dt.date) -> list[Location]:
        """A notice that a pool has stopped or started taking some empties holds for its own day."""
        base = self._base
        if not base or base.date == date:
            return base.locations if base else []
        if names := [place.id for place in base.locations if place.return_notices]:
            self._findings.note("", f"The return notices of {base.date} no longer hold at {', '.join(names)}")
        return [place.model_copy(update={"return_notices": []}) for place in base.locations]

    def _joined(self, fields: dict[str, Any]) -> Day:
        base, objective = self._base, self._settings.objective
        if base and base.objective != "cost" and not objective:
            self._borrowed.append("objective")
        if base and self._borrowed:
            *others, last = self._borrowed
            listed = f"{', '.join(others)} and {last}" if others else last
            self._findings.note("", f"Taken from {base.region}/{base.date}: the {listed}")
        inherited = {name: getattr(base, name) for name in Day.model_fields} if base else {}
        with validating():
            return Day.model_validate(inherited | fields | ({"objective": objective} if objective else {}))

    def _trips(self, calendar: Calendar, hours: WorkingHours | None) -> Iterator[OrderDraft]:
        admitted, is_any_dated_so = [], False
        for table in self._tables[ORDERS]:
            times = self._times(table, calendar, hours)
            screen, groups = Screen(table, times.dates, calendar.date), DayFilter(table, times).orders()
            admitted += [found for rows in groups if (found := screen.admitted(rows))[0]]
            is_any_dated_so |= bool(groups)
            for row in table.rows:
                hint_addresses(row, self._register)
        self._check_size(ORDERS, [rows[0] for rows, _ in admitted])
        if not is_any_dated_so and (
            others := [entry for entry in self._findings.left_out if not entry.is_driver]
        ):
            first = others[0]
            self._findings.fault(first.source, f"no order is dated {calendar.date}", first.row, first.column)
        pre_pulled = {number_of(rows[0]) for rows, _ in admitted if is_pre_pull(rows[0])} - {None}
        for rows, is_in_yard in admitted:
            if pre_pulled and is_delivery(rows[0]):
                is_in_yard |= number_of(rows[0]) in pre_pulled
            if len(rows) > MAX_STOPS:
                rows[MAX_STOPS].refuse("stop", f"is past the limit of {MAX_STOPS} stops to an order")
            else:
                yield trip_of(rows, self._register, is_in_yard=is_in_yard)

    def _locations(
        self, orders: list[Order], calendar: Calendar, hours: WorkingHours | None
    ) -> list[Location]:
        base, needed, date = self._base, set[str](), calendar.date
        if base and not self._tables[LOCATIONS] and any(p.empties is not None for p in base.locations):
            self._findings.note("", f"Pools start with as many empties as on {base.date}")
        if base and (base.date == date or not self._tables[DRIVERS]):
            needed |= {place for driver in base.drivers for place in (driver.start, driver.end)}
        if base and base.date == date:  # an order that came from the board must not lose its places
            needed |= {stop.location for order in base.orders for stop in order.stops}
            orders = [*orders, *base.orders]
        boxes = (box for order in orders for box in (order.equipment, *(s.empty for s in order.stops)) if box)
        depots = {name for box in boxes for name in (*box.return_to, *box.collect_from)}
        times = Times(calendar, Dates(None, date), are_shifts=True, hours=hours)
        gates = Gates(times, base.calendar if base else calendar, self._mapping, self._findings)
        return locations_of(self._register.sites, needed, depots, gates.of, self._findings)

    def _orders(
        self, trips: list[OrderDraft], reader: OrderReader, calendar: Calendar, hours: WorkingHours | None
    ) -> list[Order]:
        tables = self._tables[ORDERS]
        if not tables and self._base and self._base.date == calendar.date:
            self._borrowed.append("orders")
            return self._base.orders
        orders: list[ReadOrder] = []
        for table in tables:
            times = self._times(table, calendar, hours)
            read = [
                order for trip in trips if trip.rows[0].table is table for order in reader.orders(trip, times)
            ]
            orders += read
            if len(tables) > 1 and read:
                self._findings.note(table.grid, f"gave {len(read)} of the orders", table.header_row)
        if not orders:
            self._findings.note("", "The files hold no orders")
        return linked(orders, {site.id: site.kind for site in self._register.sites})
