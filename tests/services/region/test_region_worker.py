"""A region's worker on a real log and a real store, with the wall clock in the test's hands."""

import pytest

from drayline.regions.reports.loads_view import loads_view
from drayline.runtime.workers.process_pool import JobError
from drayline_region.region_worker import RegionContext, RegionWorker
from tests.support.regions import MON, REGION, THU, at, raw_load, raw_setup, region_event
from tests.support.storage import Rig, in_a_loop


class Host:
    """It has no planner, and no ticks but the region's own."""

    def __init__(self, rig):
        self.rig, self.time = rig, at(MON, "04:00")
        rig.store.now = self._now
        self.restart()

    async def _now(self):
        return self.time

    def restart(self):
        self.context = RegionContext(self.rig.log, self.rig.store, 0.05)
        self.worker = RegionWorker(REGION, self.context)

    async def settle(self):
        for _ in range(6):
            await self.context.regions.read()
            if revision := await self.worker.attend():
                await self.worker.revise(revision)
            await self.rig.state.catch_up()
        return loads_view(await self.context.regions.state(REGION), self.time)

    async def set_up(self):
        load = raw_load(last_free_day=str(MON))
        await self.rig.append(
            region_event("region.configured", self.time, setup=raw_setup()),
            region_event("load.booked", self.time, load=load),
        )


@pytest.fixture
def rig(valkey, tmp_path):
    return Rig(tmp_path / "log.sqlite", f"{valkey}/3")


@in_a_loop
async def test_after_days_of_silence_it_catches_up_and_a_restart_then_writes_nothing(rig):
    async with rig:
        await (host := Host(rig)).set_up()
        assert (await host.settle()).loads[0].next_leg.date == MON
        host.time = at(THU, "05:00")
        host.restart()
        view = await host.settle()
        assert [(leg.date, leg.status) for leg in view.loads[0].legs] == [
            (THU, "released")
        ] and not view.notices
        before = [await rig.logged(topic) for topic in ("regions", "dispatch", "order-release")]
        assert [event["type"] for event in before[0]].count("drayline.region.saved") == 2
        host.restart()
        await host.settle()
        assert [await rig.logged(topic) for topic in ("regions", "dispatch", "order-release")] == before


@in_a_loop
async def test_a_solver_that_fails_is_raised_and_not_tried_again_at_once(rig):
    async def crash(*_):
        raise JobError("crash", "the solver's process died")

    async with rig:
        await (host := Host(rig)).set_up()
        host.context.solve = crash
        with pytest.raises(JobError):
            await host.settle()
        [notice] = (await host.settle()).notices
        assert notice.endswith("the last plan stands: the solver's process died")
