"""A synthetic week through real services, with loads that arrive and change, and a crash at a midnight."""

import csv
import datetime as dt
import io
import json
import subprocess
import uuid
from collections import Counter
from contextlib import ExitStack
from time import sleep
from zoneinfo import ZoneInfo

import pytest

from drayline.events.types import topics
from drayline.events.types.event import Event, Subject
from drayline.model import Plan
from drayline.model.region import RegionSetup
from drayline.model.synthetic_loads import loads_week
from drayline.runtime.base.sqlite_log import LOG_FILE, read_file
from drayline.runtime.kafka.bulk_reader import read_topics
from drayline.runtime.redis.valkey import running_valkey
from drayline.simulation.devices import Devices
from drayline.simulation.disruptions import Disruptions
from tests.support.ledger_from_log import LoggedWeek
from tests.support.regions import raw_event
from tests.support.servers.hosts import DRAYLINE, Gateway, PlainKafka, Process, eventually

DATES = [dt.date(2026, 3, 4) + dt.timedelta(days=n) for n in range(8)]  # the clocks change on the Sunday
WED, THU, FRI, SAT, SUN, MON, TUE, LAST = DATES
ZONE = ZoneInfo("America/Los_Angeles")
FLAGS = ("--seconds", 0, "--policy", "earliest", "--port", 0)


def at(date, hour):
    return dt.datetime.combine(date, dt.time(hour), ZONE)


class Embedded:
    def __init__(self, stack, folder):
        self._stack, self._folder, self.source = stack, folder, ["--data", str(folder)]
        self._start()

    def _start(self):
        self._host = self._stack.enter_context(Process("serve", *self.source, *FLAGS))
        self.address = self._host.wait_until_ready()

    def restart(self):
        self._host.__exit__()
        self._start()

    def records(self, wanted):
        return read_file(self._folder / LOG_FILE, wanted, bool)


class OnKafka:
    def __init__(self, stack, folder, kafka):
        self._stack, self._kafka, self.source = stack, kafka, ["--kafka", kafka]
        self._redis = stack.enter_context(running_valkey(folder))
        self._running = {name: self._start(name) for name in ("state", "planner", "region", "gateway")}
        self.address = [process.wait_until_ready() for process in self._running.values()][-1]

    def _start(self, name):
        command = ("run", name, *self.source, "--redis", self._redis, *FLAGS)
        return self._stack.enter_context(Process(*command))

    def restart(self):
        for name in ("region", "gateway"):
            self._running[name].popen.kill()
            self._running[name] = self._start(name)
        self.address = [self._running[name].wait_until_ready() for name in ("region", "gateway")][-1]

    def records(self, wanted):
        return read_topics(self._kafka, wanted, bool)


class Week:
    """The order system, the clock and the drivers."""

    def __init__(self, host, stack):
        self.host, self._stack, self.region = host, stack, f"r-{uuid.uuid4().hex[:8]}"
        self.file, self.now = loads_week(8, 1, WED, region=self.region), at(WED, 0)
        self.path, self._devices = f"/v1/regions/{self.region}", {}
        self.connect()
        setup = self.file.model_dump(mode="json", include=set(RegionSetup.model_fields))
        setup["drivers"][0]["weekdays"] = ["mon", "tue", "wed", "thu", "fri"]
        self.tell("region.configured", setup=setup, clock="events")

    def connect(self):
        self.http = self._stack.enter_context(Gateway(self.host.address))

    def get(self, what):
        return self.http.get(f"{self.path}/{what}").raise_for_status().json()

    def tell(self, kind, **data):
        self.http.report(raw_event(kind, self.now, self.region, **data))

    def book(self, loads):
        self.http.post(
            f"{self.path}/loads", json=[load.model_dump(mode="json") for load in loads]
        ).raise_for_status()

    def amend(self, name, **changes):
        self.http.patch(f"{self.path}/loads/{name}", json=changes).raise_for_status()

    def settled_plan(self):
        """Today's, once it has just the legs that the loads page has for today."""
        today = str(self.now.date())

        def probe():
            sleep(0.2)  # or the gateway would take the cores from the services
            view, answer = self.get("loads?all=true"), self.http.get(f"{self.path}/days/{today}/plan")
            if answer.status_code != 200 or view["dates"][:1] != [today]:
                return None
            plan, moving = (
                Plan.model_validate(answer.json()),
                [v for v in view["loads"] if v["status"] == "open"],
            )
            due = {leg["order"] for load in view["loads"] for leg in load["legs"] if leg["date"] == today}
            is_planned = all(load["next_leg"] or load["holds"] for load in moving)
            is_whole = due == {name for route in plan.routes for name in route.orders}
            return is_planned and is_whole and plan

        return eventually(probe)

    def drive_until(self, time):
        date, plan = self.now.date(), self.settled_plan()
        if date not in self._devices:
            start = Event.new("clock.ticked", Subject(self.region, date), self.now, "test", "start")
            self._devices[date] = Devices(self.file.day(date), [start], Disruptions())
            self._devices[date].begin()
        events = [json.loads(event.encode()) for event in self._devices[date].advance(plan, time)]
        for event in (e for e in events if e["type"] == "drayline.stop.arrived" and e["data"].get("stop")):
            # The driver is a little early, and waits.
            event["time"] = (dt.datetime.fromisoformat(event["time"]) - dt.timedelta(minutes=2)).isoformat()
        self.http.report(*events)
        self.pass_until(time)

    def pass_until(self, time):
        self.now = time
        self.tell("region.ticked")


