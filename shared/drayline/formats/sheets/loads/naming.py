"""Which load each row is. A row must keep its id from one upload to the next, or it would be booked twice."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from drayline.formats.sheets.cells.equipment import container_number, is_container_number
from drayline.formats.sheets.grid import quoted
from drayline.formats.sheets.orders.details import id_column
from drayline.formats.sheets.orders.directions import is_outbound
from drayline.formats.sheets.tables.rows import Row, read_name
from drayline.model.loads import Load

_LONGEST = 100


def box_of(row: Row) -> tuple[str, bool] | None:
    """Its container's number, and whether it is an export. No two open loads have the same."""
    cells = (row.cells.get(column, "") for column in ("container", "order"))
    number = next(filter(is_container_number, cells), None)
    return (container_number(number), is_outbound(row)) if number else None


def names_of(rows: Sequence[Row], are_closed: Sequence[bool], booked: Mapping[str, Load]) -> list[str]:
    """The id of each row's load: that of the booked load with its container, or else its own name.

    Rows that share a name, as the boxes of one booking do, are numbered in sequence.
    """
    by_box = {(load.equipment.number, load.direction == "export"): load.id for load in booked.values()}
    names: dict[int, str] = {}
    first_rows: dict[tuple[str, bool], Row] = {}
    # An open row has the first claim to a container, which may have been on a finished load before.
    for i in sorted(range(len(rows)), key=are_closed.__getitem__):
        row, box = rows[i], box_of(rows[i])
        if box and not are_closed[i] and (first := first_rows.setdefault(box, row)) is not row:
            row.refuse(
                "container" if "container" in row else "order",
                f"{quoted(box[0])} is already in {first.where()}",
            )
        if box in by_box and (not are_closed[i] or by_box[box].startswith(_own_name(row))):
            names[i] = by_box.pop(box)
            if not names[i].startswith(_own_name(row)):
                row.note("", f"has the container of the open load {names[i]}, and is taken to be that load")
    taken, endings = set(names.values()), Counter[str]()
    for i, row in enumerate(rows):
        if i not in names:
            name = own = _own_name(row)
            if name in taken and not are_closed[i] and not box_of(row):
                row.note("", "shares its number with a row above, and is told from it by their sequence")
            while name in taken:
                endings[own] += 1
                name = f"{own} {endings[own] + 1}"
            taken.add(names.setdefault(i, name))
            if not id_column(row) and not are_closed[i]:
                row.note(
                    "",
                    "a load with no number is named after its two ends, and is another load if they change",
                )
    # When a row above is deleted, those that shared its name move up, and would leave their loads behind.
    left = defaultdict[str, list[str]](list)
    for load in (load for load in booked.values() if load.id not in taken and not load.equipment.number):
        stem, _, ending = load.id.rpartition(" ")
        left[stem] += [load.id] * ending.isdigit()
    for i, row in enumerate(rows):
        if not are_closed[i] and names[i] not in booked and (ids := left.get(_own_name(row))):
            names[i] = ids.pop(0)
    return [names[i] for i in range(len(rows))]


def _own_name(row: Row) -> str:
    # An export has its booking from the start, and its container only later.
    if column := id_column(row, by_container=not is_outbound(row)):
        name = row.read(column, read_name) or ""
        return container_number(name) if is_container_number(name) else name[:_LONGEST]
    ends = (row.cells[column][:40] for column in ("ramp", "from", "customer", "to") if column in row)
    return " - ".join(list(ends)[:2]) or "load"
