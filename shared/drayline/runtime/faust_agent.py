"""Runs a subscription as a Faust agent.

Left to itself, Faust restarts an agent that raises and commits past the event in hand. So the agent here does
nothing that can fail: it queues events unacknowledged. They are acknowledged once the handler has returned,
and a failing handler stops the whole app.
"""

import asyncio
import logging
from typing import Any

import faust
from faust.transport.drivers.aiokafka import Consumer
from mode import CrashingSupervisor

from drayline.runtime.log import BATCH, Record, Subscription, UnavailableError

_SESSION_SECONDS = 10  # how long a killed worker's partitions wait for another
_WATCH_SECONDS = 0.1
_LINGER_SECONDS = 0.005

# A new broker answers so until it has made its offsets topic. The client tries again by itself.
logging.getLogger("aiokafka.consumer.group_coordinator").addFilter(
    lambda record: "GroupCoordinatorNotAvailableError" not in record.getMessage()
)


def _consumer_class(subscription: Subscription) -> type[Consumer]:
    class Resuming(Consumer):
        # Seeking from a rebalance callback is undone by this method, so the seek belongs here.
        async def seek_to_committed(self) -> Any:
            if subscription.resume is None:
                return await super().seek_to_committed()
            saved = await subscription.resume()
            earliest = await self.earliest_offsets(*self.assignment())
            offsets = {tp: saved.get((tp.topic, tp.partition), earliest[tp]) for tp in self.assignment()}
            await self.seek_wait(offsets)
            return offsets

    return Resuming


def _record(event: Any) -> Record:
    message = event.message
    key = message.key.decode(errors="replace") if message.key else None
    return Record(
        message.topic, message.partition, message.offset, key, message.value or b"", message.timestamp
    )


async def _next_batch(queue: asyncio.Queue[Any]) -> list[Any]:
    """Faust yields to the loop after every event, so without a pause a backlog would come one at a time."""
    events = [await queue.get()]
    while len(events) < BATCH:
        await asyncio.sleep(_LINGER_SECONDS)
        if queue.empty():
            break
        events += [queue.get_nowait() for _ in range(queue.qsize())]
    return events


async def run_agent(address: str, subscription: Subscription, max_record_bytes: int) -> None:
    app = faust.App(
        subscription.group,
        broker=[f"kafka://{server.strip()}" for server in address.split(",")],
        loop=asyncio.get_running_loop(),
        key_serializer="raw",
        value_serializer="raw",
        agent_supervisor=CrashingSupervisor,
        broker_session_timeout=_SESSION_SECONDS,
        broker_heartbeat_interval=1,
        consumer_auto_offset_reset="earliest",
        consumer_max_fetch_size=max_record_bytes,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
    )
    app.transport.Consumer = _consumer_class(subscription)  # type: ignore[misc]
    queue: asyncio.Queue[Any] = asyncio.Queue(2 * BATCH)

    @app.agent(app.topic(*subscription.topics, allow_empty=True), name=subscription.group)
    async def enqueue(stream: Any) -> None:
        async for event in stream.noack().events():
            await queue.put(event)

    async def handle_batches() -> None:
        while True:
            events = await _next_batch(queue)
            await subscription.handle([_record(event) for event in events])
            for event in events:
                event.ack()

    handling = asyncio.create_task(handle_batches())
    try:
        await app.start()
        subscription.on_ready()
        while not handling.done():
            if app.should_stop:
                raise UnavailableError(f"the Kafka consumer stopped: {app.crash_reason!r}")
            await asyncio.wait([handling], timeout=_WATCH_SECONDS)
        handling.result()
    finally:
        handling.cancel()
        app.conf.stream_wait_empty = False  # what is still queued will not be handled
        await app.stop()
