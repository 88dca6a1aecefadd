"""The planner service: answers each changed snapshot with a plan at once, then with better ones."""

import asyncio
from collections.abc import Callable

from drayline.events.projection.snapshot import OPENING_SLOT
from drayline.events.types.event import Subject, read_subject
from drayline.online.forecast.scenarios import History
from drayline.online.policies.policy import Policy
from drayline.online.replan.revision import Rules
from drayline.runtime.base.log import Log
from drayline.runtime.queries.archive import Archive
from drayline.runtime.queries.past_days import PastDays
from drayline.runtime.redis.store import Store
from drayline.runtime.workers.following import Follower
from drayline.runtime.workers.outbox import Outbox
from drayline.runtime.workers.process_pool import ProcessPool
from drayline_planner import solving
from drayline_planner.day_planner import DayPlanner, PlannerContext, PlannerSettings
from drayline_planner.measuring import Measurer


class PlannerService:
    """Keeps a `DayPlanner` for each live day that this worker is assigned."""

    def __init__(
        self,
        log: Log,
        store: Store,
        settings: PlannerSettings,
        history: History | None = None,
        measurer: Measurer | None = None,
    ) -> None:
        """Unless `history` is given, each region learns from its own past days."""
        self._history, self._past, self._measurer = history, PastDays(log, store), measurer
        self._context = PlannerContext(store, Archive(log, store), Outbox("plan", log, store), settings)
        self._follower = Follower("planner", log, store, self.answer, self._forget)
        self._planners: dict[str, DayPlanner] = {}

    async def run(self, on_ready: Callable[[], None]) -> None:
        with ProcessPool("planner", solving.__name__) as pool:
            await pool.open()
            self._context.solve, self._context.solve_in_background = pool.solve, pool.solve_in_background
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._follower.run(on_ready))
                    if self._measurer:
                        tasks.create_task(self._measurer.run())
            finally:
                for subject in list(self._planners):
                    self._forget(subject)

    async def answer(self, subject: str) -> None:
        if self._measurer:
            await self._measurer.prepare(subject)
        if subject not in self._planners:
            if OPENING_SLOT not in (await self._context.archive.raw_snapshot(subject)).bodies:
                return
            self._planners[subject] = DayPlanner(
                subject, self._context, await self._rules_for(read_subject(subject))
            )
        await self._planners[subject].answer()

    def _forget(self, subject: str) -> None:
        if planner := self._planners.pop(subject, None):
            planner.close()

    async def _rules_for(self, subject: Subject) -> Rules:
        settings = self._context.settings
        policy = settings.policies.get(subject.region) or settings.policies.get(None) or Policy()
        history = await self._past.before(str(subject)) if self._history is None else self._history
        return Rules(policy, settings.threshold, history)
