"""A ledger as a spreadsheet, with a row for each line. Users' text stays text."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils.cell import get_column_letter

from drayline.formats.plan_csv import as_cell
from drayline.regions.reports.ledger import Ledger, LedgerLine

COLUMNS = (*LedgerLine.model_fields, "notice")
_WIDTH = 16


def _rows(ledger: Ledger) -> list[list[Any]]:
    notices = [{"kind": "notice", "notice": notice} for notice in ledger.notices]
    return [[row.get(column) for column in COLUMNS] for row in (*map(vars, ledger.lines), *notices)]


def ledger_to_csv(ledger: Ledger) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs."""
    text = io.StringIO()
    rows = ([as_cell(value) if isinstance(value, str) else value for value in row] for row in _rows(ledger))
    csv.writer(text).writerows([COLUMNS, *rows])
    return text.getvalue().encode("utf-8-sig")


def ledger_to_xlsx(ledger: Ledger) -> bytes:
    """The lines on one sheet, and the sums on another."""
    book, saved = Workbook(write_only=True), io.BytesIO()
    about = {"region": ledger.region, "from": ledger.first, "to": ledger.last}
    sums = about | ledger.totals | {"waiting_minutes": ledger.waiting_minutes}
    sheets: dict[str, list[Sequence[Any]]] = {"Lines": [COLUMNS, *_rows(ledger)], "Totals": [*sums.items()]}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2" if title == "Lines" else None
        for position in range(len(rows[0])):
            sheet.column_dimensions[get_column_letter(position + 1)].width = _WIDTH
        for row in rows:
            cells = [WriteOnlyCell(sheet, value) for value in row]
            for cell in (cell for cell in cells if isinstance(cell.value, str)):
                cell.data_type, cell.number_format = "s", "@"  # or one that begins with = would be a formula
            sheet.append(cells)
    book.save(saved)
    return saved.getvalue()
