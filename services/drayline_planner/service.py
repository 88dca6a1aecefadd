"""The planner service: answers each changed snapshot with a plan at once, then with better ones."""

import asyncio
import logging
from collections import OrderedDict
from collections.abc import Callable

from drayline.events.event import Subject, read_subject
from drayline.events.snapshot import OPENING_SLOT
from drayline.online.futures import History
from drayline.online.policy import Policy
from drayline.online.revision import Rules
from drayline.routing import warm_up
from drayline.runtime.archive import Archive
from drayline.runtime.log import Log
from drayline.runtime.outbox import Outbox
from drayline.runtime.past import PastDays
from drayline.runtime.service import on_each_change, persevere
from drayline.runtime.store import Store
from drayline_planner.desk import Desk, PlannerSettings

_MOST_DESKS = 200

_logger = logging.getLogger("drayline.planner")


class PlannerService:
    def __init__(
        self, log: Log, store: Store, settings: PlannerSettings, history: History | None = None
    ) -> None:
        """Unless `history` is given, each region learns from its own past days in the store."""
        self._history, self._past = history, PastDays(log, store)
        self._log, self._store, self._settings = log, store, settings
        self._outbox, self._archive = Outbox("plan", log, store), Archive(log, store)
        self._desks: OrderedDict[str, Desk] = OrderedDict()
        # One search uses both cores, so days take turns at improving.
        self._improving = asyncio.Lock()

    async def run(self, on_ready: Callable[[], None]) -> None:
        await asyncio.to_thread(warm_up, lambda: _logger.warning("Compiling the solver; this is done once."))

        async def consume() -> None:
            await self._outbox.send_leftovers()
            await self._log.consume(on_each_change("planner", self.answer, on_ready))

        try:
            await persevere("planner", consume)
        finally:
            await asyncio.gather(*(desk.stop_improving() for desk in self._desks.values()))

    async def answer(self, subject: str) -> None:
        if subject not in self._desks:
            if OPENING_SLOT not in (await self._archive.snapshot(subject)).slots:
                return
            rules = await self._rules_for(read_subject(subject))
            self._desks[subject] = Desk(
                subject, self._store, self._archive, self._outbox, self._settings, rules, self._improving
            )
        self._desks.move_to_end(subject)
        if len(self._desks) > _MOST_DESKS:
            await self._desks.popitem(last=False)[1].stop_improving()
        await self._desks[subject].answer()

    async def _rules_for(self, subject: Subject) -> Rules:
        policies = self._settings.policies
        policy = policies.get(subject.region) or policies.get(None) or Policy()
        history = await self._past.before(str(subject)) if self._history is None else self._history
        return Rules(policy, self._settings.threshold, history)
