"""Gate hours on the service date: from a place's cell, which the mapping keeps, or from an earlier day."""

import datetime as dt
from dataclasses import replace

from drayline.formats.sheets.cells.hours import ClosedError, opening_hours
from drayline.formats.sheets.cells.times import Times, Window, moved
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.grid import quoted
from drayline.formats.sheets.mapping import GATE_HOURS, SheetMapping
from drayline.formats.sheets.orders.appointments import closed
from drayline.formats.sheets.places.register import Site
from drayline.model.base.calendar import Calendar

_Spans = list[tuple[dt.datetime, dt.datetime]]


class Gates:
    """Reads when each place is open. `earlier` is the calendar of the day that places are remembered from."""

    def __init__(self, times: Times, earlier: Calendar, mapping: SheetMapping, findings: Findings) -> None:
        self._times, self._earlier, self._mapping, self._findings = times, earlier, mapping, findings

    def of(self, site: Site) -> _Spans | None:
        # A pool's visits have no appointments, so its ordinary hours are its gate hours.
        is_depot = site.settings.get("pool") and site.kind in ("ramp", "yard")
        text = self.typed_for(site) or (site.hours if is_depot else "")
        calendar, earlier = self._times.calendar, self._earlier
        if not text:
            spans = site.settings.get("open") or []
            return [(moved(a, earlier, calendar), moved(b, earlier, calendar)) for a, b in spans] or None
        try:
            return self.read(site, text)
        except ClosedError as error:
            self._findings.note("", f"{site.id} is closed: {error}")
            return [(calendar.moment(0), calendar.moment(0))]  # no hours at all would mean always open

    def typed_for(self, site: Site) -> str | None:
        if site.gate_hours is not None:  # kept as typed, since another weekday may have other hours
            self._mapping.remember(GATE_HOURS, site.id, site.gate_hours)
        return self._mapping.get(GATE_HOURS, site.id)

    def read(self, site: Site, text: str) -> _Spans | None:
        """Hours that are unclear are asked about. Raises ClosedError."""
        key, calendar = f"{site.id}: {text}", self._times.calendar
        try:
            windows = opening_hours(self._mapping.get("hours", key) or text, replace(self._times, hours=None))
        except ClosedError:
            raise
        except ValueError as error:
            question = f"when is {quoted(site.id)} open? {error}"
            if site.cell and site.is_listed:
                site.cell[0].ask("gate hours" if site.gate_hours else "hours", "hours", key, question)
            else:
                self._findings.fault("", self._mapping.ask("hours", key, question, site.id))
            return None
        return closed([windows + self._small_hours(windows)], calendar)[0] or None

    def _small_hours(self, windows: list[Window]) -> list[Window]:
        """Hours such as 0100-0400 come round again at the end of a night shift."""
        return [later for window in windows if (later := self._times.in_shift(window)) != window]
