"""Solving in other processes, so that a crash or an endless solve costs one answer and not the service.

Loading the solver takes seconds. So a parent process loads it once, and forks a new worker when all are busy.
"""

import asyncio
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple, Protocol, Self, TypeVar

from drayline.runtime.base.log import UnavailableError
from drayline.runtime.base.settings import settings
from drayline.runtime.workers.worker_process import BACKGROUND, CANCEL, LENGTH, ORDINARY, framed

_MOST_IDLE = 3
# Replacing a worker frees the memory that large days or libraries have left in it.
_JOBS_PER_WORKER = 1000

Result = TypeVar("Result")
Job = Callable[[threading.Event], Result]
"""Can be pickled, and so can its result. It should return soon after its event is set."""


class JobError(Exception):
    """A job raised an error, its process died, or it ran out of time."""

    def __init__(self, kind: Literal["crash", "timeout"], reason: str, details: str = "") -> None:
        super().__init__(reason)
        self.kind, self.details = kind, details


class Solve(Protocol):
    """Runs a job off the event loop, and returns its result."""

    async def __call__(
        self, job: Job[Result], seconds: float = 0, cancel: asyncio.Event | None = None
    ) -> Result:
        """`seconds` is how long the job means to take."""


async def in_a_thread(job: Job[Result], seconds: float = 0, cancel: asyncio.Event | None = None) -> Result:
    """Solves without a pool, for a replay, which calls a service step by step and never cancels."""
    return await asyncio.to_thread(job, threading.Event())


class _Worker(NamedTuple):
    pid: int
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    kind: bytes
    jobs: int = 0

    def kill(self) -> None:
        if not self.reader.at_eof():
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
        self.writer.close()


async def _receive(reader: asyncio.StreamReader) -> Any:
    [size] = LENGTH.unpack(await reader.readexactly(LENGTH.size))
    return pickle.loads(await reader.readexactly(size))


class ProcessPool:
    """Runs each job in a worker process, with a time-out. All processes end on leaving the `with` block."""

    def __init__(self, service: str, module: str) -> None:
        """`module` has the jobs. Its `prepare`, if it has one, is called before the first."""
        self._service, self._module = service, module
        self._fork_server: tuple[subprocess.Popen[bytes], socket.socket] | None = None
        self._idle: dict[bytes, list[_Worker]] = {ORDINARY: [], BACKGROUND: []}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    async def open(self) -> None:
        """Load the solver now, rather than for the first job."""
        try:
            self._release(await self._acquire(ORDINARY))
        except (asyncio.IncompleteReadError, OSError) as error:
            raise UnavailableError("the solver's process did not start") from error

    def _start_fork_server(self) -> socket.socket:
        self._close()
        ours, theirs = socket.socketpair()
        command = [
            sys.executable,
            "-P",
            "-m",
            "drayline.runtime.workers.worker_process",
            self._service,
            self._module,
        ]
        with theirs:
            process = subprocess.Popen(
                command,
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                process_group=0,
            )
        self._fork_server = process, ours
        return ours

    async def _acquire(self, kind: bytes) -> _Worker:
        while self._idle[kind]:
            if not (worker := self._idle[kind].pop()).reader.at_eof():
                return worker
            worker.kill()
        running = self._fork_server
        fork_server = running[1] if running and running[0].poll() is None else self._start_fork_server()
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(fork_server, [kind], [theirs.fileno()])
        reader, writer = await asyncio.open_unix_connection(sock=ours, limit=2**20)
        try:
            return _Worker(await _receive(reader), reader, writer, kind)
        except BaseException:
            writer.close()
            raise

    def _release(self, worker: _Worker) -> None:
        if worker.jobs >= _JOBS_PER_WORKER:
            return worker.kill()
        idle = self._idle[worker.kind]
        idle.append(worker)
        if len(idle) > _MOST_IDLE:
            idle.pop(0).kill()

    async def solve(
        self, job: Job[Result], seconds: float = 0, cancel: asyncio.Event | None = None
    ) -> Result:
        return await self._solve(ORDINARY, job, seconds, cancel)

    async def solve_in_background(
        self, job: Job[Result], seconds: float = 0, cancel: asyncio.Event | None = None
    ) -> Result:
        """In a process of lower priority, which gives way to `solve`."""
        return await self._solve(BACKGROUND, job, seconds, cancel)

    async def _solve(
        self, kind: bytes, job: Job[Result], seconds: float, cancel: asyncio.Event | None
    ) -> Result:
        limit = seconds + settings().solve_timeout_seconds
        request = await asyncio.to_thread(pickle.dumps, job)
        try:
            result: Result
            result, failure = await self._run(await self._acquire(kind), request, limit, cancel)
        except TimeoutError:
            raise JobError("timeout", f"the solver gave no answer within {limit:g} s") from None
        except (asyncio.IncompleteReadError, OSError) as error:
            raise JobError("crash", "the solver's process died", repr(error)) from None
        if failure:
            raise JobError("crash", *failure)
        return result

    async def _run(self, worker: _Worker, request: bytes, limit: float, cancel: asyncio.Event | None) -> Any:
        async def pass_on_cancelling() -> None:
            if cancel and await cancel.wait():
                worker.writer.write(framed(CANCEL))

        worker.writer.write(framed(request))
        watching = asyncio.create_task(pass_on_cancelling())
        try:
            async with asyncio.timeout(limit):
                outcome = await _receive(worker.reader)
        except BaseException:
            worker.kill()
            raise
        finally:
            watching.cancel()
        self._release(worker._replace(jobs=worker.jobs + 1))
        return outcome

    def _close(self) -> None:
        for idle in self._idle.values():
            while idle:
                idle.pop().kill()
        if self._fork_server:
            (process, channel), self._fork_server = self._fork_server, None
            channel.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)  # it ends its workers, unless it is still loading or has died
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
