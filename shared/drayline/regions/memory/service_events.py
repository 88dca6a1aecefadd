"""The events that the region service writes."""

import datetime as dt

from drayline.events.types.fleet import PastShift
from drayline.model.base.fields import Name, Output, ServiceDate
from drayline.regions.memory.event import RegionEvent, RegionFact
from drayline.regions.memory.load_events import OfLoad
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.progress import LegProgress
from drayline.regions.memory.stamps import Stamped, latest, merged
from drayline.regions.memory.state import RegionPlan, RegionState

NOTICES_EVERY = dt.timedelta(minutes=5)
"""On the wall clock they are written this often even if unchanged, to show that the service is at work."""


class LegProgressed(LegProgress, OfLoad, name="drayline.leg.progressed"):
    """A leg has come further, or a report has corrected what was known of it."""

    model_config = Output.model_config
    is_own = True

    def change(self, record: LoadRecord, stamp: str) -> LoadRecord:
        new = Stamped[LegProgress](value=LegProgress.model_construct(**dict(self)), stamp=stamp)
        return record.changed(progress=merged(record.progress, {self.key: new}))


class DaysPlanned(RegionPlan, RegionFact, name="drayline.days.planned"):
    """Which legs are to move each load, on which dates, and why."""

    model_config = Output.model_config
    is_own = True

    def replaces(self, state: RegionState) -> list[dt.datetime]:
        return [state.planned.time] if state.planned else []

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        new = Stamped[RegionPlan](value=RegionPlan.model_construct(**dict(self)), stamp=event.stamp)
        state.planned = latest(state.planned, new)


class RegionNoticed(RegionFact, name="drayline.region.noticed"):
    """What a dispatcher should know that concerns no one load. Replaces any before it."""

    is_own = True
    notices: list[str]

    def replaces(self, state: RegionState) -> list[dt.datetime]:
        return [state.noticed.time] if state.noticed else []

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        state.noticed = latest(state.noticed, Stamped[list[str]](value=self.notices, stamp=event.stamp))


class DayRolledOver(RegionFact, name="drayline.day.rolled_over"):
    """`date` has become today. The rest says what the days before it left unfinished."""

    model_config = Output.model_config
    is_own = True
    date: ServiceDate
    legs: list[Name] = []
    """Not begun, and so to be planned again."""
    orders: list[Name] = []
    """Orders of no load, which go to the next working day."""
    still_out: list[Name] = []
    """Orders that a driver has, or is presumed to have. They stay with their own day."""
    boxes: dict[Name, Name] = {}
    """The customer or yard at which each load's box stands."""
    shifts: list[PastShift] = []
    """The time on duty that counts against the drivers' hours."""

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        state.first_date = min(state.first_date or self.date, self.date)
        state.today = max(state.today or self.date, self.date)
