"""Links for customers, on a gateway that needs tokens for everything else."""

import httpx
import pytest

from tests.support import regions
from tests.support.days import at, haul, raw_day
from tests.support.servers.hosts import Gateway, embedded_host, eventually

DAY = raw_day([haul("a", notes="Gate code 4417", equipment={"number": "CSQU3054383"}), haul("b")])


@pytest.fixture
def desk(guarded):
    with guarded.client() as client:
        client.load(DAY)
        client.until("plan")
        yield client


def link(desk, **wanted):
    return desk.post(f"{desk.day}/links", json=wanted).raise_for_status().json()


def follow(desk, key):
    return httpx.get(desk.base_url.join(f"/v1/links/{key}"), trust_env=False, timeout=60)


def test_a_link_shows_one_order_and_nothing_else_and_its_key_is_kept_nowhere(desk):
    made = link(desk, order="a")
    seen = follow(desk, made["key"]).json()
    assert seen.pop("eta") > at("06:00")
    assert seen == {
        "reference": "a",
        "container": "CSQU3054383",
        "status": "scheduled",
        "destination": "near",
        "arrived_at": None,
        "timezone": "America/Chicago",
        "as_of": at("00:00"),
        "expires": made["expires"],
    }
    secret = made["key"].partition(".")[2]
    fetched = "".join(desk.get(f"{desk.day}/{part}").text for part in ("events", "state", "overview"))
    assert "link.issued" in fetched and secret not in fetched


def test_a_wrong_a_revoked_and_an_expired_key_get_the_same_answer(desk):
    revoked, expired, good = link(desk, order="a"), link(desk, order="a", hours=1e-6), link(desk, order="b")
    desk.post(f"{desk.day}/overrides", json={"type": "override.undone", "data": {"id": revoked["id"]}})
    eventually(lambda: follow(desk, revoked["key"]).status_code == 404)
    keys = [revoked["key"], expired["key"], good["key"][:-1], "eC8yMDI2LTAzLTAy.x", "x", "é.é", "." * 900]
    assert len({(answer.status_code, answer.text) for answer in (follow(desk, key) for key in keys)}) == 1
    assert follow(desk, good["key"]).json()["reference"] == "b"


@pytest.mark.parametrize(
    ("wanted", "field"),
    [
        ({"order": "z"}, "order"),
        ({}, "order"),
        ({"order": "a", "load": "a"}, "order"),
        ({"order": "a", "hours": 1e6}, "hours"),
    ],
)
def test_a_bad_request_for_a_link_names_its_field(desk, wanted, field):
    assert desk.post(f"{desk.day}/links", json=wanted).json()["errors"][0]["field"] == field


def test_a_link_to_a_load_outlasts_a_restart(tmp_path):
    with embedded_host(tmp_path) as address, Gateway(address, regions.REGION) as desk:
        now, desk.day = regions.at(regions.MON, "04:00"), f"/v1/regions/{regions.REGION}/days/{regions.MON}"
        load = regions.raw_load(windows=regions.window(regions.MON, "10:00", "11:00"))
        desk.report(
            regions.raw_event("region.configured", now, setup=regions.raw_setup(), clock="events"),
            regions.raw_event("load.booked", now, load=load),
        )
        desk.until("plan", lambda plan: plan["routes"])
        assert desk.post(f"{desk.day}/links", json={"load": "z"}).status_code == 404
        key = link(desk, load="a")["key"]
    with embedded_host(tmp_path) as address, Gateway(address) as desk:
        seen = follow(desk, key).json()
        assert (seen["reference"], seen["status"], seen["destination"]) == ("a", "scheduled", "mill")
        assert seen["eta"].startswith(str(regions.MON))
