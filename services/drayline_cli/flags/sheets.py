"""The subcommands for spreadsheets."""

import argparse
from pathlib import Path

from drayline_cli.flags.common import Command, date


def _import(parser: argparse.ArgumentParser) -> None:
    tables = "CSV files and xlsx workbooks with the orders, drivers and locations"
    parser.add_argument("files", type=Path, nargs="*", metavar="FILE", help=tables)
    parser.add_argument("--out", type=Path, default=Path("-"), metavar="DAY", help="default standard output")
    parser.add_argument("--templates", type=Path, metavar="DIR", help="write synthetic samples to start from")
    as_loads = "read a running list, all its dates from --date on, into a loads file; --base may then be one"
    parser.add_argument("--loads", action="store_true", help=as_loads)
    add_sheet_options(parser)


def add_sheet_options(whole: argparse.ArgumentParser) -> None:
    parser = whole.add_argument_group("reading spreadsheets")
    parser.add_argument(
        "--base", type=Path, metavar="DAY", help="a day file that supplies what the files lack"
    )
    parser.add_argument("--region")
    parser.add_argument("--date", type=date, help="the service date")
    parser.add_argument("--timezone", metavar="ZONE", help="such as America/Chicago")
    months = "whether 03/04 is in March (mdy) or in April (dmy)"
    parser.add_argument("--date-order", type=str.lower, choices=("mdy", "dmy"), help=months)
    mark = "whether 1.234 is a little over one (point) or over a thousand (comma)"
    parser.add_argument("--decimal", type=str.lower, choices=("point", "comma"), help=mark)
    parser.add_argument(
        "--encoding", metavar="NAME", help="of CSV files that are not Unicode, such as cp1251"
    )
    parser.add_argument("--ignore", metavar="HEADING,...", help="columns to leave unread")
    parser.add_argument("--sheets", metavar="NAME,...", help="the only sheets of a workbook to read")
    meanings = "a TOML file of what headings and words mean; it is written, or added to, with our guesses"
    parser.add_argument("--mapping", type=Path, metavar="FILE", help=meanings)
    server = "a server with Nominatim's API, for exact positions; default $DRAYLINE_GEOCODER"
    parser.add_argument("--geocoder", metavar="URL", help=server)


def _export_plan(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", type=Path, metavar="DAY")
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("--out", type=Path, default=Path("-"), metavar="FILE", help="default standard output")
    by_name = "default as the name of --out says, or csv"
    parser.add_argument("--format", type=str.lower, choices=("csv", "geojson"), help=by_name)


COMMANDS = [
    Command("import", "sheets:import_sheets", _import, "make a day file or a loads file from spreadsheets"),
    Command("export-plan", "sheets:export_plan", _export_plan, "write a plan as CSV or GeoJSON"),
]