@pytest.mark.parametrize("kind", ["embedded", "kafka"])
def test_a_week_finishes_every_load_once_and_its_ledger_follows_from_the_log(kind, request, tmp_path):
    with ExitStack() as stack:
        on_kafka = kind == "kafka"
        host = (
            OnKafka(stack, tmp_path, request.getfixturevalue(kind)) if on_kafka else Embedded(stack, tmp_path)
        )
        week = Week(host, stack)
        loads = sorted(week.file.loads, key=lambda load: load.windows[0])
        anytime = {
            "windows": None,
            "available": at(WED, 7),
            "last_free_day": WED,
            "direction": "import",
            "cutoff": None,
        }
        held, moved, dropped = (
            loads[0].model_copy(update=anytime | {"id": name, "service": service, "minutes": 90})
            for name, service in (("held", "live"), ("moved", "live"), ("dropped", "drop"))
        )
        later = [[at(MON, 10).isoformat(), at(MON, 12).isoformat()]]
        week.book([*loads[:-2], held, moved, dropped, held.model_copy(update={"id": "cancelled"})])
        week.settled_plan()
        week.amend("held", holds=["customs"])
        week.amend("moved", windows=later)
        week.amend("dropped", empty_ready=f"{TUE}T08:00")
        week.http.delete(f"{week.path}/loads/cancelled").raise_for_status()
        eventually(
            lambda: (
                week.get("loads/moved")["legs"][-1:]
                and week.get("loads/moved")["legs"][-1]["date"] == str(MON)
            )
        )
        week.drive_until(at(WED, 10))
        week.book(loads[-2:])
        week.drive_until(at(THU, 0))
        week.drive_until(at(FRI, 0))
        host.restart()
        week.connect()
        week.amend("held", holds=[])
        week.drive_until(at(SAT, 0))
        week.pass_until(at(MON, 0))
        week.drive_until(at(TUE, 0))
        week.drive_until(at(LAST, 0))
        eventually(lambda: week.get("loads")["loads"] == [] and week.get("loads")["dates"][0] == str(LAST))

        period = f"from={WED}&to={TUE}"
        eventually(lambda: {line["basis"] for line in week.get(f"ledger?{period}")["lines"]} == {"reported"})
        ledger = week.get(f"ledger?{period}")
        events = [
            json.loads(record.value)
            for record in host.records([*topics.INPUTS, topics.REGIONS])
            if (record.key or "").startswith(week.region)
        ]
        logged = LoggedWeek(events)
        assert set(logged.loads) == {"held", "moved", "dropped", *(load.id for load in loads)}
        assert all(map(logged.is_finished_once, logged.loads)) and logged.legs("cancelled") == []
        assert [leg for _, leg, _ in logged.legs("moved")] == ["pull", "deliver"]
        rolled = {event["data"]["date"] for event in events if event["type"] == "drayline.day.rolled_over"}
        assert rolled >= set(map(str, (WED, THU, FRI, MON, TUE, LAST)))
        _assert_equal(ledger, logged)

        command = [*DRAYLINE, "ledger", week.region, "--from", str(WED), "--to", str(TUE), *host.source]
        printed = subprocess.run(command, capture_output=True, check=True).stdout
        assert printed == week.http.get(f"{week.path}/ledger.csv?{period}").content
        rows = csv.DictReader(io.StringIO(printed.decode("utf-8-sig")))
        assert sum(float(row["amount"] or 0) for row in rows) == pytest.approx(ledger["totals"]["total"])

        if on_kafka:
            plain = PlainKafka(request.getfixturevalue(kind))
            stack.callback(plain.close)
            plain.produce(
                "regions", week.region, json.dumps(raw_event("load.booked", week.now, week.region, load={}))
            )
            assert "data.load.id: is required" in plain.until("dead-letter", week.region)["reason"]


def _assert_equal(ledger, logged):
    charges, waiting, pay = {}, Counter(), {}
    for line in ledger["lines"]:
        if line["kind"] == "waiting":
            waiting[line["date"], line["order"]] += line["minutes"]
        elif line["kind"] == "pay":
            pay[line["date"], line["driver"], line["unit"]] = line["amount"]
        elif line["kind"] != "street_turns":
            assert charges.setdefault((line["date"], line["kind"], line["load"]), line) is line
    assert {key: line["amount"] for key, line in charges.items()} == logged.charges()
    assert {kind for _, kind, _ in charges} == {"storage", "yard", "per_diem", "chassis"}
    assert waiting and dict(waiting) == pytest.approx(logged.waiting())
    assert pay == pytest.approx(logged.pay(), abs=0.011)


def test_the_demo_drives_a_week_of_loads():
    flags = ("--kind", "loads", "--orders", "3", "--speed", "6000", "--seconds", "0", "--port", "0", "--exit")
    said = subprocess.run(
        [*DRAYLINE, "demo", *flags], capture_output=True, text=True, check=True, timeout=300
    ).stdout
    assert "with 3 of 3 loads finished" in said
