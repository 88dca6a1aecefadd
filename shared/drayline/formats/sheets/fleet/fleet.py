"""The day's drivers: those that the files list, or else an earlier day's, or else an assumed fleet."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from drayline.formats.sheets.cells.addresses import address_in
from drayline.formats.sheets.cells.times import Times, WorkingHours, is_time
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.fleet.drivers import FleetReader, ends_of, hours_worked
from drayline.formats.sheets.fleet.others import ASSUMED, BY_DAY, BY_NIGHT, Demand, assumed, moved
from drayline.formats.sheets.fleet.roster import DriverLookup, at_work
from drayline.formats.sheets.mapping import SheetMapping
from drayline.formats.sheets.names import Qualifications
from drayline.formats.sheets.places.register import Register, Site
from drayline.formats.sheets.settings import dates_of
from drayline.formats.sheets.tables.rows import Row, SheetTable
from drayline.model.base.calendar import Calendar
from drayline.model.day import Day
from drayline.model.drivers import Driver
from drayline.model.orders import Order

_YARD = re.compile(
    r"\b(?:yard|garage|home base|domicile|park(?:s|ing)?)\b[^:\d]{0,40}?(?::| at | is | - |(?=\d)) ?(.+)",
    re.IGNORECASE,
)
_NIGHT = re.compile(r"\b(nights?|nite|overnight|tonight)\b", re.IGNORECASE)


class Fleet:
    """Decides where the day's drivers come from: the files, an earlier day or an assumed fleet."""

    def __init__(
        self,
        tables: Sequence[SheetTable],
        of_orders: Sequence[SheetTable],
        base: Day | None,
        calendar: Calendar,
        register: Register,
        rows: list[Row] | None = None,
    ) -> None:
        """`rows` are those of the drivers who work, if that is not to be decided by the date."""
        self._tables, self._base, self._register = tables, base, register
        date = calendar.date
        on_the_date = (row for table in tables for row in at_work(table, dates_of(table, date), date))
        self.rows = list(on_the_date) if rows is None else rows
        is_own = base and not tables and ASSUMED not in base.driver_by_id
        self.borrowed: list[Driver] = base.drivers if base and is_own else []
        self._ends = [ends_of(row, register) for row in self.rows]
        self.hours = self._hours(of_orders, calendar)
        self._name_the_yard([*tables, *of_orders])

    def _times(self, table: SheetTable, calendar: Calendar) -> Times:
        return Times(calendar, dates_of(table, calendar.date), are_shifts=True)

    def _hours(self, of_orders: Sequence[SheetTable], calendar: Calendar) -> WorkingHours | None:
        if self._tables:
            return hours_worked(self.rows, self._times(self._tables[0], calendar))
        if self._base and self.borrowed:
            old = self._base.calendar
            starts = (old.seconds(driver.earliest_start) for driver in self.borrowed)
            return WorkingHours(min(starts), max(driver.last_end(old) for driver in self.borrowed))
        return (
            BY_NIGHT if of_orders and all(_is_night_work(table, calendar) for table in of_orders) else BY_DAY
        )

    def _name_the_yard(self, tables: Sequence[SheetTable]) -> None:
        """A line such as `Yard: 100 Main St, Carson, CA` may stand above a table."""
        if any(site.kind == "yard" and site.is_listed for site in self._register.sites):
            return
        for table in (table for table in tables if table.rows):
            for found in filter(None, map(_YARD.search, table.remarks)):
                address = address_in(re.split(r" [|(\u2013-] ?|;", found[1])[0].strip(" ."))
                if address.zip or (address.city and address.state):
                    known = [
                        site
                        for site in self._register.sites
                        if site.kind == "yard" and site.address.agrees_with(address)
                    ]
                    site = (
                        known[0]
                        if known
                        else self._register.add(
                            Site("Yard", "Yard", "yard", address, cell=(table.rows[0], ""))
                        )
                    )
                    site.is_used = True
                    return

    def _base_place(self) -> tuple[str, str] | None:
        """Where drivers start if nothing says, and how to tell the user so."""
        sites = [site for site in self._register.sites if site.position]
        yards = [site for site in sites if site.kind == "yard"]
        yards = [site for site in yards if site.cell or site.is_used] or yards
        if len(yards) == 1:
            return yards[0].id, f"the only yard, {yards[0].id}"
        if yards and (not self._tables or not any(site.is_listed for site in yards)):
            main = max(yards, key=lambda site: site.mentions)
            return main.id, f"the main yard, {main.id}"
        terminals = [site for site in sites if site.is_used and site.kind == "ramp"] or sites
        if yards or not terminals:
            return None
        busiest = max(terminals, key=lambda site: site.mentions)
        return busiest.id, f"the busiest terminal, {busiest.id}, as no yard is named"

    def listed(self, qualifications: Qualifications, calendar: Calendar) -> list[Any]:
        reader = FleetReader(qualifications, self._base_place())
        times = {id(table): self._times(table, calendar) for table in self._tables}
        return [
            reader.driver(row, ends, times[id(row.table)])
            for row, ends in zip(self.rows, self._ends, strict=True)
        ]

    def roster(self, mapping: SheetMapping) -> DriverLookup:
        ids = [row.cells["driver"].removesuffix(".0") for row in self.rows if "driver" in row]
        rows = [row for table in self._tables for row in table.rows]
        return DriverLookup(
            mapping,
            [*ids, *(driver.id for driver in self.borrowed)],
            rows,
            is_open=not (self._tables or self.borrowed),
        )

    def unlisted(
        self, orders: Sequence[Order], roster: DriverLookup, calendar: Calendar, findings: Findings
    ) -> list[Any]:
        if self._base and self.borrowed:
            return [moved(driver, self._base.calendar, calendar) for driver in self.borrowed]
        return self.assumed(Demand.of(orders, calendar), roster.met, calendar, findings)

    def assumed(
        self, demand: Demand, named: Iterable[str], calendar: Calendar, findings: Findings
    ) -> list[Any]:
        place = self._base_place()
        return assumed(demand, named, place[0], self.hours or BY_DAY, calendar, findings) if place else []


def _is_night_work(table: SheetTable, calendar: Calendar) -> bool:
    """Whether its titles say so, or its appointments run from the evening into the small hours."""
    if table.rows and all(any(_NIGHT.search(title.text) for title in row.titles) for row in table.rows):
        return True
    times, hours = Times(calendar, dates_of(table, calendar.date), has_24_hours=True), []
    for cell in {
        cell
        for row in table.rows
        for column in ("appointment", "delivery window")
        if is_time(cell := row.cells.get(column, ""))
    }:
        with suppress(ValueError):
            hours += [
                end.astimezone(calendar.zone).hour for window in times.windows(cell) for end in window if end
            ]
    return bool(hours) and all(hour >= 16 or hour < 6 for hour in hours) and min(hours) < 6 < max(hours)
