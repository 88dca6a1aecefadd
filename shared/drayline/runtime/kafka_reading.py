"""Reading Kafka in bulk, outside any consumer group."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition

from drayline.runtime.connections import TIMEOUT, client_settings, decode_key, reaching
from drayline.runtime.log import Record


def read_topics(
    address: str, topics: Sequence[str], keep: Callable[[Record], bool], since: float = 0
) -> list[Record]:
    """Read up to the present end of each partition. Joins no group and commits nothing."""
    settings = {"group.id": "drayline-reader", "enable.auto.commit": False, "enable.partition.eof": True}
    settings |= {"fetch.wait.max.ms": 10, "auto.offset.reset": "earliest"}
    with reaching(address), closing(Consumer(client_settings(address) | settings)) as consumer:
        known = consumer.list_topics(timeout=TIMEOUT).topics
        partitions = [
            (topic, number) for topic in topics if topic in known for number in known[topic].partitions
        ]
        if not partitions:
            return []
        ends = consumer.offsets_for_times([TopicPartition(*p, -1) for p in partitions], TIMEOUT)
        unread = {(end.topic, end.partition): end.offset for end in ends if end.offset > 0}
        starts = [TopicPartition(*p, int(since * 1000) if since > 0 else OFFSET_BEGINNING) for p in unread]
        consumer.assign(consumer.offsets_for_times(starts, TIMEOUT) if since > 0 and starts else starts)
        records = [record for record in _drain(consumer, unread) if keep(record)]
    return _oldest_first(records)


def _drain(consumer: Consumer, unread: dict[Any, int]) -> Iterator[Record]:
    while unread:
        message: Any = consumer.poll(TIMEOUT)
        if message is None:
            raise KafkaException(KafkaError(KafkaError._TIMED_OUT))
        where, error = (message.topic(), message.partition()), message.error()
        if error and error.code() != KafkaError._PARTITION_EOF:
            raise KafkaException(error)
        if not error and where in unread:
            logged_at = message.timestamp()[1] / 1000
            yield Record(
                *where, message.offset(), decode_key(message.key()), message.value() or b"", logged_at
            )
        if error or message.offset() + 1 >= unread.get(where, 0):
            unread.pop(where, None)


def _oldest_first(records: list[Record]) -> list[Record]:
    """By time across partitions, but never against the sequence of one: producers' clocks differ."""
    latest: dict[tuple[str, int], float] = {}

    def rank(record: Record) -> tuple[float, str, int, int]:
        where = record.topic, record.partition
        latest[where] = max(latest.get(where, 0.0), record.logged_at)
        return latest[where], *where, record.offset

    return sorted(records, key=rank)
