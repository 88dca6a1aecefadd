"""Publishing a day's plan or advice: to Redis first, where revisions are fenced, and then to the log."""

import datetime as dt
import json
from typing import Any

from drayline.events.event import announcement
from drayline.runtime.archive import OUTPUT_TOPICS, Archive
from drayline.runtime.log import Log, Message
from drayline.runtime.store import Output, Store

_SOURCES = {"plan": "planner", "advice": "policy"}


class Outbox:
    def __init__(self, kind: Output, log: Log, store: Store) -> None:
        self._kind, self._log, self._store, self._archive = kind, log, store, Archive(log, store)

    async def newest(self, subject: str) -> bytes | None:
        """Also mends what a crash left: an output that was reserved but not logged."""
        body = await self._archive.output(self._kind, subject)
        if waiting := await self._store.unsent(self._kind, subject):
            await self._send(subject, json.loads(waiting), waiting)
            return await self._archive.output(self._kind, subject)
        return body

    async def publish(self, subject: str, output: dict[str, Any]) -> bool:
        """False if the output's `revision` does not follow the newest, which another worker has replaced."""
        revision, body = output["revision"], json.dumps(output).encode()
        if reserved := await self._store.reserve(self._kind, subject, revision, body, after=revision - 1):
            await self._send(subject, output, body)
        return reserved

    async def send_leftovers(self) -> None:
        for subject in await self._store.unsent_days(self._kind):
            await self.newest(subject)

    async def _send(self, subject: str, output: dict[str, Any], body: bytes) -> None:
        name, now = f"{subject}/{output['revision']}", dt.datetime.now(dt.UTC)
        event = announcement(f"{self._kind}.published", _SOURCES[self._kind], name, subject, now, output)
        await self._log.append([Message(OUTPUT_TOPICS[self._kind], subject, event)])
        await self._store.sent(self._kind, subject, output["revision"], body)
