"""Spoilt input for each reader. A reader may refuse it with InputError; what it accepts must be usable."""

import datetime as dt
import io
import json
import random
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple
from urllib.parse import parse_qsl
from zipfile import ZipFile

from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.view import view
from drayline.events.types.base import PAYLOADS
from drayline.events.types.event import Event, read_subject
from drayline.events.upload import upload_events
from drayline.formats.files import parse_day, parse_plan
from drayline.formats.json_text import parse_json
from drayline.formats.recording import parse_recording
from drayline.formats.samsara import read_stop_news
from drayline.formats.sheets.importing import import_day
from drayline.formats.sheets.sources import File
from drayline.formats.sheets.templates import WORKBOOK, template
from drayline.formats.trackers import read_osmand_fields, read_osmand_json, read_traccar
from drayline.model import InputError, check_plan
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import validating
from drayline.partners.tracking.dcsa import read_dcsa
from drayline.partners.tracking.terminal49 import read_terminal49
from drayline.partners.x12.reading import read_file
from drayline.partners.x12.segments import decode
from drayline.runtime.base.log import LogRecord
from drayline.runtime.base.settings import Settings, variable
from drayline.runtime.workers.dead_letters import dead_letter, read_letter
from tests.support import x12
from tests.support.days import DAYS, LINE, at, company, haul, raw_day, third_party
from tests.support.live import SUBJECT, cloud_event
from tests.support.partners import equipment_event, notification, use_sightings, use_x12
from tests.support.sheets import template_files
from tests.support.spoiling import example

DAY = raw_day([haul("a", "ramp", "near", ["08:00", "10:00"]), haul("b")], [company(), third_party(count=2)])
_NAMES = {"driver": ["ann", "tp"], "order": ["a", "b"], "": list(LINE)}
_NOW = dt.datetime.fromisoformat(at("09:00"))
_SPOT = {"latitude": 37.8, "longitude": -121.2, "speed": 5, "accuracy": 8}
_STOP = {"id": "9", "externalIds": {"draylineOrder": "a", "draylineStop": "0"}, "singleUseLocation": _SPOT}
_WEBHOOK = {
    "eventId": "1",
    "eventTime": at("09:00"),
    "data": {
        "driver": {"id": "7"},
        "route": {"stops": [_STOP | {"address": {"name": "ramp"}}]},
        "routeStopDetails": {"id": "9", "actualArrivalTime": at("09:00")},
    },
}


class Reader(NamedTuple):
    read: Callable[[bytes], object]
    sample: Callable[[random.Random], bytes]


def _encoded(*values):
    return "\n".join(map(json.dumps, values)).encode()


@cache
def _stored():
    return parse_recording((DAYS / "stored-v1.jsonl").read_bytes())


@cache
def _stored_day():
    return view(read_subject(_stored().events[0].subject), _stored().snapshot()).day


@cache
def _schema(kind):
    return PAYLOADS[kind].model_json_schema()


def _some_event(rng):
    """Of any type, so that a new one is fuzzed with no change here."""
    kind = rng.choice(sorted(PAYLOADS))
    data = {"day": DAY} if kind.endswith("day.opened") else example(_schema(kind), rng, _NAMES, at("09:00"))
    event = cloud_event(kind.removeprefix("drayline."), f"{rng.randrange(24):02}:00", **data)
    return event | {"id": str(rng.random())}


def _opening():
    return cloud_event("day.opened", "00:00", day=DAY) | {"id": "opening"}


def _some_export(rng):
    events = [_opening()]
    while len(events) < 8:
        with suppress(InputError):
            Event.read(event := _some_event(rng))
            events.append(event)
    return _encoded(*events, rng.choice(_stored().outputs[:2]))


def use_day(day):
    assert parse_day(day.model_dump_json().encode()) == day
    use_events(upload_events(day, Snapshot(), day.calendar.midnight))


def use_events(events):
    """What is accepted goes into the log, must read the same from there, and must not break its day."""
    for event in events:
        assert Event.read(parse_json(event.encode(), MAX_EVENT_BYTES)).encode() == event.encode()
    subject = read_subject(events[0].subject) if events else SUBJECT
    view(subject, Snapshot.of(events)).model_dump_json()


def _accepting(parse, use):
    """Only the parsing may refuse."""

    def read(raw):
        try:
            parsed = parse(raw)
        except InputError as error:
            refusal = dead_letter(LogRecord("dispatch", 0, 0, None, raw, 0), error)
            assert read_letter(LogRecord("", 0, 0, None, refusal.value, 0)).reason == str(error) != ""
            return False
        use(parsed)
        return True

    return read


def _use_export(recording):
    use_events(recording.events)
    with suppress(InputError):  # a published plan is checked only when it is asked for
        recording.plan(recording.events[-1].time if recording.events else None)


