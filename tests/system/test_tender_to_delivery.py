"""A tender file is dropped, acknowledged, accepted, planned and driven, while the service is killed."""

import datetime as dt
import os
import random
import signal
import subprocess
import sys
import uuid
from collections import defaultdict
from contextlib import ExitStack, closing

import httpx
import pytest

from deploy.kafka.broker import free_port
from tests.support import x12
from tests.support.checkout import ROOT
from tests.support.live import cloud_event
from tests.support.partners import PLACES
from tests.support.regions import MON, SHIFT, at, raw_event, raw_setup
from tests.support.servers import dying
from tests.support.servers.hosts import PATIENCE, Process, eventually
from tests.support.servers.processes import start_server


class Supervised:
    """Starts a command again whenever it has been killed, each time with the next point to die at."""

    def __init__(self, arguments, variables, points):
        self._command = [sys.executable, "-m", dying.__name__, *map(str, arguments)]
        self._variables, self.points_left, self._process = variables, list(points), None

    def revive(self):
        if self._process and self._process.poll() is not None:
            assert self._process.returncode == -signal.SIGKILL
            self._process, self.points_left = None, self.points_left[1:]
        if not self._process:
            variables = self._variables | {dying.VARIABLE: "".join(self.points_left[:1])}
            self._process = start_server(self._command, env=variables, cwd=ROOT, stdout=subprocess.DEVNULL)

    def close(self):
        self._process.terminate()
        self._process.wait(PATIENCE)


class Railroad:
    """Collects its files as they come, and keeps the service running."""

    def __init__(self, client, service, out):
        self._client, self._service, self._out, self.copies = client, service, out, defaultdict(list)

    def until(self, probe):
        def attempt():
            for path in sorted(self._out.glob("*")):
                self.copies[path.name].append(path.rename(self._out.parent / "collected").read_text())
            self._service.revive()
            try:
                return probe()
            except httpx.TransportError:
                return None

        return eventually(attempt)

    def send(self, method, path, body=None):
        self.until(lambda: self._client.request(method, path, json=body).is_success)

    def accept(self, path):
        self.until(lambda: self._client.post(f"{path}/accept").status_code in (200, 202, 409))
        self.read(path, lambda tender: tender["status"] == "accepted")

    def read(self, path, holds):
        return self.until(lambda: (r := self._client.get(path)).is_success and holds(r.json()) and r.json())


def start(request, host, stack, folder, port, points):
    variables = os.environ | {"DRAYLINE_EDI_FOLDER": str(folder), "DRAYLINE_SECONDS": "0.2"}
    if host == "embedded":
        arguments = ["serve", "--port", port, "--data", folder / "data", "--policy", "earliest"]
    else:
        arguments, servers = ["run", "partners"], {"KAFKA": "kafka", "REDIS": "valkey"}
        variables |= {f"DRAYLINE_{name}": request.getfixturevalue(server) for name, server in servers.items()}
        variables |= {"DRAYLINE_KAFKA_SESSION_SECONDS": "6"}
        others = [["state"], ["planner", "--policy", "earliest"], ["region"], ["gateway", "--port", port]]
        for process in [stack.enter_context(Process("run", *each, env=variables)) for each in others]:
            process.wait_until_ready()
    return stack.enter_context(closing(Supervised(arguments, variables, points)))


@pytest.mark.parametrize("host", ["embedded", "kafka"])
def test_no_message_is_lost_and_a_repeat_has_the_same_control_number(request, host, tmp_path):
    rng, port, region, name = random.Random(host), free_port(), *(f"r{uuid.uuid4().hex[:8]}",) * 2
    points = [  # as the file is taken in, as a tender is booked, and among the 214s
        rng.choice(["after-intake:1", "before-step:2", "after-step:2"]),
        rng.choice(["before-event:2", "after-event:2"]),
        f"after-file:{rng.randint(4, 8)}",
    ]
    base, day = f"/v1/regions/{region}", f"/v1/regions/{region}/days/{MON}"
    with ExitStack() as stack:
        service = start(request, host, stack, tmp_path, port, points)
        client = stack.enter_context(
            httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60)
        )
        railroad = Railroad(client, service, tmp_path / name / "out")
        setup = raw_setup(region=region, locations=PLACES, drivers=[SHIFT | {"count": 2}])
        configured = raw_event("region.configured", at(MON, "04:00"), region, setup=setup, clock="events")
        railroad.send("POST", "/v1/events", configured)
        railroad.send(
            "PUT",
            f"/v1/partners/{name}",
            x12.partner(region, x12={"theirs": {"id": name}, "codes": {"estimate": []}}),
        )
        railroad.until((tmp_path / name / "in").is_dir)
        file = x12.interchange(x12.tender("BOX"), x12.tender("VAN", n7=None), sender=name)
        (tmp_path / name / "in/tenders.edi").write_text(file)

        quoted = railroad.read(
            f"{base}/tenders", lambda inbox: sum(bool(t["quote"]) for t in inbox["tenders"]) == 2
        )
        for tender in quoted["tenders"]:
            assert tender["quote"]["can_be_served"] and tender["quote"]["added_cost"] > 0
            railroad.accept(f"{base}/tenders/{tender['id']}")
        plan = railroad.read(f"{day}/plan", lambda plan: len(plan["routes"]) and len(reports_of(plan)) == 8)
        railroad.until(lambda: len(railroad.copies) == 5)  # the 997, and each one's 990 and appointment
        for report in reports_of(plan):
            railroad.send("POST", "/v1/events", report)
        railroad.send(
            "POST",
            "/v1/events",
            raw_event("region.ticked", dt.datetime.fromisoformat(report["time"]), region),
        )
        logged = railroad.read(
            f"/v1/partners/{name}/messages", lambda all: len(all) > 12 and all[-1]["delivered"]
        )
        railroad.until(lambda: len(railroad.copies) >= len(logged) and not service.points_left)
        inbox = railroad.read(
            f"{base}/tenders", lambda i: {t["status"] for t in i["tenders"]} == {"finished"}
        )

    assert inbox["problems"] == [] and [message["number"] for message in logged] == list(range(1, 14))
    assert {file: set(texts) for file, texts in railroad.copies.items()} == {
        f"{message['number']:09}-{message['kind']}.edi": {message["text"]} for message in logged
    }
    assert max(map(len, railroad.copies.values())) > 1 and list(railroad.copies) == sorted(railroad.copies)
    assert x12.segments_of(logged[0]["text"], "AK9") == ["AK9*A*2*2*2"]
    for shipment in ("BOX", "VAN"):
        own = "".join(message["text"] for message in logged if message["tender"] == f"{name}.{shipment}")
        said = [segment.replace("***", "*").split("*")[:2] for segment in x12.segments_of(own, "B1", "AT7")]
        assert said == [["B1", x12.SCAC], *(["AT7", code] for code in ("AB", "X3", "AF", "X1", "D1"))]
    assert not [error for message in logged for error in x12.independent_errors(message["text"])]


def reports_of(plan):
    """What the drivers say if they keep to the plan."""
    reports = [
        cloud_event(
            kind,
            stop[time],
            f"{plan['region']}/{MON}",
            driver=route["driver"],
            unit=route["unit"],
            order=stop["order"],
            stop=stop["stop"],
        )
        for route in plan["routes"]
        for stop in route["stops"]
        for kind, time in (("stop.arrived", "start"), ("stop.completed", "end"))
        if stop["order"]
    ]
    return sorted(reports, key=lambda report: dt.datetime.fromisoformat(report["time"]))
