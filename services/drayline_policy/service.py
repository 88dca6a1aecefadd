"""The policy service: publishes a single driver's next move whenever it changes."""

import asyncio
from collections.abc import Callable

from drayline.events.state import opening_of, read_state
from drayline.model.advice import Advice
from drayline.online.advising import advise, has_one_driver
from drayline.runtime.log import Log
from drayline.runtime.outbox import Outbox
from drayline.runtime.service import on_each_change, persevere
from drayline.runtime.store import Store


class PolicyService:
    def __init__(self, log: Log, store: Store) -> None:
        self._log, self._store, self._outbox = log, store, Outbox("advice", log, store)

    async def run(self, on_ready: Callable[[], None]) -> None:
        await persevere("policy", lambda: self._log.consume(on_each_change("policy", self.answer, on_ready)))

    async def answer(self, subject: str) -> None:
        opening = await self._store.opening(subject)
        if opening is None or not has_one_driver(
            [driver.count for driver in opening_of(opening).day.drivers]
        ):
            return
        state = await asyncio.to_thread(read_state, await self._store.snapshot(subject))
        if state is None or state.loading or (advice := await asyncio.to_thread(advise, state)) is None:
            return
        body = await self._outbox.newest(subject)
        last = Advice.model_validate_json(body) if body else None
        if last and (last.snapshot > state.version or _says_the_same(advice, last)):
            return
        numbered = advice.model_copy(
            update={"revision": last.revision + 1 if last else 1, "snapshot": state.version}
        )
        await self._outbox.publish(subject, numbered.model_dump(mode="json"))


def _says_the_same(one: Advice, other: Advice) -> bool:
    ignored = {"revision", "snapshot", "at"}
    return one.model_dump(exclude=ignored) == other.model_dump(exclude=ignored)
