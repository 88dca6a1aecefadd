import asyncio
import datetime as dt
import json

import pytest

from drayline.runtime.log import Record, UnavailableError
from drayline.runtime.outbox import Outbox
from drayline.runtime.sqlite_log import SqliteLog
from drayline.runtime.store import Store, StoreBehindError
from drayline_state.clock import tick
from drayline_state.service import StateService
from tests.support.days import at, haul, make_day
from tests.support.live import SUBJECT, opening

DAY, NAME = make_day([haul("a")]), str(SUBJECT)
OPENED = [(Record("dispatch", 0, 7, NAME, b"", 0), opening(DAY))]


@pytest.fixture
def backends(valkey, tmp_path):
    """Runs a coroutine function on an empty log and store."""

    async def run(scenario):
        log, store = SqliteLog(tmp_path / "log.sqlite"), Store(f"{valkey}/3")
        try:
            await store.clear()
            await asyncio.wait_for(scenario(log, store), 60)
        finally:
            await store.close()
            await log.close()

    return lambda scenario: asyncio.run(run(scenario))


async def logged(log, topic):
    return [json.loads(record.value) for record in await log.read([topic], lambda _: True)]


def test_state_and_offset_move_together_and_a_loss_is_noticed(backends):
    async def scenario(log, store):
        await store.fold(OPENED, {})
        written = await store.offsets()
        assert (written, (await store.head(NAME)).version) == ({("dispatch", 0): 8}, 1)
        await store.clear()
        with pytest.raises(StoreBehindError):
            await store.fold(OPENED, written)
        assert (await store.offsets(), (await store.head(NAME)).version) == ({}, 0)

    backends(scenario)


def test_a_change_folded_just_before_a_crash_is_announced_by_the_next_worker(backends):
    async def scenario(log, store):
        await store.fold(OPENED, {})
        service = asyncio.create_task(StateService(log, store).run(lambda: None))
        while await store.unannounced():
            await asyncio.sleep(0.01)
        service.cancel()
        assert [(notice["subject"], notice["data"]) for notice in await logged(log, "snapshots")] == [
            (NAME, {"version": 1})
        ]

    backends(scenario)


def test_a_stale_planner_cannot_replace_a_newer_plan(backends):
    async def scenario(log, store):
        outbox = Outbox("plan", log, store)
        results = [
            await outbox.publish(NAME, {"revision": n, "by": by}) for n, by in ((1, "a"), (2, "a"), (2, "b"))
        ]
        assert results == [True, True, False]
        assert (
            json.loads(await outbox.newest(NAME))
            == (await logged(log, "schedules"))[-1]["data"]
            == {"revision": 2, "by": "a"}
        )

    backends(scenario)


def test_a_plan_stored_while_the_log_was_down_is_sent_later(backends, tmp_path):
    async def scenario(log, store):
        broken = SqliteLog(tmp_path / "broken.sqlite")
        broken._database.execute("DROP TABLE records")
        await store.fold(OPENED, {})
        with pytest.raises(UnavailableError):
            await Outbox("plan", broken, store).publish(NAME, {"revision": 1})
        await broken.close()
        for _ in range(2):
            await Outbox("plan", log, store).send_leftovers()
        assert [event["data"] for event in await logged(log, "schedules")] == [{"revision": 1}]

    backends(scenario)


def test_ticks_are_written_only_while_the_day_is_under_way(backends):
    async def scenario(log, store):
        await store.fold(OPENED, {})
        for now in ("2026-03-01T23:59:00-06:00", at("09:30"), "2026-03-03T00:30:00-06:00"):
            await tick(log, store, dt.datetime.fromisoformat(now))
        assert [event["time"] for event in await logged(log, "dispatch")] == ["2026-03-02T15:30:00+00:00"]

    backends(scenario)
