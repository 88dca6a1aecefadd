"""The log on Kafka. confluent-kafka produces, administers and reads in bulk; Faust consumes."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from confluent_kafka import KafkaError, KafkaException, Producer

from drayline.events import topics as names
from drayline.runtime.connections import MAX_RECORD_BYTES, TIMEOUT, client_settings, reaching
from drayline.runtime.kafka_reading import read_topics, reading
from drayline.runtime.kafka_topics import create_topics
from drayline.runtime.log import Message, Reader, Record, Subscription, UnavailableError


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
        self._producer = Producer(client_settings(address) | settings)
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

        with reaching(self._address):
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

    def reader(self) -> AbstractContextManager[Reader]:
        return reading(self._address)

    async def consume(self, subscription: Subscription) -> None:
        from drayline.runtime.faust_agent import (
            run_agent,
        )  # the gateway never consumes, and Faust is slow to load

        await run_agent(self._address, subscription, MAX_RECORD_BYTES)

    async def check(self) -> None:
        with reaching(self._address):
            await asyncio.to_thread(self._producer.list_topics, names.DISPATCH, 2.0)

    async def close(self) -> None:
        await asyncio.to_thread(self._producer.flush, 2.0)
        self._closed.set()
        await asyncio.to_thread(self._poller.join)
