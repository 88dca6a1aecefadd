"""Which rows of a running list are open loads. The others are finished, or are named with the reason."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from drayline.formats.sheets.cells.statuses import IN_YARD
from drayline.formats.sheets.loads.naming import box_of, names_of
from drayline.formats.sheets.loads.reading import LoadDraft
from drayline.formats.sheets.loads.standing import (
    CANCELLED,
    DONE,
    DROPPED,
    ON_THE_ROAD,
    BoxStatus,
    ListScreen,
)
from drayline.formats.sheets.loads.timing import ListTimes
from drayline.formats.sheets.mapping import LEAVE_OUT
from drayline.formats.sheets.orders.calls import trip_of
from drayline.formats.sheets.orders.details import name_of
from drayline.formats.sheets.orders.directions import (
    INBOUND,
    OUTBOUND,
    implied_direction,
    is_pre_pull,
    move_of,
    said_directions,
)
from drayline.formats.sheets.orders.ends import Ends, hint_addresses
from drayline.formats.sheets.places.register import Register
from drayline.formats.sheets.tables.rows import Row
from drayline.model.loads import Load

_MOST_BOXES = 50
_ON_ITS_DAY = "add it to its day as an order"


class ListedRow(NamedTuple):
    """A load's first row, and what is known of it before its places are."""

    row: Row
    stops: int
    standing: BoxStatus
    times: ListTimes


def rows_of(times: ListTimes, screen: ListScreen) -> Iterator[ListedRow]:
    """A row that stands for several boxes comes once for each."""
    for row, *further in times.groups:
        standing = screen.standing(row)
        boxes = row.read("boxes", row.table.numbers.whole) or 1
        if not 0 < boxes <= _MOST_BOXES:
            row.refuse("boxes", f"should be from 1 to {_MOST_BOXES}")
        elif boxes > 1 and box_of(row) and not standing.is_closed:
            row.refuse("boxes", "is more than 1, but the row names one container")
        else:
            yield from [ListedRow(row, 1 + len(further), standing, times)] * boxes


class ListSorter:
    """Sorts the rows of all the tables. `booked` has the region's open loads, by id."""

    def __init__(self, register: Register, today: dt.date, booked: Mapping[str, Load]) -> None:
        self._register, self._today, self._booked = register, today, booked
        self.closed: dict[str, str] = {}
        """The loads with nothing left to plan: each is `done`, `cancelled` or `on the road`."""
        self.unread: set[str] = set()
        """The loads that are on the list, and are left out."""
        self._moves_closed = 0
        """How many rows are over, of those that are not loads."""

    def drafts(self, listed: Sequence[ListedRow]) -> Iterator[LoadDraft]:
        for entry in listed:
            hint_addresses(entry.row, self._register)
        moves = [entry for entry in listed if _other_move(entry.row)]
        for row in (entry.row for entry in moves if not entry.standing.is_closed):
            reason = (
                f"a move of the kind {_other_move(row)!r} is not a load from a terminal to a customer or back"
            )
            row.leave_out(name_of(row), "direction", f"{reason}; {_ON_ITS_DAY}")
        self._moves_closed = sum(entry.standing.is_closed for entry in moves)
        made = {
            (box_of(entry.row), is_pre_pull(entry.row)): entry
            for entry in moves
            if entry.standing.stage == DONE
        }
        loads = [_with_legs(entry, made) for entry in listed if not _other_move(entry.row)]
        names = names_of(
            [entry.row for entry in loads], [entry.standing.is_closed for entry in loads], self._booked
        )
        for name, entry in zip(names, loads, strict=True):
            if entry.standing.is_closed:
                self.closed[name] = entry.standing.stage or DONE
            elif objection := self._objection(name, entry):
                entry.row.leave_out(name, "", objection)
                self.unread.add(name)
            elif draft := self._draft(name, entry):
                yield draft

    def skipped(self) -> Iterator[str]:
        stages = Counter(self.closed.values())
        finished, cancelled = stages[DONE] + self._moves_closed, stages[CANCELLED]
        if finished or cancelled:
            yield f"Skipped {finished} finished and {cancelled} cancelled"

    def _objection(self, name: str, entry: ListedRow) -> str | None:
        row, stops, standing, times = entry
        day = times.day_of(row)
        if stops > 1 or "stop type" in row:
            return f"a load has one customer, and this gives its stops; {_ON_ITS_DAY}"
        if day and day < self._today and not standing.is_stated and name not in self._booked:
            return "its date has passed, and no status says whether it is done"
        if times.undated_answer(row) == LEAVE_OUT:
            return "has a time but no date"
        if self._direction(row) not in (None, *INBOUND, *OUTBOUND):
            return f"goes from one terminal to another, so it is not a load; {_ON_ITS_DAY}"
        return None

    def _direction(self, row: Row) -> str | None:
        return move_of(row).direction or implied_direction(row, self._register)

    def _draft(self, name: str, entry: ListedRow) -> LoadDraft | None:
        row, _, standing, times = entry
        day, service = times.day_of(row), move_of(row).service
        if not (direction := self._direction(row)):
            return None
        is_dropped = service not in (None, "live") or standing.stage == DROPPED
        if service == "live" and is_dropped:
            row.note(standing.column, "says that the box was dropped, so it is not taken as live")
        is_waiting = not day or day > self._today or (standing.pulled or day) < day == self._today
        if standing.stage == ON_THE_ROAD and direction in INBOUND and is_waiting:
            row.note(
                standing.column, "is out of its terminal before it is due, so it is taken to be in the yard"
            )
            standing = replace(standing, stage=IN_YARD)
        elif standing.stage == IN_YARD and direction in OUTBOUND:
            row.note(standing.column, "is an export in the yard, and is taken to be loaded")
        is_driven = standing.stage == ON_THE_ROAD and (direction in OUTBOUND or name in self._booked)
        if is_driven or (standing.stage not in (None, IN_YARD) and not is_dropped):
            self.closed[name] = ON_THE_ROAD
            row.leave_out(name, standing.column, f"{standing.said} puts it in a driver's hands")
            return None
        yard = Ends(self._register).yard(row) if standing.stage == IN_YARD else None
        return LoadDraft(name, trip_of([row], self._register, is_in_yard=False), standing, is_dropped, yard)


def _other_move(row: Row) -> str | None:
    """Such as `haul` or `empty return`, if the row says so."""
    return next((said for said in said_directions(row)[:2] if said not in INBOUND + OUTBOUND), None)


def _with_legs(entry: ListedRow, made: Mapping[tuple[tuple[str, bool] | None, bool], ListedRow]) -> ListedRow:
    """A list may give an import's pre-pull, or the return of its empty, a row of its own."""
    box, standing = box_of(entry.row), entry.standing
    if box and not standing.stage and (pull := made.get((box, True))):
        pulled = pull.times.day_of(pull.row)
        return entry._replace(standing=replace(standing, stage=IN_YARD, is_stated=True, pulled=pulled))
    if (
        box
        and standing.stage == DROPPED
        and (other := made.get((box, False)))
        and _other_move(other.row) == "empty return"
    ):
        return entry._replace(standing=replace(standing, stage=DONE))
    return entry
