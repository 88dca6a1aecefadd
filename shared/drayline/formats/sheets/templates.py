"""Synthetic samples to start from: tidy tables, a carrier's own workbook, and a running list."""

import csv
import io
from functools import cache
from importlib.resources import files

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils.cell import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from drayline.formats.sheets.tables.columns import (
    DAY,
    DRIVERS,
    DURATION,
    KINDS,
    LOCATIONS,
    NUMBER,
    ORDERS,
    OWNERS,
    TableKind,
)
from drayline.formats.sheets.tables.headings import meanings_of

WORKBOOK, DISPATCH, PORT, LIST = "day.xlsx", "dispatch.xlsx", "port.xlsx", "running-list.xlsx"
_OF_TRAILERS = [kind for kind in KINDS if kind is not OWNERS]
TEMPLATES = (WORKBOOK, *(f"{kind.name}.csv" for kind in _OF_TRAILERS), DISPATCH, PORT, LIST)
_OF_A_LIST = {"loads": ORDERS, "drivers": DRIVERS, "places": LOCATIONS, "lines": OWNERS, "settings": DAY}


@cache
def template(name: str) -> bytes:
    """`name` is one of TEMPLATES."""
    if name.endswith(".csv"):
        return _sample(name)
    book, saved = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    if name == WORKBOOK:
        for kind in _OF_TRAILERS:
            _fill(book.create_sheet(kind.name), kind, f"{kind.name}.csv")
    elif name == PORT:
        for kind in KINDS:
            _fill(book.create_sheet(kind.name), kind, f"port-{kind.name}.csv")
    elif name == LIST:
        for title, kind in _OF_A_LIST.items():
            _fill(book.create_sheet(title.title()), kind, f"list-{title}.csv")
    else:
        _fill(book.create_sheet("Dispatch"), ORDERS, "dispatch-loads.csv")
        _fill(book.create_sheet("Drivers"), DRIVERS, "dispatch-drivers.csv")
    book.save(saved)
    return saved.getvalue()


def _sample(name: str) -> bytes:
    return files(__package__).joinpath("samples", name).read_bytes()


def _fill(sheet: Worksheet, kind: TableKind, sample: str) -> None:
    rows = csv.reader(_sample(sample).decode().splitlines())
    for position, (heading, *cells) in enumerate(zip(*rows, strict=True), 1):
        is_amount = any(found.column.holds in (NUMBER, DURATION) for found in meanings_of(heading, kind))
        is_amount &= "$" not in "".join(cells)
        # In a column formatted as text, 8-10 does not turn into a date, nor 007 into 7.
        form = "General" if is_amount else "@"
        column = sheet.column_dimensions[get_column_letter(position)]
        column.width, column.number_format = max(map(len, (heading, *cells))) + 3, form
        sheet.cell(1, position, heading).font = Font(bold=True)
        for number, cell in enumerate(cells, 2):
            sheet.cell(
                number, position, float(cell) if cell and is_amount else cell or None
            ).number_format = form
    sheet.freeze_panes = "A2"
