"""A dispatcher's overrides."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from drayline.events.core.standing_overrides import Assignee, Readiness
from drayline.events.core.state import CoreState
from drayline.events.types import topics
from drayline.events.types.base import Payload
from drayline.events.types.payloads import OfDriver, StopIndex, UnitNumber
from drayline.model.base.calendar import Calendar, Moment
from drayline.model.base.fields import Minutes, Name, Record, word
from drayline.model.base.limits import MAX_ORDERS
from drayline.model.base.problems import Fault, InputError
from drayline.model.drivers import Unit

DESK = "drayline/desk"
"""The source of whatever a dispatcher does through the gateway."""


class Override(Payload):
    """A dispatcher's decision, which the planner must keep to."""

    # A misspelt `unit` would quietly pin an order to someone else.
    model_config = ConfigDict(extra="forbid")
    topic = topics.DISPATCH
    is_action = True

    def settles(self) -> set[object]:
        return {Override}


class Pairing(Override):
    """An override about one order and one driver."""

    order: Name
    driver: Name
    unit: UnitNumber | None = None
    """Left out, every driver of the entry is meant."""

    @property
    def who(self) -> Assignee:
        return Assignee(self.driver, self.unit)

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_driver(*self.who) or state.check_order(self.order)


class OrderPinned(Pairing, name="drayline.order.pinned"):
    """No other driver may carry the order."""

    def apply(self, state: CoreState, time: int) -> None:
        state.overrides.pin(self.order, self.who)

    def describe(self, calendar: Calendar) -> str:
        return f"Pin {self.order} to {self.who}"


class OrderForbidden(Pairing, name="drayline.order.forbidden"):
    """This driver may not carry the order."""

    def apply(self, state: CoreState, time: int) -> None:
        state.overrides.ban(self.order, self.who)

    def describe(self, calendar: Calendar) -> str:
        return f"Keep {self.order} from {self.who}"


def _refuse_repeats(field: str, names: Iterable[object]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError.at(field, f"{repeated[0]} is listed more than once")


class Assignment(Record):
    """A driver, and the orders that the driver carries."""

    driver: Name
    unit: UnitNumber = 1
    orders: list[Name] = Field(max_length=MAX_ORDERS)

    @property
    def who(self) -> Unit:
        return Unit(self.driver, self.unit)

    def misfit(self, state: CoreState) -> Fault | None:
        faults = (state.check_order(name, path="data.orders") for name in self.orders)
        return state.check_driver(*self.who) or next(filter(None, faults), None)


class RouteEntered(Assignment, Override, name="drayline.route.entered"):
    """The driver carries these orders next, in this sequence, and no others."""

    @model_validator(mode="after")
    def _lists_each_once(self) -> Self:
        _refuse_repeats("orders", self.orders)
        return self

    def apply(self, state: CoreState, time: int) -> None:
        state.overrides.enter(self.who, self.orders)

    def describe(self, calendar: Calendar) -> str:
        return f"Route for {self.who}: {', '.join(self.orders) or 'no more orders'}"


class PlanAdopted(Override, name="drayline.plan.adopted"):
    """Of the orders known so far, these drivers carry just these. Later orders may still join them."""

    routes: list[Assignment] = Field(min_length=1, max_length=MAX_ORDERS)

    @model_validator(mode="after")
    def _lists_each_once(self) -> Self:
        _refuse_repeats("routes", (route.who for route in self.routes))
        _refuse_repeats("routes", (name for route in self.routes for name in route.orders))
        return self

    def misfit(self, state: CoreState) -> Fault | None:
        return next(filter(None, (route.misfit(state) for route in self.routes)), None)

    def apply(self, state: CoreState, time: int) -> None:
        for route in self.routes:
            state.overrides.adopt(route.who, route.orders, known=state.overrides.named)

    def describe(self, calendar: Calendar) -> str:
        return f"Adopt other routes for {', '.join(str(route.who) for route in self.routes)}"


class AvailabilitySet(OfDriver, Override, name="drayline.availability.set"):
    """When the driver is free of what is in hand, or can start: sooner or later than was estimated."""

    at: Moment

    def settles(self) -> set[object]:
        return {self.who}

    def apply(self, state: CoreState, time: int) -> None:
        readiness = Readiness(time, state.day.calendar.seconds(self.at))
        state.overrides.ready.setdefault(self.who, []).append(readiness)

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} is free at {calendar.clock_face(self.at)}"


class StopPadded(Override, name="drayline.stop.padded"):
    """Allows more time at a stop, in place of any allowed before."""

    order: Name
    stop: StopIndex
    minutes: Minutes

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_order(self.order, self.stop)

    def apply(self, state: CoreState, time: int) -> None:
        state.overrides.padding.setdefault(self.order, {})[self.stop] = self.minutes

    def describe(self, calendar: Calendar) -> str:
        return f"Allow {self.minutes:g} more minutes at stop {self.stop + 1} of {self.order}"


class PoolChosen(Override, name="drayline.pool.chosen"):
    """Where the trailer is changed just before the order's pickup or after its delivery, if it must be."""

    order: Name
    when: Annotated[Literal["before", "after"], BeforeValidator(word)]
    location: Name

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_order(self.order) or state.check_pool(self.location)

    def apply(self, state: CoreState, time: int) -> None:
        state.overrides.pools[self.order, self.when] = self.location

    def describe(self, calendar: Calendar) -> str:
        return f"Use the pool at {self.location} {self.when} {self.order}"


class OrderReopened(Override, name="drayline.order.reopened"):
    """The order has not been begun, whatever the plan has presumed. Reports still count."""

    order: Name

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_order(self.order)

    def apply(self, state: CoreState, time: int) -> None:
        state.overrides.reopened[self.order] = time

    def describe(self, calendar: Calendar) -> str:
        return f"{self.order} has not been begun"


class OverrideUndone(Override, name="drayline.override.undone"):
    """The day goes on as if the named event had not been. Undoing an undo brings its event back."""

    source: str = Field(default=DESK, max_length=512)
    id: str = Field(max_length=512, coerce_numbers_to_str=True)
