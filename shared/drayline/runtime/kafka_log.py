"""The log on Kafka. confluent-kafka produces, administers and reads in bulk; Faust consumes."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic  # type: ignore[attr-defined]

from drayline.events import topics as names
from drayline.model.limits import MAX_EVENT_BYTES
from drayline.runtime.log import Message, Record, Subscription, UnavailableError

PARTITIONS = 6
MOST_REPLICAS = 3
TIMEOUT = 10.0
MAX_RECORD_BYTES = 2 * MAX_EVENT_BYTES

_logger = logging.getLogger("drayline.kafka")
# A new broker has no producer ids for a moment. The client tries again by itself.
_logger.addFilter(lambda record: "Coordinator load in progress" not in record.getMessage())


def decode_key(key: bytes | None) -> str | None:
    return key.decode(errors="replace") if key else None


@contextmanager
def _reaching(address: str) -> Iterator[None]:
    try:
        yield
    except KafkaException as error:
        raise UnavailableError(f"Kafka at {address}: {error.args[0].str()}") from error


def _client_settings(address: str) -> dict[str, Any]:
    return {"bootstrap.servers": address, "logger": _logger, "message.max.bytes": MAX_RECORD_BYTES}


def create_topics(address: str, patience: float = 30.0) -> None:
    """Create the topics that are missing. They never expire: the log is the record of past days."""
    admin = AdminClient(_client_settings(address))
    with _reaching(address):
        cluster = admin.list_topics(timeout=patience)
        replicas = min(MOST_REPLICAS, len(cluster.brokers))
        config = {"retention.ms": "-1", "max.message.bytes": str(MAX_RECORD_BYTES)}
        config["min.insync.replicas"] = str(max(1, replicas - 1))
        missing = [
            NewTopic(n, PARTITIONS, replicas, config=config) for n in names.ALL if n not in cluster.topics
        ]
        for created in (admin.create_topics(missing, request_timeout=patience) if missing else {}).values():
            try:
                created.result()
            except KafkaException as error:
                if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                    raise
        # The broker learns of a new topic a moment after the controller has answered.
        give_up = time.monotonic() + patience
        while (
            not set(names.ALL) <= set(admin.list_topics(timeout=patience).topics)
            and time.monotonic() < give_up
        ):
            time.sleep(0.05)


def read_topics(
    address: str, topics: Sequence[str], keep: Callable[[Record], bool], since: float = 0
) -> list[Record]:
    """Read up to the present end of each partition. Joins no group and commits nothing."""
    settings = {"group.id": "drayline-reader", "enable.auto.commit": False, "enable.partition.eof": True}
    settings |= {"fetch.wait.max.ms": 10, "auto.offset.reset": "earliest"}
    with _reaching(address), closing(Consumer(_client_settings(address) | settings)) as consumer:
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


class KafkaLog:
    def __init__(self, address: str) -> None:
        self._address = address
        settings = {
            "enable.idempotence": True,
            "partitioner": "murmur2_random",  # as Java clients and Faust choose
            "compression.type": "lz4",
            "linger.ms": 1,
            "delivery.timeout.ms": int(TIMEOUT * 1000),
        }
        self._producer = Producer(_client_settings(address) | settings)
        self._closed = threading.Event()
        self._poller = threading.Thread(target=self._serve_receipts, name="kafka-receipts", daemon=True)
        self._poller.start()

    @classmethod
    async def connect(cls, address: str) -> "KafkaLog":
        await asyncio.to_thread(create_topics, address)
        return cls(address)

    def _serve_receipts(self) -> None:
        while not self._closed.is_set():
            self._producer.poll(0.1)

    async def append(self, messages: Sequence[Message]) -> None:
        if not messages:
            return
        loop, settled, receipts = asyncio.get_running_loop(), asyncio.Event(), list[KafkaError | None]()

        def on_delivery(error: KafkaError | None, _: object) -> None:
            receipts.append(error)
            if len(receipts) == len(messages) and not loop.is_closed():
                loop.call_soon_threadsafe(settled.set)

        with _reaching(self._address):
            try:
                for topic, key, value in messages:
                    self._producer.produce(topic, value, key, on_delivery=on_delivery)
            except BufferError as error:
                raise UnavailableError(f"Kafka at {self._address} is not keeping up") from error
            await settled.wait()
            if failure := next((error for error in receipts if error is not None), None):
                raise KafkaException(failure)

    async def read(
        self, topics: Sequence[str], keep: Callable[[Record], bool], since: float = 0
    ) -> list[Record]:
        return await asyncio.to_thread(read_topics, self._address, topics, keep, since)

    async def consume(self, subscription: Subscription) -> None:
        from drayline.runtime.faust_agent import (
            run_agent,
        )  # the gateway never consumes, and Faust is slow to load

        await run_agent(self._address, subscription, MAX_RECORD_BYTES)

    async def check(self) -> None:
        with _reaching(self._address):
            await asyncio.to_thread(self._producer.list_topics, names.DISPATCH, 2.0)

    async def close(self) -> None:
        await asyncio.to_thread(self._producer.flush, 2.0)
        self._closed.set()
        await asyncio.to_thread(self._poller.join)
