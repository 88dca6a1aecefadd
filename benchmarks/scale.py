"""Many regions at once, on a real Kafka broker and a real Valkey server. The days are synthetic.

1. The true rate: a stretch of the morning in real time, with one worker to a service and then with two.
2. A backlog of positions, folded as fast as those workers can.
3. Whole days, as fast as the workers can take them, to watch memory. Positions are thinned unless --full.
4. From the costs of 1 and 2, a network of 1,000 regions on paper.
"""

import argparse
import asyncio
import datetime as dt
import signal
import statistics
import sys
import time
from argparse import Namespace
from contextlib import ExitStack

from benchmarks.cluster import Workers, servers
from benchmarks.machine import hardware
from benchmarks.sizing import REPORT_SECONDS, Backlog, Stretch, WholeDay, days_table, rates_table, sizing
from benchmarks.traffic import Network, Region
from drayline.events import topics
from drayline.model.calendar import DAY, HOUR
from drayline.runtime.kafka_log import KafkaLog
from drayline.runtime.log import Message, Reader, spans_between
from drayline.runtime.store import Store

FIRST_DATE = dt.date(2026, 1, 5)
MORNING = 9 * HOUR
SERVICES = ("state", "planner", "policy")
_BACKLOG_SECONDS = 600


class Run:
    def __init__(
        self, options: Namespace, network: Network, reader: Reader, store: Store, workers: Workers
    ) -> None:
        self._options, self._network, self._reader = options, network, reader
        self._store, self._workers = store, workers
        self._date = FIRST_DATE

    async def open_day(self) -> list[Region]:
        orders, trucks = self._options.orders, self._options.trucks // self._options.regions
        regions = [Region(number, self._date, orders, trucks) for number in range(self._options.regions)]
        self._date += dt.timedelta(days=1)
        await self._network.tell([(region, region.opening()) for region in regions])
        return regions

    async def advance(self, regions: list[Region], start: int, end: int, every: int) -> None:
        for region in regions:
            await self._network.send(region.positions(start, end, every))
        await self._network.tell([(region, region.reports(end)) for region in regions])

    async def _cpu_seconds(self) -> dict[str, float]:
        info = await self._store.client.redis.info("cpu")
        return self._workers.cpu_seconds() | {"Redis": info["used_cpu_sys"] + info["used_cpu_user"]}

    async def redis_bytes(self) -> int:
        return int((await self._store.client.redis.info("memory"))["used_memory"])

    async def stretch(self, regions: list[Region], start: int) -> Stretch:
        seconds, logged = self._options.stretch, self._reader.ends(topics.ALL)
        sent, before, began = self._network.sent, await self._cpu_seconds(), time.monotonic()
        lags = await self._network.hold(regions, start, seconds, REPORT_SECONDS)
        cores = {name: (used - before[name]) / seconds for name, used in (await self._cpu_seconds()).items()}
        records = list(self._reader.scan(spans_between(logged, self._reader.ends(topics.ALL))))
        plans = [len(record.value) for record in records if record.topic == topics.SCHEDULES]
        inputs = sum(len(record.value) for record in records if record.topic in topics.INPUTS)
        _say(f"held for {time.monotonic() - began:.0f} s")
        rate, plan_bytes = (self._network.sent - sent) / seconds, statistics.fmean(plans or [0])
        return Stretch(lags, rate, cores, len(plans) / seconds, plan_bytes, inputs / seconds)

    async def backlog(self, regions: list[Region], start: int) -> Backlog:
        """Within one hour of the day, so that the memory is that of the events' names alone."""
        events = [
            event
            for region in regions
            for event in region.positions(start, start + _BACKLOG_SECONDS, REPORT_SECONDS)
        ]
        messages = [Message.of(event) for event in events]
        memory, before, began = await self.redis_bytes(), await self._cpu_seconds(), time.monotonic()
        await self._network.send_messages(messages)
        await self._network.folded()
        took, after, count = time.monotonic() - began, await self._cpu_seconds(), len(messages)
        state, redis = ((after[name] - before[name]) / count for name in ("state", "Redis"))
        return Backlog(count / took, state, redis, (await self.redis_bytes() - memory) / count)

    async def whole_day(self) -> WholeDay:
        began, sent = time.monotonic(), self._network.sent
        regions = await self.open_day()
        step, every = (HOUR, REPORT_SECONDS) if self._options.full else (DAY, self._options.every)
        for start in range(0, DAY, step):
            await self.advance(regions, start, start + step, every)
        fullest, workers = (
            await self.redis_bytes(),
            {name: self._workers.megabytes(name) for name in SERVICES},
        )
        await self._network.retire_all()
        events, took = self._network.sent - sent, time.monotonic() - began
        return WholeDay(events, took, fullest, await self.redis_bytes(), workers)


def _say(text: str) -> None:
    print(f"{time.strftime('%H:%M:%S')} {text}", file=sys.stderr)


async def _measure(options: Namespace, kafka: str, redis: str, workers: Workers) -> None:
    log, store = await KafkaLog.connect(kafka), Store(redis)
    try:
        with log.reader() as reader:
            network = Network(log, reader, store)
            run, stretches, backlogs = Run(options, network, reader, store, workers), [], []
            workers.add(*SERVICES)
            _say("planning the first day")
            regions = await run.open_day()
            await run.advance(regions, 0, MORNING, HOUR)
            for count in (1, 2):
                if count > 1:
                    workers.add(*SERVICES)
                # A new worker has caches to fill, so a few minutes of the day pass before it is measured.
                start = MORNING + 300 * count + (count - 1) * options.stretch
                await run.advance(regions, start - 30, start, REPORT_SECONDS)
                _say(f"{count} to a service: the true rate, then a backlog")
                stretches.append(await run.stretch(regions, start))
                backlogs.append(await run.backlog(regions, count * HOUR + 60))
            print(rates_table(options, stretches, backlogs), end="\n\n", flush=True)
            await run.advance(regions, DAY - HOUR, DAY, HOUR)
            await network.retire_all()
            days = []
            for number in range(options.days):
                days.append(await run.whole_day())
                _say(f"day {number + 1}: {days[-1]}")
            print(days_table(options, days), sizing(options, stretches[0], backlogs[0], days[-1]), sep="\n\n")
    finally:
        await log.close()
        await store.close()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--regions", type=int, default=50)
    parser.add_argument("--orders", type=int, default=100, help="in each region")
    parser.add_argument("--trucks", type=int, default=1500, help="in all")
    parser.add_argument("--stretch", type=int, default=60, help="seconds at the true rate")
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--every", type=int, default=3 * HOUR, help="seconds between positions on those days")
    parser.add_argument("--full", action="store_true", help="thin nothing, and plan hourly; takes hours")
    parser.add_argument("--policy", default="earliest")
    parser.add_argument("--seconds", default="0", help="how long the planner improves a plan after a change")
    options = parser.parse_args()
    if (
        min(options.regions, options.orders, options.stretch, options.days) < 1
        or options.trucks < options.regions
    ):
        parser.error("each count should be at least 1, with a truck for each region")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped too
    with servers() as (kafka, redis), ExitStack() as stack:
        flags = [f"--policy={options.policy}", f"--seconds={options.seconds}"]
        workers = Workers(stack, flags, {"DRAYLINE_KAFKA": kafka, "DRAYLINE_REDIS": redis})
        asyncio.run(_measure(options, kafka, redis, workers))
    print(f"\nPolicy {options.policy}, improving for {options.seconds} s. {hardware()}")


if __name__ == "__main__":
    main()
