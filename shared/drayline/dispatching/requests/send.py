"""Sending drivers their work."""

import hashlib

from pydantic import Field

from drayline.dispatching.requests.base import ActionRequest, OutOfDateError
from drayline.dispatching.sending import DriverWork, work_by_driver
from drayline.events.projection.state import DayState
from drayline.events.types.payloads import UnitNumber
from drayline.events.types.sending import WorkSent
from drayline.model.base.fields import Name, Record
from drayline.model.base.limits import MAX_ORDERS
from drayline.model.base.problems import InputError
from drayline.model.drivers import Unit
from drayline.model.plan import Plan


class Recipient(Record):
    """A driver who is to be sent their work."""

    driver: Name
    unit: UnitNumber = 1
    orders: list[Name] | None = Field(default=None, max_length=MAX_ORDERS)
    """The whole route as the dispatcher saw it. Nothing is sent if the plan now has another."""


class SendWork(ActionRequest, name="work.sent"):
    """Sends these drivers their routes as now planned. With no `drivers`, all who have something unsent."""

    drivers: list[Recipient] | None = Field(default=None, min_length=1, max_length=MAX_ORDERS)

    def completed(self, state: DayState, plan: Plan | None, id: str) -> WorkSent:
        if state.sending.is_automatic:
            raise InputError.at("type", "this day sends its work automatically")
        everyone = work_by_driver(state, plan)
        chosen = [_checked(i, who, everyone) for i, who in enumerate(self.drivers or [])]
        if not (chosen := chosen or [work for work in everyone.values() if work.changes]):
            raise OutOfDateError.at("data", "every driver has been sent their work already")
        for work in chosen:
            _check_answered(state, work)
        routes = [work.to_send() for work in dict.fromkeys(chosen)]
        return WorkSent(id=hashlib.sha256(id.encode()).hexdigest()[:16], routes=routes)


def _check_answered(state: DayState, work: DriverWork) -> None:
    """The planner takes a moment to answer a move or a cancellation."""
    for name in (trip.order for trip in work.trips if trip.order and not trip.is_begun):
        if state.overrides.bars(work.unit, name) or not (
            name in state.day.order_by_id or name in state.loads
        ):
            cause = f"{name} has just been taken from {work.unit}; send again when the new plan is shown"
            raise OutOfDateError.at("data", cause)


def _checked(position: int, who: Recipient, everyone: dict[Unit, DriverWork]) -> DriverWork:
    unit, field = Unit(who.driver, who.unit), f"data.drivers[{position}]"
    work = everyone.get(unit)
    planned = work.route.orders if work and work.route else []
    if who.orders is not None and who.orders != planned:
        now = ", ".join(planned) or "no orders"
        raise OutOfDateError.at(field, f"the route of {unit} has just changed, to {now}; nothing was sent")
    if work is None:
        raise InputError.at(field, f"{unit} has no work to be sent")
    return work
