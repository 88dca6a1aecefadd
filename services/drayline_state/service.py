"""The state service: folds the input topics into Redis, and says on `snapshots` which days have changed."""

import asyncio
import base64
import datetime as dt
from collections.abc import Callable
from contextlib import suppress

from drayline.events import topics
from drayline.events.event import Event, announcement
from drayline.model.problems import InputError
from drayline.runtime.history import read_event
from drayline.runtime.log import Log, Message, Offsets, Record, Subscription
from drayline.runtime.service import persevere
from drayline.runtime.store import Store
from drayline_state.clock import keep_ticking

_MOST_QUOTED_BYTES = 64 * 1024
_SWEEP_SECONDS = 2.0


class StateService:
    def __init__(self, log: Log, store: Store) -> None:
        self._log, self._store = log, store
        self._written: Offsets = {}
        self._changed = asyncio.Event()

    async def run(self, on_ready: Callable[[], None]) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(persevere("state", lambda: self._consume(on_ready)))
            tasks.create_task(persevere("state", self._keep_announcing))
            tasks.create_task(persevere("clock", lambda: keep_ticking(self._log, self._store)))

    async def _consume(self, on_ready: Callable[[], None]) -> None:
        self._written = await self._store.offsets()
        await self._log.consume(
            Subscription("drayline-state", topics.INPUTS, self.fold, on_ready, resume=self._store.offsets)
        )

    async def fold(self, records: list[Record]) -> None:
        batch: list[tuple[Record, Event | None]] = []
        refused = []
        for record in records:
            try:
                batch.append((record, read_event(record)))
            except Exception as error:  # even a fault in our own reading must not block a partition
                batch.append((record, None))
                cause = (
                    error if isinstance(error, InputError) else InputError.at("", f"unreadable: {error!r}")
                )
                refused.append(_dead_letter(record, cause))
        # Dead letters go first: once the offsets move, these records are never seen again.
        if refused:
            await self._log.append(refused)
        await self._store.fold(batch, self._written)
        self._written |= {(record.topic, record.partition): record.offset + 1 for record in records}
        self._changed.set()

    async def _keep_announcing(self) -> None:
        """The fold marks a day in the same step that changes it, so a crash here loses no notice."""
        while True:
            self._changed.clear()
            if versions := await self._store.unannounced():
                await self._log.append([_notice(subject, version) for subject, version in versions.items()])
                await self._store.announced(versions)
            with suppress(TimeoutError):
                async with asyncio.timeout(_SWEEP_SECONDS):
                    await self._changed.wait()


def _notice(subject: str, version: int) -> Message:
    now = dt.datetime.now(dt.UTC)
    body = announcement(
        "snapshot.changed", "state", f"{subject}/{version}", subject, now, {"version": version}
    )
    return Message(topics.SNAPSHOTS, subject, body)


def _dead_letter(record: Record, error: InputError) -> Message:
    quoted = record.value[:_MOST_QUOTED_BYTES]
    try:
        value = {"value": quoted.decode()}
    except UnicodeDecodeError:
        value = {"value_base64": base64.b64encode(quoted).decode()}
    key = record.key[:512] if record.key else None
    data = {
        "reason": str(error),
        "errors": [fault._asdict() for fault in error.faults],
        "topic": record.topic,
        "partition": record.partition,
        "offset": record.offset,
        "key": key,
        "truncated": len(quoted) < len(record.value),
    }
    name, now = f"{record.topic}/{record.partition}/{record.offset}", dt.datetime.now(dt.UTC)
    return Message(
        topics.DEAD_LETTER, key, announcement("event.refused", "state", name, None, now, data | value)
    )
