"""Where a row says that its box is, and what holds it there."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from drayline.formats.sheets.cells.dates import date_in, without_dates
from drayline.formats.sheets.cells.statuses import CANNOT_MOVE, IN_YARD, READY, STAGES, load_status, parts_of
from drayline.formats.sheets.cells.words import YES_OR_NO
from drayline.formats.sheets.grid import quoted
from drayline.formats.sheets.orders.directions import OUTBOUND, is_outbound, move_of
from drayline.formats.sheets.orders.screening import Screen, Sign
from drayline.formats.sheets.tables.headings import column_of
from drayline.formats.sheets.tables.rows import Row
from drayline.model.base.limits import MAX_NAME_LENGTH

CANCELLED, DONE, ON_THE_ROAD, AT_CUSTOMER = "cancelled", "done", "on the road", "at customer"
DROPPED, EMPTY, LOADED, _DELIVERED = "dropped", "empty at customer", "loaded at customer", "delivered"
PULL_COLUMNS = ("pickup date", "pickup window", "ramp date", "ramp window")

_FURTHEST_FIRST = (CANCELLED, DONE, EMPTY, LOADED, DROPPED, AT_CUSTOMER, IN_YARD, ON_THE_ROAD)
_OF_AVAILABILITY = ("available", "available date", "released", "eta", "earliest return", "cleared")
_PAST_TENSE = re.compile(r"(?i)pulled|picked|out ?gate|gated? ?out")


@dataclass
class BoxStatus:
    """What a row's statuses, holds, titles and formatting say of its box."""

    stage: str | None = None
    """None while it has not moved."""
    column: str = ""
    said: str = ""
    """The words that give the stage."""
    holds: list[str] = field(default_factory=list)
    is_stated: bool = False
    """Whether any cell says how it stands, if only that it is ready."""
    pulled: dt.date | None = None
    delivered: dt.date | None = None

    @property
    def is_closed(self) -> bool:
        return self.stage in (CANCELLED, DONE)


