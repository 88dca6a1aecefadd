"""What a dispatcher keeps with an order: its container, its last free day, its notes and its references."""

from collections.abc import Sequence
from typing import Any

from drayline.formats.sheets.cells import equipment
from drayline.formats.sheets.cells.dates import Dates, date_in
from drayline.formats.sheets.cells.words import is_placeholder
from drayline.formats.sheets.grid import quoted
from drayline.formats.sheets.owners import Lines
from drayline.formats.sheets.tables.rows import Row, read_name
from drayline.model.base.limits import MAX_NAME_LENGTH, MAX_REFERENCES, MAX_TEXT_LENGTH

EQUIPMENT_COLUMNS = ("container", "size", "line")

_NO_IDS = (
    "weight",
    "seal",
    "chassis",
    "vessel",
    "voyage",
    "commodity",
    "bill",
    "broker",
    "account",
    "contact",
    "phone",
    "temp",
    "pin",
    "wt",
)


def id_column(row: Row, *, by_container: bool = True) -> str | None:
    """The column that names the order: its own number, or else its container's, or else a reference."""
    references = [
        key for key in row.every("reference") if not any(word in row.heading(key).lower() for word in _NO_IDS)
    ]
    others = ("container", *references) if by_container else (*references, "container")
    columns = (column for column in ("order", *others) if column in row)
    return next(
        (
            column
            for column in columns
            if not is_placeholder(row.cells[column])
            or (column == "order" and row.cells[column].lower() == "x")
        ),
        None,
    )


def name_of(row: Row) -> str:
    """For a load that is left out."""
    if column := id_column(row):
        return row.cells[column].removesuffix(".0")
    customer = next((row.cells[column] for column in ("customer", "to", "from") if column in row), "")
    return f"row {row.number} ({customer})" if customer else f"row {row.number}"


def equipment_of(row: Row, lines: Lines, prefix: str = "") -> dict[str, Any]:
    """From the columns `size`, `line` and `container`, or from those that have `prefix` before them."""
    line = _given(row, f"{prefix}line")
    fields = {
        "size": _size(row, f"{prefix}size"),
        "owner": line and lines.of(row, f"{prefix}line", line),
        "number": number_of(row, f"{prefix}container"),
    }
    return {name: value for name, value in fields.items() if value}


def _given(row: Row, column: str) -> str | None:
    cell = row.read(column, read_name)
    return None if not cell or is_placeholder(cell) else cell


def number_of(row: Row, column: str = "container") -> str | None:
    cell = _given(row, column)
    if not cell and column == "container" and column not in row.table.positions:
        cell = next(filter(equipment.is_container_number, [row.cells.get("order", "")]), None)
    if not cell or not any(map(str.isdigit, cell)):
        return None
    number = equipment.container_number(cell)
    if due := equipment.due_check_digit(number):
        row.note(column, f"{number} may be mistyped: its check digit should be {due}")
    return number


def _size(row: Row, column: str) -> str | None:
    if not (cell := _given(row, column)):
        return None
    kind = _given(row, "box type") if column == "size" else None
    typed = f"{cell} {kind}" if kind and cell.rstrip("'").isdigit() else cell
    if not (size := row.table.mapping.get("sizes", typed) or equipment.size_of(typed)):
        row.ask(
            column, "sizes", typed, f"the size {quoted(typed)} is not understood", equipment.SIZES.meanings
        )
    return size and (equipment.size_of(size) or size)


def prices_of(row: Row) -> dict[str, Any]:
    """The order's `defer_cost` and `late`."""
    for given, other in (("late minutes", "late cost"), ("late cost", "late minutes")):
        if given in row and other not in row:
            row.refuse(other, f"is required, as {given} is given")
    late = {"minutes": row.minutes("late minutes"), "cost": row.amount("late cost")}
    return {"defer_cost": row.amount("defer cost"), "late": None if None in late.values() else late}


def details_of(rows: Sequence[Row], dates: Dates) -> dict[str, Any]:
    """The order's `last_free_day`, `notes` and `references`."""
    head, references = rows[0], dict[str, str]()
    notes = [row.cells[column] for row in rows for column in row.every("notes")]
    is_date = bool(date_in(head.cells.get("last free day", "")))
    if "last free day" in head and not is_date:
        head.note(
            "last free day", f"{quoted(head.cells['last free day'])} is not a date, and is kept in the notes"
        )
        notes.append(f"{head.heading('last free day')}: {head.cells['last free day']}")
    for row in rows:
        for column in row.every("reference")[: MAX_REFERENCES - len(references)]:
            label = row.table.labels[row.table.positions[column]][:MAX_NAME_LENGTH]
            if not is_placeholder(cell := row.cells[column]):
                references.setdefault(label, str(cell))
    return {
        "last_free_day": head.read("last free day", dates.nearest) if is_date else None,
        "notes": "; ".join(dict.fromkeys(notes))[:MAX_TEXT_LENGTH] or None,
        "references": references,
    }
