import asyncio
import os
import signal
import subprocess
import sys

import pytest

from drayline.runtime.workers.process_pool import JobError, ProcessPool
from tests.runtime.workers import jobs
from tests.support.checkout import ROOT
from tests.support.servers.hosts import eventually
from tests.support.servers.processes import is_running


@pytest.fixture(autouse=True)
def importable_jobs(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


def in_a_pool(scenario):
    async def run():
        with ProcessPool("planner", jobs.__name__) as pool:
            return await asyncio.wait_for(scenario(pool.solve), 120)

    return asyncio.run(run())


def test_a_job_that_raises_crashes_or_hangs_costs_only_itself(monkeypatch):
    async def scenario(solve):
        told = asyncio.Event()
        bystander = asyncio.create_task(solve(jobs.end_when_told, 100, told))
        for job, kind, reason in (
            (jobs.divide_by_zero, "crash", "the solver raised ZeroDivisionError: division by zero"),
            (jobs.read_address_zero, "crash", "the solver's process died"),
            (jobs.never_end, "timeout", "the solver gave no answer within 0.2 s"),
        ):
            worker, _ = await solve(jobs.own_ids, 100)
            with pytest.raises(JobError) as failure:
                await solve(job, 0 if kind == "timeout" else 100)
            assert (failure.value.kind, str(failure.value)) == (kind, reason)
        eventually(lambda: not is_running(worker))
        told.set()
        assert await bystander is True
        return await solve(jobs.own_ids, 100)

    monkeypatch.setenv("DRAYLINE_SOLVE_TIMEOUT_SECONDS", "0.2")
    assert not any(map(is_running, in_a_pool(scenario)))


def test_a_process_that_has_done_its_share_of_jobs_gives_way_to_a_fresh_one(monkeypatch):
    async def scenario(solve):
        workers = [(await solve(jobs.own_ids))[0] for _ in range(3)]
        assert workers[0] == workers[1] != workers[2]
        eventually(lambda: not is_running(workers[0]))

    monkeypatch.setattr("drayline.runtime.workers.process_pool._JOBS_PER_WORKER", 2)
    in_a_pool(scenario)


def test_the_forking_process_is_replaced_if_it_dies():
    async def scenario(solve):
        _, fork_server = await solve(jobs.own_ids)
        os.kill(fork_server, signal.SIGKILL)
        eventually(lambda: not is_running(fork_server))
        with pytest.raises(JobError):
            await solve(jobs.read_address_zero)
        assert (await solve(jobs.own_ids))[1] not in (1, fork_server)

    in_a_pool(scenario)


def test_no_solver_outlives_a_killed_service():
    script = f"""
import asyncio
from drayline.runtime.workers.process_pool import ProcessPool
from {jobs.__name__} import never_end
asyncio.run(ProcessPool("planner", "{jobs.__name__}").solve(never_end))"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as service:
        worker, fork_server = map(int, service.stderr.readline().split())
        service.kill()
    eventually(lambda: not (is_running(worker) or is_running(fork_server)))


def test_a_background_job_gives_way_and_no_other_job_inherits_that():
    async def run():
        with ProcessPool("planner", jobs.__name__) as pool:
            return [await solve(jobs.own_niceness) for solve in (pool.solve_in_background, pool.solve)]

    assert asyncio.run(run()) == [min(19, os.nice(0) + 10), os.nice(0)]
