"""Run a real single-node Apache Kafka (KRaft) on loopback, from the Maven artifacts in pom.xml.

broker.py [--port 9092] [--data DIR]     run until interrupted
broker.py -- COMMAND...                  run COMMAND beside a throwaway broker, whose address
                                         it finds in DRAYLINE_KAFKA
"""

import argparse
import base64
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

POM = Path(__file__).resolve().with_name("pom.xml")
CACHE = POM.parents[2] / ".cache"
START_SECONDS = 120

SETTINGS = """\
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:{controller_port}
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller_port}
advertised.listeners=PLAINTEXT://127.0.0.1:{port}
listener.security.protocol.map=CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT
log.dirs={logs}
log.retention.ms=-1
auto.create.topics.enable=false
group.initial.rebalance.delay.ms=0
offsets.topic.num.partitions=4
offsets.topic.replication.factor=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
"""


class BrokerError(Exception):
    """The broker could not be fetched or started."""


def missing_tools() -> list[str]:
    return [tool for tool in ("java", "mvn") if shutil.which(tool) is None]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _run(step: str, command: list[str]) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise BrokerError(f"{step} failed:\n{(done.stdout + done.stderr)[-3000:]}")


def _fetch_jars() -> Path:
    jars = CACHE / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not jars.exists():
        print("Fetching Apache Kafka with Maven (once)...", file=sys.stderr)
        partial = jars.with_suffix(".partial")
        goal = ["dependency:copy-dependencies", f"-DoutputDirectory={partial}"]
        _run("Fetching Kafka", ["mvn", "--quiet", "--batch-mode", "--file", str(POM), *goal])
        partial.rename(jars)
    return jars


def _wait_until_started(process: subprocess.Popen[bytes], log: Path) -> None:
    give_up = time.monotonic() + START_SECONDS
    while "Kafka Server started" not in (said := log.read_text(errors="replace")):
        if process.poll() is not None or time.monotonic() > give_up:
            raise BrokerError(f"Kafka did not start:\n{said[-3000:]}")
        time.sleep(0.1)


@contextmanager
def running_broker(data: Path, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Start the broker on `port`, keeping its topics under `data`, and stop it on leaving."""
    if missing := missing_tools():
        raise BrokerError(f"Kafka needs Java 17 or later and Maven; not found: {', '.join(missing)}")
    java = ["java", "-Xmx768m", "-Dlog4j2.level=INFO", "-cp", f"{_fetch_jars()}/*"]
    data.mkdir(parents=True, exist_ok=True)
    settings, logs, output = data / "server.properties", data.resolve() / "topics", data / "broker.log"
    settings.write_text(SETTINGS.format(port=port, controller_port=free_port(), logs=logs))
    if not (logs / "meta.properties").exists():
        cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        options = [f"--cluster-id={cluster}", f"--config={settings}"]
        _run("Formatting Kafka's storage", [*java, "kafka.tools.StorageTool", "format", *options])
    with output.open("wb") as sink:
        # In a group of its own, so that Ctrl-C stops the broker's clients before the broker.
        process = subprocess.Popen(
            [*java, "kafka.Kafka", str(settings)], stdout=sink, stderr=sink, start_new_session=True
        )
    try:
        _wait_until_started(process, output)
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        process.kill()
        process.wait()


def _run_beside_broker(command: list[str]) -> int:
    port = free_port()
    with tempfile.TemporaryDirectory() as data, running_broker(Path(data), port):
        child = subprocess.Popen(command, env={**os.environ, "DRAYLINE_KAFKA": f"127.0.0.1:{port}"})
        try:
            return child.wait()
        except KeyboardInterrupt:
            child.terminate()
            return child.wait()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--data", type=Path, default=CACHE / "kafka-data")
    parser.add_argument("command", nargs="*")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if options.command:
            return _run_beside_broker(options.command)
        with running_broker(options.data, options.port) as process:
            print(f"Kafka is ready at 127.0.0.1:{options.port}. Ctrl-C stops it.", flush=True)
            return process.wait()
    except KeyboardInterrupt:
        return 0
    except BrokerError as error:
        print(error, file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
