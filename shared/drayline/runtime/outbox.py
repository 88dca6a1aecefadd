"""Publishing a day's plan or advice: to Redis first, where revisions are fenced, and then to the log."""

import datetime as dt
import json
from collections import deque
from typing import Any

from drayline.events import topics
from drayline.events.event import announcement
from drayline.model.calendar import DAY
from drayline.runtime.log import Log, Message, Record
from drayline.runtime.store import Output, Store

_CHANNELS = {"plan": (topics.SCHEDULES, "planner"), "advice": (topics.ADVICE, "policy")}
# An older revision sent again after a crash may follow the newest in the log, but never by this many.
_REPEATS = 8


class Outbox:
    def __init__(self, kind: Output, log: Log, store: Store) -> None:
        self._kind, self._log, self._store = kind, log, store
        self._topic, self._source = _CHANNELS[kind]

    async def newest(self, subject: str) -> bytes | None:
        """Also mends what a crash or a wiped Redis left: an output not yet logged, or one only in the log."""
        head, body = await self._store.head(subject), await self._store.output(self._kind, subject)
        if body is None:
            return await self._restore(subject, since=head.opened_at - DAY)
        if getattr(head, f"{self._kind}_unsent"):
            await self._send(subject, json.loads(body))
        return body

    async def publish(self, subject: str, output: dict[str, Any]) -> bool:
        """False if the output's `revision` does not follow the newest, which another worker has replaced."""
        revision, body = output["revision"], json.dumps(output).encode()
        stored = await self._store.replace_output(
            self._kind, subject, body, expected=revision - 1, revision=revision, unsent=True
        )
        if stored:
            await self._send(subject, output)
        return stored

    async def send_leftovers(self) -> None:
        for subject in await self._store.days():
            if getattr(await self._store.head(subject), f"{self._kind}_unsent"):
                await self.newest(subject)

    async def _send(self, subject: str, output: dict[str, Any]) -> None:
        name, now = f"{subject}/{output['revision']}", dt.datetime.now(dt.UTC)
        event = announcement(f"{self._kind}.published", self._source, name, subject, now, output)
        await self._log.append([Message(self._topic, subject, event)])
        await self._store.sent(self._kind, subject, output["revision"])

    async def _restore(self, subject: str, since: float) -> bytes | None:
        last: deque[Record] = deque(maxlen=_REPEATS)

        def note(record: Record) -> bool:
            last.extend([record] if record.key == subject else [])
            return False

        await self._log.read([self._topic], note, since)
        if not last:
            return None
        output = max((json.loads(record.value)["data"] for record in last), key=lambda o: o["revision"])
        await self._store.replace_output(
            self._kind,
            subject,
            json.dumps(output).encode(),
            expected=0,
            revision=output["revision"],
            unsent=False,
        )
        return await self._store.output(self._kind, subject)
