"""A process that is stuck says so, and one that is told to end leaves nothing behind."""

import signal
import socket
import subprocess
import sys
import time

import httpx
import pytest
from redis import Redis

from drayline.runtime import health
from drayline.runtime.valkey import running_valkey
from tests.support.hosts import PATIENCE, PlainKafka, Process, eventually
from tests.support.processes import descendants, is_running


@pytest.fixture
def later(monkeypatch):
    """Moves the clock that health reads."""
    now = [time.monotonic()]
    monkeypatch.setattr(health, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    return lambda seconds: now.insert(0, now[0] + seconds)


def test_a_consumer_is_stuck_only_if_records_wait_and_it_stands_still(later):
    with health.consuming("g") as report:
        for waiting, position in [(0, 1), (0, 1), (9, 2), (99, 3), (99, 3)]:
            later(100)
            report(waiting, position)
            assert health.stuck() is None
        later(100)
        report(99, 3)
        assert health.stuck() == "stuck: waiting for g to read on for 200 s"
        report(0, 4)
        assert health.stuck() is None
        later(121)  # and no report
        assert health.stuck()
    assert health.stuck() is None


def test_a_consumer_that_only_starts_again_and_again_is_stuck(later):
    verdicts = []
    for _ in range(3):
        with health.consuming("restless") as report:
            later(50)
            report(9, 0)
            verdicts.append(bool(health.stuck()))
    assert verdicts == [False, False, True]


def test_a_worker_that_is_alive_but_stuck_fails_its_probes_and_recovers(kafka, setting, tmp_path):
    setting(stuck_seconds=1)
    with (
        running_valkey(tmp_path) as url,
        Redis.from_url(url) as redis,
        Process("run", "state", "--kafka", kafka, "--redis", url) as worker,
        httpx.Client(base_url=worker.wait_until_ready(), trust_env=False, timeout=PATIENCE) as probe,
    ):
        assert probe.base_url.host == "127.0.0.1"
        eventually(lambda: probe.get("/healthz").status_code == 200)
        redis.client_pause(PATIENCE * 1000, all=False)  # it answers, but holds up every write
        PlainKafka(kafka).produce("dispatch", None, b"not an event")
        eventually(lambda: "stuck: handling a batch" in probe.get("/healthz").text)
        assert [probe.get(path).status_code for path in ("/healthz", "/livez")] == [503, 503]
        assert "drayline_stuck 1.0" in probe.get("/metrics").text
        redis.client_unpause()
        eventually(lambda: probe.get("/healthz").status_code == 200)
    assert worker.popen.returncode == 0


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_the_embedded_host_leaves_no_process(tmp_path, number, status):
    with Process("serve", "--port", 0, "--data", tmp_path, stderr=subprocess.PIPE) as host:
        host.wait_until_ready()
        family = descendants(host.popen.pid)
        host.popen.send_signal(number)
        assert family and host.popen.wait(PATIENCE) == status
        eventually(lambda: not any(map(is_running, family)))
        assert "Traceback" not in host.popen.stderr.read()


def test_a_worker_that_still_waits_for_kafka_ends_cleanly(valkey):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        mute.settimeout(PATIENCE)
        with Process(
            "run", "state", "--kafka", f"127.0.0.1:{mute.getsockname()[1]}", "--redis", valkey
        ) as worker:
            connection, _ = mute.accept()
        connection.close()
    assert worker.popen.returncode == 0


BLOCKED = """
import time
from drayline_cli import processes
async def main():
    print(flush=True)
    time.sleep(600)
processes.STOP_SECONDS = 0.1
processes.until_signalled(main)
"""


def test_a_process_whose_loop_is_blocked_still_ends():
    with subprocess.Popen([sys.executable, "-c", BLOCKED], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.terminate()
        assert process.wait(PATIENCE) == 1
