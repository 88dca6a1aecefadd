"""Keeping one day's plan fresh."""

import asyncio
import json
import logging
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from drayline.online.policies.policy import Policy
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Rules
from drayline.runtime.base import health, metrics
from drayline.runtime.base.log import UnavailableError
from drayline.runtime.queries.archive import Archive
from drayline.runtime.redis.store import Store
from drayline.runtime.workers import failures
from drayline.runtime.workers.outbox import Outbox
from drayline.runtime.workers.process_pool import Solve, in_a_thread
from drayline.runtime.workers.service import persevere
from drayline_planner.solving import ReplanInput, ReplanResult

_QUICK_SECONDS, _FIRST_IMPROVEMENT_SECONDS, _PRICING_SECONDS = 0.25, 2.0, 2.0
QUICK = Effort(seconds=_QUICK_SECONDS)

_SearchJob = Callable[[ReplanInput, float, threading.Event], ReplanResult]

_logger = logging.getLogger("drayline.planner")


@dataclass(frozen=True)
class PlannerSettings:
    """How long the planner searches, and by which policy."""

    seconds: float
    """How long to go on improving a plan after each change."""
    threshold: float
    policies: Mapping[str | None, Policy]
    """By region; under None, for all others."""
    answer: Effort = QUICK
    """For an answer that cannot leave its search until after it is published."""


@dataclass
class PlannerContext:
    """The store, settings and solver that every `DayPlanner` of one service shares."""

    store: Store
    archive: Archive
    outbox: Outbox
    settings: PlannerSettings
    solve: Solve = in_a_thread
    solve_in_background: Solve = in_a_thread
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    """One search uses two cores, so days take turns at improving."""
    quick_turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    """The short search that follows a repair does not wait for other days' long ones."""


class DayPlanner:
    """Answers each change to one day with a plan, and then improves it in the background."""

    def __init__(self, subject: str, context: PlannerContext, rules: Rules) -> None:
        self._subject, self._context, self._rules = subject, context, rules
        self._publishing = asyncio.Lock()
        self._answered: tuple[int, int] | None = None  # the snapshot's version and news
        self._memory = Memory()
        self._cancel = asyncio.Event()
        self._improvers: set[asyncio.Task[None]] = set()
        self._needs_search = False

    async def answer(self) -> None:
        """Publish a plan that reflects the newest snapshot, unless the last one still does."""
        head = await self._context.store.head(self._subject)
        if self._answered == (head.version, head.news) and head.plan and not head.plan_unsent:
            return
        if self._answered and self._answered[1] != head.news:
            # The answer does not wait for the search to end. What that has found is a later one's warm start.
            self._cancel.set()
        async with self._publishing:
            needs_more = await self._replan()
        if (needs_more or self._needs_search) and self._context.settings.seconds:
            self._cancel.set()
            self._cancel = asyncio.Event()
            self._improvers.add(improver := asyncio.create_task(self._improve(self._cancel)))
            improver.add_done_callback(self._improvers.discard)

    def close(self) -> None:
        for improver in self._improvers:
            improver.cancel()

    async def _read_inputs(self) -> ReplanInput | None:
        """None while the snapshot is older than the one that the last plan was made from."""
        with health.working(f"reading {self._subject}"):
            previous = await self._context.outbox.newest(self._subject)
            snapshot = await self._context.archive.raw_snapshot(self._subject)
        if previous and (json.loads(previous).get("snapshot") or 0) > snapshot.version:
            return None
        return ReplanInput(snapshot, previous, self._rules, self._memory)

    async def _replan(self) -> bool:
        """True if the plan published could be bettered."""
        settings = self._context.settings
        while inputs := await self._read_inputs():
            is_news = self._answered is None or self._answered[1] != inputs.snapshot.news
            job = partial(inputs.answer, settings.answer, is_news, bool(settings.seconds))
            result = _counted(await self._context.solve(job))
            is_overtaken = self._memory.warm is not inputs.memory.warm  # a search has ended meanwhile
            self._memory = replace(result.memory, warm=self._memory.warm) if is_overtaken else result.memory
            if result.plan is None or await self._context.outbox.publish(self._subject, result.plan):
                self._answered = inputs.snapshot.version, inputs.snapshot.news
                self._needs_search |= result.needs_search
                return result.could_be_bettered
        return False

    async def _improve(self, cancel: asyncio.Event) -> None:
        context, whole = self._context, self._context.settings.seconds
        quick = min(whole, _QUICK_SECONDS) if self._needs_search else 0
        first = min(whole, _FIRST_IMPROVEMENT_SECONDS)
        rounds = (context.quick_turn, quick), (context.turn, first), (context.turn, whole - first)
        try:
            for turn, seconds in rounds:
                if seconds and not await self._search(turn, ReplanInput.improve, seconds, cancel):
                    break
            if self._rules.threshold:
                await self._search(
                    context.turn, ReplanInput.price_steadiness, min(whole, _PRICING_SECONDS), cancel
                )
        except UnavailableError as error:
            _logger.warning("Improving %s was broken off: %s", self._subject, error)
            await persevere("planner", self._send_leftover)
        except Exception as error:
            await failures.report(context.store, "planner", self._subject, error)

    async def _send_leftover(self) -> None:
        await self._context.outbox.newest(self._subject)

    async def _search(
        self, turn: asyncio.Lock, job: _SearchJob, seconds: float, cancel: asyncio.Event
    ) -> bool:
        """True if there may yet be a better plan."""
        if cancel.is_set():
            return False
        async with turn:
            if cancel.is_set() or (inputs := await self._read_inputs()) is None:
                return False
            if self._answered and self._answered[1] != inputs.snapshot.news:
                return False  # an answer is due, and a search will follow it
            solve = self._context.solve_in_background
            result = _counted(await solve(partial(job, inputs, seconds), seconds, cancel))
        # A search may end after an answer, and must not bring back the guidance that it began with.
        is_overtaken = self._memory is not inputs.memory
        self._memory = replace(self._memory, warm=result.memory.warm) if is_overtaken else result.memory
        if cancel.is_set():
            return False
        self._needs_search = False
        if result.plan:
            async with self._publishing:
                is_current = (
                    await self._context.store.head(self._subject)
                ).version == inputs.snapshot.version
                if not (is_current and await self._context.outbox.publish(self._subject, result.plan)):
                    await self._replan()  # time has moved on: fit what was found to the day as it now is
        return result.could_be_bettered


def _counted(result: ReplanResult) -> ReplanResult:
    for phase, took in result.seconds.items():
        metrics.SOLVE_SECONDS.labels(phase).observe(took)
    return result
