"""Dating an event so that it outranks what its writer has seen, whatever the clocks say."""

import datetime as dt
from collections.abc import Iterable, Iterator

from drayline.model.base.calendar import INSTANT
from drayline.regions.memory.event import RegionEvent, RegionFact
from drayline.regions.memory.stamps import short_digest
from drayline.regions.memory.state import RegionState


def events_after(
    state: RegionState, facts: Iterable[RegionFact], now: dt.datetime, source: str
) -> Iterator[RegionEvent]:
    """Each is dated `now`, or just after what it replaces. Its id follows from its time and its data."""
    for place, fact in enumerate(facts):
        time = max([now, *fact.replaces(state)]) + (place + 1) * INSTANT
        event = RegionEvent.of(fact, state.region, time, source, "0")
        yield event.model_copy(update={"id": short_digest(event.encode().decode())})
