"""Every region as it stands, from its last checkpoint and the events since. It needs no Redis."""

import asyncio
import datetime as dt
import math
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from drayline.model.base.problems import InputError
from drayline.regions.memory.event import RegionEvent
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.state import RegionState
from drayline.runtime.base.log import Log, Message, Reader
from drayline.runtime.index.region_log import RegionLog, read_closings

Result = TypeVar("Result")


def read_sent_event(given: object) -> RegionEvent:
    """One that is about to be logged for some other sender than the region service. Raises InputError."""
    event = RegionEvent.read(given)
    if event.fact.is_own:
        raise InputError.at("type", f"{event.type} is written only by the region service")
    event.check_time(dt.datetime.now(dt.UTC))
    return event


class Regions:
    """Keep one: it reads only what has been logged since it was last asked."""

    def __init__(self, log: Log) -> None:
        self._log, self._reading, self._began_reading = log, asyncio.Lock(), -math.inf
        self.last_read = RegionLog()

    async def read(self) -> RegionLog:
        """With every event that was logged before the call."""
        asked = time.monotonic()
        async with self._reading:
            if self._began_reading <= asked:  # else another caller has just read it all
                began = time.monotonic()
                self.last_read, self._began_reading = await self._ask(self.last_read.caught_up), began
        return self.last_read

    async def all(self) -> dict[str, RegionState]:
        return {name: region.state for name, region in (await self.read()).regions.items()}

    async def state(self, region: str) -> RegionState:
        return (await self.read()).state(region)

    async def load(self, state: RegionState, name: str) -> tuple[LoadRecord, RegionState] | None:
        """An open or a closed load, with the state in which to read it."""
        if name in state.loads:
            return state.loads[name], state
        if (entry := state.closing_of(name)) is None:
            return None
        [saved] = await self._ask(lambda reader: list(read_closings(reader, state.region, [entry])))
        return next(((record, saved.state) for record in saved.closed if record.id == name), None)

    async def write(self, events: Sequence[RegionEvent]) -> None:
        if events:
            await self._log.append(await asyncio.to_thread(lambda: list(map(Message.of, events))))

    async def save(self, name: str, wall: dt.datetime) -> None:
        """Write a checkpoint of the region."""
        await self.write([await asyncio.to_thread((await self.read()).checkpoint, name, wall)])
        await self.read()

    async def _ask(self, question: Callable[[Reader], Result]) -> Result:
        def ask() -> Result:
            with self._log.reader() as reader:
                return question(reader)

        return await asyncio.to_thread(ask)