def _parse_settings(raw):
    lines = (line.partition("=") for line in raw.decode(errors="surrogateescape").split("\n"))
    known = set(map(variable, Settings.model_fields))
    with validating():
        return Settings(**{name: text for name, _, text in lines if name in known})


def _some_settings(rng):
    names, texts = rng.sample(list(Settings.model_fields), 2), ["1", "1", "12", "true", "json", "1e999", "."]
    return "\n".join(f"{variable(name)}={rng.choice(texts)}" for name in names).encode()


def _parse_table(raw):
    """The first line names the template's table that the rest replaces."""
    name, _, content = raw.partition(b"\n")
    files = [File(f.name, content) if f.name.encode() == name else f for f in template_files()]
    return import_day(files).day


def _some_table(rng):
    name, content = rng.choice(template_files())
    return name.encode() + b"\n" + content


@cache
def _workbook_parts():
    with ZipFile(io.BytesIO(template(WORKBOOK))) as book:
        return {name.encode(): book.read(name) for name in book.namelist() if "docProps" not in name}


def _parse_workbook(raw):
    """Likewise for one part of the workbook: a spoilt archive would fail its checksum and get no further."""
    (name, _, content), saved = raw.partition(b"\n"), io.BytesIO()
    with ZipFile(saved, "w") as book:
        for part, original in _workbook_parts().items():
            book.writestr(part.decode(), content if part == name else original)
    return import_day([File(WORKBOOK, saved.getvalue())]).day


def _from_json(read, *more):
    return lambda raw: read(parse_json(raw, MAX_EVENT_BYTES), *more)


def _use_positions(heard):
    for position in heard.positions:
        fix = {"driver": "ann", "lat": position.lat, "lon": position.lon}
        Event.read(cloud_event("driver.position", position.time.isoformat(), **fix))


def _parse_fields(raw):
    return read_osmand_fields(dict(parse_qsl(raw.decode(errors="replace"))), _NOW)


def _readable_x12(text):
    read_file(text).model_dump_json()
    return text


def _some_x12(rng):
    sets = [x12.tender(), x12.tender(purpose="04", n7=None), x12.tender(purpose="01")]
    sets += [x12.activity("OA", "20260202"), x12.acknowledgment(1, "R", "AK3*AT7*4**8", "AK4*1**7*X")]
    text = x12.interchange(*rng.sample(sets, 2), number=1)
    return rng.choice(
        [text, text.replace("~", "~\r\n"), text[text.index("ST*") :].split("SE*")[0], "ISA"]
    ).encode()


def _always(value):
    return lambda _: _encoded(value)


READERS = {
    "day": Reader(_accepting(parse_day, use_day), _always(DAY)),
    "plan": Reader(
        _accepting(lambda raw: parse_plan(raw, _stored_day()), lambda plan: check_plan(_stored_day(), plan)),
        lambda rng: _encoded(rng.choice(_stored().outputs)["data"]),
    ),
    "event": Reader(
        _accepting(
            lambda raw: Event.read(parse_json(raw, MAX_EVENT_BYTES)),
            lambda event: use_events([Event.read(_opening()), event]),
        ),
        lambda rng: _encoded(_some_event(rng)),
    ),
    "export": Reader(_accepting(parse_recording, _use_export), _some_export),
    "settings": Reader(_accepting(_parse_settings, repr), _some_settings),
    "csv": Reader(_accepting(_parse_table, use_day), _some_table),
    "workbook": Reader(
        _accepting(_parse_workbook, use_day),
        lambda rng: b"\n".join(rng.choice(sorted(_workbook_parts().items()))),
    ),
    "osmand-query": Reader(
        _accepting(_parse_fields, _use_positions),
        lambda _: b"id=7&lat=37.8&lon=-121.2&timestamp=1772463600&speed=10&accuracy=8&valid=true",
    ),
    "osmand-json": Reader(
        _accepting(_from_json(read_osmand_json, _NOW), _use_positions),
        _always({"device_id": "7", "location": {"timestamp": at("09:00"), "coords": _SPOT}}),
    ),
    "traccar": Reader(
        _accepting(_from_json(read_traccar), _use_positions),
        _always({"device": {"uniqueId": "7"}, "position": _SPOT | {"fixTime": at("09:00"), "valid": True}}),
    ),
    "x12": Reader(_accepting(lambda raw: _readable_x12(decode(raw)), use_x12), _some_x12),
    "terminal49": Reader(
        _accepting(_from_json(read_terminal49, dt.UTC), use_sightings), _always(notification())
    ),
    "dcsa": Reader(
        _accepting(_from_json(read_dcsa), use_sightings), _always([equipment_event("GTOT", "08:00")])
    ),
    "samsara": Reader(_accepting(_from_json(read_stop_news), repr), _always(_WEBHOOK)),
}
