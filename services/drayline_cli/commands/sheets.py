"""`drayline import` and `drayline export-plan`."""

import datetime as dt
import sys
from argparse import Namespace
from pathlib import Path

from drayline.events.types.payloads import as_data
from drayline.formats import read_day, read_plan
from drayline.formats.files import parse_day, read_file
from drayline.formats.json_text import parse_json
from drayline.formats.plan_csv import plan_to_csv
from drayline.formats.plan_geojson import plan_to_geojson
from drayline.formats.sheets.importing import Import, SheetReview
from drayline.formats.sheets.loads.from_days import setup_of
from drayline.formats.sheets.mapping import sections
from drayline.formats.sheets.mapping_file import read_mapping, with_entries
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.sources import File
from drayline.formats.sheets.templates import TEMPLATES, template
from drayline.model import Day
from drayline.model.base.limits import MAX_FILE_BYTES
from drayline.model.base.problems import Fault, InputError, validating
from drayline.model.region import RegionSetup
from drayline.runtime.maps import nominatim
from drayline_cli.output import STANDARD_OUTPUT, an_entry_to_a_line, check_writable, write
from drayline_cli.report import count

_MAX_MAPPING_BYTES = 1024 * 1024
_EXPORTS = {"csv": plan_to_csv, "geojson": plan_to_geojson}
_FORMAT_OF_SUFFIX = {"": "csv", ".csv": "csv", ".geojson": "geojson", ".json": "geojson"}


def import_sheets(options: Namespace) -> None:
    if bool(options.files) == bool(options.templates):
        raise InputError.at("import", "takes either files to read, or --templates DIR")
    if options.templates:
        return _write_templates(options.templates)
    check_writable(options.out, *options.files)
    if options.loads:
        return _import_loads(options)
    day = day_from_sheets(options.files, options)
    write(options.out, an_entry_to_a_line(as_data(day)))
    if options.out != STANDARD_OUTPUT:
        print(f"{day.region}/{day.date}: {_sizes('order', len(day.orders), day)}")


def _import_loads(options: Namespace) -> None:
    files = _files(options.files, options)
    setup = read_file(options.base, _parse_setup) if options.base else None
    review = files.review_list(_now(), setup, geocoder=nominatim.configured(options.geocoder))
    _report(review, options)
    assert review.running_list
    file = review.running_list.file
    write(options.out, an_entry_to_a_line(as_data(file)))
    if options.out != STANDARD_OUTPUT:
        sizes = _sizes("load", len(file.loads), file)
        print(f"{file.region}, {file.dates[0]} to {file.dates[-1]}: {sizes}")


def _parse_setup(raw: bytes) -> RegionSetup:
    """Of a loads file, or of a day file."""
    given = parse_json(raw, MAX_FILE_BYTES)
    if not (isinstance(given, dict) and "loads" in given):
        return setup_of(parse_day(raw))
    with validating():
        return RegionSetup.model_validate({name: given[name] for name in given.keys() - {"dates", "loads"}})


def _sizes(noun: str, size: int, of: Day | RegionSetup) -> str:
    sizes = {noun: size, "driver": sum(d.count for d in of.drivers), "location": len(of.locations)}
    return ", ".join(count(size, noun) for noun, size in sizes.items())


def _now() -> dt.datetime:
    return dt.datetime.now().astimezone()


def day_from_sheets(paths: list[Path], options: Namespace) -> Day:
    """Prints the notes, and brings the mapping file up to date. Raises InputError."""
    files, base = _files(paths, options), read_day(options.base) if options.base else None
    review = files.review(base, nominatim.configured(options.geocoder), _now().date())
    _report(review, options)
    return review.imported().day


def _files(paths: list[Path], options: Namespace) -> Import:
    if options.mapping == STANDARD_OUTPUT or (
        options.mapping and options.out and options.mapping.resolve() == options.out.resolve()
    ):
        raise InputError.at("--mapping", "should name a file of its own")
    is_kept = options.mapping and options.mapping.exists()
    given = {name: value for name in ImportOptions.model_fields if (value := getattr(options, name))}
    given["mapping"] = read_file(options.mapping, read_mapping, _MAX_MAPPING_BYTES) if is_kept else {}
    with validating():
        settings = ImportOptions.model_validate(given)
    return Import([File(str(path), read_file(path, bytes)) for path in paths], settings)


def _report(review: SheetReview, options: Namespace) -> None:
    is_kept = options.mapping and options.mapping.exists()
    written = read_file(options.mapping, bytes, _MAX_MAPPING_BYTES) if is_kept else b""
    if options.mapping and (updated := with_entries(written, review.entries)) != written:
        write(options.mapping, updated)
        print(
            f"note: {options.mapping} lists how the files were read; correct what is wrong", file=sys.stderr
        )
    if review.error and any(entry.question and entry.section in sections() for entry in review.entries):
        how = (
            f'replace each "?" in {options.mapping}'
            if options.mapping
            else "add --mapping FILE, which is then written for you to fill in"
        )
        raise InputError(
            [*review.error.faults, Fault("", f"To answer, {how}")], most=len(review.error.faults) + 1
        )
    if review.error:
        raise review.error
    for note in review.notes:
        print(f"note: {note}", file=sys.stderr)


def _write_templates(folder: Path) -> None:
    if taken := [path for name in TEMPLATES if (path := folder / name).exists()]:
        raise InputError.at(str(taken[0]), "already exists, and would be lost; name another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError.at(str(folder), error.strerror or "cannot be made") from None
    for name in TEMPLATES:
        write(folder / name, template(name))
        print(folder / name)


def export_plan(options: Namespace) -> None:
    check_writable(options.out, options.day, options.plan)
    if not (form := options.format or _FORMAT_OF_SUFFIX.get(options.out.suffix.lower())):
        raise InputError.at("--out", "should end in .csv or .geojson, unless --format says which to write")
    day = read_day(options.day)
    write(options.out, _EXPORTS[form](day, read_plan(options.plan, day)))
