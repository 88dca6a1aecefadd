"""Changing the journal: a step is logged, and read back, before anything is done about it."""

import asyncio
import datetime as dt
import logging
import uuid
from collections.abc import Callable, Mapping

from drayline.partners.journal.fold import Journal
from drayline.partners.journal.tables import Tables
from drayline.partners.journal.transaction import RegionFacts, Transaction
from drayline.runtime.base import health
from drayline.runtime.base.log import Log, Message, TooLargeError
from drayline.runtime.queries.partner_journal import JournalReader, message_of

# A start reads one checkpoint, and no more than this beyond it, or ten times its compressed size.
CHECKPOINT_AFTER_BYTES = 2**20

_logger = logging.getLogger("drayline.partners")


class Stepper:
    """Takes one step at a time."""

    def __init__(self, log: Log) -> None:
        self._log, self._turn, self._refused_at = log, asyncio.Lock(), 0
        self.reader = JournalReader(log)
        self.regions: Mapping[str, RegionFacts] = {}

    @property
    def tables(self) -> Tables:
        """As the log has them."""
        return self.reader.last.tables

    def transaction(self) -> Transaction:
        return Transaction(self.tables.fork(), dt.datetime.now(dt.UTC), self.regions)

    async def step(self, work: Callable[[Transaction], object]) -> None:
        """`work` runs in a thread, and again if another worker's step gets there first."""
        async with self._turn:
            with health.working("taking a step for the partners"):
                while prepared := await asyncio.to_thread(self._prepare, self.reader.last, work):
                    await self._log.append([prepared[1]])
                    if prepared[0] == (await self.reader.read()).last_step:
                        return await self._checkpoint()

    def _prepare(self, journal: Journal, work: Callable[[Transaction], object]) -> tuple[str, Message] | None:
        txn = Transaction(journal.tables.fork(), dt.datetime.now(dt.UTC), self.regions, dict(journal.pending))
        work(txn)
        if (step := journal.step_to(txn.tables, txn.pending, uuid.uuid4().hex, txn.now)) is None:
            return None
        if not Journal(steps=journal.steps).fold((message := message_of(step)).value):
            raise ValueError("the step could not be read back")
        return step.id, message

    async def _checkpoint(self) -> None:
        since = self.reader.bytes_since_checkpoint
        if since - self._refused_at > max(CHECKPOINT_AFTER_BYTES, 10 * self.reader.checkpoint_bytes):
            try:
                await self._log.append([await asyncio.to_thread(message_of, self.reader.last)])
                self._refused_at = 0
                await self.reader.read()
            except TooLargeError as error:
                self._refused_at = since
                _logger.error("The partners' checkpoint was not written, so starting gets slower: %s", error)
