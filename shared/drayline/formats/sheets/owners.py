"""Steamship lines: what each is called, and whether it allows street turns."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import TypeAdapter

from drayline.formats.sheets.cells.equipment import LINES
from drayline.formats.sheets.cells.numbers import Numbers
from drayline.formats.sheets.cells.words import YES_OR_NO, Words
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.grid import quoted
from drayline.formats.sheets.mapping import STREET_TURNS, SheetMapping
from drayline.formats.sheets.names import Ids, loosely
from drayline.formats.sheets.tables.rows import Row, SheetTable, read_name
from drayline.model.day import Day
from drayline.model.equipment import Owner
from drayline.model.orders import Order

_OWNER = TypeAdapter(Owner)
_PERMISSIONS = Words("words", "permissions")
_OF_STREET_TURNS = {"street turns", "street turn fee"}
_HOW_TO_ANSWER = "yes, no, or a fee such as $30"


class Lines:
    """Gives each line one name in all the tables: its SCAC if that is known, or else its first spelling."""

    def __init__(self, tables: Sequence[SheetTable], base: Day | None, mapping: SheetMapping) -> None:
        self._mapping = mapping
        names = lines_of(base.orders) + [owner.id for owner in base.owners] if base else []
        if base:
            kinds = (
                kind for place in base.locations for kind in (place.accepts or []) + (place.supplies or [])
            )
            names += [kind.owner for kind in kinds if kind.owner]
        rows = (row for table in tables for row in table.rows)
        names += [row.cells[key] for row in rows for key in ("line", "empty line") if key in row]
        self._spellings = {loosely(name): str(name) for name in reversed(names)}

    def known(self, cell: str) -> str | None:
        """None unless the vocabulary, the mapping or a column of lines has it."""
        told = self._mapping.get("lines", cell)
        return told or LINES.get(cell) or self._spellings.get(loosely(cell))

    def of(self, row: Row, column: str, cell: str) -> str:
        if not (self._mapping.get("lines", cell) or cell in LINES):
            row.note(column, f"{quoted(cell)} is not a line that is known, and is kept as it is")
        return self.known(cell) or cell


def lines_of(orders: Sequence[Order]) -> list[str]:
    boxes = (box for order in orders for box in (order.equipment, *(stop.empty for stop in order.stops)))
    return sorted({box.owner for box in boxes if box and box.owner})


def _terms(text: str, numbers: Numbers) -> dict[str, object]:
    if said := _PERMISSIONS.get(text) or (YES_OR_NO.get(text) if text != "0" else None):
        return {"street_turns": said == "yes"}
    with suppress(ValueError):
        # A bare 0 may be a no, or a fee of nothing.
        if (fee := numbers.amount(text)) > 0 or (fee == 0 and "$" in text):
            return {"street_turn_fee": fee}
    raise ValueError(f"{quoted(text)} should be {_HOW_TO_ANSWER}")


def _listed(row: Row, lines: Lines, ids: Ids) -> Owner | None:
    if not (cell := row.read("line", read_name)):
        row.refuse("line", "is required")
        return None
    ids.claim(name := lines.known(cell) or cell, row, "line")
    terms = row.read("street turns", lambda cell: _terms(cell, row.table.numbers))
    fee = row.amount("street turn fee")
    if terms is None:
        is_allowed = row.assume("street turns", None, fee is not None, "no" if fee is None else "yes")
        terms = {"street_turns": is_allowed}
    if fee is not None and terms.setdefault("street_turn_fee", fee) != fee:
        row.refuse("street turn fee", f"differs from the fee under {row.heading('street turns')!r}")
    columns = {"id": "line", "street_turn_fee": "street turn fee" if fee is not None else "street turns"}
    return row.build(_OWNER, terms | {"id": name}, lambda path: (row, columns.get(path, "")))


def owners_of(
    tables: Sequence[SheetTable],
    in_use: Sequence[str],
    remembered: Sequence[Owner],
    lines: Lines,
    mapping: SheetMapping,
    findings: Findings,
) -> list[Owner]:
    """A table of lines outranks the mapping, and that the earlier day. Any other line allows none."""
    ids, owners = Ids(), {owner.id: owner for owner in remembered}
    rows = (row for table in tables if table.positions.keys() & _OF_STREET_TURNS for row in table.rows)
    listed = {owner.id: owner for row in rows if (owner := _listed(row, lines, ids))}
    keys = {name: name for name in in_use}
    # Answers are remembered by SCAC, so one under another spelling is the newer.
    answers = sorted(mapping.answers().get(STREET_TURNS, {}).items(), key=lambda a: lines.known(a[0]) != a[0])
    for key, answer in answers:
        name = lines.known(key) or key
        mapping.remember(STREET_TURNS, key, "")
        if name in listed:
            continue
        if not lines.known(key):
            findings.note("", f"[{STREET_TURNS}] in the mapping names {quoted(key)}, which no load has")
        try:
            owners[name] = _OWNER.validate_python(_terms(answer, Numbers(None)) | {"id": name})
        except ValueError:
            question = f"{quoted(answer)} for {quoted(key)} should be {_HOW_TO_ANSWER}"
            findings.fault("mapping", mapping.ask(STREET_TURNS, key, question, "the mapping"))
        keys[name] = key
        mapping.remember(STREET_TURNS, name, answer)
    for name in (name for name in keys if name not in listed):
        mapping.show(STREET_TURNS, keys[name], _in_words(owners.get(name)), "the lines", [_HOW_TO_ANSWER])
    if unsaid := [name for name in keys if name not in owners | listed]:
        how = f"to allow them, answer under [{STREET_TURNS}] in the mapping"
        findings.note("", f"No street turn is planned with the boxes of {', '.join(unsaid)}; {how}")
    return list((owners | listed).values())


def _in_words(owner: Owner | None) -> str:
    if not (owner and owner.street_turns):
        return "no"
    return f"${owner.street_turn_fee:.2f}".removesuffix(".00") if owner.street_turn_fee else "yes"
