"""The partners' journal as it stands, from its last checkpoint and the records since. It needs no Redis."""

import asyncio
import datetime as dt
import logging
import math
import time
import uuid
from contextlib import suppress

from drayline.events.types import topics
from drayline.partners.journal.fold import (
    KEY,
    BrokenJournalError,
    Journal,
    JournalStep,
    LoggedRequest,
    encode,
    is_checkpoint,
    read_checkpoint,
)
from drayline.partners.requests import PartnerRequest
from drayline.runtime.base.log import (
    Log,
    Message,
    Offsets,
    Reader,
    UnavailableError,
    oldest_first,
    spans_between,
)

_FIRST_LOOK = 64  # offsets
_RECENT_SECONDS, _PATIENCE_SECONDS = 2.0, 0.25

_logger = logging.getLogger("drayline.partners")


def message_of(entry: LoggedRequest | JournalStep | Journal) -> Message:
    return Message(topics.PARTNERS, KEY, encode(entry))


async def submit(log: Log, request: PartnerRequest, by: str) -> str:
    """Returns the request's id, once the log has it."""
    logged = request.logged(uuid.uuid4().hex, by, dt.datetime.now(dt.UTC))
    await log.append([await asyncio.to_thread(message_of, logged)])
    return logged.id


class JournalReader:
    """Keep one: it reads only what has been logged since it was last asked. Do not change what it returns."""

    def __init__(self, log: Log) -> None:
        self._log, self._reading, self._began_reading = log, asyncio.Lock(), -math.inf
        self._refreshing: asyncio.Task[None] | None = None
        self.last = Journal()
        """The same object for as long as nothing new is read."""
        self.bytes_since_checkpoint = self.checkpoint_bytes = 0

    async def read(self, *, stale_seconds: float = 0) -> Journal:
        """With every record that was logged before the call, or that long before it."""
        asked = time.monotonic() - stale_seconds
        async with self._reading:
            if self._began_reading <= asked:
                began = time.monotonic()
                # The thread changes nothing, since it goes on even if the caller is cancelled.
                self.last, self.bytes_since_checkpoint, self.checkpoint_bytes = await asyncio.to_thread(
                    self._read
                )
                self._began_reading = began
        return self.last

    async def recent(self) -> Journal:
        """For a caller that must answer even if the log is slow or gone. It may be some seconds behind."""
        if self._refreshing is None or self._refreshing.done():
            self._refreshing = asyncio.create_task(self._refresh())
            await asyncio.wait([self._refreshing], timeout=_PATIENCE_SECONDS)
        return self.last

    async def _refresh(self) -> None:
        with suppress(UnavailableError):
            await self.read(stale_seconds=_RECENT_SECONDS)

    def _read(self) -> tuple[Journal, int, int]:
        journal, since, size = self.last, self.bytes_since_checkpoint, self.checkpoint_bytes
        try:
            with self._log.reader() as reader:
                ends = reader.ends([topics.PARTNERS])
                journal = journal if journal.offsets else _last_checkpoint(reader, ends) or journal
                starts = {(topics.PARTNERS, partition): at for partition, at in journal.offsets.items()}
                records = oldest_first(reader.scan(spans_between(starts, ends)))
            journal = journal.fork() if records else journal
            for record in records:
                if not journal.fold(record.value):
                    _logger.warning("Record %d of the topic partners cannot be read.", record.offset)
                journal.offsets[record.partition] = record.offset + 1
                since, size = (
                    (0, len(record.value))
                    if is_checkpoint(record.value)
                    else (since + len(record.value), size)
                )
        except BrokenJournalError as error:
            raise UnavailableError(str(error)) from error
        return journal, since, size


def _last_checkpoint(reader: Reader, ends: Offsets) -> Journal | None:
    upto, length = ends, _FIRST_LOOK
    while any(upto.values()):
        starts = {where: max(0, end - length) for where, end in upto.items()}
        found = [record for record in reader.scan(spans_between(starts, upto)) if is_checkpoint(record.value)]
        for record in reversed(oldest_first(found)):
            if journal := read_checkpoint(record.value):
                return journal
        upto, length = starts, 2 * length
    return None
