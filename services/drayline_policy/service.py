"""The policy service: publishes each lane driver's next move whenever it changes."""

import asyncio
from collections.abc import Callable

from drayline.events.state import DayState, read_state
from drayline.model import Plan
from drayline.model.advice import Advice, Instruction
from drayline.online.advising import instructions
from drayline.online.futures import History
from drayline.online.lanes import lanes_of
from drayline.online.situation import Situation
from drayline.runtime.archive import Archive
from drayline.runtime.log import Log
from drayline.runtime.outbox import Outbox
from drayline.runtime.past import PastDays
from drayline.runtime.service import on_each_change, persevere
from drayline.runtime.store import Store


class PolicyService:
    def __init__(self, log: Log, store: Store, history: History | None = None) -> None:
        """Unless `history` is given, each region learns from its own past days in the store."""
        self._log, self._store, self._outbox = log, store, Outbox("advice", log, store)
        self._history, self._past = history, PastDays(log, store)
        self._archive = Archive(log, store)

    async def run(self, on_ready: Callable[[], None]) -> None:
        await persevere("policy", lambda: self._log.consume(on_each_change("policy", self.answer, on_ready)))

    async def answer(self, subject: str) -> None:
        state = await asyncio.to_thread(read_state, await self._archive.snapshot(subject))
        if (
            state is None
            or state.loading
            or not (lanes_of(state) or await self._archive.output("advice", subject))
        ):
            return
        body = await self._outbox.newest(subject)
        last = Advice.model_validate_json(body) if body else None
        before, given = [last, *last.other_lanes] if last else [], await self._instructions(subject, state)
        advised = {(instruction.driver, instruction.unit) for instruction in given}
        given += [_handed_back(old) for old in before if (old.driver, old.unit) not in advised]
        is_repeat = len(given) == len(before) and all(map(Instruction.says_the_same, given, before))
        if given and not is_repeat and not (last and last.snapshot > state.version):
            numbers = {"revision": last.revision + 1 if last else 1, "snapshot": state.version}
            advice = Advice.model_validate(dict(given[0]) | numbers | {"other_lanes": given[1:]})
            await self._outbox.publish(subject, advice.model_dump(mode="json"))

    async def _instructions(self, subject: str, state: DayState) -> list[Instruction]:
        """The plan says which orders other drivers have set off for."""
        history = await self._past.before(subject) if self._history is None else self._history
        plan = await self._archive.output("plan", subject)
        return await asyncio.to_thread(
            lambda: instructions(Situation(state, Plan.model_validate_json(plan) if plan else None), history)
        )


def _handed_back(old: Instruction) -> Instruction:
    reason = "the lane has ended: it was closed, its orders no longer fit it, or its driver has stopped"
    return Instruction(driver=old.driver, unit=old.unit, action="follow_plan", reason=reason)
