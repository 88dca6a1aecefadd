"""A synthetic network of regions, whose simulated terminals follow the plans that the services publish."""

import asyncio
import datetime as dt
import json
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import NamedTuple

from drayline.events.projection.snapshot import is_news
from drayline.events.types import topics
from drayline.events.types.event import Event, Subject
from drayline.model import Plan
from drayline.model.synthetic import regional_day
from drayline.runtime.base.log import Log, Message, Offsets, Reader, spans_between
from drayline.runtime.queries.archive import Archive
from drayline.runtime.redis.store import Store
from drayline.simulation.devices import Devices
from drayline.simulation.disruptions import Disruptions
from drayline.simulation.script import script_of
from drayline_state.clock import Clock

PATIENCE = 900
_LATE_SHARE = 0.2
_PESTER_SECONDS = 5


class Region:
    """One day of one region. Times are in seconds from its midnight."""

    def __init__(self, number: int, date: dt.date, orders: int, trucks: int) -> None:
        seed = date.toordinal() * 1000 + number
        self.day = regional_day(orders, seed, late_share=_LATE_SHARE, region=f"r{number:04}", date=date)
        self.subject, self._plan = Subject(self.day.region, date), Plan(routes=[])
        self._terminals = Devices(self.day, script_of(self.day), Disruptions(0))
        units = [(driver.id, unit) for driver in self.day.drivers for unit in range(1, driver.count + 1)]
        self._trucks = [units[truck % len(units)] for truck in range(trucks)]

    def opening(self) -> list[Event]:
        return self._terminals.begin()

    def follow(self, body: bytes) -> None:
        self._plan = Plan.model_validate_json(body)

    def reports(self, until: int) -> list[Event]:
        """New orders and drivers' reports up to then, and a tick."""
        moment, events = self.day.calendar.moment(until), list[Event]()
        while True:
            *happened, tick = self._terminals.advance(self._plan, moment)
            events += happened
            if self._terminals.now >= moment:
                return [tick, *events]

    def positions(self, start: int, end: int, every: int) -> list[Event]:
        """Each truck reports once in `every` seconds, and the trucks take turns."""
        events = []
        for number, (driver, unit) in enumerate(self._trucks):
            phase = number * every // len(self._trucks)
            for second in range(start + (phase - start) % every, end, every):
                where = {"driver": driver, "unit": unit, "lat": 37.9 + second / 1e6, "lon": -121.3}
                moment, source = self.day.calendar.moment(second), f"truck/{number}"
                events.append(
                    Event.new("driver.position", self.subject, moment, source, f"{second}", **where)
                )
        return events


class Lags(NamedTuple):
    """In seconds, from sending."""

    to_state: list[float]
    to_plan: list[float]


class Network:
    def __init__(self, log: Log, reader: Reader, store: Store) -> None:
        self._log, self._reader, self._store, self._archive = log, reader, store, Archive(log, store)
        self.sent = 0

    async def send(self, events: Sequence[Event]) -> None:
        await self.send_messages([Message.of(event) for event in events])

    async def send_messages(self, messages: Sequence[Message]) -> None:
        for start in range(0, len(messages), 5000):
            await self._log.append(messages[start : start + 5000])
        self.sent += len(messages)

    async def folded(self, ends: Offsets | None = None) -> None:
        ends = ends or self._reader.ends(topics.INPUTS)
        async with asyncio.timeout(PATIENCE):
            while spans_between(await self._store.offsets(), ends):
                await asyncio.sleep(0.02)

    async def planned(self, region: Region, version: int) -> None:
        """Wait for a plan that reflects so many events, and have the terminals follow it."""
        async with asyncio.timeout(PATIENCE):
            seen = 0
            while True:
                if (await self._store.head(str(region.subject))).plan > seen:
                    seen, body = await self._archive.published("plan", region.subject)
                    if body and json.loads(body)["snapshot"] >= version:
                        return region.follow(body)
                await asyncio.sleep(0.05)

    async def tell(self, told: Sequence[tuple[Region, Sequence[Event]]]) -> None:
        """Send each region its events, and wait for the plans that answer them. Only news is owed one."""
        await self.send([event for _, events in told for event in events if not is_news(event)])
        await self.folded()
        news = {region: list(filter(is_news, events)) for region, events in told}
        due = {region: await self._version(region) + len(events) for region, events in news.items() if events}
        await self.send([event for events in news.values() for event in events])
        for region, version in due.items():
            await self.planned(region, version)

    async def _version(self, region: Region) -> int:
        return (await self._store.head(str(region.subject))).version

    async def retire_all(self) -> None:
        """Play the clock's part, as if the hours that a day stays after its end had passed."""
        clock = Clock(self._log, self._store, keep_seconds=0)
        async with asyncio.timeout(PATIENCE):
            while await self._store.days():
                await clock.review(await self._store.now() + dt.timedelta(minutes=2))
                await asyncio.sleep(0.5)

    @asynccontextmanager
    async def pestering(self, region: Region) -> AsyncIterator[None]:
        """Open its day, and cancel an order every few seconds, so that it is always owed a plan."""

        async def pester() -> None:
            for order in region.day.orders:
                await asyncio.sleep(_PESTER_SECONDS)
                about = region.subject, region.day.calendar.moment(1), "desk", order.id
                await self._log.append([Message.of(Event.new("order.cancelled", *about, order=order.id))])

        await self._log.append([Message.of(event) for event in region.opening()])
        pestering = asyncio.create_task(pester())
        try:
            yield
        finally:
            pestering.cancel()

    async def hold(
        self, regions: Sequence[Region], start: int, seconds: int, every: int, stagger: int = 0
    ) -> Lags:
        """Run in real time. Positions never wait for the services, so a lag is free to grow.

        Synthetic reports fall on whole minutes. The regions' clocks are spread over `stagger` seconds.
        """
        lags, began = Lags([], []), time.monotonic()
        versions = {region: await self._version(region) for region in regions}

        async def send_after(reports: list[Event], ends: Offsets, sent_at: float) -> None:
            await self.folded(ends)
            lags.to_state.append(time.monotonic() - sent_at)
            await self.send(reports)

        async def time_plan(region: Region, version: int, sent_at: float) -> None:
            await self.planned(region, version)
            lags.to_plan.append(time.monotonic() - sent_at)

        async with asyncio.TaskGroup() as timers:
            for second in range(start, start + seconds):
                await asyncio.sleep(began + second - start - time.monotonic())
                quiet, reports, owed = list[Event](), list[Event](), list[Region]()
                for number, region in enumerate(regions):
                    now = second + number * stagger // len(regions)
                    tick, *news = region.reports(now + 1)
                    # These days are past, so the state service does not tick them itself.
                    own = [*region.positions(now, now + 1, every), *[tick] * (second % 60 == 15)]
                    quiet, reports = quiet + own, reports + news
                    versions[region] += len(own) + len(news)
                    owed += [region] if news else []
                sent_at = time.monotonic()
                for region in owed:
                    timers.create_task(time_plan(region, versions[region], sent_at))
                # A plan is owed to the reports alone, so they must be the last to be folded.
                await self.send(quiet)
                timers.create_task(send_after(reports, self._reader.ends(topics.INPUTS), sent_at))
        return lags
