"""Guarantees broken on purpose, to show that the checks notice."""

import itertools
import json

from drayline.events import topics
from drayline.runtime.kafka_log import KafkaLog
from drayline.runtime.sqlite_log import SqliteLog
from drayline.runtime.store_writer import StoreWriter

VARIABLE = "CHAOS_BREAK"


def _on_the_way_to_the_log(change):
    """`change` returns a message, or None to lose it."""

    def tampering(append):
        return lambda log, messages: append(log, [kept for kept in map(change, messages) if kept])

    for log_class in (KafkaLog, SqliteLog):
        log_class.append = tampering(log_class.append)


def durability():
    """Every fifth stop report is acknowledged, but not written."""
    count = itertools.count(1)
    _on_the_way_to_the_log(lambda m: None if m.topic == topics.STOP_COMPLETION and not next(count) % 5 else m)


def folding():
    """The fold steps past every fifth stop report."""
    count, fold = itertools.count(1), StoreWriter.fold

    def careless(writer, batch, *arguments):
        kept = [
            (r, None if r.topic == topics.STOP_COMPLETION and not next(count) % 5 else e) for r, e in batch
        ]
        return fold(writer, kept, *arguments)

    StoreWriter.fold = careless


def numbering():
    """On `schedules`, revisions start again after the fifth."""

    def renumbered(message):
        if message.topic != topics.SCHEDULES:
            return message
        event = json.loads(message.value)
        event["data"]["revision"] = 1 + (event["data"]["revision"] - 1) % 5
        return message._replace(value=json.dumps(event).encode())

    _on_the_way_to_the_log(renumbered)


BREAKS = {change.__name__: change for change in (durability, folding, numbering)}
