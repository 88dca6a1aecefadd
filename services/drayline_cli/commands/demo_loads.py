"""`drayline demo --kind loads`: a synthetic week of loads, planned across its days and driven."""

import asyncio
import datetime as dt
from argparse import Namespace

from drayline.events.types.event import Event, Subject
from drayline.model import Plan
from drayline.model.base.limits import MAX_LOADS
from drayline.model.clocks import ONE_DAY, WEEKDAYS
from drayline.model.loads import LoadsFile
from drayline.model.region import RegionSetup
from drayline.model.synthetic_loads import loads_week
from drayline.regions.memory.event import RegionEvent, RegionFact
from drayline.regions.memory.load_events import LoadBooked
from drayline.regions.memory.setup_events import RegionConfigured, RegionTicked
from drayline.regions.reports.loads_view import LoadsView
from drayline.runtime.base.log import UnavailableError
from drayline.simulation.devices import Devices
from drayline.simulation.disruptions import Disruptions
from drayline.simulation.script import SOURCE
from drayline_cli.demo_client import DemoClient
from drayline_cli.report import count

_POLL_SECONDS = 0.2
_STEP_SECONDS = 2.0
_PATIENCE_SECONDS = 600  # the first plan may have to wait for the solver to be compiled


class _Week:
    """Keeps the region's clock, and plays its drivers."""

    def __init__(self, client: DemoClient, file: LoadsFile, speed: float) -> None:
        self._client, self._file, self._path = client, file, f"/v1/regions/{file.region}"
        self._step = dt.timedelta(minutes=max(1, round(speed * _STEP_SECONDS)))
        self._speed = speed

    async def _tell(self, time: dt.datetime, *facts: RegionFact) -> None:
        named = ((fact, f"{time.isoformat()}/{fact.type_name}/{n}") for n, fact in enumerate(facts))
        await self._client.send([RegionEvent.of(f, self._file.region, time, SOURCE, id) for f, id in named])

    async def book(self) -> None:
        file = self._file
        parts = {name: getattr(file, name) for name in RegionSetup.model_fields}
        shifts = [shift.model_copy(update={"weekdays": list(WEEKDAYS[:5])}) for shift in file.drivers]
        configured = RegionConfigured(setup=RegionSetup(**parts | {"drivers": shifts}), clock="events")
        booked = (LoadBooked(load=load) for load in file.loads)
        await self._tell(file.calendar(file.dates[0]).midnight, *booked, configured)

    async def settled(self, date: dt.date) -> tuple[LoadsView, Plan]:
        """Once the day's plan has just the legs that the loads page has for it."""
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                while True:
                    view = LoadsView.model_validate(await self._client.call(f"{self._path}/loads?all=true"))
                    body = await self._client.call(f"{self._path}/days/{date}/plan")
                    if body and view.dates and view.dates[0] >= date:
                        plan = Plan.model_validate(body)
                        has = {
                            *(n for r in plan.routes for n in r.orders),
                            *(u.order for u in plan.unassigned),
                        }
                        if has == {leg.order for load in view.loads for leg in load.legs if leg.date == date}:
                            return view, plan
                    await asyncio.sleep(_POLL_SECONDS)
        except TimeoutError:
            raise UnavailableError(f"no plan of {date} came in time") from None

    async def drive(self, date: dt.date) -> None:
        day, (view, plan) = self._file.day(date), await self.settled(date)
        legs = sum(len(route.orders) for route in plan.routes)
        at_risk = sum(load.at_risk for load in view.loads)
        print(f"{date:%A}: {count(legs, 'leg')} for {count(len(plan.routes), 'driver')}, {at_risk} at risk.")
        start = Event.new("clock.ticked", Subject.of_day(day), day.calendar.midnight, SOURCE, "start")
        devices = Devices(day, [start], Disruptions())
        devices.begin()
        while not devices.is_over(plan):
            began = max(devices.now, min(route.start for route in plan.routes))
            all_parked = max(began, *(route.end for route in plan.routes)) + dt.timedelta(minutes=1)
            await self._client.send(devices.advance(plan, min(began + self._step, all_parked)))
            await self._tell(devices.now, RegionTicked())
            await asyncio.sleep((devices.now - began).total_seconds() / 60 / self._speed)
            _, plan = await self.settled(date)
        await self._tell(self._file.calendar(date + ONE_DAY).midnight, RegionTicked())


async def play_week(address: str, options: Namespace) -> None:
    client = DemoClient(address)
    file = loads_week(min(options.orders, MAX_LOADS), options.seed, region=await client.unused_region())
    week = _Week(client, file, options.speed)
    await week.book()
    print(f"\nThe loads are at {address}/loads?region={file.region}\n")
    print(
        f"A synthetic week of {count(len(file.loads), 'load')}, at {options.speed:g} minutes to the second."
    )
    for date in file.dates:
        await week.drive(date)
    view, _ = await week.settled(file.dates[-1] + ONE_DAY)
    finished = sum(load.status == "finished" for load in view.loads)
    ledger = await client.call(f"/v1/regions/{file.region}/ledger")
    sums = ", ".join(f"{kind.replace('_', ' ')} ${amount:,.0f}" for kind, amount in ledger["totals"].items())
    print(f"\nThe week is over, with {finished} of {count(len(file.loads), 'load')} finished: {sums}.")
