"""A plan: who does what and when. Fields with a default are for readers; `check` does not need them."""

from typing import Literal

from pydantic import Field

from drayline.model.advice import Instruction
from drayline.model.base.calendar import Moment
from drayline.model.base.fields import FirstVersion, Name, Output, ServiceDate, omitted
from drayline.model.drivers import Unit
from drayline.model.equipment import Equipment
from drayline.model.orders import StopType, Tow
from drayline.model.reserves import HoursLeft, PoolStock

Status = Literal["planned", "under_way", "done", "presumed", "stopped"]
Cause = Literal[
    "no_road",
    "no_pool",
    "no_empty",
    "no_chassis",
    "gate_hours",
    "after",
    "deferred",
    "windows",
    "shift",
    "hours",
    "qualification",
    "override",
    "fleet_full",
    "no_driver",
    "invalid",
    "rescue",
]


class Box(Equipment):
    """A container in a plan, as far as it is known."""

    model_config = Output.model_config


class PlannedStop(Output):
    """One stop of a route, with its times and the leg that leads to it."""

    type: StopType
    location: Name
    order: Name | None = None
    """Null at a pool or chassis stop."""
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
    box: Box | None = omitted()
    """The container in tow on that leg."""
    chassis: int | None = omitted()
    """The length in feet of the chassis in tow on that leg, bare or under a box."""
    equipment: Box | None = omitted()
    """At a pool stop, the empty that is taken or left."""
    length: int | None = omitted()
    """At a chassis stop, the length in feet of the chassis that is hooked or left."""
    street_turn_from: Name | None = omitted()
    """The order whose container is brought here empty, with no pool between."""
    dual_transaction: bool = omitted(False)
    """Whether the container that is taken here follows one that was left on the same visit."""
    status: Status = "planned"
    """`presumed`: by the plan the driver has set off, but no report confirms it."""
    late_minutes: float = 0
    """How long after its window service starts. That takes an order's `late`, or a live day."""
    late_chance: float = omitted(0)
    """In a live plan, the chance that service starts after its window, from 0 to 1, if the route stands."""


class Detour(Output):
    """A drive that ended in no stop, such as one to an order cancelled on the way."""

    location: Name
    depart: Moment
    arrive: Moment
    miles: float
    reason: str | None = omitted()
    """Why the driver was sent elsewhere, if it was a pool, a line, a gate or an earlier order."""


class Break(Output):
    """Thirty minutes without driving that the hours of service call for, where no stop lasts that long."""

    start: Moment
    end: Moment
    location: Name | None = None
    """Null on the road. At a place, a short stop or a wait there is part of the break."""
    before_stop: int
    """The position in `stops` of the stop that is driven to next; their number, on the way home."""


class CostParts(Output):
    """A route's cost by kind of charge, in dollars."""

    overtime: float = 0
    """A company driver's pay above the daily minimum."""
    mileage: float = 0
    placement: float = 0
    detention: float = 0
    bobtail: float = 0
    street_turns: float = omitted(0)
    """The lines' fees."""
    late: float = omitted(0)
    """The price of each order that is served late."""


class Route(Output):
    """One driver's day, from leaving the start to parking."""

    driver: Name
    unit: int | None = None
    """Which of the entry's `count` drivers, from 1."""
    start: Moment
    end: Moment
    stops: list[PlannedStop]
    detours: list[Detour] = []
    breaks: list[Break] = []
    leave_for_home: Moment | None = None
    tow: Tow | None = omitted()
    """What the driver parks with, if anything. That happens only on a live day."""
    box: Box | None = omitted()
    chassis: int | None = omitted()
    """The container that the driver parks with, and the length in feet of the chassis."""
    status: Status = "planned"
    """`stopped`: the driver became unavailable before parking, and the route ends there."""
    late_minutes: float = 0
    """How far past the shift's limits the route ends."""
    value: float | None = None
    cost: CostParts | None = None
    miles: float | None = None
    empty_miles: float | None = None
    driving_minutes: float | None = None
    dual_transactions: int = omitted(0)
    """Visits to a terminal or yard on which one container goes in and another comes out."""

    @property
    def who(self) -> Unit:
        return Unit(self.driver, self.unit or 1)

    @property
    def orders(self) -> list[str]:
        return list(dict.fromkeys(stop.order for stop in self.stops if stop.order is not None))

    @property
    def total_cost(self) -> float:
        return sum(dict(self.cost).values()) if self.cost else 0


class Unassigned(Output):
    """An order that no route carries, and why."""

    order: Name
    reason: str = ""
    cause: Cause | None = None
    defer_cost: float | None = omitted()
    """What leaving it for another day adds to the plan's value."""


class Doubt(Output):
    """An order that a driver was presumed to have picked up, until later evidence contradicted that."""

    order: Name
    driver: Name
    unit: int


class Change(Output):
    """One difference between a live plan and the revision before it, with its reason."""

    kind: Literal["assigned", "moved", "unassigned", "removed", "next_move", "late", "rerouted", "retimed"]
    order: Name | None = None
    driver: Name | None = None
    unit: int | None = None
    what: str
    why: str


class Plan(Output):
    """The routes of one day, the orders left unassigned, and how far from optimal it can be."""

    version: FirstVersion = 1
    region: str | None = None
    date: ServiceDate | None = None
    timezone: str | None = None
    objective: str | None = None
    value: float | None = None
    """Normalised cost, or empty miles, as the day's objective says. It includes the prices of deferring."""
    lower_bound: float | None = None
    """Proved: no plan carries more of the orders that cannot wait, nor as many for less than this."""
    gap: float | None = None
    """(value - lower_bound) / value; 0 means proved optimal."""
    search_gap: float | None = omitted()
    """In a live plan, the most that more searching could gain, in the objective's unit, once the charges for
    changes and the prices of reserves and slack are counted. 0 means that the search has finished."""
    steadiness_price: float | None = omitted()
    """In a live plan, what the cheapest plan found would save, if changes to drivers' work were free."""
    empty_miles: float | None = None
    dual_transactions: int = omitted(0)
    revision: int | None = None
    """Rises with each published plan of a live day."""
    policy: str | None = None
    """The policy that timed a live plan."""
    reserve_minutes: int = omitted(0)
    """Kept of each company driver's paid hours, for orders that are expected. Such a plan states no bound."""
    threshold: float | None = None
    """The least saving for which a live plan changes a driver's next move."""
    snapshot: int | None = None
    """The `version` of the snapshot that a live plan answers."""
    clock: Moment | None = None
    """The day's time when a live plan was made."""
    routes: list[Route]
    unassigned: list[Unassigned] = Field(default=[])
    notices: list[str] = []
    """Warnings about the plan as a whole, in words."""
    pools: list[PoolStock] = Field(default=[], exclude_if=lambda pools: not pools)
    """In a live plan, each pool that can run out."""
    hours: list[HoursLeft] = Field(default=[], exclude_if=lambda hours: not hours)
    """In a live plan, each driver with hours of service or a driving limit."""
    doubts: list[Doubt] = Field(default=[], exclude_if=lambda doubts: not doubts)
    """In a live plan. Each stays until a report or a dispatcher settles it."""
    lanes: list[Instruction] = []
    """What each lane's driver is to do next. The rest of such a driver's route is only a forecast."""
    changes: list[Change] = []
    """How a live plan differs from the revision before it."""
    alternatives: list["Plan"] = Field(default=[], exclude_if=lambda plans: not plans)
    """The next-best distinct plans, cheapest first, when asked for."""

    @property
    def minutes_late_at_stops(self) -> float:
        return sum(stop.late_minutes for route in self.routes for stop in route.stops)
