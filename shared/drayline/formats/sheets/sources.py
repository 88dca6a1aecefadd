"""From files to tables. What a file is, is told from its bytes, and what a table is, from its headings."""

import json
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

from drayline.formats.sheets.files.delimited import read_delimited
from drayline.formats.sheets.files.workbook import read_workbook
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.grid import MAX_FILES, MAX_SHEET_BYTES, Grid, words_of
from drayline.formats.sheets.mapping import SheetMapping
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.tables.columns import ORDERS, TableKind
from drayline.formats.sheets.tables.finding import TableFinder
from drayline.formats.sheets.tables.rows import SheetTable
from drayline.model.base.problems import InputError

_NO_TABLE = (
    "has no row of headings that marks orders (direction, ramp, customer), drivers (driver, start) "
    "or locations (location, address)"
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook, or has a password; save it as .xlsx with none",
    b"%PDF": "is a PDF; use the spreadsheet that it was printed from",
}


class File(NamedTuple):
    """An input file's name and bytes."""

    name: str
    content: bytes

    @property
    def is_json(self) -> bool:
        opening = self.content[:256].decode(json.detect_encoding(self.content), errors="ignore")
        return opening.lstrip("\ufeff \t\r\n").startswith("{")


class Sheets:
    """The sheets of some files. Reading them is the slow part of an import, and needs no mapping."""

    def __init__(self, files: Sequence[File], options: ImportOptions) -> None:
        if len(files) > MAX_FILES:
            raise InputError.at("files", f"are more than the limit of {MAX_FILES}")
        self._options, self._findings = options, Findings()
        self._chosen = [title.strip() for title in options.sheets.split(",") if title.strip()]
        self._files: list[tuple[str, list[Grid]]] = []
        for file in files:
            try:
                self._files.append((file.name, _grids(file, self._chosen, options, self._findings)))
            except InputError as error:
                for where, cause in error.faults:
                    self._findings.fault(", ".join(filter(None, (file.name, where))), cause)
        titles = [words_of(grid.sheet) for _, grids in self._files for grid in grids]
        for title in self._chosen:
            if words_of(title) not in titles:
                self._findings.fault("sheets", f"no workbook has a sheet named {title!r}")

    def tables(
        self, mapping: SheetMapping, only: TableKind | None = None, *, as_loads: bool = False
    ) -> tuple[list[SheetTable], Findings]:
        findings, tables = deepcopy(self._findings), []
        finder = TableFinder(self._options, mapping, findings, only, as_loads)
        for name, grids in self._files:
            blocks_before = finder.blocks_found
            tables += [table for grid in grids for table in finder.tables(grid)]
            if finder.blocks_found == blocks_before and (grids or not self._chosen):
                findings.fault(name, _NO_TABLE)
        if not any(table.kind is ORDERS for table in tables) and not findings.has_faults:
            # With no orders elsewhere, they are likely in a table whose headings are strange.
            for grid, block in finder.passed_over:
                finder.ask_about(grid, block)
        return tables, findings


def _grids(file: File, chosen: list[str], options: ImportOptions, findings: Findings) -> list[Grid]:
    if len(file.content) > MAX_SHEET_BYTES:
        raise InputError.at("", f"is larger than the limit of {MAX_SHEET_BYTES // 2**20} MiB")
    for signature, cause in _OTHER_FORMATS.items():
        if file.content.startswith(signature):
            raise InputError.at("", cause)
    if file.content.startswith(b"PK\x03\x04"):
        return read_workbook(file.name, file.content, chosen, findings)
    if file.is_json:
        raise InputError.at("", "is a day file, which cannot be mixed with other files")
    return [read_delimited(file.name, file.content, options.encoding, findings)]
