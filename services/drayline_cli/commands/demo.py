"""`drayline demo`: simulated devices drive a synthetic day through the real services, over HTTP."""

import asyncio
import datetime as dt
import socket
import tempfile
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from drayline.events.projection.snapshot import is_news
from drayline.events.types.event import Event, Subject
from drayline.model import Day, Plan
from drayline.model.synthetic import regional_day, with_shuttle
from drayline.model.synthetic_port import port_day
from drayline.runtime.base.log import UnavailableError
from drayline.runtime.redis.valkey import running_valkey
from drayline.simulation.devices import Devices
from drayline.simulation.disruptions import Disruptions
from drayline.simulation.script import SOURCE, script_of
from drayline_cli.commands.demo_loads import play_week
from drayline_cli.commands.hosting import announce, host_all
from drayline_cli.demo_client import PATIENCE_SECONDS, DemoClient
from drayline_cli.processes import until_signalled
from drayline_cli.report import advice_lines, amount, count, revision_lines, summary
from drayline_cli.wiring import address_of, listen

_STEP_SECONDS = 0.5


class _Driver:
    """Sends the devices' events, and waits for the plan that answers them."""

    def __init__(self, client: DemoClient, day: Day) -> None:
        self._client, self._path = client, f"/v1/regions/{day.region}/days/{day.date}/plan"
        self._sent: set[str] = set()
        self._awaited = 0

    async def send(self, events: list[Event]) -> Plan:
        await self._client.send(events)
        self._sent.update(event.name for event in events)
        if any(is_news(event) for event in events):
            self._awaited = len(self._sent) - (not is_news(events[-1]))
        return await self.newest_plan()

    async def newest_plan(self) -> Plan:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                while not (plan := await self._client.call(self._path)) or plan["snapshot"] < self._awaited:
                    await asyncio.sleep(0.03)
        except TimeoutError:
            raise UnavailableError(f"no plan came within {PATIENCE_SECONDS} s") from None
        return Plan.model_validate(plan)


def _scripted_day(options: Namespace, region: str) -> tuple[Day, list[Event]]:
    if options.kind == "port":
        day = port_day(options.orders, options.seed, late_share=0.25, region=region)
        return day, script_of(day)
    day, lane = with_shuttle(
        regional_day(options.orders, options.seed, late_share=0.25, region=region), options.seed
    )
    script = script_of(day)
    declared = Event.new("lane.declared", Subject(region, day.date), script[0].time, SOURCE, "lane", **lane)
    return day, [*script, declared]


async def _play_day(address: str, options: Namespace) -> None:
    client = DemoClient(address)
    region = await client.unused_region()
    day, script = _scripted_day(options, region)
    print(f"\nThe board is at {address}/?day={region}/{day.date}\n")
    print(
        f"A synthetic day of {count(len(day.orders), 'order')}, at {options.speed:g} minutes to the second."
    )
    devices = Devices(day, script, Disruptions(options.disruptions, options.seed))
    driver = _Driver(client, day)
    plan = await driver.send(devices.begin())
    print(revision_lines(day, shown := plan, None))
    await asyncio.sleep(min(3, 30 / options.speed))
    step = dt.timedelta(minutes=max(1, round(options.speed * _STEP_SECONDS)))
    while not devices.is_over(plan):
        plan = await driver.newest_plan()
        pause, began = asyncio.get_running_loop().time(), devices.now
        first_move = min([route.start for route in plan.routes], default=began)
        plan = await driver.send(devices.advance(plan, max(began + step, first_move)))
        if lines := revision_lines(day, plan, shown):
            print(lines)
        for line in advice_lines(day, plan, shown):
            print(line)
        shown = plan
        played = min(step, devices.now - began).total_seconds() / 60 / options.speed
        await asyncio.sleep(max(0.0, pause + played - asyncio.get_running_loop().time()))
    print(f"\nThe day is over: {summary(plan)}, {amount(plan.objective, plan.value or 0)}.")


async def _play(address: str, options: Namespace) -> None:
    await (play_week if options.kind == "loads" else _play_day)(address, options)
    if not options.exit:
        await announce(f"The board stays up at {address}. Ctrl-C stops it.")


def _listen(options: Namespace) -> socket.socket:
    try:
        return listen(options.host, 8080 if options.port is None else options.port)
    except UnavailableError:
        if options.port is not None:
            raise
        return listen(options.host, 0)


def demo(options: Namespace) -> None:
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(options))
        options.data = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="drayline-demo-")))
        if options.kafka and not options.redis:
            options.redis = stack.enter_context(running_valkey(options.data / "valkey"))
        print(
            f"Starting Drayline on {f'Kafka at {options.kafka}' if options.kafka else 'the embedded host'}..."
        )
        until_signalled(lambda: host_all(options, listener, lambda: _play(address_of(listener), options)))
