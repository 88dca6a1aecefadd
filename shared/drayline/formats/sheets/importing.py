"""Importing a day, from spreadsheets or a day file; and importing a running list as loads."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from drayline.formats.files import parse_day
from drayline.formats.sheets.assembling import DayAssembly
from drayline.formats.sheets.findings import Findings, LeftOut
from drayline.formats.sheets.loads.assembling import ListAssembly, ListedLoads
from drayline.formats.sheets.mapping import MappingEntry, SheetMapping
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.places.locating import Geocoder
from drayline.formats.sheets.settings import region_named_in
from drayline.formats.sheets.sources import File, Sheets
from drayline.formats.sheets.tables.columns import DAY
from drayline.model.base.calendar import find_zone
from drayline.model.base.problems import InputError
from drayline.model.day import Day
from drayline.model.loads import Load
from drayline.model.region import RegionSetup


class Imported(NamedTuple):
    """A day that was read from files, with notes for the user."""

    day: Day
    notes: list[str]
    """What was assumed, left out or left unread."""


@dataclass
class SheetReview:
    """How some files were read, and the `error` if they were refused."""

    error: InputError | None = None
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    entries: list[MappingEntry] = field(default_factory=list)
    """The open questions, then each table, column and status with its meaning."""

    def told(self, findings: Findings, mapping: SheetMapping) -> Self:
        self.notes, self.left_out, self.entries = findings.notes(), findings.left_out, mapping.entries()
        return self


@dataclass
class ImportReview(SheetReview):
    """It has a `day` or an `error`."""

    day: Day | None = None

    def imported(self) -> Imported:
        """Raises InputError with every fault, each by file, row and column."""
        if not self.day:
            assert self.error
            raise self.error
        return Imported(self.day, self.notes)


@dataclass
class ListReview(SheetReview):
    """It has a `running_list` or an `error`."""

    running_list: ListedLoads | None = None


class Import:
    """CSV files and workbooks, or one day file."""

    def __init__(self, files: Sequence[File], options: ImportOptions) -> None:
        is_day_file = len(files) == 1 and files[0].is_json
        self._options, self._source = options, files[0] if is_day_file else Sheets(files, options)

    def region(self) -> str | None:
        """The one that the options or the files name."""
        if isinstance(self._source, File):
            return _day_file(self._source, self._options).day.region
        return self._options.region or region_named_in(self._source.tables(SheetMapping({}, {}), only=DAY)[0])

    def review(
        self,
        base: Day | None = None,
        geocoder: Geocoder | None = None,
        today: dt.date | None = None,
        region: str | None = None,
    ) -> ImportReview:
        """`base` supplies what the files lack, and its mapping.

        `today` gives a year to dates that have none, and `region` is for files that name none.
        """
        if isinstance(self._source, File):
            day, notes = _day_file(self._source, self._options)
            return ImportReview(day=day, notes=notes)
        mapping = SheetMapping(base.mapping if base else {}, self._options.mapping)
        tables, findings = self._source.tables(mapping)
        try:
            review = ImportReview(
                day=DayAssembly(tables, self._options, mapping, findings, base, today).day(geocoder, region)
            )
        except InputError as error:
            review = ImportReview(error=error)
        return review.told(findings, mapping)

    def review_list(
        self,
        now: dt.datetime,
        setup: RegionSetup | None = None,
        booked: Mapping[str, Load] | None = None,
        geocoder: Geocoder | None = None,
    ) -> ListReview:
        """Read every date at once, as of `now` unless the options or the files give a date.

        `setup` supplies what the files lack, and its mapping. `booked` has the region's open loads, by id.
        """
        if isinstance(self._source, File):
            raise InputError.at(self._source.name, "is JSON; a running list is an xlsx workbook or CSV files")
        mapping = SheetMapping(setup.mapping if setup else {}, self._options.mapping)
        tables, findings = self._source.tables(mapping, as_loads=True)
        zone = self._options.timezone or (setup and setup.timezone)
        today = (now.astimezone(find_zone(zone)) if zone else now).date()
        assembly = ListAssembly(tables, self._options, mapping, findings, setup, today)
        try:
            review = ListReview(running_list=assembly.running_list(booked or {}, geocoder))
        except InputError as error:
            review = ListReview(error=error)
        return review.told(findings, mapping)


def import_day(
    files: Sequence[File], options: ImportOptions | None = None, base: Day | None = None
) -> Imported:
    """The day in `files`, with no mapping step. Raises InputError with every fault and open question."""
    return Import(files, options or ImportOptions()).review(base).imported()


def _day_file(file: File, options: ImportOptions) -> Imported:
    try:
        day = parse_day(file.content)
    except InputError as error:
        raise InputError(
            f._replace(field=f"{file.name}: {f.field}".rstrip(": ")) for f in error.faults
        ) from None
    asked = {name: getattr(options, name) for name in ("region", "date", "timezone")}
    notes = [
        f"{file.name}: a day file keeps its own {name}, {getattr(day, name)}, in place of {value}"
        for name, value in asked.items()
        if value and value != getattr(day, name)
    ]
    return Imported(day, notes)
