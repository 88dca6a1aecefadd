"""`drayline export`, and finding a past day for `replay`. Both only read."""

import os
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from drayline.events import topics
from drayline.events.event import Subject, read_subject
from drayline.events.snapshot import OPENING_SLOT, Snapshot
from drayline.formats.recording import Recording, read_recording
from drayline.model import InputError
from drayline.runtime.history import events_in, may_concern, outputs_in, readable_events
from drayline.runtime.log import Record
from drayline.runtime.sqlite_log import LOG_FILE, read_file
from drayline_cli.output import check_writable, write

Reader = Callable[[Sequence[str], Callable[[Record], bool]], list[Record]]


def _reader(options: Namespace) -> Reader:
    if kafka := options.kafka or (options.data is None and os.environ.get("DRAYLINE_KAFKA")):
        from drayline.runtime.kafka_reading import read_topics

        return partial(read_topics, kafka)
    log = (options.data or Path("drayline-data")) / LOG_FILE
    if not log.is_file():
        raise InputError.at("--data", f"there is no log in {log.parent}; name the host's --data, or --kafka")
    return partial(read_file, log)


def from_log(options: Namespace) -> Recording:
    subject, read = read_subject(options.source), _reader(options)
    events = list(events_in(read(topics.INPUTS, may_concern(subject)), subject))
    if not events:
        raise InputError.at(str(subject), "the log holds no events of this day")
    published = (
        read([topic], lambda r: r.key == str(subject)) for topic in (topics.ADVICE, topics.SCHEDULES)
    )
    return Recording(events, [output for records in published for output in outputs_in(records)])


def earlier_days(options: Namespace, most: int) -> list[Snapshot]:
    """The orders of the region's last days before the one being replayed."""
    subject, days = read_subject(options.source), defaultdict[Subject, Snapshot](Snapshot)
    records = _reader(options)(
        [topics.DISPATCH, topics.ORDER_RELEASE],
        lambda r: (r.key or subject.region).startswith(subject.region),
    )
    for event in readable_events(records):
        other = read_subject(event.subject)
        if other.region == subject.region and other.date < subject.date:
            days[other].fold(event)
    return [days[day] for day in sorted(days) if OPENING_SLOT in days[day].slots][-most:]


def is_file(source: str) -> bool:
    return Path(source).exists() or bool(Path(source).suffix)


def find_recording(options: Namespace) -> Recording:
    return read_recording(Path(options.source)) if is_file(options.source) else from_log(options)


def export(options: Namespace) -> None:
    check_writable(options.out)
    write(options.out, "".join(from_log(options).lines()))
