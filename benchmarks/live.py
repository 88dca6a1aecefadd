"""The services on a real Kafka broker and a real Valkey server, both started here on loopback.

It measures how soon an event is answered by a plan, and how fast the state service folds beside a Faust
agent that does nothing.
"""

import argparse
import asyncio
import datetime as dt
import json
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from typing import Any

import faust
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from benchmarks.cluster import servers
from benchmarks.machine import hardware, latency_table, markdown
from drayline.events.projection.snapshot import Snapshot, is_news
from drayline.events.types import topics
from drayline.events.types.event import Event, Subject
from drayline.events.upload import upload_events
from drayline.model import Day, Plan
from drayline.model.synthetic import regional_day
from drayline.runtime.base.settings import settings
from drayline.runtime.kafka.kafka_log import KafkaLog
from drayline.runtime.redis.client import PREFIX
from drayline.runtime.redis.store import Store
from drayline.simulation.devices import Devices
from drayline.simulation.disruptions import Disruptions
from drayline.simulation.script import script_of
from drayline_state.service import StateService

PATIENCE = 30


def _produce(producer: Producer, events: Sequence[Event]) -> None:
    for event in events:
        producer.produce(event.topic, event.encode(), event.subject)
    producer.flush(PATIENCE)


class _Wire:
    """A terminal's producer and a downstream reader's consumer."""

    def __init__(self, kafka: str) -> None:
        self._producer, self._sent = Producer({"bootstrap.servers": kafka, "linger.ms": 0}), set[str]()
        self._consumer = Consumer({"bootstrap.servers": kafka, "group.id": "benchmark"})
        self._consumer.assign(
            [
                TopicPartition(topics.SCHEDULES, n, OFFSET_BEGINNING)
                for n in range(settings().kafka_partitions)
            ]
        )

    def answer_to(self, events: Sequence[Event]) -> tuple[Plan, float]:
        """The first plan that reflects all of `events`, which end with news, and the seconds it took."""
        self._sent.update(event.name for event in events)
        began = time.perf_counter()
        _produce(self._producer, events)
        while message := self._consumer.poll(PATIENCE):
            plan = json.loads(message.value() or b"")["data"]
            if plan["snapshot"] >= len(self._sent):
                took = time.perf_counter() - began
                return Plan.model_validate(plan), took
        raise TimeoutError("no plan came")

    def close(self) -> None:
        self._consumer.close()


def latencies(kafka: str, redis: str, count: int) -> dict[str, list[float]]:
    """Simulated devices play a 130-order day, with disruptions. From 07:00 each minute's events are timed."""
    day = regional_day(130, seed=0, late_share=0.3)
    command = [
        sys.executable,
        "-m",
        "drayline_cli",
        "serve",
        "--port=0",
        f"--kafka={kafka}",
        f"--redis={redis}",
    ]
    terminals, timings = (
        Devices(day, script_of(day), Disruptions(0.1)),
        {"Progress": list[float](), "Surprises": []},
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE) as host, closing(_Wire(kafka)) as wire:
        try:
            assert host.stdout and host.stdout.readline()
            plan, _ = wire.answer_to(terminals.begin())
            waiting: list[Event] = []
            while sum(map(len, timings.values())) < count and not terminals.is_over(plan):
                is_timed = terminals.now >= day.calendar.moment(7 * 3600)
                *events, tick = terminals.advance(
                    plan, terminals.now + dt.timedelta(minutes=1 if is_timed else 20)
                )
                waiting += [tick, *events]
                if any(map(is_news, events)):
                    plan, took = wire.answer_to(waiting)
                    is_surprise = any(
                        event.type.split(".")[2] in ("released", "cancelled", "delayed", "unavailable")
                        for event in events
                    )
                    timings["Surprises" if is_surprise else "Progress"] += [took] if is_timed else []
                    waiting = []
                    time.sleep(0.2)  # so that the next event finds the planner deep in a search
        finally:
            host.terminate()
    return timings


