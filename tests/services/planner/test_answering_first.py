"""The planner publishes a repair before it searches, and no answer waits for a search."""

import asyncio
import json

from drayline.online.policies.policy import Policy
from drayline.online.replan.revision import Rules
from drayline.runtime.workers.outbox import Outbox
from drayline.runtime.workers.process_pool import in_a_thread
from drayline_planner.day_planner import DayPlanner, PlannerContext, PlannerSettings
from tests.support.days import company, haul
from tests.support.storage import Rig, in_a_loop, on, opened, released, until

DAY = "test/2026-03-02"


@in_a_loop
async def test_events_are_answered_while_a_search_is_stuck_and_the_search_then_follows(
    valkey, tmp_path, monkeypatch
):
    monkeypatch.setattr("drayline.online.replan.answering._FEW_ORDERS", 0)
    phases, searches, unstuck = [], asyncio.Queue(), asyncio.Event()

    async def noting(job, seconds=0, cancel=None):
        result = await in_a_thread(job)
        phases.append(list(result.seconds))
        return result

    async def stuck(job, seconds=0, cancel=None):
        searches.put_nowait(cancel)
        await unstuck.wait()
        return await in_a_thread(job)

    async with Rig(tmp_path / "log.sqlite", f"{valkey}/3") as rig:
        settings, outbox = PlannerSettings(5, 10, {None: Policy()}), Outbox("plan", rig.log, rig.store)
        planner = DayPlanner(
            DAY, PlannerContext(rig.store, rig.archive, outbox, settings, noting, stuck), Rules()
        )

        async def answered(event):
            await rig.send(event)
            await planner.answer()
            return json.loads(await rig.archive.output("plan", DAY))

        async def is_proved():
            return json.loads(await rig.archive.output("plan", DAY)).get("search_gap") == 0

        await answered(opened(DAY, [haul("a")], drivers=[company(), company("bob")]))
        await answered(released(DAY, "b"))
        cancel = await searches.get()
        plan = await answered(on(DAY, "order.cancelled", order="a"))

        assert {stop["order"] for route in plan["routes"] for stop in route["stops"]} == {"b"}
        assert phases == [["answer"], ["repair"], ["repair"]] and cancel.is_set() and not await is_proved()
        unstuck.set()
        await until(is_proved)
        planner.close()
