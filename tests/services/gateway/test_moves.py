"""Drafts, moves and edits through the gateway. Ann carries `a` and then `b`; the others cost more."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.days import at, company, haul, raw_day
from tests.support.live import cloud_event

A, B = haul("a", "ramp", "mid", ["06:10", "06:30"]), haul("b", "mid", "ramp")
FLEET = [company(), *(company(name, hourly=120, earliest_start="07:00") for name in ("bob", "cy"))]


def carriers(plan):
    return {stop["order"]: route["driver"] for route in plan["routes"] for stop in route["stops"]}


@pytest.fixture
def desk(gateway):
    day = raw_day([A, B], FLEET, region=gateway.region)
    gateway.put(gateway.day, params={"sending": "manual"}, json=day).raise_for_status()
    gateway.until("plan", lambda plan: plan["gap"] == 0)
    gateway.act = lambda action: gateway.post(f"{gateway.day}/overrides", json=action)
    gateway.moves = lambda order: gateway.get(f"{gateway.day}/moves", params={"order": order})
    return gateway


def test_a_draft_is_sent_once_and_acknowledged(desk):
    assert desk.until("drivers/ann/1")["stops"] == []
    sendings = [desk.act({"type": "work.sent", "data": {}, "id": "monday"}) for _ in range(2)]
    assert [(sent.status_code, sent.json()["says"]) for sent in sendings] == [
        (202, "Send work to ann #1")
    ] * 2
    assert desk.act({"type": "work.sent", "data": {}}).status_code == 409
    phone = desk.until("drivers/ann/1?whole=true", lambda phone: phone["sent"])
    assert [stop["order"] for stop in phone["stops"]] == ["a", "a", "b", "b"]
    desk.report(
        cloud_event("work.acknowledged", "05:00", desk.subject, driver="ann", sent=phone["sent"]["id"])
    )
    desk.until("overview", lambda overview: overview["sent"][0]["status"] == "acknowledged")


def test_of_two_moves_at_once_one_is_made_at_its_cost_and_the_other_is_told_so(desk):
    assert desk.get(f"{desk.day}/moves").status_code == 204
    before, (_, *others) = desk.until("plan")["value"], desk.moves("b").json()["drivers"]
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(desk.act, [move["action"] for move in others]))
    (made, winner), (refused, _) = sorted(zip(answers, others, strict=True), key=lambda a: a[0].status_code)
    assert (made.status_code, refused.status_code) == (202, 409)
    assert refused.json()["detail"].startswith(f"dispatcher has just moved b to {winner['driver']} #1")
    assert desk.moves("b").json()["now"]["driver"] == winner["driver"]
    plan = desk.until("plan", lambda plan: carriers(plan)["b"] == winner["driver"])
    assert plan["value"] == before + winner["cost"]


def test_the_moves_of_an_unknown_order_or_day_are_refused(desk):
    assert desk.moves("z").json()["errors"] == [{"field": "order", "cause": "z has not been released"}]
    assert desk.get("/v1/regions/nowhere/days/2026-03-02/moves").status_code == 404


@pytest.mark.parametrize(
    ("typed", "windows", "note"),
    [
        ("8-10am", [("08:00", "10:00")], ""),
        ("by 2pm; 1500-1630", [("00:00", "14:00"), ("15:00", "16:30")], ""),
        ("2", [("14:00", "14:00")], "has no am or pm"),
        ("TBD", [], "is taken as any time"),
    ],
)
def test_an_order_takes_its_times_as_a_spreadsheet_would_give_them(desk, typed, windows, note):
    new = haul("c")
    new["stops"][1]["windows"] = typed
    done = desk.act({"type": "order.released", "data": {"order": new}}).raise_for_status().json()
    read = desk.until("overview")["orders"][-1]["stops"][1]["windows"] or []
    assert read == [[at(opens), at(closes)] for opens, closes in windows]
    assert note in done["says"]


def test_text_that_is_no_time_is_refused_with_its_field(desk):
    edit = {"order": "a", "changes": {"stops": {"1": {"windows": "soonish"}}}}
    [error] = desk.act({"type": "order.edited", "data": edit}).json()["errors"]
    assert error["field"] == "data.changes.stops.1.windows"
    assert "is not a time or a window" in error["cause"]


def test_a_night_shift_is_added_and_edited_as_it_is_typed(desk):
    night = {"id": "dee", "earliest_start": "6pm", "latest_end": "4am"}
    desk.act({"type": "driver.added", "data": {"driver": night, "like": "ann"}}).raise_for_status()
    desk.act({"type": "driver.edited", "data": {"driver": "dee", "changes": {"latest_end": "0530"}}})
    [duty] = [duty for duty in desk.until("overview")["duty"] if duty["driver"] == "dee"]
    assert (duty["earliest_start"], duty["latest_end"]) == (at("18:00"), "2026-03-03T05:30:00-06:00")


def test_a_place_is_found_by_zip_code_or_coordinates(desk):
    def find(text):
        return desk.get(f"{desk.day}/places", params={"q": text}).json()

    town = find("1 Main St 95330")
    assert (round(town["lat"]), town["approximate"], town["address"]) == (
        38,
        True,
        "1 Main St, Lathrop, CA 95330",
    )
    assert (find("37.85, -121.26")["lon"], find("37.85 -121.26")["approximate"]) == (-121.26, False)
    assert find("Nowhere at all")["errors"][0]["field"] == "q"
    assert find("12 95330")["approximate"]
