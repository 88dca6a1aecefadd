"""Keeping one day's plan fresh."""

import asyncio
import logging
import threading
from dataclasses import dataclass

from drayline.events.snapshot import Snapshot
from drayline.events.state import read_state
from drayline.model import Plan
from drayline.online.revision import Effort, Revision, revise
from drayline.online.situation import Situation
from drayline.routing.search import WarmStart
from drayline.runtime.outbox import Outbox
from drayline.runtime.store import Store

_QUICK_SECONDS = 0.25
_FIRST_IMPROVEMENT_SECONDS = 2.0

_logger = logging.getLogger("drayline.planner")


@dataclass(frozen=True)
class PlannerSettings:
    seconds: float
    """How long to go on improving a plan after each change."""
    threshold: float
    """The least saving for which a driver's next move is changed."""


class Desk:
    """All solving happens in threads, so the event loop goes on consuming."""

    def __init__(
        self, subject: str, store: Store, outbox: Outbox, settings: PlannerSettings, turn: asyncio.Lock
    ) -> None:
        self._subject, self._store, self._outbox, self._settings, self._turn = (
            subject,
            store,
            outbox,
            settings,
            turn,
        )
        self._publishing = asyncio.Lock()
        self._answered: tuple[int, int] | None = None  # the snapshot's version and news
        self._warm = WarmStart()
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
        if needs_more:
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
        snapshot = await self._store.snapshot(self._subject)
        state = await asyncio.to_thread(read_state, snapshot)
        if state is None or state.loading:
            return snapshot, None
        body = await self._outbox.newest(self._subject)
        previous = Plan.model_validate_json(body) if body else None
        if previous and (previous.snapshot or 0) > snapshot.version:
            return snapshot, None
        return snapshot, await asyncio.to_thread(Situation, state, previous)

    async def _revise(self, situation: Situation, effort: Effort) -> Revision:
        threshold = self._settings.threshold
        revision = await asyncio.to_thread(revise, situation, effort, threshold=threshold, warm=self._warm)
        self._warm = revision.warm
        return revision

    async def _replan(self) -> bool:
        """True if the plan published could be bettered."""
        while True:
            snapshot, situation = await self._look()
            if situation is None:
                return False
            previous = situation.previous
            is_news = self._answered is None or self._answered[1] != snapshot.news
            revision = await self._revise(situation, Effort(work=0))
            is_shaken = previous is None or bool(revision.plan.changes)
            if is_shaken and not revision.is_best:
                revision = await self._revise(situation, Effort(_QUICK_SECONDS))
            plan, is_known = revision.plan, previous is not None and previous.snapshot == snapshot.version
            if previous and (is_known or not is_news) and plan.value == previous.value and not plan.changes:
                # Time passing opens no better plan, so the bound stands.
                plan = plan.model_copy(update={"lower_bound": previous.lower_bound, "gap": previous.gap})
            is_repeat = previous is not None and (is_known or not is_news) and plan.routes == previous.routes
            if is_repeat or await self._outbox.publish(self._subject, plan.model_dump(mode="json")):
                self._answered = snapshot.version, snapshot.news
                is_slipped = previous is not None and plan.value != previous.value
                return not revision.is_best and (is_news or is_shaken or is_slipped)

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


def _proves_more(plan: Plan, previous: Plan) -> bool:
    return plan.lower_bound is not None and (
        previous.lower_bound is None or plan.lower_bound > previous.lower_bound
    )
