"""Many regions at once, on a real Kafka broker and a real Valkey server. The days are synthetic.

lag     Stretches of a morning in real time: with one worker to a service and with two, beside one huge day,
        and with planners that go on improving. From the costs, a network of 1,000 regions on paper.
answers One such stretch on default settings: the time from a report to its plan.
memory  Whole days, as fast as two workers to a service can take them.
"""

import argparse
import asyncio
import datetime as dt
import signal
import statistics
import sys
import time
from argparse import Namespace
from collections.abc import Awaitable, Callable
from contextlib import ExitStack

from benchmarks.cluster import Workers, servers
from benchmarks.machine import hardware, latency_table
from benchmarks.sizing import REPORT_SECONDS, Backlog, Stretch, WholeDay, days_table, lag_tables, sizing
from benchmarks.traffic import Network, Region
from drayline.events.types import topics
from drayline.model.base.calendar import DAY, HOUR
from drayline.model.base.limits import MAX_ORDERS
from drayline.runtime.base.log import Message, Reader, spans_between
from drayline.runtime.kafka.kafka_log import KafkaLog
from drayline.runtime.redis.store import Store

FIRST_DATE = dt.date(2026, 1, 5)
MORNING = 9 * HOUR
SERVICES = ("state", "planner", "policy")
NO_IMPROVING = "--seconds=0"
_BACKLOG_SECONDS, _WARMING_SECONDS = 600, 120


class Run:
    def __init__(self, options: Namespace, log: KafkaLog, reader: Reader, store: Store, workers: Workers):
        self.options, self.network, self.workers = options, Network(log, reader, store), workers
        self._reader, self.store = reader, store
        self._regions: list[Region] = []
        self._now = 0

    async def open_day(self, date: dt.date) -> None:
        orders, trucks = self.options.orders, self.options.trucks // self.options.regions
        self._regions = [Region(number, date, orders, trucks) for number in range(self.options.regions)]
        self._now = 0
        await self.network.tell([(region, region.opening()) for region in self._regions])

    async def advance(self, until: int, every: int) -> None:
        """Each truck says where it is once in `every` seconds."""
        if until > self._now:
            for region in self._regions:
                await self.network.send(region.positions(self._now, until, every))
            await self.network.tell([(region, region.reports(until)) for region in self._regions])
            self._now = until

    async def _cpu_seconds(self) -> dict[str, float]:
        info = await self.store.client.redis.info("cpu")
        return self.workers.cpu_seconds() | {"Redis": info["used_cpu_sys"] + info["used_cpu_user"]}

    async def redis_bytes(self) -> int:
        """Once its background thread has freed what was deleted."""
        while (info := await self.store.client.redis.info("memory"))["lazyfree_pending_objects"]:
            await asyncio.sleep(0.1)
        return int(info["used_memory"])

    async def stretch(self) -> Stretch:
        await self.advance(self._now + _WARMING_SECONDS, REPORT_SECONDS)  # a new worker has caches to fill
        seconds, logged = self.options.stretch, self._reader.ends(topics.ALL)
        sent, before = self.network.sent, await self._cpu_seconds()
        lags = await self.network.hold(
            self._regions, self._now, seconds, REPORT_SECONDS, self.options.stagger
        )
        self._now += seconds + self.options.stagger
        cores = {name: (used - before[name]) / seconds for name, used in (await self._cpu_seconds()).items()}
        own = {str(region.subject) for region in self._regions}
        spans = spans_between(logged, self._reader.ends(topics.ALL))
        sizes = [
            (record.topic, len(record.value)) for record in self._reader.scan(spans) if record.key in own
        ]
        plans = [size for topic, size in sizes if topic == topics.SCHEDULES]
        inputs = sum(size for topic, size in sizes if topic in topics.INPUTS)
        rate, plan_bytes = (self.network.sent - sent) / seconds, statistics.fmean(plans or [0])
        return Stretch(lags, rate, cores, len(plans) / seconds, plan_bytes, inputs / seconds)

    async def backlog(self, hour: int) -> Backlog:
        """Within one past hour of the day, so that the memory is that of the events' names alone."""
        start = hour * HOUR + 60
        messages = [
            Message.of(event)
            for region in self._regions
            for event in region.positions(start, start + _BACKLOG_SECONDS, REPORT_SECONDS)
        ]
        memory, before, began = await self.redis_bytes(), await self._cpu_seconds(), time.monotonic()
        await self.network.send_messages(messages)
        await self.network.folded()
        took, after, count = time.monotonic() - began, await self._cpu_seconds(), len(messages)
        state, redis = ((after[name] - before[name]) / count for name in ("state", "Redis"))
        return Backlog(count / took, state, redis, (await self.redis_bytes() - memory) / count)

    async def whole_day(self, date: dt.date, busy_hours: int) -> WholeDay:
        """A snapshot keeps a truck's last position of each hour, so one an hour fills it as well as many."""
        began, sent = time.monotonic(), self.network.sent
        await self.open_day(date)
        await self.advance(min(MORNING, DAY - busy_hours * HOUR), HOUR)
        for _ in range(busy_hours):
            await self.advance(self._now + HOUR, REPORT_SECONDS)
        await self.advance(DAY, HOUR)
        fullest, workers = await self.redis_bytes(), self.workers.megabytes()
        await self.network.retire_all()
        events, took = self.network.sent - sent, time.monotonic() - began
        return WholeDay(events, took, fullest, await self.redis_bytes(), workers)

    async def rest_of_the_day(self) -> int:
        """What the day then takes up in Redis."""
        await self.advance(DAY, HOUR)
        fullest = await self.redis_bytes()
        await self.network.retire_all()
        return fullest - await self.redis_bytes()


