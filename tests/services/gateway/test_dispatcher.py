"""Left alone, ann carries `a` and then `b`; bob costs twice as much an hour."""

import datetime as dt
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest

from tests.support.days import DATE, at, company, haul, order, raw_day, stop
from tests.support.live import cloud_event
from tests.support.servers.hosts import eventually

A, B = haul("a", "ramp", "mid", ["06:10", "06:30"]), haul("b", "mid", "ramp")
PIN = {"type": "order.pinned", "data": {"order": "b", "driver": "bob"}}


def carriers(plan):
    return {stop["order"]: route["driver"] for route in plan["routes"] for stop in route["stops"]}


@pytest.fixture
def desk(gateway):
    gateway.load(
        raw_day(
            [A, B], [company(), company("bob", hourly=120), company("cy", hourly=180, max_work_minutes=60)]
        )
    )
    gateway.until("plan", lambda plan: plan["gap"] == 0)
    gateway.ask = lambda route, body=None: gateway.post(f"{gateway.day}/{route}", json=body)
    return gateway


def test_a_preview_writes_nothing_and_costs_what_the_override_then_does(desk):
    before = desk.until("state")["version"]
    preview = desk.ask("preview", PIN).json()
    assert (preview["says"], preview["breaks"]) == ("Pin b to bob", [])
    assert preview["after"]["cost"] > preview["before"]["cost"] == desk.until("plan")["value"]
    assert desk.until("state")["version"] == before

    done = desk.ask("overrides", PIN).json()
    desk.until(
        "plan", lambda plan: carriers(plan)["b"] == "bob" and plan["value"] == preview["after"]["cost"]
    )

    assert desk.ask("overrides", {"type": "override.undone", "data": {"id": done["id"]}}).status_code == 202
    desk.until("plan", lambda plan: plan["value"] == preview["before"]["cost"])
    listed = [(entry["says"], entry["undone"]) for entry in desk.until("overrides")]
    assert listed == [("Undo: Pin b to bob", False), ("Pin b to bob", True)]
    assert '"drayline.order.pinned"' in desk.get(f"{desk.day}/events").text


@pytest.mark.parametrize(
    ("kind", "data", "rule"),
    [
        (
            "order.pinned",
            {"order": "b", "driver": "cy"},
            "b is left unassigned: a dispatcher's pin, ban or choice of pool rules it out: it takes longer",
        ),
        ("route.entered", {"driver": "ann", "orders": ["b", "a"]}, "a is 160 minutes late"),
        (
            "order.released",
            {"order": haul("h", requires=["twic"])},
            "h is left unassigned: no available driver has twic",
        ),
        (
            "pool.chosen",
            {"order": "a", "when": "after", "location": "yard"},
            "the plan makes no pool stop at yard after a",
        ),
    ],
)
def test_a_preview_names_the_rule_that_would_be_broken(desk, kind, data, rule):
    (broken,) = desk.ask("preview", {"type": kind, "data": data}).json()["breaks"]
    assert broken.startswith(rule)


def test_a_preview_says_what_is_past_changing(desk):
    mark = {"type": "stop.completed", "time": "06:40", "data": {"driver": "ann", "order": "a", "stop": 0}}
    assert desk.ask("overrides", mark).json()["time"] == at("06:40")
    desk.until("plan", lambda plan: plan["routes"][0]["stops"][0]["status"] == "done")
    for kind, data, rule in [
        ("order.pinned", {"order": "a", "driver": "bob"}, "ann #1 has already set off for a, and keeps it"),
        (
            "order.forbidden",
            {"order": "a", "driver": "ann"},
            "ann #1 has already set off for a, and keeps it",
        ),
        ("order.cancelled", {"order": "a"}, "ann #1 has the load of a, and still delivers it"),
        ("availability.set", {"driver": "ann", "at": "06:00"}, "ann #1 cannot be free before 06:40"),
    ]:
        assert desk.ask("preview", {"type": kind, "data": data}).json()["breaks"] == [rule]


@pytest.mark.parametrize(
    ("action", "field"),
    [
        ({"type": "clock.ticked", "data": {}}, "type"),
        ({"type": "order.pinned", "data": {"order": "z", "driver": "bob"}}, "data.order"),
        ({"type": "order.cancelled", "data": {"order": "z"}}, "data.order"),
        (
            {"type": "order.released", "data": {"order": haul("c", "ramp", "moon")}},
            "data.order.stops[1].location",
        ),
        ({"type": "override.undone", "data": {"id": "never"}}, "data.id"),
        (PIN | {"time": "07:00"}, "time"),
    ],
)
def test_an_action_that_fits_nothing_is_refused_by_its_field(desk, action, field):
    for route in ("preview", "overrides"):
        response = desk.ask(route, action)
        assert (response.status_code, [error["field"] for error in response.json()["errors"]]) == (
            422,
            [field],
        )


