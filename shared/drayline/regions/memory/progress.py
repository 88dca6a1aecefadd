"""How far a leg has come, as its day's events tell it."""

import datetime as dt
import json
from typing import Literal, NamedTuple

from drayline.events.projection.state import DayState
from drayline.events.types.payloads import StopCompleted, StopReport
from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Name, Output, ServiceDate, omitted
from drayline.model.drivers import Unit
from drayline.model.legs import leg_id, stops_of
from drayline.model.loads import DatedLeg, LegName, Load
from drayline.model.orders import Stop, StopType
from drayline.model.region import RegionSetup
from drayline.regions.memory.stamps import short_digest

LegStatus = Literal[
    "released", "unassigned", "heading", "under_way", "presumed", "done", "stuck", "cancelled", "withdrawn"
]
BEGUN: tuple[LegStatus, ...] = ("under_way", "presumed", "done", "stuck")
_PATIENCE = dt.timedelta(hours=1)


class StopSeen(NamedTuple):
    """The times that a driver has reported of a stop."""

    who: Unit
    arrived: dt.datetime | None = None
    completed: dt.datetime | None = None


def stops_reported(state: DayState) -> dict[tuple[str, int], StopSeen]:
    """By order and index: the first arrival and the last completion."""
    found: dict[tuple[str, int], StopSeen] = {}
    for who, reports in state.reports.items():
        for time, said in reports:
            if time is not None and isinstance(said, StopReport) and said.order and said.stop is not None:
                seen, moment = (
                    found.get((said.order, said.stop), StopSeen(who)),
                    state.day.calendar.moment(time),
                )
                if isinstance(said, StopCompleted):
                    found[said.order, said.stop] = StopSeen(who, seen.arrived, moment)
                else:
                    found[said.order, said.stop] = seen._replace(arrived=seen.arrived or moment)
    return found


class StopProgress(Output):
    """One stop of a leg. A time is there only once it has been reported."""

    type: StopType
    location: Name
    arrived: Moment | None = omitted()
    completed: Moment | None = omitted()

    @classmethod
    def of(cls, stop: Stop, seen: StopSeen | None) -> "StopProgress":
        arrived, completed = (seen.arrived, seen.completed) if seen else (None, None)
        return cls(type=stop.type, location=stop.location, arrived=arrived, completed=completed)


class LegProgress(Output):
    """One leg, as an order of one day."""

    load: Name
    leg: LegName
    date: ServiceDate
    """Of the day that has the order."""
    status: LegStatus
    """`released`: on the board. `unassigned`: no route carries it. `heading`: a driver is on the way to it.
    `under_way`: its box has been picked up. `presumed`: begun by the plan, but no report confirms that.
    `stuck`: picked up, and no driver is taking it on. `cancelled`: by a dispatcher or an order system.
    `withdrawn`: by the region, which has planned otherwise."""
    start: Moment | None = omitted()
    """When its first stop starts, as reported or else as expected."""
    last_stop: Moment | None = omitted()
    end: Moment | None = omitted()
    yard: Name | None = omitted()
    driver: Name | None = omitted()
    unit: int | None = omitted()
    stops: list[StopProgress] = omitted([])
    is_kept: bool = omitted(False)
    """A dispatcher has amended, assigned or sent it, so the region does not move it."""
    terms: str = omitted("")
    """A digest of what its load asked of it when the region last released it."""
    reason: str = omitted("")
    """Why it is `unassigned` or `stuck`."""

    @property
    def order(self) -> str:
        return leg_id(self.load, self.leg)

    @property
    def key(self) -> str:
        return f"{self.date}/{self.leg}"

    @property
    def is_fixed(self) -> bool:
        """Whether the planning of the coming days must take it as it is."""
        return self.status in (*BEGUN, "heading") or self.is_kept

    def is_overdue(self, now: dt.datetime) -> bool:
        """Whether a driver should long since have reported it done."""
        is_out = self.status in ("heading", "under_way", "presumed")
        return is_out and self.end is not None and now > self.end + _PATIENCE

    @property
    def dated(self) -> DatedLeg | None:
        if not (self.start and self.last_stop):
            return None
        last_stop = max(self.start, self.last_stop)
        return DatedLeg(leg=self.leg, start=self.start, last_stop=last_stop, yard=self.yard)


def terms_of(setup: RegionSetup, load: Load, leg: LegName) -> str:
    """Changes with the leg's places, appointments or kind of box."""
    stops = stops_of(setup, load, leg, load.customer)  # which yard it is does not matter
    asked = [(s.type, s.location, [[t.timestamp() for t in w] for w in s.windows or []]) for s in stops]
    return short_digest(json.dumps([asked, load.equipment.size, load.equipment.owner]))
