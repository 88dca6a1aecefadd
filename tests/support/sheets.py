"""Spreadsheets for tests, and short ways to say what came of them."""

import datetime as dt
import io

import pytest
from openpyxl import Workbook

from drayline.formats.sheets.importing import Import, import_day
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.sources import File
from drayline.formats.sheets.templates import TEMPLATES, template
from drayline.model import InputError

SETTINGS = {"region": "valley", "date": "2026-03-02", "timezone": "America/Los_Angeles"}
LOCATIONS = """location,kind,lat,lon
lathrop,ramp,37.85,-121.26
stockton,ramp,37.91,-121.18
yard,yard,37.88,-121.28
cannery,customer,37.64,-120.99
Café Ruiz,customer,37.74,-121.43
00417,customer,37.96,-121.29
"""
DRIVERS = "driver,start,earliest start,max work minutes,hourly,daily minimum\nd1,yard,06:00,600,40,320\n"
HEADER = "order,direction,service,ramp,customer,appointment"
ORDERS = f"""{HEADER}
o1,inbound,live,lathrop,Café Ruiz,08:00-10:00
o2,outbound,drop,stockton,cannery,13:00-15:00
"""


def template_files():
    return [File(name, template(name)) for name in TEMPLATES if name.endswith(".csv")]


def _files(tables):
    raw = {name: table.encode() if isinstance(table, str) else table for name, table in tables.items()}
    return [
        File(f"{name}.{'xlsx' if r[:2] == b'PK' else 'csv'}", r) for name, r in raw.items() if r is not None
    ]


def load(orders=ORDERS, *, drivers=DRIVERS, locations=LOCATIONS, day=None, base=None, **options):
    """Each table is text, bytes, or None to leave it out."""
    files = _files({"orders": orders, "drivers": drivers, "locations": locations, "day": day})
    return import_day(files, ImportOptions(**SETTINGS | options), base)


def reviewed(orders=ORDERS, *, drivers=DRIVERS, locations=LOCATIONS, base=None, geocoder=None, **options):
    """As `load`, with all that the mapping step shows."""
    files = _files({"orders": orders, "drivers": drivers, "locations": locations})
    return Import(files, ImportOptions(**SETTINGS | options)).review(base, geocoder)


def asked(*tables, **options):
    return [(entry.section, entry.key) for entry in reviewed(*tables, **options).entries if entry.question]


def sorted_out(*tables, **options):
    """The ids of the day's orders, and the names of those left out."""
    review = reviewed(*tables, **options)
    return [order.id for order in review.imported().day.orders], [entry.name for entry in review.left_out]


def sheet(headings, *rows):
    """Imports from lathrop to the cannery, named o1, o2 and so on, with these further columns."""
    lines = (f"o{n},in,lathrop,cannery,{row}" for n, row in enumerate(rows, 1))
    return "\n".join([f"order,direction,ramp,customer,{headings}", *lines])


def faults(*tables, **options):
    with pytest.raises(InputError) as refusal:
        load(*tables, **options)
    return [str(fault) for fault in refusal.value.faults]


def workbook(change=lambda book: None, **sheets):
    book, saved = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
            sheet.append(row)
    change(book)
    book.save(saved)
    return saved.getvalue()


def windows(day, stop):
    return "; ".join("-".join(map(day.calendar.clock_face, window)) for window in stop.windows or [])


def told(day):
    """Each order as a line, such as `o1: PL lathrop 30, DL_W cannery 60 08:00-10:00`."""
    return [
        f"{order.id}: "
        + ", ".join(f"{s.type} {s.location} {s.minutes:g} {windows(day, s)}".strip() for s in order.stops)
        for order in day.orders
    ]


NOW = dt.datetime(2026, 3, 2, 15, tzinfo=dt.UTC)
"""07:00 on the Monday of SETTINGS."""


def read_list(orders, *, setup=None, booked=None, date=None, options=None, **tables):
    """The review of a running list, with DRIVERS and LOCATIONS unless `tables` has others."""
    files = _files({"orders": orders, "drivers": DRIVERS, "locations": LOCATIONS} | tables)
    chosen = ImportOptions(**SETTINGS | {"date": date} | (options or {}))
    return Import(files, chosen).review_list(NOW, setup, booked)


def listed(orders, **given):
    """The loads file of a running list."""
    review = read_list(orders, **given)
    if review.error:
        raise review.error
    return review.running_list.file
