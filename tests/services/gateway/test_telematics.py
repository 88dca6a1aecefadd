"""Phones, Traccar and Samsara against a real host."""

import datetime as dt
import hashlib
import hmac
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from drayline_gateway.auth.access import Access
from tests.support.checkout import blocks
from tests.support.days import DATE, at, company, haul, order, raw_day, stop
from tests.support.driving import MIDNIGHT, drive
from tests.support.live import cloud_event
from tests.support.servers.guarded import SAMSARA_KEY
from tests.support.servers.hosts import eventually

OSMAND, TRACCAR, SAMSARA = (f"/v1/telematics/{name}" for name in ("osmand", "traccar", "samsara"))
DAY = raw_day([haul("a", "ramp", "near", ["06:10", "06:30"])], [company(latest_start="06:00")])


@pytest.fixture
def office(guarded):
    """A planned day in a region of its own. Ann's device has the region's name."""
    with guarded.client() as office:
        office.load(DAY)
        office.until("plan", lambda plan: plan["routes"])
        guarded.access.run("device", "add", office.region, "--region", office.region, "--driver", "ann")
        yield office


def logged(office, kind, day=None):
    events = map(json.loads, office.get(f"{day or office.day}/events").text.splitlines())
    return [event for event in events if event["type"].startswith(f"drayline.{kind}")]


def fix(office, **changes):
    return {"id": office.region, "lat": 0.001, "lon": 0.05, "timestamp": at("06:05")} | changes


def test_all_forms_of_a_fix_are_one_event(office):
    fields, coords = fix(office, speed=10, accuracy=8), {"latitude": 0.001, "longitude": 0.05, "accuracy": 8}
    location = {"timestamp": at("06:05"), "coords": coords | {"speed": 5.144}}
    position = coords | {
        "fixTime": at("06:05"),
        "speed": 10,
        "valid": True,
        "outdated": False,
        "address": None,
    }
    answers = [
        office.get(OSMAND, params=fields),
        office.post(OSMAND, params=fields),
        office.post(OSMAND, data=fields),
        office.post(OSMAND, json={"device_id": office.region, "location": location}),
        office.post(OSMAND, json={"device_id": office.region, "location": [location]}),
        office.post(TRACCAR, json={"device": {"id": 3, "uniqueId": office.region}, "position": position}),
    ]
    assert [(answer.status_code, answer.json()["accepted"]) for answer in answers] == [(200, 1)] * 6
    first, *others = logged(office, "driver.position")
    assert others == [first] * 5
    where = {"lat": 0.001, "lon": 0.05, "accuracy_metres": 8, "metres_per_second": 5.1}
    assert first["data"] == {"driver": "ann", "unit": 1} | where


def test_the_fixes_of_a_driver_who_was_added_during_the_day_find_that_day(guarded, office):
    guarded.access.run("device", "add", office.region, "--region", office.region, "--driver", "cy")
    assert office.get(OSMAND, params=fix(office)).json()["accepted"] == 0
    added = {"type": "driver.added", "data": {"driver": {"id": "cy"}, "like": "ann"}}
    office.post(f"{office.day}/overrides", json=added).raise_for_status()
    eventually(lambda: office.get(OSMAND, params=fix(office)).json()["accepted"])
    assert [event["data"]["driver"] for event in logged(office, "driver.position")] == ["cy"]


def test_a_position_puts_the_arrival_back(office):
    office.report(cloud_event("clock.ticked", "06:09", office.subject))
    office.get(OSMAND, params=fix(office, lon=0.001, timestamp=at("06:09")))
    office.until("plan", lambda plan: plan["routes"][0]["stops"][0]["arrive"] == at("06:19"))


def test_an_unknown_device_is_answered_as_its_sender_expects(office):
    coords = {"latitude": 1, "longitude": 1}
    assert office.get(OSMAND, params=fix(office, id="stray")).status_code == 400
    assert office.post(OSMAND, json={"device_id": "stray", "location": {"coords": coords}}).status_code == 404
    forwarded = office.post(TRACCAR, json={"device": {"uniqueId": "stray"}})
    assert forwarded.status_code == 200 and "drayline device add" in forwarded.json()["ignored"]


def test_a_fix_of_no_use_is_not_an_error_that_a_phone_would_retry(office):
    for changes, why in (({"valid": "false"}, "no fix"), ({"timestamp": 1_500_000_000}, "no day has ann #1")):
        answer = office.get(OSMAND, params=fix(office, **changes))
        assert answer.status_code == 200 and why in answer.json()["ignored"]
    heartbeat = office.post(OSMAND, data={"id": office.region, "timestamp": 1772460120, "batt": 80})
    assert heartbeat.json() == {"accepted": 0, "ignored": "the device has no fix that can be used"}
    assert logged(office, "driver.position") == []