def test_an_action_with_an_id_may_be_sent_again_but_the_id_not_reused(desk):
    answers = [desk.ask("overrides", PIN | {"id": "x"}).json() for _ in range(2)]
    assert answers[0] == answers[1] and len(desk.until("overrides")) == 1
    assert desk.ask("overrides", PIN | {"id": "x", "type": "order.forbidden"}).status_code == 409


def test_each_alternative_is_dearer_and_adopting_one_publishes_it(desk):
    desk.ask("overrides", {"type": "order.released", "data": {"order": haul("c")}})
    desk.until("plan", lambda plan: "c" in carriers(plan) and plan["gap"] == 0)
    found = desk.ask("alternatives?count=3").json()
    costs = [other["figures"]["cost"] for other in found["alternatives"]]
    assert len(costs) == 3 and found["published"]["cost"] < costs[0] and costs == sorted(costs)

    chosen = found["alternatives"][1]
    assert desk.ask("overrides", chosen["adopt"]).status_code == 202
    desk.until(
        "plan", lambda plan: plan["value"] == costs[1] and carriers(chosen).items() <= carriers(plan).items()
    )


def test_the_overview_goes_back_in_time(desk):
    desk.report(cloud_event("order.released", "05:00", desk.subject, order=haul("h", requires=["hazmat"])))
    desk.until("plan", lambda plan: plan["unassigned"])
    desk.report(cloud_event("order.cancelled", "05:30", desk.subject, order="h"))
    now = desk.until("overview", lambda overview: not overview["plan"]["unassigned"])
    before, during = (desk.until(f"overview?at={face}") for face in ("04:59", "05:10"))

    assert [len(overview["orders"]) for overview in (before, during, now)] == [2, 3, 2]
    assert [len(overview["attention"]) for overview in (before, during, now)] == [0, 1, 0]
    assert (during["clock"], during["attention"][0]["order"]) == (at("05:10"), "h")


def test_a_drivers_stops_can_be_read_whatever_the_name(gateway):
    name = "a/b #1?"
    gateway.load(
        raw_day(
            [order("o", stop("PL_W", "near"), stop("DL", "ramp"))], [company(name), company("x", hourly=999)]
        )
    )
    ahead = gateway.until(f"drivers/{quote(name, safe='')}/1", lambda ahead: ahead["stops"])
    assert [(s["type"], s["location"]) for s in ahead["stops"]] == [
        ("PE", "yard"),
        ("PL_W", "near"),
        ("DL", "ramp"),
    ]
    assert gateway.get(f"{gateway.day}/drivers/x/2").status_code == 404


def test_events_for_a_day_that_nobody_opened_are_listed_until_it_is_opened(gateway):
    waiting = {"region": gateway.region, "date": DATE}
    gateway.report(cloud_event("order.released", "05:00", gateway.subject, order=B))
    eventually(lambda: waiting in gateway.get("/v1/days?unopened=true").json())
    gateway.load(raw_day([A]))
    assert waiting not in gateway.get("/v1/days?unopened=true").json()


def test_on_a_day_under_way_an_event_from_a_fast_clock_is_marked_and_outranks_nothing(gateway):
    now = dt.datetime.now(dt.UTC)
    zone = f"Etc/GMT{now.hour - 12:+}"  # where it is about noon
    date = now.astimezone(ZoneInfo(zone)).date()
    gateway.subject, gateway.day = f"{gateway.region}/{date}", gateway.day.replace(DATE, str(date))
    gateway.load(raw_day([B], date=str(date), timezone=zone))
    fast = cloud_event("order.released", (now + dt.timedelta(hours=1)).isoformat(), gateway.subject, order=B)
    gateway.report(fast, cloud_event("order.cancelled", now.isoformat(), gateway.subject, order="b"))
    state = gateway.until("state", lambda state: state["wrong_times"] and state["set_aside"])
    assert (state["orders"][0]["status"], state["wrong_times"][0]["id"]) == ("cancelled", fast["id"])
    assert gateway.get(f"{gateway.day}/events").text.count("recordedtime") == 1
