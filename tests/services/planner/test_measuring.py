"""The measurer beside a state service, while the road server comes and goes."""

import asyncio
import socket
from contextlib import asynccontextmanager

import pytest

from drayline.events.projection.projector import project_day
from drayline.events.types.event import Event
from drayline.events.types.fleet import HoursCarried
from drayline.runtime.base.log import Message
from drayline.runtime.maps import osrm
from drayline.runtime.workers.outbox import Outbox
from drayline_cli.wiring import embedded
from drayline_planner import measuring
from drayline_planner.measuring import Measurer
from drayline_state.service import StateService
from tests.support.days import at, company, haul, raw_day
from tests.support.live import SUBJECT, cloud_event
from tests.support.servers.hosts import PATIENCE
from tests.support.servers.osrm import Server, build_map, river_day

TODAY = str(SUBJECT)


class Host:
    def __init__(self, backends, address):
        self.log, self.store = backends
        self.measurer = Measurer(*backends, address)

    async def hear(self, kind, face, subject=TODAY, **data):
        version = (await self.store.head(subject)).version
        await self.log.append([Message.of(Event.read(cloud_event(kind, face, subject, **data)))])
        await self.until(lambda state: state.version > version, subject)
        await self.measurer.prepare(subject)

    async def until(self, holds=lambda state: True, subject=TODAY):
        async with asyncio.timeout(PATIENCE):
            while not ((state := project_day(await self.store.snapshot(subject))) and holds(state)):
                await asyncio.sleep(0.01)
        return state


@asynccontextmanager
async def hosted(data, address=None):
    async with embedded(data) as backends, asyncio.TaskGroup() as group:
        host = Host(backends, address)
        tasks = [
            group.create_task(work)
            for work in (StateService(*backends).run(lambda: None), host.measurer.run())
        ]
        yield host
        for task in tasks:
            task.cancel()


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    for module in (osrm, measuring):
        monkeypatch.setattr(module, "RETRY_SECONDS", 0.02)
    monkeypatch.setattr(measuring, "PATIENCE_SECONDS", PATIENCE)


def written(state):
    return [
        event.type.removeprefix("drayline.") for event, _ in state.facts if event.source == measuring.SOURCE
    ]


def test_an_outage_is_recorded_once_and_the_roads_come_by_themselves_when_it_ends(tmp_path):
    server = Server(build_map(tmp_path))

    async def scenario():
        async with hosted(tmp_path / "data", server.address) as host:
            await host.hear("day.opened", "00:00", day=river_day([haul("a", "ramp", "dock")]))
            await host.hear("order.released", "05:00", order=haul("b", "dock", "ramp"))
            down = await host.until()
            assert written(down) == ["roads.unavailable"] and "estimated" in down.notices[0]
            with server.running():
                up = await host.until(lambda state: not state.notices)
            assert up.day.roads.leg("ramp", "dock").miles > 4 * down.day.roads.leg("ramp", "dock").miles
            assert up.clock == down.clock
            await Measurer(host.log, host.store, server.address).prepare(TODAY)
            assert (await host.until()).version == up.version

    asyncio.run(scenario())


def test_prepare_returns_only_when_the_roads_are_in_the_snapshot(tmp_path):
    async def scenario(server):
        async with hosted(tmp_path / "data", server.address) as host:
            await host.hear("day.opened", "00:00", day=river_day([]))
            assert written(await host.until()) == ["roads.measured"] * 2

    with Server(build_map(tmp_path)).running() as server:
        asyncio.run(scenario(server))


def test_the_roads_of_a_moved_place_are_measured_again(tmp_path):
    async def scenario(server):
        async with hosted(tmp_path / "data", server.address) as host:
            await host.hear("day.opened", "00:00", day=river_day([]))
            before = await host.until()
            ramp = before.day.roads.places["ramp"]
            await host.hear("place.moved", "05:00", location="dock", lat=ramp.lat + 0.001, lon=ramp.lon)
            after = await host.until(lambda state: len(written(state)) > len(written(before)))
            assert not any("estimated" in notice for notice in after.notices)
            assert after.day.roads.leg("ramp", "dock").miles < before.day.roads.leg("ramp", "dock").miles / 4

    with Server(build_map(tmp_path)).running() as server:
        asyncio.run(scenario(server))


