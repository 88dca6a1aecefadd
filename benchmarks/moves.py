"""How soon the gateway answers with every move of an order, on synthetic days. It starts `drayline serve`.

Each day is asked about once its plan is at rest, just after a new plan, and while a long search runs.
"""

import argparse
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx

from benchmarks.machine import hardware, markdown
from drayline.model import Day
from drayline.model.synthetic import regional_day
from drayline.model.synthetic_port import port_day

PATIENCE = 300
_PLANNER_SECONDS = 1


@contextmanager
def serving() -> Iterator[httpx.Client]:
    with tempfile.TemporaryDirectory() as data:
        flags = ["--port", "0", "--data", data, "--seconds", str(_PLANNER_SECONDS)]
        command = [sys.executable, "-m", "drayline_cli", "serve", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as host:
            try:
                assert host.stdout
                address = host.stdout.readline().split()[-1]
                with httpx.Client(base_url=address, trust_env=False, timeout=PATIENCE) as client:
                    yield client
            finally:
                host.terminate()


def wait_for_rest(client: httpx.Client, path: str, *, after: int = 0) -> int:
    """Returns the revision, once one later than `after` has stood for longer than the planner searches."""
    revision, since, give_up = after, time.monotonic(), time.monotonic() + PATIENCE
    while revision == after or time.monotonic() < since + 3 * _PLANNER_SECONDS:
        if time.monotonic() > give_up:
            raise TimeoutError(f"{path} was not planned")
        time.sleep(0.5)
        if (newest := client.get(f"{path}/plan").json().get("revision", after)) != revision:
            revision, since = newest, time.monotonic()
    return revision


def measure(client: httpx.Client, day: Day, count: int) -> dict[str, list[float]]:
    """The seconds that each answer took, by when it was asked for."""
    path, rng = f"/v1/regions/{day.region}/days/{day.date}", random.Random(0)
    names = [order.id for order in rng.sample(day.orders, len(day.orders))]

    def ask() -> float:
        names.append(names.pop(0))
        began = time.perf_counter()
        moves = client.get(f"{path}/moves", params={"order": names[0]}).raise_for_status().json()
        assert moves["drivers"], moves
        return time.perf_counter() - began

    client.put(path, params={"sending": "manual"}, content=day.model_dump_json()).raise_for_status()
    revision = wait_for_rest(client, path)
    client.get(f"{path}/moves").raise_for_status()
    took = {"Prepared": [ask() for _ in range(count)], "First after a new plan": []}
    for name in names[: max(2, count // 10)]:
        action = {"type": "stop.padded", "data": {"order": name, "stop": 0, "minutes": 1}}
        client.post(f"{path}/overrides", json=action).raise_for_status()
        revision = wait_for_rest(client, path, after=revision)
        took["First after a new plan"].append(ask())
    with ThreadPoolExecutor() as pool:
        search = pool.submit(client.post, f"{path}/alternatives", params={"seconds": 5})
        time.sleep(1)
        took["During a search"] = [ask() for _ in range(count) if not search.done()]
    return took


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, nargs="+", default=[130, 1300])
    parser.add_argument("--count", type=int, default=50, help="how many orders to ask about")
    options, rows = parser.parse_args(), []
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the host is stopped too
    with serving() as client:
        for size in options.orders:
            for kind, make in (("regional", regional_day), ("port", port_day)):
                day = make(size, 0, region=f"{kind}-{size}")
                for when, took in measure(client, day, options.count).items():
                    figures = (
                        f"{1000 * of(took):,.0f} ms" if took else "" for of in (statistics.median, max)
                    )
                    rows.append([f"{size:,} orders, {kind}", when, str(len(took)), *figures])
    print(markdown(["Day", "Asked", "Count", "Median", "Longest"], rows), hardware(), sep="\n\n")


if __name__ == "__main__":
    main()
