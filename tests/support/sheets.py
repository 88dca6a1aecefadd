"""Spreadsheets for tests, and short ways to say what came of them."""

import io

import pytest
from openpyxl import Workbook

from drayline.formats.sheets.importing import import_day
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


def load(orders=ORDERS, *, drivers=DRIVERS, locations=LOCATIONS, day=None, base=None, **options):
    """Each table is text, bytes, or None to leave it out."""
    tables = {"orders": orders, "drivers": drivers, "locations": locations, "day": day}
    raw = {name: table.encode() if isinstance(table, str) else table for name, table in tables.items()}
    files = [
        File(f"{name}.{'xlsx' if r[:2] == b'PK' else 'csv'}", r) for name, r in raw.items() if r is not None
    ]
    return import_day(files, ImportOptions(**SETTINGS | options), base)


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
