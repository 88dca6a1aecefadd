"""From a row of a running list to its load."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from drayline.formats.sheets.cells.dates import Dates
from drayline.formats.sheets.cells.statuses import IN_YARD
from drayline.formats.sheets.loads.standing import EMPTY, LOADED, BoxStatus
from drayline.formats.sheets.loads.timing import ListTimes, Span, is_not_yet_set
from drayline.formats.sheets.names import Qualifications
from drayline.formats.sheets.orders.calls import OrderDraft
from drayline.formats.sheets.orders.details import details_of
from drayline.formats.sheets.orders.directions import INBOUND
from drayline.formats.sheets.orders.empties import boxes_of
from drayline.formats.sheets.owners import Lines
from drayline.formats.sheets.places.register import Mention, Site
from drayline.formats.sheets.tables.rows import Row
from drayline.model.base.calendar import Calendar
from drayline.model.loads import Load

NO_APPOINTMENT = "no appointment yet"

_LOAD = TypeAdapter(Load)
_LIVE_MINUTES, _DROP_MINUTES = 60, 120
_OF_A_DAY = (
    *("driver", "truck", "after", "defer cost", "late minutes", "late cost", "ramp minutes"),
    *("empty size", "empty line", "empty container"),
)
_COLUMNS = {
    "windows": "appointment",
    "gate_windows": "ramp window",
    "last_free_day": "last free day",
    "equipment.number": "container",
    "equipment.owner": "line",
    "equipment.size": "size",
    "id": "order",
}


class LoadDraft(NamedTuple):
    """An open row, before its places have ids and its times are read."""

    id: str
    trip: OrderDraft
    standing: BoxStatus
    is_dropped: bool
    yard: Mention | None
    """Given if the box stands in a yard."""


class LoadReader:
    """Turns drafts into loads. `today` is the calendar of the date as of which the list is read."""

    def __init__(
        self, qualifications: Qualifications, lines: Lines, sites: Sequence[Site], today: Calendar
    ) -> None:
        self._qualifications, self._lines, self._today = qualifications, lines, today
        self._depots = [
            site for site in sites if site.settings.get("accepts") or site.settings.get("supplies")
        ]

    def load(self, draft: LoadDraft, times: ListTimes, dates: Dates) -> Load | None:
        trip, standing, row = draft.trip, draft.standing, draft.trip.rows[0]
        for column in (column for column in _OF_A_DAY if row.cells.pop(column, None)):
            row.note(
                column, "is not read: across days, the planner chooses each leg with its driver and its empty"
            )
        is_import = trip.direction in INBOUND
        gate, door = trip.calls if is_import else trip.calls[::-1]
        windows = times.windows(door, is_terminal=False)
        # A load has one box, so it is never swapped for another.
        unswapped = trip._replace(calls=[replace(call, type="PL") for call in trip.calls])
        is_out = is_import and standing.stage
        fields = details_of([row], dates) | times.at_the_terminal(row, is_import=is_import)
        fields |= {
            "id": draft.id,
            "direction": "import" if is_import else "export",
            "service": "drop" if draft.is_dropped else "live",
            "equipment": boxes_of(unswapped, self._lines, self._depots)[0],
            "terminal": gate.location or "?",
            "customer": door.location or "?",
            "minutes": _minutes(row, draft.is_dropped),
            "windows": windows or None,
            "gate_windows": None if is_out else times.windows(gate, is_terminal=True) or None,
            "last_free_day": fields["last_free_day"] if is_import else None,
            "holds": standing.holds,
            "empty_ready": times.moment(row, "empty ready") if draft.is_dropped else None,
            "requires": self._qualifications.of(row, "requires", dates),
        }
        if standing.stage:
            fields["done"] = self._done(draft, windows, fields["last_free_day"])
        if standing.stage == (EMPTY if is_import else LOADED):
            fields["minutes"] = 0  # the customer has finished with it
        is_called_at = standing.stage and not (is_import and standing.stage == IN_YARD)
        if not windows and not is_called_at and is_not_yet_set(row):
            fields["holds"] = [*standing.holds, NO_APPOINTMENT]
        elif not windows and not is_called_at:
            row.note(
                "appointment",
                "has no appointment or date, so it may go at any time that its customer is open",
            )
        return row.build(_LOAD, fields, lambda path: (row, _COLUMNS.get(path.partition("[")[0], "")))

    def _done(
        self, draft: LoadDraft, windows: list[Span], last_free_day: dt.date | None
    ) -> list[dict[str, Any]]:
        """A sheet seldom says when a box moved, so its legs are dated by what it does say."""
        standing, row, today = draft.standing, draft.trip.rows[0], self._today
        is_import, is_in_yard = draft.trip.direction in INBOUND, standing.stage == IN_YARD
        kept = [
            a
            for a, _ in windows
            if a.astimezone(today.zone).date() <= today.date and not (is_import and is_in_yard)
        ]
        called = self._start_of(standing.delivered) if standing.delivered else kept[0] if kept else None
        stated = self._start_of(standing.pulled) if standing.pulled else None
        last = max(filter(None, (called, stated)), default=today.moment(0))
        start = stated or (min(last, self._start_of(last_free_day)) if last_free_day else last)
        if not stated:
            when = "its appointment or its last free day" if called or start < last else str(today.date)
            row.note(standing.column, f"does not say when the box went out, so its charges run from {when}")
        yard = draft.yard and draft.yard.site and draft.yard.site.id
        if is_import and is_in_yard:
            return [{"leg": "pull", "start": start, "last_stop": start, "yard": yard or "?"}]
        if is_import:
            return [{"leg": "direct", "start": start, "last_stop": last}]
        spot = [{"leg": "spot", "start": last, "last_stop": last}] * draft.is_dropped
        return spot + [{"leg": "stage", "start": last, "last_stop": last, "yard": yard or "?"}] * is_in_yard

    def _start_of(self, date: dt.date) -> dt.datetime:
        return Calendar(date, self._today.zone).moment(0)


def _minutes(row: Row, is_dropped: bool) -> float:
    if not is_dropped:
        given = row.minutes("minutes")
        return _LIVE_MINUTES if given is None else given
    if "after minutes" not in row:
        row.note(
            "service",
            f"a dropped box is taken to be ready after {_DROP_MINUTES} minutes, "
            "unless 'ready after' or 'empty ready' says",
        )
    given = row.minutes("after minutes")
    return _DROP_MINUTES if given is None else given
