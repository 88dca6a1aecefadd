"""A dispatcher's move of one order."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from drayline.events.core.standing_overrides import Assignee, OrderMove
from drayline.events.core.state import CoreState
from drayline.events.types.overrides import Assignment, Override
from drayline.events.types.payloads import OfDriver
from drayline.model.base.calendar import Calendar
from drayline.model.base.fields import Name, Numeric
from drayline.model.base.limits import MAX_DAY_SLOTS, MAX_ORDERS
from drayline.model.base.problems import Fault, InputError


class OrderMoved(OfDriver, Override, name="drayline.order.moved"):
    """Pins the order to the driver. With `route`, it also enters that route for the driver."""

    order: Name
    route: list[Name] | None = Field(default=None, max_length=MAX_ORDERS)
    number: Annotated[int, Field(ge=1, le=MAX_DAY_SLOTS), Numeric] | None = None
    """One more than the last move that its maker knew of. It gives way to a move that they had not seen."""

    @model_validator(mode="after")
    def _is_on_its_route(self) -> Self:
        if self.route is not None and (self.order not in self.route or len({*self.route}) < len(self.route)):
            raise InputError.at("route", f"should list {self.order}, and no order twice")
        return self

    def forestalled_by(self, state: CoreState) -> OrderMove | None:
        """A move that this one would undo unawares."""
        unseen = (move for move in state.overrides.moves if self.number and move.number >= self.number)
        orders = self.route or [self.order]
        return next((m for m in unseen if m.order in orders or (self.route and m.to == self.who)), None)

    def misfit(self, state: CoreState) -> Fault | None:
        if first := self.forestalled_by(state):
            return Fault("data.order", f"{first.order} had just been moved to {first.to}")
        route = Assignment(driver=self.driver, unit=self.unit, orders=self.route or [])
        return state.check_order(self.order) or route.misfit(state)

    def apply(self, state: CoreState, time: int) -> None:
        overrides = state.overrides
        overrides.moves.append(OrderMove(self.number or overrides.next_move_number, self.order, self.who))
        if self.route:
            overrides.enter(self.who, self.route)
        else:
            overrides.pin(self.order, Assignee(*self.who))

    def describe(self, calendar: Calendar) -> str:
        later = self.route[self.route.index(self.order) + 1 :] if self.route else []
        place = f", before {later[0]}" if later else ", last" if self.route else ""
        return f"Move {self.order} to {self.who}{place}"
