"""A plan: who does what and when. Fields with a default are for readers; `check` does not need them."""

from typing import Literal

from pydantic import ConfigDict, Field

from drayline.model.calendar import Moment
from drayline.model.fields import Name, Record, ServiceDate
from drayline.model.orders import StopType, Tow

Status = Literal["planned", "under_way", "done", "presumed"]
Cause = Literal[
    "no_road", "no_pool", "windows", "shift", "qualification", "fleet_full", "no_driver", "invalid"
]


class _Output(Record):
    # Later releases and other planners may add fields.
    model_config = ConfigDict(extra="ignore")


class PlannedStop(_Output):
    type: StopType
    location: Name
    order: Name | None = None
    """Null at a pool stop."""
    start: Moment
    """When service starts."""
    stop: int | None = None
    """The index of this stop in its order."""
    depart: Moment | None = None
    """When the driver sets off for this stop."""
    arrive: Moment | None = None
    end: Moment | None = None
    miles: float | None = None
    """Of the leg that leads here."""
    tow: Tow | None = None
    """What is in tow on that leg."""
    status: Status = "planned"
    """`presumed`: by the plan the driver has set off, but no terminal has said so."""
    late_minutes: float = 0
    """How long after its window service starts. Only work already under way can be late."""


class CostParts(_Output):
    overtime: float = 0
    """A company driver's pay above the daily minimum."""
    mileage: float = 0
    placement: float = 0
    detention: float = 0
    bobtail: float = 0

    @property
    def total(self) -> float:
        return self.overtime + self.mileage + self.placement + self.detention + self.bobtail


class Route(_Output):
    driver: Name
    unit: int | None = None
    """Which of the entry's `count` drivers, from 1."""
    start: Moment
    end: Moment
    stops: list[PlannedStop]
    leave_for_home: Moment | None = None
    status: Status = "planned"
    value: float | None = None
    cost: CostParts | None = None
    miles: float | None = None
    empty_miles: float | None = None

    @property
    def orders(self) -> list[str]:
        return list(dict.fromkeys(stop.order for stop in self.stops if stop.order is not None))


class Unassigned(_Output):
    order: Name
    reason: str = ""
    cause: Cause | None = None


class Plan(_Output):
    version: Literal[1] = 1
    region: str | None = None
    date: ServiceDate | None = None
    timezone: str | None = None
    objective: str | None = None
    value: float | None = None
    """Normalised cost, or empty miles, as the day's objective says."""
    lower_bound: float | None = None
    """Proved: no plan carries more orders, and none that carries as many is worth less than this."""
    gap: float | None = None
    """(value - lower_bound) / value; 0 means proved optimal."""
    empty_miles: float | None = None
    revision: int | None = None
    """Rises with each published plan of a live day."""
    snapshot: int | None = None
    """The `version` of the snapshot that a live plan answers."""
    clock: Moment | None = None
    """The day's time when a live plan was made."""
    routes: list[Route]
    unassigned: list[Unassigned] = Field(default=[])
    alternatives: list["Plan"] = Field(default=[], exclude_if=lambda plans: not plans)
    """The next-best distinct plans, cheapest first, when asked for."""
