"""Writing to Kafka from an event loop."""

import asyncio
import logging
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from cachetools import TTLCache
from confluent_kafka import KafkaError, KafkaException, Producer

from drayline.events.types import topics
from drayline.runtime.base.connections import MAX_RECORD_BYTES, client_settings, reaching
from drayline.runtime.base.log import Message, TooLargeError, UnavailableError
from drayline.runtime.base.log_rate_limit import quieten
from drayline.runtime.base.settings import settings

_PROBE_SECONDS = 2.0
_FAILURE_SECONDS = 30.0  # for how long a failed write counts, if its topic gets no other
_BATCH_BYTES, _FRAMING_BYTES = 1_000_000, 1024
# Without it, a receiver that follows CloudEvents assumes binary mode.
_STRUCTURED = {"content-type": "application/cloudevents+json"}

_logger = logging.getLogger("drayline.kafka")
quieten(_logger.name)


class KafkaProducer:
    """An idempotent producer whose writes are awaited until they are durable."""

    def __init__(self, address: str, limits: Mapping[str, int]) -> None:
        self._address, self._limits = address, limits
        self._producer = self._new_producer(address)
        self._failures: TTLCache[str, str] = TTLCache(len(topics.ALL), _FAILURE_SECONDS)
        self._is_in_doubt = self._is_spent = False
        self._probe: asyncio.Task[bool] | None = None
        self._closed = threading.Event()
        self._poller = threading.Thread(target=self._serve_receipts, name="kafka-receipts", daemon=True)
        self._poller.start()

    def _new_producer(self, address: str) -> Producer:
        options = {
            "enable.idempotence": True,  # and with it, acknowledgement by all in-sync replicas
            "partitioner": "murmur2_random",  # as Java clients and Faust choose
            "compression.type": "lz4",
            "linger.ms": 1,
            "batch.size": min([_BATCH_BYTES, *self._limits.values()]),  # a topic's limit is on the batch
            "socket.nagle.disable": True,
            "delivery.timeout.ms": int(settings().kafka_timeout_seconds * 1000),
            # By default a connection that was dropped in silence is kept, and fails all writes, for a minute.
            "socket.timeout.ms": int(min(60, settings().kafka_timeout_seconds + _PROBE_SECONDS) * 1000),
            "reconnect.backoff.max.ms": 1000,  # by default a broker that is back may go unnoticed for 10 s
            "allow.auto.create.topics": False,  # a topic made by the broker would expire
            "error_cb": self._on_error,
        }
        return Producer(client_settings(address) | options)

    def _on_error(self, error: KafkaError) -> None:
        self._is_in_doubt |= error.code() == KafkaError._ALL_BROKERS_DOWN
        self._is_spent |= error.fatal()

    def _serve_receipts(self) -> None:
        while not self._closed.is_set():
            try:
                self._producer.poll(0.1)
            except KafkaException as error:  # the client raises a fatal error, past the callback
                _logger.warning("The Kafka producer failed: %s", error.args[0].str())
                self._is_spent = True
            if self._is_spent:
                self._replace_producer()

    def _replace_producer(self) -> None:
        """After a fatal error, such as a broker that has lost its sequence, a producer refuses all work."""
        spent, self._producer, self._is_spent = self._producer, self._new_producer(self._address), False
        spent.purge()
        with suppress(KafkaException):
            spent.flush(_PROBE_SECONDS)

    async def write(self, messages: Sequence[Message]) -> list[tuple[int, int]]:
        """The partition and offset of each message, in no set sequence, once all are durable."""
        if self._is_in_doubt:
            await self.check()  # sooner than the time-out, and it leaves nothing queued
        # Only the broker can tell whether a large one fits once compressed. If not, the rest is not sent.
        large, rest, places = list[Message](), list[Message](), list[tuple[int, int]]()
        for message in messages:
            limit = self._limits.get(message.topic, MAX_RECORD_BYTES)
            (large if len(message.value) + _FRAMING_BYTES > limit else rest).append(message)
        for batch in filter(None, (large, rest)):
            places += await self._write(batch)
        return places

    async def _write(self, messages: Sequence[Message]) -> list[tuple[int, int]]:
        loop, settled, receipts = asyncio.get_running_loop(), asyncio.Event(), list[Any]()

        def on_delivery(error: KafkaError | None, message: Any) -> None:
            receipts.append((message.topic(), error, (message.partition(), message.offset())))
            if len(receipts) == len(messages):
                with suppress(RuntimeError):  # the loop has closed
                    loop.call_soon_threadsafe(settled.set)

        with reaching(self._address):
            try:
                for topic, key, value in messages:
                    headers: Any = _STRUCTURED if topic in (*topics.OF_EVENTS, topics.REGIONS) else None
                    self._producer.produce(topic, value, key, on_delivery=on_delivery, headers=headers)
                async with asyncio.timeout(settings().kafka_timeout_seconds + _PROBE_SECONDS):
                    await settled.wait()
            except (BufferError, TimeoutError) as error:
                self._failures.update({message.topic: "it is not keeping up" for message in messages})
                raise UnavailableError(f"Kafka at {self._address} is not keeping up") from error
            failures = {topic: error for topic, error, _ in receipts if error}
            for topic, failure in failures.items():
                if failure.code() == KafkaError.MSG_SIZE_TOO_LARGE:
                    size = max(len(message.value) for message in messages if message.topic == topic)
                    raise TooLargeError(f"{size:,} bytes is over max.message.bytes of the topic {topic}")
            for topic in {message.topic for message in messages} - failures.keys():
                self._failures.pop(topic, None)
            if failures:
                self._failures.update({topic: error.str() for topic, error in failures.items()})
                self._is_in_doubt = True
                raise KafkaException(failures.popitem()[1])
        return [place for *_, place in receipts]

    def check_writes(self) -> None:
        """A cluster may answer, and yet refuse writes: for want of replicas, of room or of rights."""
        for topic, cause in list(self._failures.items()):
            raise UnavailableError(f"Kafka at {self._address}: the last write to {topic} failed: {cause}")

    async def check(self) -> None:
        """Callers share one request, so that a crowd of them does not use up the threads."""
        if self._probe is None or self._probe.done():
            self._probe = asyncio.create_task(asyncio.to_thread(self._answers))
        self._is_in_doubt = not await asyncio.shield(self._probe)
        if self._is_in_doubt:
            raise UnavailableError(f"Kafka at {self._address} does not answer")

    def _answers(self) -> bool:
        try:
            self._producer.list_topics(topics.DISPATCH, _PROBE_SECONDS)
        except KafkaException:
            return False
        return True

    async def close(self) -> None:
        with suppress(KafkaException):
            await asyncio.to_thread(self._producer.flush, _PROBE_SECONDS)
        self._closed.set()
        await asyncio.to_thread(self._poller.join)