def _say(text: str) -> None:
    print(f"{time.strftime('%H:%M:%S')} {text}", file=sys.stderr)


async def _lag(run: Run) -> None:
    stretches: dict[str, Stretch] = {}

    async def hold(name: str) -> None:
        _say(name)
        stretches[name] = await run.stretch()

    run.workers.add(SERVICES, NO_IMPROVING)
    await run.open_day(FIRST_DATE)
    await run.advance(MORNING, HOUR)
    await hold("1 worker to a service")
    backlogs = [await run.backlog(hour=1)]
    run.workers.add(SERVICES, NO_IMPROVING)
    await hold("2 workers")
    backlogs.append(await run.backlog(hour=2))
    run.workers.stop("planner")
    run.workers.add(["planner", "planner"])
    await hold("2, improving")
    run.workers.stop("planner")
    run.workers.add(["planner", "planner"], NO_IMPROVING)
    day_bytes = await run.rest_of_the_day()
    await run.open_day(FIRST_DATE + dt.timedelta(days=1))
    await run.advance(MORNING, HOUR)
    huge = Region(run.options.regions, FIRST_DATE, MAX_ORDERS, trucks=0)
    async with run.network.pestering(huge):
        await hold(f"2, beside {MAX_ORDERS:,} orders")
    huge_plans = (await run.store.head(str(huge.subject))).plan
    print(lag_tables(run.options, stretches, backlogs), end="\n\n")
    print(f"The day of {MAX_ORDERS:,} orders got {huge_plans} plans meanwhile.", end="\n\n")
    print(sizing(run.options, next(iter(stretches.values())), backlogs[0], day_bytes))


async def _answers(run: Run) -> None:
    run.workers.add(SERVICES)
    await run.open_day(FIRST_DATE)
    await run.advance(MORNING, HOUR)
    _say("timing")
    held = await run.stretch()
    cores = f"The planner used {held.cores['planner']:.2f} cores, improving included."
    print(latency_table({f"{run.options.regions} regions": held.lags.to_plan}), cores, sep="\n\n")


async def _memory(run: Run) -> None:
    run.workers.add(2 * SERVICES, NO_IMPROVING)
    days = []
    for number in range(run.options.days):
        days.append(await run.whole_day(FIRST_DATE + dt.timedelta(days=number), run.options.busy_hours))
        _say(f"day {number + 1}: {days[-1]}")
    print(days_table(days))


PARTS = {"lag": _lag, "answers": _answers, "memory": _memory}


async def _measure(part: Callable[[Run], Awaitable[None]], options: Namespace) -> None:
    with servers() as (kafka, redis), ExitStack() as stack:
        settings = {"DRAYLINE_KAFKA": kafka, "DRAYLINE_REDIS": redis, "DRAYLINE_POLICY": options.policy}
        workers, log, store = Workers(stack, settings), await KafkaLog.connect(kafka), Store(redis)
        try:
            await part(Run(options, log, stack.enter_context(log.reader()), store, workers))
        finally:
            await log.close()
            await store.close()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--regions", type=int, default=50)
    parser.add_argument("--orders", type=int, default=100, help="in each region")
    parser.add_argument("--trucks", type=int, default=1500, help="in all")
    parser.add_argument("--policy", default="anticipate")
    parser.add_argument("--stretch", type=int, default=300, help="seconds of each stretch")
    parser.add_argument(
        "--stagger",
        type=int,
        choices=range(61),
        default=0,
        metavar="0..60",
        help="spread the regions' reports over so many seconds; by default they all come at once",
    )
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument(
        "--busy-hours",
        type=int,
        choices=range(25),
        default=1,
        metavar="0..24",
        help=f"of each of those days, with a position every {REPORT_SECONDS} s; the rest have one an hour",
    )
    options = parser.parse_args()
    counts = options.regions, options.orders, options.stretch, options.days
    if min(counts) < 1 or options.trucks < options.regions:
        parser.error("each count should be at least 1, with a truck for each region")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped too
    for name in [options.only] if options.only else PARTS:
        asyncio.run(_measure(PARTS[name], options))
        print(f"\nPolicy {options.policy}. {hardware()}\n", flush=True)


if __name__ == "__main__":
    main()
