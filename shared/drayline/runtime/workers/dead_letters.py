"""Records that a service refused: writing them down, finding them, and sending them again."""

import asyncio
import base64
import datetime as dt
import heapq
import json
import re
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress

from drayline.events.types import topics
from drayline.events.types.event import Event, Subject, announcement, read_subject
from drayline.formats.json_text import parse_json
from drayline.model.base.fields import Output
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import InputError
from drayline.regions.memory.event import is_of_a_region
from drayline.runtime.base import metrics
from drayline.runtime.base.log import Log, LogRecord, Message, Offsets
from drayline.runtime.queries.regions import read_sent_event

_MOST_QUOTED_BYTES = 64 * 1024
_SUBJECT = re.compile(rb'"subject"\s*:\s*("(?:[^"\\]|\\.){1,1000}")')
_MOST_DAYS, _MOST_PER_DAY, _MOST_SHOWN_CHARACTERS = 1000, 100, 500
_FRESH_SECONDS = 2.0
_CLOCK_SKEW_SECONDS = 300


class DeadLetter(Output):
    """A record that the state or the region service refused, and the reason."""

    id: str
    """`TOPIC/PARTITION/OFFSET` of the record."""
    time: dt.datetime
    """When it was refused."""
    subject: str | None = None
    """The day that it names, if that can be told."""
    topic: str
    reason: str
    value: str | None = None
    """The start of the record, if it is text."""
    value_base64: str | None = None
    truncated: bool = False


def dead_letter(record: LogRecord, error: InputError, service: str = "state") -> Message:
    metrics.DEAD_LETTERS.labels(record.topic).inc()
    quoted = record.value[:_MOST_QUOTED_BYTES]
    try:
        value = {"value": quoted.decode()}
    except UnicodeDecodeError:
        value = {"value_base64": base64.b64encode(quoted).decode()}
    key = record.key[:512] if record.key else None
    data = {
        "reason": str(error),
        "errors": [fault._asdict() for fault in error.faults],
        "topic": record.topic,
        "partition": record.partition,
        "offset": record.offset,
        "key": key,
        "truncated": len(quoted) < len(record.value),
    }
    body = announcement(
        "event.refused", service, _id(record), _day_named(key, quoted), dt.datetime.now(dt.UTC), data | value
    )
    return Message(topics.DEAD_LETTER, key, body)


def _id(record: LogRecord) -> str:
    return f"{record.topic}/{record.partition}/{record.offset}"


def _day_named(key: str | None, value: bytes) -> str | None:
    """The value may be no JSON at all, so its subject is only looked for."""
    with suppress(ValueError):
        if found := _SUBJECT.search(value):
            return str(read_subject(json.loads(found[1])))
    with suppress(InputError):
        return str(read_subject(key or ""))
    return None


def read_letter(record: LogRecord) -> DeadLetter | None:
    """None for what some other program has put on the topic."""
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        event = json.loads(record.value)
        data = event["data"]
        subject = event.get("subject") if "subject" in event else _day_named(data["key"], b"")
        return DeadLetter.model_validate(
            data | {"id": event["id"], "time": event["time"], "subject": subject}
        )
    return None


class Sieve:
    """A `keep` for reading the topic, which holds on to the newest `most` letters that are `wanted`."""

    def __init__(self, wanted: Callable[[DeadLetter], bool], most: int) -> None:
        self._wanted, self._most, self._letters = wanted, most, dict[str, DeadLetter]()

    def __call__(self, record: LogRecord) -> bool:
        if (letter := read_letter(record)) and self._wanted(letter):
            self.add(letter)
        return False

    def add(self, letter: DeadLetter) -> None:
        """A rebuild refuses each record anew, under the same id."""
        self._letters[letter.id] = letter
        if len(self._letters) > 2 * self._most:
            self._letters = {kept.id: kept for kept in self.newest_first()}

    def newest_first(self) -> list[DeadLetter]:
        return heapq.nlargest(self._most, self._letters.copy().values(), key=lambda letter: letter.time)


class RefusedByDay:
    """Each day's latest dead letters, in brief. However many ask, only what is new is read, and seldom."""

    def __init__(self, log: Log) -> None:
        self._log, self._reading = log, asyncio.Lock()
        self._days: OrderedDict[str, Sieve] = OrderedDict()
        self._next: Offsets = {}
        self._read_at = 0.0

    async def of(self, subject: Subject) -> list[DeadLetter]:
        async with self._reading:
            if abs((now := time.time()) - self._read_at) > _FRESH_SECONDS:
                await self._log.read([topics.DEAD_LETTER], self._note, self._read_at - _CLOCK_SKEW_SECONDS)
                self._read_at = now
        day = self._days.get(str(subject))
        return day.newest_first() if day else []

    def _note(self, record: LogRecord) -> bool:
        if record.offset >= self._next.get((record.topic, record.partition), 0):
            self._next[record.topic, record.partition] = record.offset + 1
            if (letter := read_letter(record)) and letter.subject:
                self._days.setdefault(letter.subject, Sieve(bool, _MOST_PER_DAY)).add(_in_brief(letter))
                self._days.move_to_end(letter.subject)
                if len(self._days) > _MOST_DAYS:
                    self._days.popitem(last=False)
        return False


def _in_brief(letter: DeadLetter) -> DeadLetter:
    shown = letter.value and letter.value[:_MOST_SHOWN_CHARACTERS]
    brief = {"reason": letter.reason[:_MOST_SHOWN_CHARACTERS], "value": shown, "value_base64": None}
    is_cut = letter.truncated or shown != letter.value or bool(letter.value_base64)
    return letter.model_copy(update=brief | {"truncated": is_cut})


async def event_of(letter: DeadLetter, log: Log) -> Event:
    """What the refused record says. Raises InputError if it still cannot be read."""
    if letter.truncated:
        whole = await log.read([letter.topic], lambda record: _id(record) == letter.id)
        if not whole:
            raise InputError.at("", "the log no longer holds the whole record")
        raw = whole[0].value
    else:
        raw = base64.b64decode(letter.value_base64 or "") or (letter.value or "").encode()
    given = await asyncio.to_thread(parse_json, raw, MAX_EVENT_BYTES)
    return await asyncio.to_thread(read_sent_event if is_of_a_region(given) else Event.read, given)
