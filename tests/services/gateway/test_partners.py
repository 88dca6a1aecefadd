"""A partner's routes, on a gateway that has tokens."""

import hmac
import json
import uuid
from types import SimpleNamespace

import pytest

from drayline.partners.x12.segments import MAX_X12_BYTES
from tests.support import x12
from tests.support.partners import PLACES, equipment_event, notification
from tests.support.regions import MON, at, raw_event, raw_load, raw_setup
from tests.support.servers.hosts import eventually

SECRET = "the secret of a test"


@pytest.fixture(scope="module")
def bay(guarded):
    """A region with the partners `acme`, whose rule accepts, and `rival`."""
    region = f"r{uuid.uuid4().hex[:8]}"
    clients = {
        name: guarded.access.token(f"{region} {name}", "partner", "--partner", name)
        for name in ("acme", "rival")
    }
    clients |= {"admin": guarded.access.token(region, "administrator"), "desk": None, "anyone": ""}
    bay = SimpleNamespace(**{name: guarded.client(token, region) for name, token in clients.items()})
    setup = raw_setup(region=region, locations=PLACES)
    bay.desk.report(raw_event("region.configured", at(MON, "04:00"), region, setup=setup, clock="events"))
    acme = x12.partner(region, rule={"accept_up_to": 1000}, terminal49_secret=SECRET)
    for name, settings in {
        "acme": acme,
        "rival": x12.partner(region, x12={"theirs": {"id": "RIVAL"}}),
    }.items():
        assert bay.admin.put(f"/v1/partners/{name}", json=settings).is_success
    eventually(lambda: bay.rival.get("/v1/partners/rival/tenders").is_success)
    bay.base = f"/v1/regions/{region}"
    yield bay
    for name in clients:
        getattr(bay, name).close()


def test_a_posted_tender_is_answered_by_the_rule_and_only_its_partner_sees_it(bay):
    assert bay.acme.post("/v1/partners/acme/x12", content=x12.interchange(x12.tender())).status_code == 202
    [load] = eventually(lambda: bay.acme.get("/v1/partners/acme/loads").json())
    assert (load["id"], load["container"]) == ("acme.S1", x12.BOX)
    [tender] = bay.acme.get("/v1/partners/acme/tenders").json()
    assert tender.keys() == {"id", "shipment", "status", "changed"} and tender["status"] == "accepted"
    first, second = bay.acme.get("/v1/partners/acme/messages", params={"limit": 2}).json()
    assert (
        x12.segments_of(bay.acme.get(f"/v1/partners/acme/messages/{second['number']}").text, "B1")[0][-1]
        == "A"
    )
    assert bay.acme.delete(f"/v1/partners/acme/messages/{first['number']}").status_code == 204
    eventually(lambda: bay.acme.get("/v1/partners/acme/messages?waiting=true").json()[0] == second)
    assert [bay.rival.get(f"/v1/partners/rival/{what}").json() for what in ("loads", "tenders")] == [[], []]
    assert bay.rival.get(f"/v1/partners/rival/messages/{second['number']}").status_code == 404
    assert bay.desk.get("/v1/regions/elsewhere/tenders/acme.S1").status_code == 404


def test_a_rejection_needs_attention_until_it_is_dismissed(bay):
    file = x12.interchange(x12.acknowledgment(77, "R"), sender="RIVAL")
    bay.rival.post("/v1/partners/rival/x12", content=file).raise_for_status()

    def concerns():
        attention = bay.desk.get(f"{bay.base}/days/{MON}/overview").json().get("attention", [])
        return [
            concern["says"]
            for concern in attention
            if concern["kind"] == "partner" and "rival" in concern["says"]
        ]

    assert eventually(concerns) == ["rival has rejected our QM group 77: it gives no reason"]
    [problem] = [p for p in bay.desk.get(f"{bay.base}/tenders").json()["problems"] if p["partner"] == "rival"]
    assert bay.desk.delete(f"/v1/regions/elsewhere/partner-problems/{problem['id']}").status_code == 404
    bay.desk.delete(f"{bay.base}/partner-problems/{problem['id']}").raise_for_status()
    eventually(lambda: not concerns())


def test_tracking_needs_the_signature_or_the_token_and_the_secret_is_never_shown(bay, guarded):
    number = "TEST0000001"
    bay.desk.post(
        f"{bay.base}/loads", json=raw_load(equipment={"number": number}, partner="acme", holds=["x"])
    ).raise_for_status()
    body = json.dumps(notification(number=number, pickup_lfd="2026-02-06T08:00:00Z")).encode()

    def post(partner, key):
        signature = {"X-T49-Webhook-Signature": hmac.new(key.encode(), body, "sha256").hexdigest()}
        return bay.anyone.post(
            f"/v1/partners/{partner}/terminal49", content=body, headers=signature
        ).status_code

    assert [post("acme", "wrong"), post("rival", ""), post("nobody", SECRET), post("acme", SECRET)] == [
        401,
        401,
        401,
        202,
    ]
    bay.acme.post("/v1/partners/acme/dcsa", json=equipment_event("DISC", "01:00", equipmentReference=number))
    load = eventually(
        lambda: (load := bay.desk.get(f"{bay.base}/loads/a").json()["load"]).get("discharged") and load
    )
    assert (load["last_free_day"], load["discharged"]) == ("2026-02-06", str(MON))
    listed = bay.admin.get("/v1/partners")
    assert listed.json()[0]["has_terminal49_secret"] and SECRET not in listed.text + guarded.log.read_text()
    bay.desk.delete(f"{bay.base}/loads/a").raise_for_status()


@pytest.mark.parametrize(
    ("who", "method", "path", "body", "status", "says"),
    [
        ("rival", "POST", "/v1/partners/rival/x12", b"hello", 422, "X12 begins with an ISA"),
        ("rival", "POST", "/v1/partners/rival/x12", b" " * (MAX_X12_BYTES + 1), 413, "limit of 1 MiB"),
        (
            "rival",
            "POST",
            "/v1/partners/rival/dcsa",
            b'[{"eventID": "a"}]',
            422,
            "eventDateTime: is required",
        ),
        ("desk", "POST", "/v1/partners/nobody/x12", b"", 404, "an administrator must add it"),
        ("admin", "PUT", "/v1/partners/A.B", b'{"region": "r"}', 422, "small letters"),
        (
            "admin",
            "PUT",
            "/v1/partners/a",
            b'{"region": "r", "x12": {"scac": "AB", "theirs": {"id": "A~B"}}}',
            422,
            "theirs.id",
        ),
        ("admin", "PUT", "/v1/webhooks/a", b'{"url": "ftp://127.0.0.1/"}', 422, "'http' or 'https'"),
        ("admin", "PUT", "/v1/webhooks/a", b'{"url": "http://a:b@127.0.0.1/"}', 422, "must not hold a login"),
    ],
    ids=range(8),
)
def test_bad_input_is_refused_with_its_cause(bay, who, method, path, body, status, says):
    answer = getattr(bay, who).request(method, path, content=body)
    assert answer.status_code == status and says in answer.json()["detail"]
