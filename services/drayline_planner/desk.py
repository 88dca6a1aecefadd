"""Keeping one day's plan fresh."""

import asyncio
import logging
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

from drayline.events.snapshot import Snapshot
from drayline.events.state import read_state
from drayline.model import Plan
from drayline.model.advice import Instruction
from drayline.online.choosing import REPAIR, Effort
from drayline.online.policy import Policy
from drayline.online.revision import Memory, Revision, Rules, revise
from drayline.online.situation import Situation
from drayline.runtime.archive import Archive
from drayline.runtime.outbox import Outbox
from drayline.runtime.store import Store

QUICK = Effort(seconds=0.25)
_FIRST_IMPROVEMENT_SECONDS = 2.0

_logger = logging.getLogger("drayline.planner")


@dataclass(frozen=True)
class PlannerSettings:
    seconds: float
    """How long to go on improving a plan after each change."""
    threshold: float
    policies: Mapping[str | None, Policy]
    """By region; under None, for all others."""
    answer: Effort = QUICK
    """For the first answer to a change."""


class Desk:
    """All solving happens in threads, so the event loop goes on consuming."""

    def __init__(
        self,
        subject: str,
        store: Store,
        archive: Archive,
        outbox: Outbox,
        settings: PlannerSettings,
        rules: Rules,
        turn: asyncio.Lock,
    ) -> None:
        self._subject, self._store, self._archive, self._outbox = subject, store, archive, outbox
        self._settings, self._rules, self._turn = settings, rules, turn
        self._publishing = asyncio.Lock()
        self._answered: tuple[int, int] | None = None  # the snapshot's version and news
        self._memory = Memory()
        self._cancel = threading.Event()
        self._improver: asyncio.Task[None] | None = None
        self._is_searching = False

    async def answer(self) -> None:
        """Publish a plan that reflects the newest snapshot, unless the last one still does."""
        head = await self._store.head(self._subject)
        if self._answered == (head.version, head.news) and head.plan and not head.plan_unsent:
            return
        if self._answered and self._answered[1] != head.news:
            await self.stop_improving()
        async with self._publishing:
            needs_more = await self._replan()
        if needs_more and self._settings.seconds:
            await self.stop_improving()
            self._cancel = threading.Event()
            self._improver = asyncio.create_task(self._improve(self._cancel))

    async def stop_improving(self) -> None:
        """What a search has found so far is kept, as the next one's warm start."""
        if improver := self._improver:
            self._improver = None
            self._cancel.set()
            if not self._is_searching:
                improver.cancel()
            await asyncio.wait([improver])

    async def _look(self) -> tuple[Snapshot, Situation | None]:
        """No situation until the day is whole, nor while Redis is still catching up with the last plan."""
        snapshot = await self._archive.snapshot(self._subject)
        state = await asyncio.to_thread(read_state, snapshot)
        if state is None or state.loading:
            return snapshot, None
        body = await self._outbox.newest(self._subject)
        previous = Plan.model_validate_json(body) if body else None
        if previous and (previous.snapshot or 0) > snapshot.version:
            return snapshot, None
        return snapshot, await asyncio.to_thread(Situation, state, previous)

    async def _revise(self, situation: Situation, effort: Effort) -> Revision:
        memory = self._memory
        revision = await asyncio.to_thread(revise, situation, self._rules, effort, memory)
        # A long search may end after a review, and must not bring back the guidance that it began with.
        is_overtaken = self._memory.guidance is not memory.guidance
        self._memory = (
            replace(revision.memory, guidance=self._memory.guidance) if is_overtaken else revision.memory
        )
        return revision

    async def _replan(self) -> bool:
        """True if the plan published could be bettered."""
        while True:
            snapshot, situation = await self._look()
            if situation is None:
                return False
            previous, guidance = situation.previous, self._memory.guidance
            revision = await self._revise(situation, REPAIR)
            guidance = None if guidance is self._memory.guidance else self._memory.guidance
            is_shaken = previous is None or bool(revision.plan.changes) or bool(guidance and guidance.going)
            if is_shaken and (not revision.is_best or self._rules.policy.mu):
                revision = await self._revise(situation, self._settings.answer)
            plan, is_news = revision.plan, self._answered is None or self._answered[1] != snapshot.news
            is_quiet = previous is not None and (previous.snapshot == snapshot.version or not is_news)
            if previous and is_quiet and plan.value == previous.value and not is_shaken and not guidance:
                # Time passing opens no better plan, so the bound stands.
                plan = plan.model_copy(update={"lower_bound": previous.lower_bound, "gap": previous.gap})
            is_repeat = previous is not None and is_quiet and _says_the_same(plan, previous)
            if is_repeat or await self._outbox.publish(self._subject, plan.model_dump(mode="json")):
                self._answered = snapshot.version, snapshot.news
                has_slipped = previous is not None and plan.value != previous.value
                return not revision.is_best and (is_news or is_shaken or has_slipped)

    async def _improve(self, cancel: threading.Event) -> None:
        first = min(self._settings.seconds, _FIRST_IMPROVEMENT_SECONDS)
        try:
            for seconds in (first, self._settings.seconds - first):
                async with self._turn:
                    if (
                        seconds <= 0
                        or await self._improve_once(Effort(seconds, cancel=cancel))
                        or cancel.is_set()
                    ):
                        return
        except Exception:
            _logger.exception("Improving %s failed. Its last plan stands.", self._subject)

    async def _improve_once(self, effort: Effort) -> bool:
        """True when there is no better plan to find."""
        _, situation = await self._look()
        if situation is None or situation.previous is None:
            return True
        self._is_searching = True
        try:
            revision = await self._revise(situation, effort)
            plan, previous = revision.plan, situation.previous
            is_better = plan.routes != previous.routes or _proves_more(plan, previous)
            if is_better and not (effort.cancel and effort.cancel.is_set()):
                async with self._publishing:
                    is_current = (await self._store.head(self._subject)).version == plan.snapshot
                    if not is_current or not await self._outbox.publish(
                        self._subject, plan.model_dump(mode="json")
                    ):
                        await self._replan()  # time has moved on: fit what was found to the day as it now is
        finally:
            self._is_searching = False
        return revision.is_best


def _says_the_same(plan: Plan, previous: Plan) -> bool:
    same_lanes = len(plan.lanes) == len(previous.lanes) and all(
        map(Instruction.says_the_same, plan.lanes, previous.lanes)
    )
    return same_lanes and plan.routes == previous.routes and plan.unassigned == previous.unassigned


def _proves_more(plan: Plan, previous: Plan) -> bool:
    return plan.lower_bound is not None and (
        previous.lower_bound is None or plan.lower_bound > previous.lower_bound
    )
