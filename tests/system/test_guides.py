"""The examples for dispatchers and for downstream readers run as they are written."""

import datetime as dt
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from drayline.events.types.event import announcement
from drayline.runtime.kafka.topic_admin import create_topics
from tests.support.checkout import blocks
from tests.support.servers.hosts import Gateway, PlainKafka, embedded_host, eventually


@pytest.fixture(scope="module")
def norcal(tmp_path_factory):
    with embedded_host(tmp_path_factory.mktemp("host")) as address, Gateway(address, "norcal") as gateway:
        gateway.load(json.loads(blocks("formats.md", "json")[0]))
        gateway.until("plan")
        yield gateway


@pytest.fixture
def shell(norcal, monkeypatch, tmp_path):
    monkeypatch.setenv("DAY", f"{norcal.base_url}{norcal.day}")
    monkeypatch.setenv("GATEWAY", str(norcal.base_url))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def run(page):
        command = ["bash", "-ec", "".join(blocks(page, "sh"))]
        return subprocess.run(
            command, cwd=tmp_path, env=os.environ, capture_output=True, text=True, check=True
        ).stdout

    return run


def test_the_dispatchers_example_pins_and_undoes(norcal, shell):
    assert '"says":"Pin o1 to day-shift #2","breaks":[]' in shell("dispatcher.md")
    assert [(done["id"] == "pin-1", done["undone"]) for done in norcal.until("overrides")] == [
        (False, False),
        (True, True),
    ]


def test_the_downstream_examples_read_the_plan(shell, tmp_path, capsys):
    assert json.loads(shell("downstream.md"))["region"] == "norcal"
    assert (
        "cannery" in (tmp_path / "plan.csv").read_text()
        and "cannery" in (tmp_path / "plan.geojson").read_text()
    )
    exec(blocks("downstream.md", "python")[0], {})
    assert capsys.readouterr().out.endswith("['lathrop', 'cannery', 'yard']\n")


def test_the_partners_example_puts_a_complete_tender_in_the_inbox(norcal, shell):
    assert "Stop 2 CU: Cannery" in shell("partners.md")
    [tender] = eventually(lambda: norcal.get("/v1/regions/norcal/tenders").json()["tenders"])
    assert [stop["location"] for stop in tender["proposal"]["job"]["order"]["stops"]] == [
        "lathrop",
        "cannery",
    ]


def test_the_kafka_example_reads_a_published_plan(norcal, kafka, monkeypatch, capsys):
    plan = norcal.until("plan")
    create_topics(kafka)
    published = announcement("plan.published", "planner", "1", norcal.subject, dt.datetime.now(dt.UTC), plan)
    PlainKafka(kafka).produce("schedules", norcal.subject, published)
    monkeypatch.setenv("DRAYLINE_KAFKA", kafka)
    exec(blocks("downstream.md", "python")[1], {})
    assert capsys.readouterr().out == f"2026-03-02 {plan['value']}\n"
