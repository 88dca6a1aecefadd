"""Any day, for those who only read it."""

import asyncio

from drayline.events import topics
from drayline.events.event import Subject
from drayline.events.snapshot import Snapshot
from drayline.formats.recording import Recording
from drayline.runtime.history import events_in, may_concern, outputs_in
from drayline.runtime.log import Log
from drayline.runtime.store import Output, Store


class Archive:
    def __init__(self, log: Log, store: Store) -> None:
        self._log, self._store = log, store

    async def days(self) -> list[str]:
        return await self._store.days()

    async def snapshot(self, subject: Subject) -> Snapshot:
        return await self._store.snapshot(str(subject))

    async def output(self, kind: Output, subject: Subject) -> bytes | None:
        return await self._store.output(kind, str(subject))

    async def recording(self, subject: Subject) -> Recording:
        inputs = await self._log.read(topics.INPUTS, may_concern(subject))
        plans = await self._log.read([topics.SCHEDULES], lambda record: record.key == str(subject))
        return await asyncio.to_thread(lambda: Recording(list(events_in(inputs, subject)), outputs_in(plans)))
