"""Which way an order goes, and whether the driver waits."""

from drayline.formats.sheets.cells.statuses import parts_of
from drayline.formats.sheets.cells.words import MOVES, OrderMove
from drayline.formats.sheets.grid import quoted, words_of
from drayline.formats.sheets.places.register import Register
from drayline.formats.sheets.tables.rows import Row

INBOUND, OUTBOUND = ("inbound", "import"), ("outbound", "export")

_NONE_GIVEN = "a load with no direction"
_IMPLIED = {("ramp", "customer"): "inbound", ("customer", "ramp"): "outbound"}


def move_of(row: Row) -> OrderMove:
    """Either of two columns may tell the direction, the service, or both."""
    first, second = (MOVES.move(row.word(column, MOVES) or "") for column in ("direction", "service"))
    # In a table of imports, `Empty return` or `Pre-pull` says which leg of the import this is.
    is_a_leg = first.direction in INBOUND + OUTBOUND and second.direction not in (None, *INBOUND, *OUTBOUND)
    if is_a_leg:
        return second
    is_opposed = first.direction and second.direction and not same_way(first.direction, second.direction)
    # Dispatchers say `live load` of any stop at which the driver waits.
    if (is_opposed and not second.service) or len({first.service, second.service} - {None}) > 1:
        row.refuse("service", f"disagrees with the direction, {quoted(row.cells['direction'])}")
    elif is_opposed:
        row.note("service", f"is taken as {second.service}, and the direction as {first.direction}")
    return OrderMove(
        first.direction or second.direction, first.service or second.service or _remarked_service(row)
    )


def _remarked_service(row: Row) -> str | None:
    """With no cell for it, `live` or `drop` often opens a remark, or stands in place of the appointment."""
    for column in ("appointment", *row.every("notes")) if "service" not in row.table.positions else ():
        for words in map(words_of, parts_of(row.cells.get(column, ""))):
            openings = (" ".join(words[:length]) for length in (3, 2, 1))
            found = next((text for text in openings if MOVES.move(text).service), "")
            if found.startswith(("live", "drop", "preload")) and words[1:2] != ["off"]:
                service = MOVES.move(found).service
                row.note(column, f"says that the service is {service}")
                return service
    return None


def same_way(one: str, other: str) -> bool:
    return one == other or any({one, other} <= set(ways) for ways in (INBOUND, OUTBOUND))


def said_directions(row: Row) -> list[str]:
    """What its cells, its titles and its columns say, the surest first. It raises no question."""
    cells = (row.cells.get(column, "") for column in ("direction", "service"))
    said = [MOVES.move(row.table.mapping.get(MOVES.name, cell) or cell).direction for cell in cells]
    return list(
        filter(None, [*said, *(title.direction for title in row.titles), (_by_columns(row) or (None,))[0]])
    )


def is_outbound(row: Row) -> bool:
    """As far as can be told before its places are known. It raises no question."""
    return next(iter(said_directions(row)), None) in OUTBOUND


def is_pre_pull(row: Row) -> bool:
    return "pre-pull" in said_directions(row)


def is_delivery(row: Row) -> bool:
    """Whether nothing says that it is anything but a load from a terminal to a customer."""
    return set(said_directions(row)) <= set(INBOUND) and "stop type" not in row


def implied_direction(row: Row, register: Register) -> str | None:
    """From the kinds of its two ends, from a title above it, or from what else the row holds."""
    if row.refused & {"direction", "service"}:
        return None
    start, end = (
        register.kind_of(row.cells.get(column, "")) if column in row else "" for column in ("from", "to")
    )
    guessed = start or ("customer" if start is None else ""), end or ("customer" if end is None else "")
    clues = [
        (_IMPLIED.get((start or "", end or "")), f"a {start} to a {end}"),
        *((title.direction, f"the title {quoted(title.text)}") for title in row.titles),
        ("haul" if start == end == "ramp" else _IMPLIED.get(guessed), f"a {guessed[0]} to a {guessed[1]}"),
        _by_columns(row) or (None, ""),
    ]
    for direction, clue in clues:
        if direction:
            row.note("direction", f"direction is taken as {direction}, from {clue}")
            return direction
    if not (told := MOVES.move(row.table.mapping.get(MOVES.name, _NONE_GIVEN) or "").direction):
        row.ask("direction", MOVES.name, _NONE_GIVEN, "is not given: is the load an import or an export?")
    return told


def _by_columns(row: Row) -> tuple[str, str] | None:
    """Only imports have a last free day or a consignee alone; only exports a booking or a shipper alone."""
    positions = row.table.positions
    bookings = [key for key in row.every("reference") if {"booking", "bkg"} & set(words_of(row.heading(key)))]
    of_export = [column for column in ("earliest return", *bookings) if column in row]
    if bool(of_export) != ("last free day" in row):
        column = of_export[0] if of_export else "last free day"
        return "export" if of_export else "import", f"its {row.heading(column)!r}"
    ends = {column.split()[0] == "from": column for column in row.cells if column.startswith(("from", "to"))}
    if "ramp" in positions and "direction" not in positions and len(ends) == 1:
        [(is_from, column)] = ends.items()
        return "outbound" if is_from else "inbound", f"its {row.heading(column)!r}"
    return None
