"""The region service: opens each region's days, plans its loads across them, and rolls them over."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from drayline.events.types import topics
from drayline.model.base.problems import InputError
from drayline.regions.reconciling.revising import Revision
from drayline.runtime.base import health, metrics
from drayline.runtime.base.log import Log, LogRecord, Message, Subscription, TooLargeError, UnavailableError
from drayline.runtime.base.log_rate_limit import outages
from drayline.runtime.index.region_log import read_region_event
from drayline.runtime.redis.store import Store
from drayline.runtime.workers.dead_letters import dead_letter
from drayline.runtime.workers.process_pool import JobError, ProcessPool
from drayline.runtime.workers.service import RETRY_SECONDS, persevere
from drayline_region import solving
from drayline_region.region_worker import RegionContext, RegionWorker

_POLL_SECONDS = 0.25
_REST_SECONDS = 30.0
_LEAST_SECONDS = 1.0

_logger = logging.getLogger("drayline.region")


class RegionService:
    """Keeps a `RegionWorker` for each region that this worker is assigned."""

    def __init__(self, log: Log, store: Store, seconds: float) -> None:
        """`seconds` limits each plan of a region's coming days."""
        self._context = RegionContext(log, store, max(_LEAST_SECONDS, seconds))
        self._workers: dict[str, RegionWorker] = {}
        self._revising: set[str] = set()
        self._resting: dict[str, float] = {}
        self._owns: Callable[[str], bool] = lambda region: False
        self._stirred = asyncio.Event()

    async def run(self, on_ready: Callable[[], None]) -> None:
        subscription = Subscription(
            "drayline-region", [topics.REGIONS], self._note, on_ready, on_assigned=self._on_assigned
        )
        # The solver is loaded for the first plan, so a host with no region never pays for it.
        with ProcessPool("region", solving.__name__) as pool:
            self._context.solve = pool.solve
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(persevere("region", lambda: self._context.log.consume(subscription)))
                await persevere("region", lambda: self._keep_attending(tasks))

    def _on_assigned(self, owns: Callable[[str], bool]) -> None:
        self._owns = owns
        self._stirred.set()

    async def _note(self, records: list[LogRecord]) -> None:
        def refusals() -> Iterator[Message]:
            for record in records:
                try:
                    read_region_event(record)
                except InputError as error:
                    yield dead_letter(record, error, "region")

        if refused := await asyncio.to_thread(list, refusals()):
            await self._context.log.append(refused)
        self._stirred.set()

    async def _keep_attending(self, tasks: asyncio.TaskGroup) -> None:
        regions, read_at = self._context.regions, -math.inf
        while True:
            # An event with a wrong key stirs some other worker, so the topic is read now and then anyway.
            if self._stirred.is_set() or time.monotonic() > read_at + _REST_SECONDS:
                self._stirred.clear()
                await regions.read()
                read_at = time.monotonic()
            own = sorted(filter(self._owns, regions.last_read.regions))
            self._workers = {
                name: self._workers.get(name) or RegionWorker(name, self._context) for name in own
            }
            for name in own:
                if time.monotonic() >= self._resting.get(name, 0):
                    await self._attend(name, tasks)
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS if own else _REST_SECONDS):
                    await self._stirred.wait()

    async def _attend(self, name: str, tasks: asyncio.TaskGroup) -> None:
        worker, is_revising = self._workers[name], name in self._revising
        with self._outliving(name), health.working(f"running the region {name}"):
            if (revision := await worker.attend()) and not is_revising:
                self._revising.add(name)
                tasks.create_task(self._revise(name, worker, revision))

    async def _revise(self, name: str, worker: RegionWorker, revision: Revision) -> None:
        """It runs beside the region's steps, so a hold does not wait for the solver."""
        try:
            with self._outliving(name):
                await worker.revise(revision)
        finally:
            self._revising.remove(name)
            self._stirred.set()

    @contextmanager
    def _outliving(self, name: str) -> Iterator[None]:
        """One region's failure must not stop the others."""
        try:
            yield
        except Exception as error:
            if isinstance(error, UnavailableError) and not isinstance(error, TooLargeError):
                outages.warning("The region %s will be tried again: %s", name, error)
                health.retrying()
                self._resting[name] = time.monotonic() + RETRY_SECONDS
            else:
                kind, details = (error.kind, error.details) if isinstance(error, JobError) else ("crash", "")
                _logger.exception("The region %s failed, and will be tried again.\n%s", name, details)
                metrics.FAILURES.labels("region", kind).inc()
                self._resting[name] = time.monotonic() + _REST_SECONDS * (not isinstance(error, JobError))
