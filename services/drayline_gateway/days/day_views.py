"""Reading a day for many boards and phones, with a cache so that it is not parsed for each."""

import asyncio
import datetime as dt
from typing import NamedTuple
from weakref import WeakValueDictionary

from cachetools import TTLCache
from fastapi import HTTPException

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import TICK_SLOT, Snapshot
from drayline.events.projection.state import DayState
from drayline.events.types.event import Event, Subject
from drayline.formats.recording import Recording
from drayline.model import Plan
from drayline.runtime.queries.archive import Archive
from drayline.runtime.redis.store import Store

_SECONDS_KEPT = 30


class DayView(NamedTuple):
    """A day at one moment: its snapshot, the state projected from it, and its plan."""

    snapshot: Snapshot
    state: DayState
    plan: Plan | None


class DayViews:
    """Reads a day as it is now, as it was within the last half minute, or at an earlier time."""

    def __init__(self, archive: Archive, store: Store) -> None:
        self._archive, self._store = archive, store
        self._recent: TTLCache[Subject, tuple[tuple[int, int], DayView]] = TTLCache(100, _SECONDS_KEPT)
        self._turns = WeakValueDictionary[Subject, asyncio.Lock]()

    def turn(self, subject: Subject) -> asyncio.Lock:
        """Held while an action is judged and written, so that the next is judged with it in the day."""
        return self._turns.setdefault(subject, asyncio.Lock())

    async def present(self, subject: Subject) -> DayView:
        body = await self._archive.output("plan", subject)  # first, so that it is not ahead of the snapshot
        snapshot = await self._archive.snapshot(subject)
        if (state := await asyncio.to_thread(project_day, snapshot)) is None:
            raise HTTPException(404, f"{subject} has not been opened; upload its day first")
        return DayView(
            snapshot, state, await asyncio.to_thread(Plan.model_validate_json, body) if body else None
        )

    async def recent(self, subject: Subject) -> DayView:
        """Like `present`, but it may lack the last half minute's ticks and positions."""
        head = await self._store.head(str(subject))
        counts, view = self._recent.get(subject) or (None, None)
        if view is None or counts != (head.news, head.plan):
            view = await self.present(subject)
            self._recent[subject] = (head.news, head.plan), view
        return view

    async def at(self, subject: Subject, moment: dt.datetime) -> DayView:
        now = await self.recent(subject)
        if now.state.day.calendar.seconds(moment) >= now.state.clock:
            return await self.present(subject)
        return await asyncio.to_thread(_as_of, subject, await self._archive.recording(subject), moment)


def _as_of(subject: Subject, recording: Recording, moment: dt.datetime) -> DayView:
    snapshot = recording.snapshot(moment)
    snapshot.slots[TICK_SLOT] = Event.new("clock.ticked", subject, moment, "drayline/board", "then")
    if (state := project_day(snapshot)) is None:
        raise HTTPException(404, f"{subject} had not been opened by then")
    return DayView(snapshot, state, recording.plan(moment))
