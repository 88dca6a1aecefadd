"""Running one region: taking its next step, planning its coming days, and saving it."""

import asyncio
import datetime as dt
import operator
import time
from dataclasses import dataclass, field
from functools import partial

from cachetools import TTLCache

from drayline.events.types.event import Event, read_subject
from drayline.model.multiday_plan import MultiDayPlan
from drayline.regions.memory.dating import events_after
from drayline.regions.memory.event import SOURCE, RegionEvent
from drayline.regions.memory.state import RegionState
from drayline.regions.reconciling.revising import Revision
from drayline.regions.reconciling.steps import next_step
from drayline.runtime.base.log import Log, Message
from drayline.runtime.queries.archive import Archive
from drayline.runtime.queries.regions import Regions
from drayline.runtime.redis.store import Store
from drayline.runtime.workers.process_pool import Solve, in_a_thread
from drayline_region.followed_days import FollowedDays

_RETRY_SECONDS = 30.0
_MOST_REMEMBERED = 20_000
_LONGEST_NOTICE = 500


@dataclass
class RegionContext:
    """What all the regions of one service share."""

    log: Log
    store: Store
    seconds: float
    """The limit on each plan of the coming days."""
    solve: Solve = in_a_thread
    solving: asyncio.Semaphore = field(default_factory=asyncio.Semaphore)

    def __post_init__(self) -> None:
        self.regions, self.archive = Regions(self.log), Archive(self.log, self.store)


class RegionWorker:
    """All that it keeps is there to save time. A new one reads the same from the log."""

    def __init__(self, name: str, context: RegionContext) -> None:
        self._name, self._context = name, context
        self._days = FollowedDays(context.archive, context.store)
        # A day shows an event a moment after it is written, or much later if the state service is behind.
        self._written: TTLCache[tuple[str, str], None] = TTLCache(_MOST_REMEMBERED, _RETRY_SECONDS)
        self._inputs: tuple[object, ...] = ()
        self._minute: dt.datetime | None = None
        self._due: Revision | None = None
        self._with_routes: MultiDayPlan | None = None  # the log has the last plan without them
        self._trouble, self._failed_at = "", 0.0

    async def attend(self) -> Revision | None:
        """Write all that is due. Returns what is to be planned, if anything is."""
        regions, wall = self._context.regions, await self._context.store.now()
        state = regions.last_read.state(self._name)
        while state.setup and await self._step(state, state.now(wall)):
            state = await regions.state(self._name)
        if regions.last_read.is_due_to_be_saved(self._name):
            await regions.save(self._name, wall)
        is_resting = self._trouble and time.monotonic() < self._failed_at + _RETRY_SECONDS
        return None if is_resting else self._due

    async def _step(self, state: RegionState, now: dt.datetime) -> bool:
        """Returns whether it wrote to the region, which calls for another step."""
        days = await self._days.of(state, now, (read_subject(day).date for day, _ in self._written))
        inputs, minute = (state, self._trouble, *days.values()), now.replace(second=0, microsecond=0)
        is_same = len(inputs) == len(self._inputs) and all(map(operator.is_, inputs, self._inputs))
        if is_same and minute == self._minute:
            return False
        troubles = [self._trouble] if self._trouble else []
        events, self._due = await asyncio.to_thread(next_step, state, days, now, troubles)
        own = [event for event in events if isinstance(event, RegionEvent)]
        await self._write_to_days([event for event in events if not isinstance(event, RegionEvent)])
        await self._context.regions.write(own)
        self._inputs, self._minute = inputs, minute
        return bool(own)

    async def _write_to_days(self, events: list[Event]) -> None:
        if new := [event for event in events if (event.subject, event.name) not in self._written]:
            await self._context.log.append(await asyncio.to_thread(lambda: list(map(Message.of, new))))
            self._written.update(dict.fromkeys((event.subject, event.name) for event in new))

    async def revise(self, revision: Revision) -> None:
        """Plan the coming days. If that fails, the last plan stands and a notice says so."""
        try:
            await self._log_plan(revision, await self._plan(revision))
        except Exception as error:
            self._trouble = f"The coming days could not be planned again, so the last plan stands: {error}"[
                :_LONGEST_NOTICE
            ]
            self._failed_at = time.monotonic()
            raise
        self._trouble, self._due = "", None

    async def _plan(self, revision: Revision) -> MultiDayPlan:
        context, start = self._context, self._with_routes
        logged = context.regions.last_read.state(self._name).planned
        if logged and (start is None or start.choices != logged.value.plan.choices):
            start = logged.value.plan
        if not revision.file.loads:  # no need to load the solver
            return MultiDayPlan(days=[])
        async with context.solving:
            return await context.solve(partial(revision.plan, start, context.seconds, None), context.seconds)

    async def _log_plan(self, revision: Revision, plan: MultiDayPlan) -> None:
        regions = self._context.regions
        state = await regions.state(self._name)
        now = state.now(await self._context.store.now())
        await regions.write(list(events_after(state, [revision.answered_by(plan)], now, SOURCE)))
        await regions.read()
        self._with_routes = plan
