"""Webhooks, to a receiver on loopback that the test runs."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from drayline.partners.journal.tables import Delivery
from drayline.partners.outgoing.signing import as_secret
from drayline.partners.requests import EndpointSet, PartnerRequest
from drayline_partners import sending
from tests.support.checkout import blocks
from tests.support.days import haul, raw_day
from tests.support.live import cloud_event
from tests.support.servers.hosts import PATIENCE, eventually

SECRET, NEW_SECRET = as_secret(b"a" * 32), as_secret(b"b" * 32)


class Receiver(BaseHTTPRequestHandler):
    """Answers with the status that the server has for the path, or for the body. At /hang it does not."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.calls.append((self.path, dict(self.headers), body))
        if self.path == "/hang":
            self.server.closing.wait(PATIENCE)
            return
        self.send_response(self.server.statuses.get(self.path) or self.server.statuses.get(body, 204))
        self.send_header("location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.statuses, server.closing = [], {}, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.at = lambda path: [call[1:] for call in server.calls if call[0] == path]
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.closing.set()
        server.shutdown()


class Owe(PartnerRequest, name="test.owe"):
    body: str

    def apply(self, txn, by):
        for name in txn.tables.endpoints:
            owed = Delivery(id=f"msg_{self.body}", endpoint=name, body=self.body, written=txn.now)
            txn.tables.deliveries[f"{name}/{self.body}"] = owed


@pytest.fixture
def listen(lone, receiver, monkeypatch):
    monkeypatch.setattr(sending, "FIRST_RETRY_SECONDS", 0.02)
    monkeypatch.setattr(sending, "_POLL_SECONDS", 0.02)
    return lambda name, secret=SECRET: lone.ask(
        EndpointSet(name=name, settings={"url": f"{receiver.url}/{name}"}, secret=secret)
    )


def test_a_live_day_is_told_and_the_reference_library_verifies_it(guarded, receiver):
    with (
        guarded.client() as desk,
        guarded.client(guarded.access.token(desk.region, "administrator")) as admin,
    ):
        settings = {"url": f"{receiver.url}/hook?key=in-the-address", "regions": [desk.region]}
        secret = admin.put(f"/v1/webhooks/{desk.region}", json=settings).json()["secret"]
        desk.load(raw_day([haul("a"), haul("late", "ramp", "near", ["01:00", "01:10"])]))
        exec(blocks("webhooks.md", "python")[0], example := {})

        def heard(kind):
            read = (example["receive"](secret, headers, body) for _, headers, body in receiver.calls)
            return [data for _, its_kind, data in read if its_kind == kind]

        assert eventually(lambda: heard("arrival.estimated"))[0]["location"] == "ramp"
        desk.report(cloud_event("stop.completed", "07:00", desk.subject, driver="ann", order="a", stop=0))
        assert eventually(lambda: heard("stop.finished"))[0]["finished"] == "2026-03-02T07:00:00-06:00"
        assert heard("plan.published")[0]["routes"] == [{"driver": "ann", "unit": 1, "orders": ["a"]}]
        assert heard("load.at_risk")[0]["load"] == "late"
        with pytest.raises(WebhookVerificationError):
            Webhook(SECRET).verify(receiver.calls[0][2], receiver.calls[0][1])
        shown = [
            admin.get("/v1/webhooks"),
            desk.get(f"{desk.day}/events"),
            desk.get(f"/v1/regions/{desk.region}/tenders"),
        ]
        assert all(
            secret[6:] not in text for text in (*(each.text for each in shown), guarded.log.read_text())
        )
        assert admin.delete(f"/v1/webhooks/{desk.region}").is_success


def test_a_dead_endpoint_holds_up_no_other_and_a_redirect_is_not_followed(
    lone, receiver, listen, monkeypatch
):
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 2 * PATIENCE)
    receiver.statuses |= {"/moved": 307, "/gone": 410}
    for name in ("hang", "moved", "gone", "well"):
        listen(name)
    for body in "123":
        lone.ask(Owe(body=body))
    eventually(lambda: len(receiver.at("/well")) == 3 and len(lone.problems()) == 2)
    assert [body for _, body in receiver.at("/well")] == [b"1", b"2", b"3"]
    assert [len(receiver.at(path)) for path in ("/hang", "/gone", "/elsewhere")] == [1, 1, 0]
    assert sorted(lone.problems()) == [
        "Webhooks to gone have stopped: it answers 410 Gone",
        "Webhooks to moved are failing, and will be tried again: it answers 307",
    ]


def test_a_refused_webhook_is_tried_again_under_its_id_and_blocks_no_other(lone, receiver, listen):
    receiver.statuses[b"1"] = 500
    listen("hook")
    for body in "12":
        lone.ask(Owe(body=body))
    eventually(lambda: list(lone.tables.deliveries) == ["hook/1"] and len(receiver.calls) > 2)
    receiver.statuses.clear()
    eventually(lambda: not lone.tables.deliveries)
    assert {headers["webhook-id"] for headers, body in receiver.at("/hook") if body == b"1"} == {"msg_1"}
    assert lone.problems() == []


def test_both_secrets_sign_after_a_change(lone, receiver, listen):
    listen("hook")
    listen("hook", NEW_SECRET)
    lone.ask(Owe(body="1"))
    [(headers, body)] = eventually(lambda: receiver.at("/hook"))
    assert [Webhook(secret).verify(body, headers) for secret in (SECRET, NEW_SECRET)] == [1, 1]


def test_retries_come_ever_later_and_not_all_at_once(monkeypatch):
    monkeypatch.setattr(sending, "time", SimpleNamespace(monotonic=lambda: 0))
    waits, backoff = [], sending._Backoff()
    for _ in range(30):
        backoff.fail(longest=1000)
        waits.append(backoff.not_before)
    assert waits == pytest.approx([5, 15, 45, 135, 405, *[1000] * 25], rel=0.2) and len(set(waits)) == 30
