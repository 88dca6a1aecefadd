"""Previews, moves and alternatives, solved in the process pool so that a solver crash costs one answer."""

import asyncio
import importlib
import logging
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from fastapi import HTTPException, Response
from pydantic import BaseModel

from drayline import routing
from drayline.runtime.workers.process_pool import Job, JobError, ProcessPool, Result

_MOST_IN_LINE = 4

_logger = logging.getLogger("drayline.gateway")


def prepare() -> None:
    """Load all that the jobs use, so that a worker which is forked in a hurry has nothing left to load."""
    routing.warm_up()
    for module in ("drayline.dispatching.alternatives", "drayline_gateway.days.pricing"):
        importlib.import_module(module)


def _as_json(work: Callable[[], BaseModel], _: threading.Event) -> str:
    return work().model_dump_json()


class _Line:
    """Lets one request through at a time, and turns away those that would wait too long."""

    def __init__(self, most: int, busy_with: str) -> None:
        self._turn, self._room, self._busy_with = asyncio.Lock(), most, busy_with

    @asynccontextmanager
    async def __call__(self) -> AsyncIterator[None]:
        if not self._room:
            raise HTTPException(429, f"other {self._busy_with} are being worked out", {"Retry-After": "3"})
        self._room -= 1
        try:
            async with self._turn:
                yield
        finally:
            self._room += 1


class SolveQueue:
    """Runs one search at a time, since each uses two cores. The first job starts the pool."""

    def __init__(self) -> None:
        self.pool = ProcessPool("gateway", __name__)
        self._search_turn = _Line(_MOST_IN_LINE, "previews")
        self.quick_turn = _Line(8 * _MOST_IN_LINE, "moves")
        """For work that takes a moment, and must not wait for a search."""

    async def respond(self, work: Callable[[], BaseModel], seconds: float) -> Response:
        """`work` can be pickled, and means to take `seconds`."""
        async with self._search_turn():
            return Response(await self.run(partial(_as_json, work), seconds), media_type="application/json")

    async def run(self, job: Job[Result], seconds: float = 0) -> Result:
        try:
            return await self.pool.solve(job, seconds)
        except JobError as error:
            _logger.error("A dispatcher's search failed: %s.\n%s", error, error.details)
            raise HTTPException(503, f"{error}; try again", {"Retry-After": "3"}) from None
