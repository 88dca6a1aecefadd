"""Ticks: the wall clock, written to the log for each day that is really under way."""

import asyncio
import datetime as dt
import time

from drayline.events.event import read_subject
from drayline.events.state import is_under_way, read_state
from drayline.events.upload import tick_event
from drayline.model.limits import MAX_DAYS
from drayline.runtime.log import Log, Message
from drayline.runtime.store import Store


async def tick(log: Log, store: Store, now: dt.datetime) -> None:
    for name in await store.days():
        subject = read_subject(name)
        if -1 <= (now.date() - subject.date).days <= MAX_DAYS + 1:
            state = await asyncio.to_thread(read_state, await store.snapshot(name))
            if state and is_under_way(state.day, now):
                await log.append([Message.of(tick_event(subject, now))])


async def keep_ticking(log: Log, store: Store) -> None:
    while True:
        await tick(log, store, dt.datetime.now(dt.UTC))
        await asyncio.sleep(60.05 - time.time() % 60)
