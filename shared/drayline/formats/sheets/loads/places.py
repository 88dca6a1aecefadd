"""The region's places: the register's sites, with their weekly hours and their tariffs."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from drayline.formats.sheets.cells.hours import ClosedError
from drayline.formats.sheets.cells.times import Times
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.loads.shifts import time_of_day
from drayline.formats.sheets.loads.tariffs import tariff_of
from drayline.formats.sheets.mapping import SheetMapping
from drayline.formats.sheets.places.gates import Gates
from drayline.formats.sheets.places.locations import locations_of
from drayline.formats.sheets.places.register import Register, Site
from drayline.formats.sheets.tables.rows import Row, SheetTable, read_name
from drayline.model.base.calendar import Calendar
from drayline.model.clocks import WEEKDAYS
from drayline.model.loads import Load
from drayline.model.region import Place, RegionSetup

_PLACE = TypeAdapter(Place)
_COLUMNS = {"storage_per_night": "per night", "open": "hours"}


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
        rows = self._rows_by_site(tables)
        locations = {
            place.id: place
            for place in locations_of(sites, set(places), depots, lambda _: None, self._findings)
        }
        for site in (site for site in sites if site.id in locations):
            fields = places[site.id].model_dump(mode="json") if site.id in places else {}
            fields |= locations[site.id].model_dump(mode="json", exclude_none=True)
            fields |= {"approximate": site.is_approximate} | (
                self._hours(site) if site.cell or not fields.get("open") else {}
            )
            for row in rows[site]:
                fields |= _tariff(row, site)
            if rows[site]:
                row = rows[site][-1]
                place = row.build(_PLACE, fields, lambda path, row=row: (row, _column(path)))  # type: ignore[misc]
            else:
                place = _PLACE.validate_python(fields)
            places |= {site.id: place} if place else {}
        return list(places.values())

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


def _column(path: str) -> str:
    name = path.partition("[")[0]
    return _COLUMNS.get(name, name.replace("_", " "))


def outside_hours(setup: RegionSetup, loads: Sequence[Load]) -> Iterator[str]:
    """The loads whose customer is closed at each of their appointments."""
    for load in loads:
        place = setup.place_by_id[load.customer]
        if load.windows and (place.open or place.weekdays is not None):
            hours = [
                span
                for opens, closes in load.windows
                for n in range(-1, min((closes - opens).days + 2, 8))
                for span in place.on(setup.calendar(setup.date_of(opens) + dt.timedelta(n))).open
                or [(opens, closes)] * (n >= 0)
            ]
            if not any(
                a <= closes and opens <= b and a < b for a, b in hours for opens, closes in load.windows
            ):
                yield load.id
