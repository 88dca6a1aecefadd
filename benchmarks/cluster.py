"""A real Kafka broker, a real Valkey server and workers in processes of their own, all on loopback."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from deploy.kafka.broker import free_port, running_broker
from drayline.runtime.kafka_topics import create_topics
from drayline.runtime.valkey import running_valkey


@contextmanager
def servers() -> Iterator[tuple[str, str]]:
    """Yields Kafka's address and Redis's URL."""
    port = free_port()
    with (
        tempfile.TemporaryDirectory() as data,
        running_broker(Path(data), port),
        running_valkey(Path(data) / "v") as redis,
    ):
        create_topics(f"127.0.0.1:{port}")
        yield f"127.0.0.1:{port}", redis


class Workers:
    """What they use is read from /proc, so this needs Linux."""

    def __init__(self, stack: ExitStack, flags: Sequence[str], environment: dict[str, str]) -> None:
        self._stack, self._flags, self._environment = stack, flags, os.environ | environment
        self._processes: dict[str, list[subprocess.Popen[bytes]]] = {}

    def add(self, *services: str) -> None:
        for service in services:
            command = [sys.executable, "-m", "drayline_cli", "run", service, *self._flags]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, env=self._environment)
            self._stack.enter_context(process)
            self._stack.callback(process.terminate)
            self._processes.setdefault(service, []).append(process)
        for service in services:
            said = self._processes[service][-1].stdout
            if not (said and said.readline()):
                raise ChildProcessError(f"the {service} service did not start")

    def cpu_seconds(self) -> dict[str, float]:
        """By service."""
        ticks = {
            name: [int(n) for s in self._family(name).values() for n in s[11:15]] for name in self._processes
        }
        return {name: sum(own) / os.sysconf("SC_CLK_TCK") for name, own in ticks.items()}

    def megabytes(self, service: str) -> float:
        """Resident, with each shared page divided among those who share it."""
        kilobytes = 0
        for pid in self._family(service):
            with suppress(OSError):
                found = re.search(
                    r"^Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE
                )
                kilobytes += int(found[1]) if found else 0
        return kilobytes * 1024 / 1e6

    def _family(self, service: str) -> dict[str, list[str]]:
        """For each worker and every process under it, the fields of its status after the name."""
        everyone = {}
        for path in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                everyone[path.parent.name] = path.read_text().rpartition(")")[2].split()
        family = [str(process.pid) for process in self._processes[service]]
        for parent in family:
            family += [pid for pid, fields in everyone.items() if fields[1] == parent]
        return {pid: everyone[pid] for pid in family}
