"""Who may not use each route, on a gateway that has tokens."""

import json
import re

import pytest
from fastapi.routing import iter_route_contexts

from drayline.model import InputError
from drayline_cli.main import main
from drayline_gateway.app import create_app
from drayline_gateway.auth.access import Access
from drayline_gateway.auth.grants import digest
from drayline_gateway.http.context import DAY, Backend
from drayline_gateway.http.rules import PARTNER, stated_rule
from drayline_gateway.routes.pages import Tiles
from tests.support.days import DATE, company, haul, raw_day
from tests.support.live import cloud_event
from tests.support.servers.guarded import TILES, AccessFile

HOLDERS = {
    "dispatcher": ("dispatcher",),
    "reader": ("reader",),
    "west dispatcher": ("dispatcher", "--region", "west", "--region", "north"),
    "west reader": ("reader", "--region", "west"),
    "east dispatcher": ("dispatcher", "--region", "east"),
    "east reader": ("reader", "--region", "east"),
    "own device": ("terminal", "--region", "west", "--driver", "a/b"),
    "other device": ("terminal", "--region", "west", "--driver", "bob"),
    "other unit's device": ("terminal", "--region", "west", "--driver", "a/b", "--unit", "2"),
    "east device": ("terminal", "--region", "east", "--driver", "a/b"),
    "relay device": ("terminal", "--region", "west", "--relay"),
    "administrator": ("administrator",),
    "own partner": ("partner", "--partner", "1"),
    "other partner": ("partner", "--partner", "2"),
}
STRANGERS = {"no token": "", "wrong token": "dl_" + "x" * 32}
EVERYONE = {*HOLDERS, *STRANGERS}
DISPATCHERS = {"dispatcher", "west dispatcher"}
READERS = {*DISPATCHERS, "reader", "west reader", "administrator"}
WIDEST_READERS = {"dispatcher", "reader", "administrator"}
OFFICE = {name for name in HOLDERS if "device" not in name and "partner" not in name}
REPORTERS = {name for name in HOLDERS if "device" in name or "dispatcher" in name}
# Stated apart from the gateway's own rules. Other routes are for the readers or dispatchers of their region.
ADMITTED = {
    **dict.fromkeys(["/", "/driver", "/board/icon.svg", "/openapi.json", "/healthz"], EVERYONE),
    **dict.fromkeys(["/loads", "/tenders", "/track", "/v1/links/{key}"], EVERYONE),
    "/v1/me": HOLDERS,
    "/v1/days": {name for name in HOLDERS if "partner" not in name},
    **dict.fromkeys(
        ["/v1/partners", PARTNER, "/v1/webhooks", "/v1/webhooks/{name}"], frozenset({"administrator"})
    ),
    **{f"{PARTNER}/{part}": {*WIDEST_READERS, "own partner"} for part in ("loads", "tenders", "messages")},
    **{f"{PARTNER}/{part}": {"dispatcher", "own partner"} for part in ("x12", "dcsa")},
    ("GET", PARTNER + "/messages/{number}"): {*WIDEST_READERS, "own partner"},
    PARTNER + "/messages/{number}": {"dispatcher", "own partner"},
    PARTNER + "/terminal49": set(),
    **dict.fromkeys(["/metrics", "/v1/dead-letters"], WIDEST_READERS),
    **dict.fromkeys(["/v1/events", "/v1/telematics/osmand", "/v1/telematics/traccar"], REPORTERS),
    **dict.fromkeys(["/v1/templates/{name}", "/v1/regions"], OFFICE),
    "/v1/import": {name for name in HOLDERS if "dispatcher" in name},
    "/v1/telematics/samsara": set(),
    "/v1/dead-letters/{topic}/{partition}/{offset}/resend": {"dispatcher"},
    DAY + "/drivers/{driver:path}/{unit}": {*READERS, "own device"},
}
ROUTES = sorted(
    (method, route.path if route.methods else f"{route.path}/icon.svg")
    for route in iter_route_contexts(create_app(Backend(None, None)).routes)
    for method in route.methods or ["GET"]
)


@pytest.fixture(scope="module")
def tokens(guarded):
    return {name: guarded.access.token(name, *flags) for name, flags in HOLDERS.items()} | STRANGERS


@pytest.fixture(scope="module")
def ask(guarded, tokens):
    with guarded.client("") as client:

        def ask(who, method, path, **options):
            headers = {"Authorization": f"Bearer {tokens[who]}"} if tokens[who] else {}
            with client.stream(method, path, headers=headers, **options) as response:
                if "event-stream" not in response.headers.get("content-type", ""):
                    response.read()
                return response

        yield ask