def test_a_server_that_never_answers_holds_up_no_plan_and_the_plan_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr(osrm, "_TIMEOUT", None)

    async def scenario(port):
        async with hosted(tmp_path, f"http://127.0.0.1:{port}") as host:
            await host.hear("day.opened", "00:00", day=river_day([]))
            assert "estimated" in (await host.until(lambda state: state.notices)).notices[0]

    with socket.create_server(("127.0.0.1", 0)) as silent:
        asyncio.run(scenario(silent.getsockname()[1]))


def test_carried_hours_follow_yesterdays_plan_and_outlast_its_loss_from_redis(tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "_SWEEP_SECONDS", 0)
    monkeypatch.setattr(measuring, "_may_be_current", lambda subject: True)
    yesterday, drivers = "test/2026-03-01", [company(hours={}), company("bob")]

    def ends(state):
        shifts = (s for _, fact in state.facts if isinstance(fact, HoursCarried) for s in fact.shifts)
        return [(shift.driver, shift.end.hour) for shift in shifts]

    async def scenario():
        async with hosted(tmp_path) as host:
            await host.hear("day.opened", "00:00", yesterday, day=raw_day([], drivers, date="2026-03-01"))
            await host.hear("day.opened", "00:00", day=raw_day([], drivers))
            outbox = Outbox("plan", host.log, host.store)
            for revision, hour in enumerate([20, 22, 20], 1):
                span = {"start": "2026-03-01T12:00:00-06:00", "end": f"2026-03-01T{hour}:00:00-06:00"}
                routes = [span | {"driver": name, "stops": []} for name in ("ann", "bob")]
                await outbox.publish(yesterday, {"revision": revision, "routes": routes})
                await host.until(lambda state, hour=hour: ends(state) == [("ann", hour)])
            await host.store.clear()
            await host.log.append([Message.of(Event.read(cloud_event("clock.ticked", "00:01")))])
            await host.until(lambda state: state.clock == 60 and len(ends(state)) == 1)
            await Measurer(host.log, host.store).prepare(TODAY)
            assert ends(await host.until()) == [("ann", 20)]
            elsewhere = {"driver": "ann", "start": "2026-02-28T01:00:00Z", "end": "2026-02-28T09:00:00Z"}
            await host.hear("hours.carried", "00:02", shifts=[elsewhere])
            await host.until(lambda state: ends(state) == [("ann", 9), ("ann", 20)])

    asyncio.run(scenario())


@pytest.mark.parametrize(
    ("regions", "stated", "used"),
    [
        (["test"], [], (("00:00", 1), ("07:00", 0.5), ("08:00", 1))),
        (["*"], [["05:00", 0.9]], (("05:00", 0.9),)),
        (["other"], [], ()),
    ],
)
def test_a_region_that_learns_speeds_uses_them_unless_the_day_states_its_own(tmp_path, regions, stated, used):
    yesterday, orders = "test/2026-03-01", [haul(f"o{unit}") for unit in range(1, 11)]

    async def scenario():
        async with hosted(tmp_path) as host:
            past = raw_day(orders, [company(count=10)], date="2026-03-01")
            await host.hear("day.opened", "00:00", yesterday, day=past)
            for unit, order in enumerate(orders, 1):
                for stop, (kind, face) in enumerate([("stop.completed", "07:00"), ("stop.arrived", "08:00")]):
                    time = at(face).replace("03-02", "03-01")
                    await host.hear(
                        kind, time, yesterday, driver="ann", unit=unit, order=order["id"], stop=stop
                    )
            await host.hear("day.opened", "00:00", day=raw_day(travel=past["travel"] | {"speeds": stated}))
            await Measurer(host.log, host.store, learn_speeds=regions).prepare(TODAY)
            await host.hear("clock.ticked", "00:01")
            assert (await host.until()).day.travel.speeds == used

    asyncio.run(scenario())
