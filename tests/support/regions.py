"""A small region, and a rig that runs it with no servers: its steps, its days' planner and its drivers."""

import datetime as dt
import itertools
import threading
from collections import defaultdict
from zoneinfo import ZoneInfo

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.types.event import Event, Subject, read_subject
from drayline.events.types.overrides import DESK
from drayline.online.policies.policy import Policy
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Rules, revise
from drayline.regions.memory.dating import events_after
from drayline.regions.memory.event import SOURCE, RegionEvent
from drayline.regions.memory.projection import project_region
from drayline.regions.memory.state import RegionState
from drayline.regions.reconciling.day_reading import read_day
from drayline.regions.reconciling.opening import followed_dates
from drayline.regions.reconciling.steps import next_step
from drayline.regions.reports.loads_view import load_view, loads_view
from drayline.simulation.devices import Devices
from drayline.simulation.disruptions import Disruptions

REGION, ZONE = "bay", ZoneInfo("America/Los_Angeles")
MON, TUE, WED, THU, FRI, SAT, SUN, NEXT_MON = (dt.date(2026, 2, 2 + n) for n in range(8))
SHIFT = {"id": "company", "kind": "company", "start": "yard", "end": "yard", "hourly": 60, "daily_minimum": 0}
SHIFT |= {"earliest_start": "06:00", "latest_start": "14:00", "latest_end": "20:00", "max_work_minutes": 600}
SHIFT |= {"weekdays": ["mon", "tue", "wed", "thu", "fri"]}

_ids = itertools.count()


def at(date, time="00:00"):
    return dt.datetime.fromisoformat(f"{date}T{time}").replace(tzinfo=ZONE)


def window(date, opens, closes):
    return [[at(date, opens).isoformat(), at(date, closes).isoformat()]]


def raw_setup(**changes):
    """The places lie on a line, about half an hour apart."""
    return {
        "region": REGION,
        "timezone": ZONE.key,
        "travel": {"mph": 40, "circuity": 1},
        "locations": [
            {"id": "pier", "kind": "ramp", "lat": 37.0, "lon": -122, "pool": True, "storage": [[None, 150]]},
            {"id": "yard", "kind": "yard", "lat": 37.3, "lon": -122, "storage_per_night": 20},
            {"id": "mill", "kind": "customer", "lat": 37.6, "lon": -122},
        ],
        "drivers": [SHIFT],
        "owners": [{"id": "Atlas", "free_days": 3, "per_diem": [[None, 100]]}],
        "chassis_per_day": 30,
    } | changes


def raw_load(name="a", **changes):
    about = {"id": name, "direction": "import", "service": "live", "terminal": "pier", "customer": "mill"}
    return about | {"minutes": 60, "equipment": {"owner": "Atlas"}} | changes


def raw_event(kind, time, region=REGION, id=None, source="test", **data):
    head = {
        "specversion": "1.0",
        "id": id or f"{next(_ids):06}",
        "source": source,
        "type": f"drayline.{kind}",
    }
    return head | {"subject": region, "time": time.isoformat(), "data": data}


def region_event(kind, time, **parts):
    return RegionEvent.read(raw_event(kind, time, **parts))


def state_after(*events):
    return project_region(RegionState(region=REGION), events)


class Rig:
    """Every method leaves the region settled: no further step would write anything."""

    def __init__(self, loads=(), **setup):
        self.now, self.events, self.solves = at(MON, "04:00"), [], 0
        self.state, self.snapshots, self.plans = RegionState(region=REGION), defaultdict(Snapshot), {}
        self._devices, self._days = {}, {}
        self.write([region_event("region.configured", self.now, setup=raw_setup(**setup), clock="events")])
        self.write([region_event("load.booked", self.now, load=load) for load in loads])
        self.settle()

    def write(self, events):
        for event in events:
            self.events.append(event)
            if isinstance(event, RegionEvent):
                self.state = project_region(self.state, [RegionEvent.read(event.model_dump(mode="json"))])
            else:
                self.snapshots[read_subject(event.subject).date].fold(event)

    def days(self):
        dates = [date for date in followed_dates(self.state, self.now.date()) if date in self.snapshots]
        for date in dates:
            snapshot, last = self.snapshots[date], self.plans.get(date)
            if (last is None or last.snapshot != snapshot.version) and (state := project_day(snapshot)):
                rules = Rules(Policy.parse("earliest"))
                plan = revise(
                    Situation(state, last, recognise_lanes=False), rules, Effort(work=20), Memory()
                ).plan
                self.plans[date] = plan.model_copy(update={"snapshot": snapshot.version})
                self._days[date] = read_day(snapshot, self.plans[date])
        return {date: self._days[date] for date in dates if date in self._days}

    def step(self):
        return next_step(self.state, self.days(), self.now)

    def settle(self):
        for _ in range(40):
            events, revision = self.step()
            if revision and not events:
                self.solves += 1
                plan = revision.plan(
                    self.state.planned and self.state.planned.value.plan, None, 50, threading.Event()
                )
                events = list(events_after(self.state, [revision.answered_by(plan)], self.now, SOURCE))
            if not events:
                return
            self.write(events)
        raise AssertionError(f"the region does not settle: {events}")

    def tell(self, kind, **data):
        """An event of the region, a second from now."""
        self.now += dt.timedelta(seconds=1)
        self.write([region_event(kind, self.now, **data)])
        self.settle()

    def tell_day(self, date, kind, time=None, source=DESK, **data):
        self.write(
            [Event.new(kind, Subject(REGION, date), time or self.now, source, f"{next(_ids):06}", **data)]
        )
        self.settle()

    def run(self, date, time="00:00", reporting=True):
        """Let time pass, to each midnight on the way and then to this time."""
        while self.now < at(date, time):
            self.now = min(at(date, time), at(self.now.date() + dt.timedelta(days=1)))
            for day in list(self._days.values()) if reporting else []:
                if day.clock < min(self.now, day.end) and self.plans[day.day.date].routes:
                    self.write(self._reports(day))
            self.write([region_event("region.ticked", self.now)])
            self.settle()

    def _reports(self, day):
        devices = self._devices.setdefault(day.day.date, Devices(day.day, [day.opening], Disruptions()))
        devices.begin()
        return devices.advance(self.plans[day.day.date], self.now)[:-1]  # the last is a tick

    def board(self, date):
        """The ids of the orders that stand."""
        return sorted(project_day(self.snapshots[date]).day.order_by_id)

    def order(self, date, name):
        return project_day(self.snapshots[date]).day.order_by_id[name]

    def driven(self):
        """Every order that was picked up, by date."""
        return [
            (d, name) for d in sorted(self.snapshots) for name in sorted(project_day(self.snapshots[d]).loads)
        ]

    def load(self, name="a"):
        return load_view(self.state.loads[name], self.state, self.now)

    def view(self):
        return loads_view(self.state, self.now)