def _reports(day: Day, count: int, batch: int) -> list[Event]:
    """Four positions to each stop report, spread over the whole fleet and order book."""
    subject, events = Subject.of_day(day), []
    for n in range(count):
        driver, moment = day.drivers[n % len(day.drivers)], day.calendar.moment(6 * 3600 + n)
        data: dict[str, Any] = {"driver": driver.id, "unit": 1 + n // len(day.drivers) % driver.count}
        data |= (
            {"lat": 38.0, "lon": -121.0}
            if n % 5
            else {"order": day.orders[n // 5 % len(day.orders)].id, "stop": 0}
        )
        events.append(
            Event.new(
                "driver.position" if n % 5 else "stop.completed",
                subject,
                moment,
                "truck",
                f"{batch}-{n}",
                **data,
            )
        )
    return events


async def _idle_agents_rate(kafka: str, count: int) -> float:
    app = faust.App(
        "idle",
        broker=f"kafka://{kafka}",
        value_serializer="raw",
        loop=asyncio.get_running_loop(),
        topic_disable_leader=True,
        topic_allow_declare=False,
        web_enabled=False,
    )
    seen, began, done = 0, 0.0, asyncio.Event()

    @app.agent(app.topic(topics.DRIVER_STATUS, topics.STOP_COMPLETION))
    async def do_nothing(stream: Any) -> None:
        nonlocal seen, began
        async for _ in stream:
            seen += 1
            began = time.perf_counter() if seen == count // 10 else began
            if seen == count:
                done.set()

    await app.start()
    await asyncio.wait_for(done.wait(), PATIENCE)
    rate = (count - count // 10) / (time.perf_counter() - began)
    await app.stop()
    return rate


async def _state_services_rate(kafka: str, redis: str, subject: str, count: int, total: int) -> float:
    log, store = await KafkaLog.connect(kafka), Store(redis)
    service, marks = asyncio.create_task(StateService(log, store).run(lambda: None)), []
    # From Redis itself: readers are not shown a day while a new server catches up with the log.
    head = f"{PREFIX}day:{subject}:head"
    async with asyncio.timeout(PATIENCE):
        for version in (total - count + count // 10, total):
            while (reached := int(await store.client.redis.hget(head, "version") or 0)) < version:
                await asyncio.sleep(0.02)
            marks.append((reached, time.perf_counter()))
    service.cancel()
    await asyncio.wait([service])
    await log.close()
    await store.close()
    return (marks[1][0] - marks[0][0]) / (marks[1][1] - marks[0][1])


def _in_a_loop(measure: Callable[..., Coroutine[Any, Any, float]], *arguments: Any) -> float:
    return asyncio.run(measure(*arguments))


def rates(kafka: str, redis: str, count: int, rounds: int) -> dict[int, list[tuple[float, float]]]:
    """By the day's size: the idle agent's and the state service's events a second, on the same backlog."""
    producer, found = Producer({"bootstrap.servers": kafka}), {130: list[tuple[float, float]](), 1300: []}
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for batch in range(rounds):
            for size, results in found.items():
                day = regional_day(size, seed=0, region=f"rate-{size}-{batch}")
                opening = upload_events(day, Snapshot(), dt.datetime(2100, 1, 1, tzinfo=dt.UTC))
                _produce(producer, [*opening, *_reports(day, count, batch)])
                idle = pool.submit(_in_a_loop, _idle_agents_rate, kafka, count).result()
                arguments = kafka, redis, opening[0].subject, count, count + len(opening)
                results.append((idle, pool.submit(_in_a_loop, _state_services_rate, *arguments).result()))
                print(f"{size} orders: {results[-1]}", file=sys.stderr)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--answers", type=int, default=120, help="how many answers to time")
    parser.add_argument("--events", type=int, default=20_000, help="the backlog for each rate")
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped too
    if options.answers:
        with servers() as addresses:
            timings = latencies(*addresses, options.answers)
        timings["All"] = [*timings["Progress"], *timings["Surprises"]]
        print(latency_table(timings), end="\n\n")
    if options.rounds:
        with servers() as addresses:
            measured = rates(*addresses, options.events, options.rounds)
        rows = []
        for size, pairs in measured.items():
            idle, state = map(statistics.median, zip(*pairs, strict=True))
            rows.append([f"{size:,} orders", f"{idle:,.0f}", f"{state:,.0f}", f"{state / idle:.0%}"])
        print(
            markdown(["Events a second, median", "Idle Faust agent", "State service", "Ratio"], rows),
            end="\n\n",
        )
    print(hardware())


if __name__ == "__main__":
    main()