class ListScreen(Screen):
    """Reads the signs that a day is screened by, and keeps the loads that a day would leave out."""

    def standing(self, row: Row) -> BoxStatus:
        signs = [self._staged(row, sign) for sign in self._signs(row) if sign.column not in PULL_COLUMNS]
        signs += self._pulls(row)
        if not any(sign.status in (CANCELLED, DONE) for sign in signs):
            signs = [self._settled(row, sign) for sign in signs]
            signs += self._discharge(row)
        found = BoxStatus(is_stated=any(sign.status for sign in signs))
        moved = (sign for stage in _FURTHEST_FIRST for sign in signs if sign.status == stage)
        if furthest := next(moved, None):
            found.stage, found.column, found.said = furthest.status, furthest.column, furthest.said
        for sign in () if found.is_closed else signs:
            day = self._date_at(row, sign.column)
            if not sign.status:
                row.ask(sign.column, sign.section, sign.key, sign.said)
            elif sign.status == CANNOT_MOVE and not (day and self.tells_availability(row, sign.column)):
                found.holds.append(_name_of_hold(row, sign))
            elif day and day <= self._date and sign.status in (IN_YARD, ON_THE_ROAD):
                found.pulled = day
            elif day and day <= self._date and sign.status in (DROPPED, AT_CUSTOMER):
                found.delivered = day
        found.holds = list(dict.fromkeys(found.holds))
        return found

    @staticmethod
    def tells_availability(row: Row, column: str) -> bool:
        """Whether a date in this cell is the first on which the terminal gives or takes the box."""
        is_status = column_of(column) == "status" and load_status(row.cells[column]) == READY
        is_of_terminal = is_status and bool(re.search(r"(?i)avail|avl|ready", row.cells[column]))
        return is_of_terminal or column_of(column) in _OF_AVAILABILITY

    def _status(self, row: Row, column: str) -> Sign:
        cell = row.read(column, str) or ""
        key = without_dates(cell) if date_in(cell) else cell[:200]
        if stage := self._table.mapping.get(STAGES.name, key) or STAGES.get(key):
            self._table.mapping.show(STAGES.name, key, stage, row.where(column))
            return Sign(column, stage, quoted(cell), key)
        sign = super()._status(row, column)
        if sign.status == CANNOT_MOVE and load_status(cell) == READY and date_in(cell):
            return sign._replace(status=READY)  # its date says from when
        return sign._replace(section=STAGES.name)

    def _staged(self, row: Row, sign: Sign) -> Sign:
        """A heading, a title or a remark such as `Delivered` names a stage, as a status does."""
        if sign.status not in (DONE, "under way") or sign.key:
            return sign
        if column_of(sign.column) == DONE and sign.said.startswith(heading := row.heading(sign.column)):
            return sign._replace(status=_DELIVERED, key=heading) if _is_delivered(heading) else sign
        parts = parts_of(sign.said.removeprefix("is under ").strip("'"))
        stages = [STAGES.get(part) or (DONE if load_status(part) == DONE else None) for part in parts]
        stage = DONE if DONE in stages else next(filter(None, stages), None)
        return sign._replace(
            status=stage or (DONE if sign.status == DONE else ON_THE_ROAD), key=", ".join(parts)
        )

    def _settled(self, row: Row, sign: Sign) -> Sign:
        """An import that was dropped and is `Delivered` may still have its empty at the customer."""
        if sign.status != _DELIVERED:
            return sign
        direction, service = move_of(row)
        if service in (None, "live") or direction in OUTBOUND or is_outbound(row):
            return sign._replace(status=DONE)
        key = f"{sign.key}, of a dropped import"
        if (told := self._table.mapping.get(STAGES.name, key)) not in (None, _DELIVERED):
            return sign._replace(status=told)
        if self._records_returns:
            row.note(
                sign.column,
                "is a drop that is delivered and not returned, so its empty is still to be collected",
            )
            self._table.mapping.remember(STAGES.name, key, DROPPED)
            self._table.mapping.show(STAGES.name, key, DROPPED, row.where(sign.column))
            return sign._replace(status=DROPPED)
        question = f"{sign.said} is said of a drop: is its empty still there (dropped), or returned (done)?"
        row.ask(sign.column, STAGES.name, key, question, [DROPPED, DONE])
        return sign._replace(status=DROPPED)

    @cached_property
    def _records_returns(self) -> bool:
        """Whether the table has a column or a status for what comes after delivery."""
        table = self._table
        headings = (table.headings[at] for key, at in table.positions.items() if column_of(key) == DONE)
        cells = {row.cells[key] for row in table.rows for key in row.every("status")}
        return not all(map(_is_delivered, headings)) or any(
            load_status(cell) == DONE and re.search(r"(?i)return|term|(mt|empty) in", cell) for cell in cells
        )

    def _pulls(self, row: Row) -> Iterator[Sign]:
        """A past terminal appointment may have been missed, so only a heading such as Outgate counts."""
        for column in () if is_outbound(row) else PULL_COLUMNS:
            day = self._date_at(row, column)
            if day and day <= self._date and _PAST_TENSE.search(row.heading(column)):
                yield Sign(column, ON_THE_ROAD, f"{row.heading(column)} is {day}")

    def _discharge(self, row: Row) -> Iterator[Sign]:
        cell = row.cells.get("discharged", "")
        if flag := YES_OR_NO.get(cell):
            said = f"{row.heading('discharged')} is {quoted(row.cells.pop('discharged'))}"
            yield Sign("discharged", READY if flag == "yes" else CANNOT_MOVE, said)


def _is_delivered(heading: str) -> bool:
    return "deliver" in heading.lower()


def _name_of_hold(row: Row, sign: Sign) -> str:
    """The sheet's own words, such as `Customs hold` or `Available is 'No'`."""
    cell = row.cells.get(sign.column, "")
    is_named = cell and cell not in YES_OR_NO and column_of(sign.column) in ("status", "hold", "notes")
    return " ".join((cell if is_named else sign.said).split())[:MAX_NAME_LENGTH]
