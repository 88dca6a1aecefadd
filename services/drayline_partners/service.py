"""The partners service: X12, tracking feeds and webhooks.

One worker leads, namely the one that is given the journal's partition. Any others stand by.
"""

import asyncio
import os
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from drayline.events.types import topics
from drayline.model.base.problems import InputError
from drayline.partners.journal.ageing import age
from drayline.partners.journal.fold import KEY
from drayline.partners.journal.transaction import Transaction
from drayline.runtime.base.log import Log, LogRecord, Message, Offsets, Subscription
from drayline.runtime.queries.archive import Archive
from drayline.runtime.queries.regions import Regions
from drayline.runtime.redis.store import Store
from drayline.runtime.workers.process_pool import ProcessPool, Solve
from drayline.runtime.workers.service import persevere
from drayline_partners import solving
from drayline_partners.answering import answer_some
from drayline_partners.folders import Folders
from drayline_partners.quoting import Quoter
from drayline_partners.restarting import restart_on_failure
from drayline_partners.sending import send_webhooks
from drayline_partners.steps import Stepper
from drayline_partners.watching import Watcher

FOLDER = "DRAYLINE_EDI_FOLDER"

_TOPICS = [topics.PARTNERS, topics.REGIONS]
_POLL_SECONDS, _AGEING_SECONDS = 0.5, 600.0


class PartnersService:
    """Answers what partners and dispatchers put in the log, and sends what that and each day make due."""

    def __init__(self, log: Log, store: Store) -> None:
        folder = os.environ.get(FOLDER, "").strip()
        if folder and not Path(folder).is_dir():
            raise InputError.at(FOLDER, f"{folder} is not a folder")
        self._log, self._store, self._folder = log, store, Path(folder) if folder else None
        self._leads = False
        self._reassigned, self._has_requests = asyncio.Event(), asyncio.Event()
        self._watcher: Watcher | None = None

    async def run(self, on_ready: Callable[[], None]) -> None:
        subscription = Subscription(
            "drayline-partners", _TOPICS, self._hear, on_ready, self._ends, self._on_assigned
        )
        # The pool is not opened until it has a job, since many carriers have no tenders.
        with ProcessPool("partners", solving.__name__) as pool:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(persevere("partners", lambda: self._log.consume(subscription)))
                leading = None
                while await self._reassigned.wait():
                    self._reassigned.clear()
                    if self._leads and not leading:
                        leading = tasks.create_task(self._lead(pool.solve))
                    elif leading and not self._leads:
                        leading.cancel()
                        leading = None

    async def _ends(self) -> Offsets:
        """Records only wake the service. It reads the journal from its checkpoint."""

        def read() -> Offsets:
            with self._log.reader() as reader:
                return reader.ends(_TOPICS)

        ends = await asyncio.to_thread(read)
        self._has_requests.set()
        return ends

    def _on_assigned(self, owns: Callable[[str], bool]) -> None:
        self._leads = owns(KEY)
        self._reassigned.set()

    async def _hear(self, records: list[LogRecord]) -> None:
        if self._watcher and any(record.topic == topics.REGIONS for record in records):
            self._watcher.hear_of_regions()
        self._has_requests.set()

    async def _lead(self, solve: Solve) -> None:
        stepper, archive, regions = Stepper(self._log), Archive(self._log, self._store), Regions(self._log)
        watcher = self._watcher = Watcher(stepper, archive, self._store, regions)
        self._has_requests.set()
        await persevere("partners", partial(self._read_the_journal, stepper))
        works = [
            partial(self._decide, stepper, watcher),
            partial(_repeat, Quoter(stepper, archive, regions, solve).quote_one),
            partial(send_webhooks, stepper),
        ]
        works += (
            [partial(_repeat, Folders(self._folder, self._log, stepper).exchange)] if self._folder else []
        )
        async with asyncio.TaskGroup() as tasks:
            for work in works:
                tasks.create_task(restart_on_failure(work))

    async def _read_the_journal(self, stepper: Stepper) -> None:
        self._has_requests.clear()
        await stepper.reader.read()

    async def _decide(self, stepper: Stepper, watcher: Watcher) -> None:
        aged_at = time.monotonic() - _AGEING_SECONDS
        self._has_requests.set()
        while True:
            if self._has_requests.is_set():
                await self._read_the_journal(stepper)
            await watcher.look()
            if stepper.reader.last.pending:
                await answer_some(stepper)
            await self._write_events(stepper)
            await watcher.follow()
            if time.monotonic() - aged_at > _AGEING_SECONDS:
                await stepper.step(age)
                aged_at = time.monotonic()
            if not (stepper.reader.last.pending or stepper.tables.events):
                with suppress(TimeoutError):
                    async with asyncio.timeout(_POLL_SECONDS):
                        await self._has_requests.wait()

    async def _write_events(self, stepper: Stepper) -> None:
        if owed := stepper.tables.events:
            await self._log.append(
                [Message(each.topic, each.key, each.value.encode()) for each in owed.values()]
            )
            await stepper.step(partial(_forget_events, list(owed)))


def _forget_events(written: list[str], txn: Transaction) -> None:
    for name in written:
        txn.tables.events.pop(name, None)


async def _repeat(work: Callable[[], Awaitable[None]]) -> None:
    while True:
        await work()
        await asyncio.sleep(_POLL_SECONDS)
