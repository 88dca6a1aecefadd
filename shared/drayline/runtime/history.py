"""Reading one day back out of the log."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from drayline.events.event import Event, Subject
from drayline.formats.json_text import parse_json
from drayline.model.limits import MAX_EVENT_BYTES
from drayline.model.problems import InputError
from drayline.runtime.log import Record


def read_event(record: Record) -> Event:
    """Raises InputError for a record that belongs on the dead-letter topic."""
    event = Event.read(parse_json(record.value, MAX_EVENT_BYTES))
    if event.topic != record.topic:
        raise InputError.at("type", f"{event.type} belongs on the topic {event.topic}, not {record.topic}")
    return event


def may_concern(subject: Subject) -> Callable[[Record], bool]:
    """A quick test that passes all of a day's records, also those sent with no key or the wrong one."""
    key, date = str(subject), str(subject.date).encode()
    return lambda record: record.key == key or date in record.value


def readable_events(records: Iterable[Record]) -> Iterator[Event]:
    for record in records:
        with suppress(InputError):
            yield read_event(record)


def events_in(records: Iterable[Record], subject: Subject) -> Iterator[Event]:
    return (event for event in readable_events(records) if event.subject == str(subject))


def outputs_in(records: Iterable[Record]) -> list[dict[str, Any]]:
    """A day's published plans or advice, once each and by revision."""
    published = (json.loads(record.value) for record in records)
    by_revision = {event["data"]["revision"]: event for event in published}
    return [by_revision[revision] for revision in sorted(by_revision)]
