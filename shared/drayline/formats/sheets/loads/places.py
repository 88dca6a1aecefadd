"""The region's places: the register's sites, with their weekly hours and their tariffs."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import TypeAdapter

from drayline.formats.sheets.cells.hours import ClosedError
from drayline.formats.sheets.cells.times import Times
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.loads.shifts import time_of_day
from drayline.formats.sheets.loads.tariffs import cell_of_tariff, tariff_of
from drayline.formats.sheets.mapping import SheetMapping
from drayline.formats.sheets.places.gates import Gates
from drayline.formats.sheets.places.locations import locations_of
from drayline.formats.sheets.places.register import Register, Site
from drayline.formats.sheets.tables.rows import Row, SheetTable, read_name
from drayline.model.base.calendar import Calendar
from drayline.model.base.problems import validating
from drayline.model.clocks import WEEKDAYS
from drayline.model.loads import Load
from drayline.model.region import Place
from drayline.model.travel import Location

_PLACE = TypeAdapter(Place)


class Places:
    """Makes the region's places. One that the files do not list stays as the region has it."""

    def __init__(self, register: Register, times: Times, mapping: SheetMapping, findings: Findings) -> None:
        self._register, self._findings = register, findings
        week = [Calendar(times.calendar.date + dt.timedelta(n), times.calendar.zone) for n in range(7)]
        self._gates = {day: Gates(replace(times, calendar=day), day, mapping, findings) for day in week}

    def of(self, tables: Sequence[SheetTable], loads: Sequence[Load], known: Sequence[Place]) -> list[Place]:
        sites, places = self._register.sites, {place.id: place for place in known}
        depots = {
            name for load in loads for name in (*load.equipment.return_to, *load.equipment.collect_from)
        }
        for site in (site for site in sites if site.id in places):
            _keep_what_is_unsaid(site, places[site.id])
        made = locations_of(sites, set(places), depots, lambda _: None, self._findings)
        by_id, rows = {site.id: site for site in sites}, self._rows_by_site(tables)
        for location in made:
            site = by_id[location.id]
            if place := self._place(site, location, places.get(site.id), rows[site]):
                places[site.id] = place
        return list(places.values())

    def _place(self, site: Site, location: Location, known: Place | None, rows: list[Row]) -> Place | None:
        fields = known.model_dump(mode="json") if known else {}
        fields |= location.model_dump(mode="json", exclude_unset=True) | {"approximate": site.is_approximate}
        if site.cell or not fields.get("open"):
            fields |= self._hours(site)
        for row in rows:
            fields |= _tariff(row, site)
        if not rows:
            with validating(f"place {site.id!r}"):
                return _PLACE.validate_python(fields)
        return rows[-1].build(_PLACE, fields, partial(cell_of_tariff, rows[-1]))

    def _rows_by_site(self, tables: Sequence[SheetTable]) -> dict[Site, list[Row]]:
        """A place may be in two tables, one with its address and one with its tariff."""
        rows = defaultdict(list)
        for row in (row for table in tables for row in table.rows):
            for site in self._register.named(
                row.read("location" if "location" in row else "name", read_name) or ""
            ):
                rows[site].append(row)
        return rows

    def _hours(self, site: Site) -> dict[str, Any]:
        """A place has one set of hours, so it is taken as closed on the days that have others."""
        if not (text := next(iter(self._gates.values())).typed_for(site) or site.hours):
            return {}
        days = defaultdict(list)
        for calendar, gates in sorted(self._gates.items(), key=lambda day: day[0].date.weekday()):
            with suppress(ClosedError):
                spans = gates.read(site, text) or []
                hours = tuple((time_of_day(a, calendar), time_of_day(b, calendar)) for a, b in spans)
                days[hours].append(WEEKDAYS[calendar.date.weekday()])
        hours, weekdays = max(days.items(), key=lambda item: len(item[1]), default=((), []))
        if others := [day for listed in days.values() for day in listed if day not in weekdays]:
            self._findings.note(
                "", f"{site.id} has other hours on {', '.join(others)}, and is taken as closed then"
            )
        return {"open": list(hours) or None, "weekdays": weekdays if len(weekdays) < len(WEEKDAYS) else None}


def _tariff(row: Row, site: Site) -> dict[str, Any]:
    fields = tariff_of(row, "storage")
    # In a table of terminals and yards, one column may have the price of both.
    if site.kind == "yard" and len(tiers := fields.get("storage", [])) == 1:
        fields.setdefault("storage_per_night", fields.pop("storage")[0][1])
    elif site.kind == "yard" and tiers:
        row.refuse("storage", "should be one price for each night, as this is a yard")
    return fields


def _keep_what_is_unsaid(site: Site, known: Place) -> None:
    """A table of tariffs or of addresses must not close a pool that booked loads return their empties to."""
    site.kind = site.kind or known.kind
    if known.pool and site.settings.get("pool") is None:
        site.settings["pool"] = True
