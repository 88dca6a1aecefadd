"""Spoilt input for each reader. A reader may refuse it with InputError; what it accepts must be usable.

    python -m tests.support.fuzzing READER [-max_total_time=60]

is a coverage-guided run with Atheris. The suite makes a short seeded one without it.
"""

import json
import random
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from drayline.events.catalogue import PAYLOADS
from drayline.events.event import Event, read_subject
from drayline.events.snapshot import Snapshot
from drayline.events.upload import upload_events
from drayline.events.view import view
from drayline.formats.files import parse_day, parse_plan
from drayline.formats.json_text import parse_json
from drayline.formats.recording import parse_recording
from drayline.model import InputError, check_plan
from drayline.model.limits import MAX_EVENT_BYTES
from drayline.runtime.dead_letters import dead_letter, read_letter
from drayline.runtime.log import Record
from drayline.runtime.settings import Settings, read_settings, variable
from tests.support.days import DAYS, LINE, at, company, haul, raw_day, third_party
from tests.support.live import SUBJECT, cloud_event
from tests.support.spoiling import example, spoil

DAY = raw_day([haul("a", "ramp", "near", ["08:00", "10:00"]), haul("b")], [company(), third_party(count=2)])
_NAMES = {"driver": ["ann", "tp"], "order": ["a", "b"], "": list(LINE)}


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
            refusal = dead_letter(Record("dispatch", 0, 0, None, raw, 0), error)
            assert read_letter(Record("", 0, 0, None, refusal.value, 0)).reason == str(error) != ""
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
    return read_settings({name: text for name, _, text in lines})


def _some_settings(rng):
    names, texts = rng.sample(list(Settings.model_fields), 2), ["1", "1", "12", "true", "json", "1e999", "."]
    return "\n".join(f"{variable(name)}={rng.choice(texts)}" for name in names).encode()


READERS = {
    "day": Reader(_accepting(parse_day, use_day), lambda _: _encoded(DAY)),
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
}


def _run_atheris(reader, flags):
    import atheris

    def mutate(raw, most, seed):
        rng = random.Random(seed)
        if not raw or rng.random() < 0.2:
            raw = reader.sample(rng)
        return (atheris.Mutate(raw, most) if rng.random() < 0.3 else spoil(raw, rng))[:most]

    atheris.instrument_all()
    atheris.Setup(
        ["fuzz", "-max_len=65536", "-len_control=0", "-timeout=30", *flags],
        reader.read,
        custom_mutator=mutate,
    )
    atheris.Fuzz()


if __name__ == "__main__":
    _run_atheris(READERS[sys.argv[1]], sys.argv[2:])
