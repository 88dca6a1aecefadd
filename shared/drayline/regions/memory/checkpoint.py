"""A region's whole state as one event, so that nobody need read the events before it."""

import datetime as dt

from drayline.model.base.fields import FirstVersion, Output, ServiceDate
from drayline.model.charges import last_free_day
from drayline.model.region import RegionSetup
from drayline.regions.memory.event import RegionFact
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.stamps import short_digest
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import ClosedLoads, RegionState

OPEN_TO_CORRECTION = dt.timedelta(days=7)
"""For how long a late report still changes a load that is over."""
MOST_CLOSED_IDS = 300_000
_WAIT_FOR_BOOKING = dt.timedelta(days=30)
_ID_LENGTH = len(short_digest("")) + 1


class RegionSaved(RegionFact, name="drayline.region.saved"):
    """A checkpoint. Of two with one `number`, the first in the log counts."""

    model_config = Output.model_config
    is_own = True
    version: FirstVersion = 1
    number: int
    covers: dict[int, str]
    """By partition, the fingerprint of the last of the region's records that `state` has."""
    resume: dict[int, str]
    """From these records on, the log has every region's last checkpoint and all that it does not cover."""
    date: ServiceDate
    state: RegionState
    closed: list[LoadRecord] = []
    """The loads that leave the state here."""

    def restored(self, partition: int, offset: int) -> RegionState:
        """The state, given where this checkpoint is in the log."""
        state = self.state.fork()
        if self.closed:
            ids = "".join(f"{short_digest(record.id)} " for record in self.closed)
            earliest = min([self.date, *(d for r in self.closed for d in _dates(r, self.state.setup))])
            entry = ClosedLoads(
                number=self.number,
                date=self.date,
                earliest=earliest,
                ids=ids,
                partition=partition,
                offset=offset,
            )
            state.closed = [*state.closed, entry]
        return state


def _dates(record: LoadRecord, setup: RegionSetup | None) -> list[dt.date]:
    """Those on which its clocks may start."""
    if setup is None or (load := standing_of(record, setup).load) is None:
        return []
    return [*filter(None, [last_free_day(setup, load)]), *(setup.date_of(leg.start) for leg in load.done)]


def pruned(state: RegionState, now: dt.datetime) -> tuple[RegionState, list[LoadRecord]]:
    """The state without what has long been over, and the loads that it has lost."""
    state, closed = state.fork(), list[LoadRecord]()
    for record in list(state.loads.values()):
        age = now - record.last_change
        if not record.booked and age > _WAIT_FOR_BOOKING:
            del state.loads[record.id]
        elif record.booked and age > OPEN_TO_CORRECTION and standing_of(record, state.setup).is_over:
            closed.append(state.loads.pop(record.id))
    state.rebooked = {name: time for name, time in state.rebooked.items() if now - time <= OPEN_TO_CORRECTION}
    room, entries = MOST_CLOSED_IDS * _ID_LENGTH, list[ClosedLoads]()
    for entry in reversed(state.closed):
        room -= len(entry.ids)
        entries.append(entry if room >= 0 else entry.model_copy(update={"ids": ""}))
    state.closed = entries[::-1]
    return state, closed
