"""How far a leg has come, as its day's events tell it."""

import datetime as dt
from typing import Literal

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Name, Output, ServiceDate, omitted
from drayline.model.legs import leg_id
from drayline.model.loads import DatedLeg, LegName
from drayline.model.orders import StopType

LegStatus = Literal[
    "released", "unassigned", "heading", "under_way", "presumed", "done", "stuck", "cancelled", "withdrawn"
]
BEGUN: tuple[LegStatus, ...] = ("under_way", "presumed", "done", "stuck")
_PATIENCE = dt.timedelta(hours=1)


class StopProgress(Output):
    """One stop of a leg. A time is there only once it has been reported."""

    type: StopType
    location: Name
    arrived: Moment | None = omitted()
    completed: Moment | None = omitted()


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
    """A dispatcher has amended or assigned it, so the region does not move it."""
    reason: str = omitted("")
    """Why it is `unassigned` or `stuck`."""

    @property
    def order(self) -> str:
        return leg_id(self.load, self.leg)

    @property
    def key(self) -> str:
        return f"{self.date}/{self.leg}"

    def is_overdue(self, now: dt.datetime) -> bool:
        """Whether a driver should long since have reported it done."""
        is_out = self.status in ("under_way", "presumed")
        return is_out and self.end is not None and now > self.end + _PATIENCE

    @property
    def dated(self) -> DatedLeg | None:
        if not (self.start and self.last_stop):
            return None
        last_stop = max(self.start, self.last_stop)
        return DatedLeg(leg=self.leg, start=self.start, last_stop=last_stop, yard=self.yard)
