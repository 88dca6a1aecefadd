"""Starting a region and planning it again, with a week of finished loads behind it and with a year.

python -m benchmarks.regions [--loads-a-day 40] [--open 60] [--runs 5]
"""

import argparse
import asyncio
import datetime as dt
import statistics
import tempfile
import threading
import time
from pathlib import Path

from drayline.events.projection.snapshot import Snapshot
from drayline.events.types import topics
from drayline.events.types.event import Event, Subject
from drayline.events.types.payloads import as_data
from drayline.model.clocks import ONE_DAY
from drayline.model.legs import leg_order
from drayline.model.loads import LoadsFile
from drayline.model.region import RegionSetup
from drayline.model.synthetic_loads import loads_week
from drayline.multiday import warm_up
from drayline.regions.memory.dating import events_after
from drayline.regions.memory.event import SOURCE, RegionEvent, RegionFact
from drayline.regions.memory.load_events import LoadBooked
from drayline.regions.memory.service_events import DayRolledOver
from drayline.regions.memory.setup_events import RegionConfigured, RegionTicked
from drayline.regions.reconciling.day_reading import read_day
from drayline.regions.reconciling.following import progress
from drayline.runtime.base.log import Log, Message
from drayline.runtime.base.sqlite_log import SqliteLog
from drayline.runtime.queries.regions import Regions
from drayline.runtime.redis.store import Store
from drayline.runtime.redis.valkey import running_valkey
from drayline_region.region_worker import RegionContext, RegionWorker
from drayline_state.service import StateService

WORK = 300


def _events(file: LoadsFile, date: dt.date, facts: list[RegionFact]) -> list[RegionEvent]:
    midnight = file.calendar(date).midnight
    named = ((fact, f"{date}/{fact.type_name}/{n}") for n, fact in enumerate(facts))
    return [RegionEvent.of(fact, file.region, midnight, "benchmark", name) for fact, name in named]


def _past_day(file: LoadsFile, date: dt.date, loads: int) -> list[Event]:
    """Its loads are booked, driven and reported, and it rolls over as the service would have it."""
    live = {"direction": "import", "service": "live", "windows": None, "available": None, "cutoff": None}
    booked = [
        file.loads[0].model_copy(update=live | {"id": f"{date}-{n}", "last_free_day": date})
        for n in range(loads)
    ]
    orders = [order for load in booked if (order := leg_order(file, load, "direct", None, date))]
    subject, calendar, driver = Subject(file.region, date), file.calendar(date), file.drivers[0].id
    day = file.day(date, orders, [d.model_copy(update={"count": loads}) for d in file.drivers_on(date)])
    events = [Event.new("day.opened", subject, calendar.midnight, "benchmark", "opening", day=as_data(day))]
    for unit, order in enumerate(orders, 1):
        for stop in (0, 1):
            said = {"driver": driver, "unit": unit, "order": order.id, "stop": stop}
            at = calendar.moment((9 + 3 * stop) * 3600)
            events.append(Event.new("stop.completed", subject, at, "benchmark", f"{unit}/{stop}", **said))
    events.append(Event.new("clock.ticked", subject, calendar.moment(31 * 3600), "benchmark", "over"))
    facts = [RegionTicked(), DayRolledOver(date=date), *(LoadBooked(load=load) for load in booked)]
    return [*events, *_events(file, date, facts)]


async def write_history(log: Log, file: LoadsFile, days: int, loads_a_day: int) -> None:
    """So many days of finished loads, up to the file's first date, on which its own are booked."""
    regions, today = Regions(log), file.dates[0]
    setup = RegionSetup(**{name: getattr(file, name) for name in RegionSetup.model_fields})
    await regions.write(
        _events(file, today - days * ONE_DAY, [RegionConfigured(setup=setup, clock="events")])
    )
    for date in (today - n * ONE_DAY for n in range(days, 0, -1)):
        events = _past_day(file, date, loads_a_day)
        await log.append(list(map(Message.of, events)))
        state, day = (
            await regions.state(file.region),
            read_day(Snapshot.of(e for e in events if e.topic != topics.REGIONS), None),
        )
        assert day
        await regions.write(
            list(events_after(state, progress(state, {date: day}), day.next_midnight, SOURCE))
        )
        await regions.save(file.region, dt.datetime.now(dt.UTC))
    await regions.write(
        _events(file, today, [RegionTicked(), *(LoadBooked(load=load) for load in file.loads)])
    )


async def measure(folder: Path, days: int, options: argparse.Namespace) -> tuple[float, float]:
    """The median seconds from nothing in memory to knowing what to plan, and to having planned it."""
    file, log = loads_week(options.open, 1), SqliteLog(folder / "log.sqlite")
    await write_history(log, file, days, options.loads_a_day)
    with running_valkey(folder / "valkey") as url:
        store, starts, totals = Store(url), [], []
        state = StateService(log, store)
        await state.recover()
        await state.catch_up()
        await state.index()
        for run in range(options.runs + 1):  # the first opens today and rolls over, and is not counted
            began = time.perf_counter()
            context = RegionContext(log, store, 0)
            worker = RegionWorker(file.region, context)
            await context.regions.read()
            while not (revision := await worker.attend()):
                await state.catch_up()
            started = time.perf_counter()
            revision.plan(None, None, WORK, threading.Event())
            if run:
                starts.append(started - began)
                totals.append(time.perf_counter() - began)
        await store.close()
    await log.close()
    return statistics.median(starts), statistics.median(totals)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loads-a-day", type=int, default=40)
    parser.add_argument("--open", type=int, default=60, help="the loads that are still to be planned")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--runs", type=int, default=5)
    options, found = parser.parse_args(), []
    warm_up()
    print("| History | Finished loads | Start | Start and plan |\n|---|---|---|---|")
    for days in (7, options.days):
        with tempfile.TemporaryDirectory() as folder:
            found.append(asyncio.run(measure(Path(folder), days, options)))
        print(
            f"| {days} days | {days * options.loads_a_day:,} | {found[-1][0]:.2f} s | {found[-1][1]:.2f} s |"
        )
    print(f"| Ratio | | {found[1][0] / found[0][0]:.2f} | {found[1][1] / found[0][1]:.2f} |")


if __name__ == "__main__":
    main()
