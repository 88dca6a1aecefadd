"""The planner service: answers each changed snapshot with a plan at once, then with better ones."""

import asyncio
import logging
from collections import OrderedDict
from collections.abc import Callable

from drayline.events import topics
from drayline.routing import warm_up
from drayline.runtime.log import Log, Record, Subscription, UnavailableError
from drayline.runtime.outbox import Outbox
from drayline.runtime.service import changed_days, persevere
from drayline.runtime.store import Store
from drayline_planner.desk import Desk, PlannerSettings

_MOST_DESKS = 200

_logger = logging.getLogger("drayline.planner")


class PlannerService:
    def __init__(self, log: Log, store: Store, settings: PlannerSettings) -> None:
        self._log, self._store, self._settings = log, store, settings
        self._outbox = Outbox("plan", log, store)
        self._desks: OrderedDict[str, Desk] = OrderedDict()
        # One search uses both cores, so days take turns at improving.
        self._improving = asyncio.Lock()

    async def run(self, on_ready: Callable[[], None]) -> None:
        await asyncio.to_thread(warm_up, lambda: _logger.warning("Compiling the solver; this is done once."))

        async def consume() -> None:
            await self._outbox.send_leftovers()
            await self._log.consume(
                Subscription("drayline-planner", [topics.SNAPSHOTS], self._answer, on_ready)
            )

        try:
            await persevere("planner", consume)
        finally:
            await asyncio.gather(*(desk.stop_improving() for desk in self._desks.values()))

    async def _answer(self, notices: list[Record]) -> None:
        for subject in changed_days(notices):
            try:
                await (await self._desk(subject)).answer()
            except UnavailableError:
                raise
            except Exception:
                _logger.exception("Planning %s failed. Its last plan stands.", subject)

    async def _desk(self, subject: str) -> Desk:
        if subject not in self._desks:
            self._desks[subject] = Desk(subject, self._store, self._outbox, self._settings, self._improving)
        self._desks.move_to_end(subject)
        if len(self._desks) > _MOST_DESKS:
            await self._desks.popitem(last=False)[1].stop_improving()
        return self._desks[subject]
