"""A sheet's tables: what each is, and which of its columns is which."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import PurePath

from drayline.formats.sheets.cells.words import is_ditto
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.grid import Grid
from drayline.formats.sheets.mapping import IGNORE, UNREAD, SheetMapping
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.tables.address_columns import with_owners
from drayline.formats.sheets.tables.by_contents import by_contents
from drayline.formats.sheets.tables.columns import DAY, KINDS, OF_LOADS, ORDERS, TableKind, load_columns
from drayline.formats.sheets.tables.doubts import doubt_about
from drayline.formats.sheets.tables.headings import assign, column_of, key_of, labels_of
from drayline.formats.sheets.tables.layout import HeadedBlock, filled, split, unknown_block
from drayline.formats.sheets.tables.lines import LineReader, is_total
from drayline.formats.sheets.tables.roles import role_of, tariff_role
from drayline.formats.sheets.tables.rows import SheetTable, is_blank

_SAMPLE = 100
_MOST_TABLES = 100
_KIND_NAMED = {kind.name: kind for kind in KINDS}


class TableFinder:
    """Finds the tables in a grid, and decides the role of each table and the meaning of each column."""

    def __init__(
        self,
        options: ImportOptions,
        mapping: SheetMapping,
        findings: Findings,
        only: TableKind | None,
        as_loads: bool,
    ) -> None:
        self._only, self._as_loads = only, as_loads
        self._options, self._mapping, self._findings = options, mapping, findings
        self._ignored = {key_of(heading) for heading in options.ignore.split(",")} - {""}
        self.blocks_found = 0
        self.passed_over: list[tuple[Grid, HeadedBlock]] = []
        """Tables that seemed to have no part in the day."""

    def tables(self, grid: Grid) -> list[SheetTable]:
        above, blocks = split(grid.rows, self._as_loads)
        if not blocks and len(grid.rows) < _SAMPLE:
            # The day's settings are as often written down the page as across it.
            turned = replace(grid, rows=list(zip_longest(*grid.rows, fillvalue="")), transposed=True)
            if settings := [block for block in split(turned.rows, self._as_loads)[1] if block.kind is DAY]:
                grid, above, blocks = turned, [], settings
        if not blocks:
            above, blocks = unknown_block(grid.rows)
        blocks = [block for block in blocks if self._only in (None, block.kind)]
        if len(blocks) > _MOST_TABLES:
            self._findings.fault(grid, f"has more than the limit of {_MOST_TABLES} tables")
            return []
        if not blocks and grid.rows:
            self._findings.note(grid, "holds no table of orders, drivers or locations, and was not read")
        lines, tables = LineReader(grid, above if blocks else [], self._findings), []
        self.blocks_found += len(blocks)
        for block in blocks:
            kind = self._kind(grid, block, [*lines.latest_titles(), grid.sheet or PurePath(grid.file).stem])
            table = self._table(grid, block, kind) if kind else None
            lines.read(block, table)
            tables += [table] if table else []
        return tables

    def ask_about(self, grid: Grid, block: HeadedBlock) -> None:
        question = "this table may hold orders, drivers or locations, but its headings do not say which"
        where, samples = f"{grid}, row {block.number}", (cell for _, line in block.lines[:1] for cell in line)
        cause = self._mapping.ask("tables", _key(block), question, where, samples=filter(None, samples))
        self._findings.fault(grid, cause, block.number)

    def _kind(self, grid: Grid, block: HeadedBlock, titles: list[str]) -> TableKind | None:
        told = self._mapping.get("tables", _key(block))
        of_tariffs = tariff_role(block) if self._as_loads else None
        name, is_sure = (told, True) if told else of_tariffs or role_of(block, titles)
        if not is_sure:
            self.ask_about(grid, block)
            return None
        self._mapping.show("tables", _key(block), name, f"{grid}, row {block.number}")
        if name == IGNORE:
            self._findings.note(
                grid, "is not a table of orders, drivers or locations, and was not read", block.number
            )
            self.passed_over += [] if told else [(grid, block)]
        return _KIND_NAMED.get(name)

    def _table(self, grid: Grid, block: HeadedBlock, kind: TableKind) -> SheetTable | None:
        headings, labels = block.headings, labels_of(block.headings)
        lines = [
            cells
            for _, cells in block.lines
            if len(texts := filled(cells)) > 3 or (texts[1:] and not is_total(texts))
        ]
        samples = [_spread(list(_values(lines, position))) for position in range(len(headings))]
        told = {
            position: meaning
            for position, (heading, label) in enumerate(zip(headings, labels, strict=True))
            if (
                meaning := IGNORE if key_of(heading) in self._ignored else self._mapping.get(kind.name, label)
            )
        }
        further: dict[str, int] = {}
        if self._as_loads and kind in OF_LOADS:
            further = assign(OF_LOADS[kind], headings, samples, told)
            told |= {position: name for name, position in further.items()}
        else:  # the region's mapping also serves its running list
            told = {position: name for position, name in told.items() if name not in load_columns(kind)}
        positions = by_contents(kind, samples, assign(kind, headings, samples, told), told) | further
        if kind is ORDERS:
            positions = with_owners(positions, headings, told)
        table = SheetTable(
            kind, grid, block.number, headings, positions, self._options, self._findings, self._mapping
        )
        read = {position: column_of(key) for key, position in positions.items()}
        for position, cells in enumerate(samples):
            meaning = read.get(position) or (IGNORE if told.get(position) == IGNORE else UNREAD)
            if cells and meaning == UNREAD:
                table.unread[position] = cells
                if doubt := doubt_about(headings[position], cells, table):
                    table.ask_about(position, doubt)
                    continue
                self._findings.note(grid, "is not read", *table.place(block.number, position))
            if cells or (headings[position] and meaning != UNREAD):
                self._mapping.show(kind.name, labels[position], meaning, str(grid), cells)
        lacking = [group for group in kind.needs if positions.keys().isdisjoint(group)]
        for group in lacking:
            cause = (
                f"these look like {kind.name}, but no column is headed {' or '.join(map(repr, group[:2]))}"
            )
            self._findings.fault(
                grid, f"{cause}; say under [{kind.name}] in the mapping which it is", block.number
            )
        return None if lacking else table


def _key(block: HeadedBlock) -> str:
    """A table is remembered by its headings, since its sheet may be named after the date."""
    return ", ".join(filled(block.headings)[:6])[:200]


def _values(lines: list[Sequence[str]], position: int) -> Iterator[str]:
    cells = (cells[position] for cells in lines if position < len(cells))
    return (cell for cell in cells if not is_blank(cell) and not is_ditto(cell))


def _spread(cells: list[str]) -> list[str]:
    """From all of a column, as the day's rows may be the last of a long list."""
    return list(islice(cells, 0, None, 1 + len(cells) // _SAMPLE))
