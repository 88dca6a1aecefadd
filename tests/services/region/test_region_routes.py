"""A region on the wall clock, through a real host."""

import datetime as dt

import pytest

from tests.support.regions import MON, SHIFT, ZONE, at, raw_event, raw_load, raw_setup
from tests.support.servers.hosts import eventually

EVERY_DAY = {key: value for key, value in SHIFT.items() if key != "weekdays"}


@pytest.fixture
def desk(guarded):
    with guarded.client() as client:
        client.path, client.setup = (
            f"/v1/regions/{client.region}",
            raw_setup(region=client.region, drivers=[EVERY_DAY]),
        )
        assert client.put(f"{client.path}/setup", json=client.setup).status_code == 202
        yield client


def fields(answer, status=422):
    assert answer.status_code == status
    return [error["field"] for error in answer.json()["errors"]]


def test_a_loads_file_opens_the_days_puts_a_leg_on_its_board_and_raises_a_hold_there(desk):
    tomorrow = dt.datetime.now(ZONE).date() + dt.timedelta(days=1)
    load = raw_load(available=f"{tomorrow}T11:00", windows=[[f"{tomorrow}T12:00", f"{tomorrow}T15:00"]])
    file = desk.setup | {"dates": [str(tomorrow)], "loads": [load | {"last_free_day": str(tomorrow)}]}
    assert [desk.put(f"{desk.path}/setup", json=file).json()["accepted"] for _ in range(2)] == [1, 0]
    desk.day = f"{desk.path}/days/{tomorrow}"
    desk.until("plan", lambda plan: any(s["order"] == "a/direct" for r in plan["routes"] for s in r["stops"]))
    desk.patch(f"{desk.path}/loads/a", json={"holds": ["customs"]}).raise_for_status()
    desk.until("plan", lambda plan: not plan["routes"])
    desk.until("overview", lambda seen: any(concern.get("load") == "a" for concern in seen["attention"]))


def test_the_setup_comes_back_as_one_that_can_be_put_again(desk):
    assert desk.put(f"{desk.path}/setup", json=desk.get(f"{desk.path}/setup").json()).status_code == 200
    assert (
        desk.get("/v1/regions/nowhere/setup").status_code
        == desk.get("/v1/regions/nowhere/loads").status_code
        == 404
    )


def test_a_load_is_booked_amended_cancelled_and_booked_again(desk):
    load, path = raw_load("PO 7/8", holds=["customs"]), f"{desk.path}/loads/PO 7/8"
    assert [desk.post(f"{desk.path}/loads", json=load).status_code for _ in range(2)] == [202, 200]
    desk.patch(path, json={"available": "2026-02-02T07:00", "equipment": {"size": "40"}}).raise_for_status()
    seen = desk.get(path).json()["load"]
    assert (seen["available"], seen["equipment"]) == (
        at(MON, "07:00").isoformat(),
        {"size": "40", "owner": "Atlas"},
    )
    assert [desk.delete(path).status_code for _ in range(2)] == [202, 200]
    assert (desk.get(path).json()["status"], desk.get(f"{desk.path}/loads").json()["loads"]) == (
        "cancelled",
        [],
    )
    desk.post(f"{desk.path}/loads", json=[load]).raise_for_status()
    assert desk.get(path).json()["status"] == "open"


def test_bad_requests_name_their_fields_and_write_nothing(desk):
    loads, held = f"{desk.path}/loads", raw_load(holds=["customs"])
    assert fields(desk.post(loads, json=[held, raw_load("b", customer="x")])) == ["[1].customer"]
    assert fields(desk.post(loads, json=raw_load(customer="x"))) == ["customer"]
    assert fields(desk.post(loads, json=[held, held])) == ["[1].id"]
    assert desk.get(loads).json()["loads"] == [] and desk.delete(f"{loads}/a").status_code == 404
    desk.post(loads, json=held).raise_for_status()
    assert fields(desk.patch(f"{loads}/a", json={"cutoff": "2026-02-02T07:00"})) == ["cutoff"]
    without_mill = desk.setup | {"locations": desk.setup["locations"][:2]}
    assert fields(desk.put(f"{desk.path}/setup", json=without_mill)) == ["locations"]
    assert fields(desk.put(f"{desk.path}/setup", json=raw_setup())) == ["region"]
    assert fields(desk.get(f"{desk.path}/ledger?from=monday")) == ["from"]


def test_a_finished_load_is_neither_booked_again_nor_cancelled(desk):
    done = [{"leg": "direct", "start": "2026-02-02T07:00", "last_stop": "2026-02-03T09:00"}]
    desk.post(f"{desk.path}/loads", json=raw_load(done=done)).raise_for_status()
    assert fields(desk.post(f"{desk.path}/loads", json=raw_load(minutes=5))) == ["id"]
    assert desk.delete(f"{desk.path}/loads/a").status_code == 409
    assert desk.get(f"{desk.path}/ledger?from=2026-02-01&to=2026-02-09").json()["totals"]["chassis"] == 60
    assert desk.get(f"{desk.path}/ledger.xlsx").content.startswith(b"PK")


def test_events_are_taken_from_a_dispatcher_of_the_region_and_nobody_else(desk, guarded):
    now = dt.datetime.now(dt.UTC)
    booked = raw_event("load.booked", now, desk.region, load=raw_load(holds=["customs"]))
    device = ("terminal", "--region", desk.region, "--driver", "company")
    for name, role, field in (
        ("cab", device, "type"),
        ("far", ("dispatcher", "--region", "elsewhere"), "subject"),
    ):
        with guarded.client(guarded.access.token(f"{name}-{desk.region}", *role)) as other:
            eventually(lambda: other.get("/v1/me").is_success)
            assert fields(other.post("/v1/events", json=booked), 403) == [field]
            assert desk.region not in other.get("/v1/regions").json().get("regions", [])
    assert fields(
        desk.post("/v1/events", json=raw_event("region.noticed", now, desk.region, notices=[]))
    ) == ["type"]
    assert fields(desk.post("/v1/events", json=booked | {"time": "2999-01-01T00:00:00Z"})) == ["time"]
    desk.report(booked)
    assert (
        desk.get(f"{desk.path}/loads/a").is_success
        and desk.region in desk.get("/v1/regions").json()["regions"]
    )