@pytest.mark.parametrize(("method", "route"), ROUTES)
def test_who_may_not_use_each_route(ask, method, route):
    values = {"region": "west", "date": DATE, "driver": "a%2Fb"}
    path = re.sub(r"\{(\w+)[^}]*\}", lambda name: values.get(name[1], "1"), route)
    assert stated_rule(method, path), "give the route a rule in drayline_gateway.http.rules"
    assert route in ADMITTED or "{region}" in route, "say in ADMITTED who may use it"
    admitted = ADMITTED.get(route, READERS if method == "GET" else DISPATCHERS)
    admitted = ADMITTED.get((method, route), admitted)
    statuses = {who: ask(who, method, path).status_code for who in EVERYONE}
    refused = {who: status for who, status in statuses.items() if status in (401, 403)}
    assert refused == {
        who: 401 if who in STRANGERS or not admitted else 403 for who in EVERYONE if who not in admitted
    }


@pytest.mark.parametrize(
    ("method", "path", "admitted"),
    [
        ("GET", "/v1/new", WIDEST_READERS),
        ("GET", "/v1/me/", WIDEST_READERS),
        ("POST", "/board/icon.svg", {"dispatcher"}),
        ("DELETE", "/v1/days", {"dispatcher"}),
    ],
)
def test_an_address_with_no_rule_is_closed(ask, method, path, admitted):
    assert {who for who in EVERYONE if ask(who, method, path).status_code not in (401, 403)} == admitted


def test_a_refusal_is_a_problem_that_says_what_to_send(ask, tokens):
    refusal = ask("no token", "GET", "/v1/days", params={"token": tokens["reader"]})
    assert (refusal.status_code, refusal.headers["www-authenticate"]) == (401, "Bearer")
    assert "Authorization: Bearer" in refusal.json()["detail"]


def report(kind="stop.arrived", region="west", **data):
    return cloud_event(
        kind, "07:00", f"{region}/2026-03-09", **{"driver": "a/b", "order": "a", "stop": 0} | data
    )


@pytest.mark.parametrize(
    ("who", "event", "field"),
    [
        ("own device", report(driver="bob"), "data.driver"),
        ("own device", report(unit=2), "data.driver"),
        ("own device", report(region="east"), "subject"),
        ("own device", report("order.cancelled"), "type"),
        ("own device", report("lane.closed"), "type"),
        ("own device", report("clock.ticked"), "type"),
        ("own device", report() | {"source": "drayline/clock"}, "source"),
        ("relay device", report(), "type"),
        ("east dispatcher", report("order.cancelled"), "subject"),
    ],
)
def test_an_event_past_the_tokens_reach_is_refused_with_its_batch(ask, who, event, field):
    alone = ask(who, "POST", "/v1/events", json=event)
    assert (alone.status_code, alone.json()["errors"][0]["field"]) == (403, field)
    assert ask(who, "POST", "/v1/events", json=[report(), event]).status_code == 403
    assert ask("reader", "GET", "/v1/regions/west/days/2026-03-09/events").status_code == 404


def test_a_device_sends_its_drivers_own_reports(ask):
    data = {"driver": " a/b", "order": "a", "stop": 0, "lat": 1, "lon": 1, "minutes": 5}
    kinds = ["driver.available", "driver.position", "driver.delayed", "driver.parked", "stop.completed"]
    events = [cloud_event(kind, "07:00", "west/2026-03-10", **data) for kind in kinds]
    assert ask("own device", "POST", "/v1/events", json=events).json() == {"accepted": 5}


def test_a_caller_is_told_what_it_may_do(ask):
    assert ask("other unit's device", "GET", "/v1/me").json() == {
        "name": "other unit's device",
        "role": "terminal",
        "regions": ["west"],
        "driver": "a/b",
        "unit": 2,
        "has_roads": False,
        "tiles": TILES,
        "tiles_credit": "Example maps",
    }


@pytest.mark.parametrize("page", ["/", "/board/index.html"])
def test_a_page_may_load_only_its_own_files_and_the_tiles(ask, page):
    policy = ask("no token", "GET", page).headers["content-security-policy"].split("; ")
    assert policy[:2] == ["default-src 'self'", "img-src 'self' data: https://*.tiles.example"]
    assert "frame-ancestors 'none'" in policy


@pytest.mark.parametrize(
    "template", ["tiles.example/{z}", "https://a.example;script-src/{z}", "https://a.example/"]
)
def test_a_bad_template_for_tiles_is_refused(template):
    with pytest.raises(InputError, match="DRAYLINE_TILES"):
        Tiles.from_environment({"DRAYLINE_TILES": template})


