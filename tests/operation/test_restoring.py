import re
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.checkout import DOCS
from tests.support.days import haul, raw_day
from tests.support.hosts import Gateway, embedded_host

RUNBOOK = (DOCS / "runbook.md").read_text()


def test_a_backup_taken_as_the_runbook_says_gives_the_same_day_and_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [(log, statement)] = re.findall(r'^sqlite3 (\S+) "(.*)"$', RUNBOOK, re.MULTILINE)
    with embedded_host("drayline-data") as address, Gateway(address) as gateway:
        gateway.load(raw_day([haul("a")]))
        plan, state = gateway.until("plan", lambda plan: plan["gap"] == 0), gateway.until("state")
        with closing(sqlite3.connect(log)) as database:
            database.execute(statement)
    Path("restored").mkdir()
    Path("backup.sqlite").rename("restored/log.sqlite")
    with embedded_host("restored") as address, Gateway(address, gateway.region) as again:
        assert again.until("state") == state
        assert again.until("plan")["routes"] == plan["routes"]
