"""What a region's loads add to a day's "Needs attention"."""

import asyncio
import datetime as dt
import math
import time

from cachetools import LRUCache

from drayline.dispatching.concern import Concern
from drayline.events.types.event import Subject
from drayline.regions.memory.state import RegionState
from drayline.regions.reports.risks import load_concerns
from drayline.runtime.base.log import UnavailableError
from drayline.runtime.queries.regions import Regions

_FRESH_SECONDS, _PATIENCE_SECONDS = 2.0, 0.5
_MOST_REGIONS = 1000


class LoadConcerns:
    """A board is served from Redis, so it does not wait long for the log, nor fail without it."""

    def __init__(self, regions: Regions) -> None:
        self._regions, self._read_at = regions, -math.inf
        self._reading: asyncio.Task[None] | None = None
        self._known = LRUCache[str, tuple[RegionState, dt.datetime, list[Concern]]](_MOST_REGIONS)
        self._has_failed = False

    async def of(self, day: Subject) -> list[Concern]:
        if time.monotonic() - self._read_at > _FRESH_SECONDS and (not self._reading or self._reading.done()):
            self._reading = asyncio.create_task(self._read())
            await asyncio.wait([self._reading], timeout=_PATIENCE_SECONDS)
        state = self._regions.last_read.state(day.region)
        minute = state.now(dt.datetime.now(dt.UTC)).replace(second=0, microsecond=0)
        if state.setup is None or day.date < state.setup.date_of(minute):
            return []
        if self._has_failed:
            return [Concern(kind="load", says="The log cannot be read, so nothing is known of the loads.")]
        known = self._known.get(day.region)
        if not (known and known[0] is state and known[1] == minute):
            known = self._known[day.region] = (
                state,
                minute,
                await asyncio.to_thread(load_concerns, state, minute),
            )
        return known[2]

    async def _read(self) -> None:
        try:
            await self._regions.read()
            self._has_failed = False
        except UnavailableError:
            self._has_failed = True
        self._read_at = time.monotonic()
