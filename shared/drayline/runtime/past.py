"""What a region's past days teach, read from their snapshots."""

import asyncio

from drayline.events.event import read_subject
from drayline.events.state import read_state
from drayline.online.futures import DAYS_OF_HISTORY, History, Release, releases_of
from drayline.runtime.store import Store

_MOST_KEPT = 5000


class PastDays:
    def __init__(self, store: Store) -> None:
        self._store, self._lessons = store, dict[tuple[str, int], list[Release]]()

    async def before(self, subject: str) -> History:
        region, date = read_subject(subject)
        past = sorted(
            day
            for day in map(read_subject, await self._store.days())
            if day.region == region and day.date < date
        )
        return [await self._releases(str(day)) for day in past[-DAYS_OF_HISTORY:]]

    async def _releases(self, subject: str) -> list[Release]:
        key = subject, (await self._store.head(subject)).version
        if key not in self._lessons:
            state = await asyncio.to_thread(read_state, await self._store.snapshot(subject))
            self._lessons[key] = releases_of(state) if state else []
            if len(self._lessons) > _MOST_KEPT:
                del self._lessons[next(iter(self._lessons))]
        return self._lessons[key]
