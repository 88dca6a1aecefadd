"""`drayline import` and `drayline export-plan`."""

import sys
from argparse import Namespace
from pathlib import Path

from drayline.events.payloads import as_data
from drayline.formats import read_day, read_plan
from drayline.formats.files import read_file
from drayline.formats.plan_csv import plan_to_csv
from drayline.formats.plan_geojson import plan_to_geojson
from drayline.formats.sheets.importing import import_day
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.sources import File
from drayline.formats.sheets.templates import TEMPLATES, template
from drayline.model.problems import InputError, validating
from drayline_cli.output import STANDARD_OUTPUT, an_entry_to_a_line, check_writable, write
from drayline_cli.report import count

_EXPORTS = {"csv": plan_to_csv, "geojson": plan_to_geojson}
_FORMAT_OF_SUFFIX = {"": "csv", ".csv": "csv", ".geojson": "geojson", ".json": "geojson"}


def import_sheets(options: Namespace) -> None:
    if bool(options.files) == bool(options.templates):
        raise InputError.at("import", "takes either files to read, or --templates DIR")
    if options.templates:
        return _write_templates(options.templates)
    check_writable(options.out, *options.files)
    given = {name: value for name in ImportOptions.model_fields if (value := getattr(options, name))}
    with validating():
        settings = ImportOptions.model_validate(given)
    files = [File(str(path), read_file(path, bytes)) for path in options.files]
    day, notes = import_day(files, settings, read_day(options.base) if options.base else None)
    write(options.out, an_entry_to_a_line(as_data(day)))
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    if options.out != STANDARD_OUTPUT:
        sizes = {
            "order": len(day.orders),
            "driver": sum(d.count for d in day.drivers),
            "location": len(day.locations),
        }
        print(f"{day.region}/{day.date}: {', '.join(count(size, noun) for noun, size in sizes.items())}")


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