def test_a_fix_with_no_time_is_of_now_and_one_from_the_future_is_ignored(office):
    now = dt.datetime.now(dt.UTC)
    for date in (now.date(), now.date() + dt.timedelta(1)):
        today = DAY | {"region": office.region, "date": str(date), "timezone": "UTC", "orders": []}
        today["drivers"] = [company(earliest_start="00:00", max_work_minutes=2000)]
        office.put(f"/v1/regions/{office.region}/days/{date}", json=today).raise_for_status()
    assert office.get(OSMAND, params=fix(office, timestamp="")).json()["accepted"] == 1
    ahead = office.get(OSMAND, params=fix(office, timestamp=int(now.timestamp()) + 900)).json()
    assert "set the device's clock" in ahead["ignored"] or now.hour == 23


def test_a_token_reports_only_for_its_own_driver_or_regions(guarded, office):
    def status(*flags, **changes):
        token = guarded.access.token(f"{office.region} {flags} {changes}", "terminal", *flags)
        with guarded.client("") as phone:
            return phone.get(OSMAND, params=fix(office, token=token, **changes)).status_code

    assert status("--region", office.region, "--driver", "bob") == 403
    assert status("--region", "elsewhere", "--driver", "ann") == 403
    assert status("--region", "elsewhere", "--relay") == 403
    assert logged(office, "driver.position") == []
    assert status("--region", office.region, "--relay") == 200
    assert status("--region", "elsewhere", "--region", office.region, "--driver", "ann", id="any") == 200
    assert len(logged(office, "driver.position")) == 2


def test_past_midnight_a_fix_belongs_to_the_day_that_is_being_driven(office):
    night = company(earliest_start="22:00", latest_start="22:00")
    days = {date: f"/v1/regions/{office.region}/days/{date}" for date in ("2026-04-01", "2026-04-02")}
    for date, path in days.items():
        day = raw_day([haul("a", "ramp", "far")], [night], date=date, region=office.region)
        office.put(path, json=day).raise_for_status()
        eventually(lambda path=path: office.get(f"{path}/plan").status_code == 200)
    times = ["2026-04-01T23:30:00-05:00", "2026-04-02T01:30:00-05:00", "2026-04-02T21:30:00-05:00"]
    for moment in times:
        office.get(OSMAND, params=fix(office, timestamp=moment))
    found = [[event["time"] for event in logged(office, "driver.position", path)] for path in days.values()]
    assert found == [times[:2], times[2:]]


def test_buffered_fixes_that_come_newest_first_and_twice_give_each_report_once(office):
    route = ("06:05 5", "06:10 ramp", "06:40 ramp", "07:10 near", "07:40 near", "07:45 35")
    for each in reversed(drive(*route, every=150, jitter=30)):
        fields = fix(office, lat=each.lat, lon=each.lon, accuracy=30, timestamp=MIDNIGHT + each.time)
        assert [office.get(OSMAND, params=fields).json()["accepted"] for _ in "12"] == [1, 1]
    state = office.until("state", lambda state: state["orders"][0]["status"] == "done")
    times = [at(face) for face in ("06:10", "06:40", "07:10", "07:40")]
    assert [stop[what] for stop in state["orders"][0]["stops"] for what in ("arrived", "completed")] == times
    assert [event["time"] for event in logged(office, "stop.")] == times


def signed(office, body, *, age=0, key=SAMSARA_KEY, sent=None):
    body, timestamp = json.dumps(body).encode(), str(int(time.time()) - age)
    signature = hmac.new(key, f"v1:{timestamp}:".encode() + body, hashlib.sha256).hexdigest()
    headers = {
        "X-Samsara-Timestamp": timestamp,
        "X-Samsara-Signature": f"v1={signature}",
        "Authorization": "",
    }
    return office.post(SAMSARA, content=sent or body, headers=headers)


def webhook(office, said_at, arrived, departed=None, *, id="88", listed=None, **details):
    times = {"actualArrivalTime": at(arrived), "actualDepartureTime": departed and at(departed)}
    if listed is None:
        details = {"externalIds": {"draylineOrder": "a", "draylineStop": "0", "other": "x"}} | details
    data = {
        "operation": "stop departed",
        "driver": {"id": "not mapped"},
        "vehicle": {"id": office.region},
        "route": {"stops": [{"id": id, **(listed or {})}]},
        "routeStopDetails": {"id": id, **times, **details},
    }
    return {
        "eventId": f"{id}-{said_at}",
        "eventTime": at(said_at),
        "eventType": "RouteStopArrival",
        "data": data,
    }


def stop_times(office, version):
    order = office.until("state", lambda state: state["version"] >= version)["orders"][0]
    return [(stop["stop"], stop["arrived"], stop["completed"]) for stop in order["stops"]]


def test_a_webhook_must_be_signed_and_fresh(office):
    body = webhook(office, "06:11", "06:10")
    forged = json.dumps(webhook(office, "06:11", "06:00")).encode()
    for fault in ({"key": b"another"}, {"sent": forged}, {"age": 400}, {"age": -400}):
        assert signed(office, body, **fault).status_code == 401
    assert logged(office, "stop.") == []
    assert signed(office, {"eventId": "1", "eventType": "Ping", "event": {"text": "Ping"}}).status_code == 200
    assert signed(office, body, age=200).json()["accepted"] == 1