def test_a_token_is_revoked_with_no_restart_and_is_written_nowhere(guarded):
    token = guarded.access.token("brief", "terminal", "--region", "west", "--driver", "ann")
    with guarded.client(token) as client:
        assert client.get("/v1/me").status_code == 200
        client.get("/v1/telematics/osmand", params={"token": token, "lat": "north"})
        assert "brief\tterminal\twest\tann #1" in guarded.access.run("token", "list").splitlines()
        files = [path for path in guarded.log.parent.rglob("*") if path.is_file()]
        assert [path for path in files if token.encode() in path.read_bytes()] == []
        guarded.access.run("token", "remove", "brief")
        assert client.get("/v1/me").status_code == 401


def test_revoking_a_token_ends_its_open_stream(guarded):
    with (
        guarded.client(guarded.access.token("listener", "reader")) as client,
        client.stream("GET", f"{client.day}/stream") as response,
    ):
        lines = filter(None, response.iter_lines())
        assert next(lines) == "retry: 1000"
        guarded.access.run("token", "remove", "listener")
        assert next(lines, "ended") == "ended"  # a stream that went on would say that it is still here


def test_a_spoilt_or_emptied_file_lets_nobody_else_in(tmp_path, caplog):
    file = AccessFile(tmp_path / "access.json")
    token, access = file.token("only", "reader"), Access(file.path)
    file.path.write_text("{")
    assert access.holder_of(token).name == "only" and "not JSON" in caplog.text
    file.path.write_text("{}")
    assert access.needs_tokens and access.holder_of(token) is None and access.holder_of("") is None


def test_tokens_may_be_in_the_environment():
    text = json.dumps({"tokens": [{"name": "tms", "role": "reader", "sha256": digest("abc")}]})
    access = Access.from_environment({"DRAYLINE_ACCESS": text, "DRAYLINE_DISPATCHER_TOKEN": "d" * 16})
    assert [access.holder_of(token).role for token in ("abc", "d" * 16)] == ["reader", "dispatcher"]


@pytest.mark.parametrize(
    ("variable", "value", "says"),
    [
        ("DRAYLINE_DISPATCHER_TOKEN", "hunter2", "16 or more"),
        ("DRAYLINE_SAMSARA_SECRET", "hunter2!", "base64"),
        ("DRAYLINE_ACCESS", "nowhere.json", "nowhere.json: No such file"),
        ("DRAYLINE_ACCESS", '{"tokens": [{"name": "a", "role": "reader", "sha256": "hunter2"}]}', "sha256"),
        ("DRAYLINE_ACCESS", '{"tokens": [{"name": "a", "role": "reader", "token": "hunter2"}]}', "sha256"),
    ],
)
def test_bad_settings_are_refused_without_quoting_a_secret(variable, value, says):
    with pytest.raises(InputError, match=says) as refusal:
        Access.from_environment({variable: value})
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("token add x --role terminal --region west", "driver: a terminal needs"),
        ("token add x --role terminal --driver ann", "regions: is required"),
        ("token add x --role reader --driver ann", "driver: is only for"),
        ("token add taken --role reader", "already has a token"),
        ("token remove x", "x: is not among the tokens"),
        ("device add 7 --region a/b --driver ann", "region: must not hold a slash"),
    ],
)
def test_a_bad_command_says_why_and_changes_nothing(tmp_path, capsys, command, says):
    file = AccessFile(tmp_path / "access.json")
    file.token("taken", "reader")
    before = file.path.read_bytes()
    assert main([*command.split(), "--access", str(file.path)]) == 2
    printed = capsys.readouterr()
    assert says in printed.err and not printed.out and file.path.read_bytes() == before


def test_a_device_moves_to_another_driver(tmp_path):
    file = AccessFile(tmp_path / "access.json")
    for driver in ("ann", "bob"):
        file.run("device", "add", "358", "--region", "west", "--driver", driver)
    assert file.run("device", "list") == "358\twest\tbob #1"


def test_the_list_of_days_has_only_the_callers_regions(guarded, ask):
    for region in ("west", "east"):
        with guarded.client(region=region) as office:
            office.load(raw_day([haul("a")], [company("a/b")]))
    regions = {
        who: {day["region"] for day in ask(who, "GET", "/v1/days").json()} for who in ADMITTED["/v1/days"]
    }
    assert regions["reader"] >= {"west", "east"}
    assert (regions["own device"], regions["east reader"]) == ({"west"}, {"east"})
