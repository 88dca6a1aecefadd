"""What a region does next. It follows from the region's state, its days and the time, and from nothing else.

So a service that starts afresh goes on where the last one stopped, and two at once write the same events.
"""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from drayline.events.types.event import Event
from drayline.regions.memory.dating import events_after
from drayline.regions.memory.event import SOURCE
from drayline.regions.memory.service_events import NOTICES_EVERY, RegionNoticed
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.working_days import DAYS_AHEAD, working_dates
from drayline.regions.reconciling.carrying import carry_orders
from drayline.regions.reconciling.following import places_moved, progress
from drayline.regions.reconciling.opening import Days, is_caught_up, openings, ticks
from drayline.regions.reconciling.releasing import releases
from drayline.regions.reconciling.revising import Revision, revision_due
from drayline.regions.reconciling.rollover import rollover


class Step(NamedTuple):
    """The events to write. Those of the region come after those of its days."""

    events: list[Event]
    revision: Revision | None = None
    """Set if the coming days are to be planned again."""


def next_step(state: RegionState, days: Days, now: dt.datetime, troubles: Sequence[str] = ()) -> Step:
    """Of a configured region. `troubles` are the service's own, for the region's notices."""
    setup = state.setup
    assert setup
    events = [*openings(state, days, now), *ticks(state, days, now)]
    if not is_caught_up(setup, days, now):
        return Step(events)
    # All that follows rests on the region's record, so that must be right first.
    if news := [*events_after(state, progress(state, days), now, SOURCE), *places_moved(state, days)]:
        return Step([*events, *news])
    standings = [standing_of(record, setup) for _, record in sorted(state.loads.items())]
    if midnight := rollover(state, standings, days, now):
        return Step([*events, *midnight])
    carried = carry_orders(state, days, now)
    events += (*carried.events, *releases(state, standings, days, now))
    notices = [*troubles, *carried.notices]
    if not working_dates(setup, setup.date_of(now)):
        notices.append(
            f"No driver has a shift today or in the next {DAYS_AHEAD} days, so nothing is planned."
        )
    is_due = state.noticed is None or (state.follows_wall_clock and now - state.noticed.time >= NOTICES_EVERY)
    if is_due or (state.noticed and notices != state.noticed.value):
        events += events_after(state, [RegionNoticed(notices=notices)], now, SOURCE)
    return Step(events, revision_due(state, standings, days, now))