def test_the_last_correction_holds_in_any_order_unless_the_driver_has_spoken(office):
    signed(office, webhook(office, "06:21", "06:20"))
    assert stop_times(office, 3) == [(0, at("06:20"), None)]
    assert signed(office, webhook(office, "06:51", "06:20", "06:50")).json()["accepted"] == 1
    signed(office, webhook(office, "09:00", "06:12", "06:45"))
    signed(office, webhook(office, "08:00", "06:25", "06:55"))
    assert stop_times(office, 8) == [(0, at("06:12"), at("06:45"))]
    office.report(cloud_event("stop.completed", "06:41", office.subject, driver="ann", order="a", stop=0))
    assert stop_times(office, 9) == [(0, at("06:12"), at("06:41"))]


def test_a_samsara_stop_is_found_by_its_place_and_then_remembered(guarded, office):
    ramp = {"singleUseLocation": {"latitude": 0.001, "longitude": 10 / 69.09}}
    signed(office, webhook(office, "06:11", "06:10", listed=ramp))
    stop_times(office, 3)
    signed(office, webhook(office, "06:41", "06:10", "06:40", listed={}))
    signed(office, webhook(office, "07:11", "07:10", id="89", listed={"address": {"name": "Near"}}))
    assert stop_times(office, 5) == [(0, at("06:10"), at("06:40")), (1, at("07:10"), None)]
    depot = signed(office, webhook(office, "08:01", "08:00", id="90", listed={"name": "Depot"}))
    assert depot.status_code == 200 and "REGION.DATE.ORDER.STOP" in depot.json()["ignored"]
    assert "Samsara's stop 90 is ignored" in guarded.log.read_text()


def test_one_external_id_names_a_stops_day_order_and_number(office):
    def answer(name):
        return signed(office, webhook(office, "06:11", "06:10", externalIds={"draylineStop": name}))

    assert answer(f"{office.region}.{DATE}.a%2Fb.c.1").json()["accepted"] == 1
    assert [(e["data"]["order"], e["data"]["stop"]) for e in logged(office, "stop.")] == [("a/b.c", 1)]
    for elsewhere in (f"{office.region}.2026-03-03.a.0", f"other.{DATE}.a.0"):
        assert "is not an open day" in answer(elsewhere).json()["ignored"]
    assert (refusal := answer("a-0")).status_code == 422 and "REGION.DATE.ORDER.STOP" in refusal.text


def test_samsaras_stops_at_the_yard_and_at_a_pool_are_each_recorded_once(guarded):
    live_unload = order("a", stop("PL", "ramp", 30, ["06:10", "06:30"]), stop("DL_W", "near"))
    with guarded.client() as office:
        office.load(raw_day([live_unload], [company(latest_start="06:00")], pools=["mid"]))
        guarded.access.run("device", "add", office.region, "--region", office.region, "--driver", "ann")
        office.until("plan", lambda plan: plan["routes"])
        visits = [
            ("1", "yard", "05:40", None),
            ("1", "yard", "05:40", "06:00"),
            ("2", "ramp", "06:10", "06:40"),
            ("3", "yard", "06:50", None),  # under load, and not sent home
            ("4", "near", "07:10", "07:40"),
            ("5", "mid", "08:10", None),
            ("5", "mid", "08:10", "08:25"),
            ("6", "yard", "09:35", None),
        ]
        for name, place, arrived, left in visits:
            for said_at in (left or arrived, "12:00"):
                hook = webhook(office, said_at, arrived, left, id=name, listed={"name": place})
                assert signed(office, hook).status_code == 200
                count = len(logged(office, ""))
                office.until("state", lambda state, count=count: state["version"] == count)
        others = [
            e for e in logged(office, "") if e["source"] == "drayline/samsara" and "order" not in e["data"]
        ]
        assert [(e["type"], e["time"], e["data"].get("type")) for e in others] == [
            ("drayline.driver.departed", at("06:00"), None),
            ("drayline.stop.completed", at("08:25"), "DE"),
            ("drayline.driver.parked", at("09:35"), None),
        ]
        assert office.until("state")["set_aside"] == []


def run_examples(guarded, page):
    variables = {
        "GATEWAY": guarded.address,
        "DRAYLINE_ACCESS": str(guarded.access.path),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "*",
    }
    script = "".join(blocks(page, "sh"))
    done = subprocess.run(["bash", "-ec", script], env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_guide_to_terminals_runs(guarded):
    with guarded.client(region="norcal") as office:
        office.load(json.loads(blocks("formats.md", "json")[0]))
        office.until("plan")
        assert run_examples(guarded, "devices.md").count('"accepted":1') == 4
        assert signed(office, json.loads(blocks("devices.md", "json")[0])).json()["accepted"] == 2
        state = office.until("state", lambda state: state["version"] == 8)
    assert (state["set_aside"], state["orders"][0]["status"], len(state["drivers"])) == ([], "under_way", 2)


def test_the_guide_to_access_runs(guarded):
    assert '"driver":"day-shift","unit":2' in run_examples(guarded, "access.md")
    assert Access(blocks("access.md", "json")[0]).holder_of("secret").name == "billing"
