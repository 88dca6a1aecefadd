"""Adding a driver, and editing a driver or an order. An edit names only what changes."""

from typing import Any

from pydantic import TypeAdapter

from drayline.dispatching.requests.base import ActionRequest
from drayline.events.projection.state import DayState
from drayline.events.types.amendments import DriverAdded, DriverEdited
from drayline.events.types.payloads import OrderReleased, as_data
from drayline.model.base.fields import Name
from drayline.model.base.problems import InputError, validating
from drayline.model.drivers import Driver
from drayline.model.orders import Order
from drayline.model.plan import Plan

_DRIVER = TypeAdapter[Driver](Driver)
# What is one person's own is not copied to another.
_OWN = {"id": None, "count": None}


def patched(old: Any, changes: Any, path: str) -> Any:
    """A JSON merge patch (RFC 7396), in which an object may also change a list's members by their indexes."""
    if not isinstance(changes, dict):
        return changes
    if isinstance(old, list):
        members = {str(index): member for index, member in enumerate(old)}
        if unknown := next((key for key in changes if key not in members), None):
            raise InputError.at(path, f"has {len(old)} members, counted from 0, and so no {unknown!r}")
        return list(patched(members, changes, path).values())
    fields = old if isinstance(old, dict) else {}
    merged = fields | {key: patched(fields.get(key), new, f"{path}.{key}") for key, new in changes.items()}
    return {key: value for key, value in merged.items() if value is not None}


def _rostered(state: DayState, name: str, field: str) -> Driver:
    if name not in state.roster:
        raise InputError.at(field, f"{name} is not in the day")
    return state.roster[name]


class AddDriver(ActionRequest, name="driver.added"):
    """`driver` is as in a day file. With `like`, what it leaves out is as that driver has it."""

    driver: dict[str, Any]
    like: Name | None = None

    def completed(self, state: DayState, plan: Plan | None, id: str) -> DriverAdded:
        model = as_data(_rostered(state, self.like, "data.like")) if self.like else {}
        if hours := model.get("hours"):  # the rules are copied, and not the other driver's clocks
            model["hours"] = {key: hours[key] for key in ("cycle", "short_haul") if key in hours}
        if "earliest_start" in self.driver:
            model = patched(model, {"latest_start": None, "latest_end": None}, "")
        with validating("data.driver"):
            driver = _DRIVER.validate_python(patched(model, _OWN | self.driver, "data.driver"))
        if driver.id in state.roster:
            raise InputError.at("data.driver.id", f"{driver.id} is in the day already")
        return DriverAdded(driver=driver)


class EditDriver(ActionRequest, name="driver.edited"):
    """`changes` is a merge patch of the driver's entry."""

    driver: Name
    changes: dict[str, Any]

    def completed(self, state: DayState, plan: Plan | None, id: str) -> DriverEdited:
        old = _rostered(state, self.driver, "data.driver")
        with validating("data.changes"):
            new = _DRIVER.validate_python(patched(as_data(old), self.changes, "data.changes"))
        _check_changed(old, new)
        if new.count < old.count:
            raise InputError.at("data.changes.count", "cannot fall; take the driver out of service instead")
        for route in (route for route in (plan.routes if plan else []) if route.driver == old.id):
            is_later = new.earliest_start > max(old.earliest_start, route.start)
            if (is_later or new.start != old.start) and any(s.status != "planned" for s in route.stops):
                left = f"{route.who} set off from {old.start} at {state.day.calendar.clock_face(route.start)}"
                field = "earliest_start" if is_later else "start"
                raise InputError.at(f"data.changes.{field}", f"{left}; if not, reopen their first order")
        return DriverEdited(driver=new)


class EditOrder(ActionRequest, name="order.edited"):
    """`changes` is a merge patch of the order. It becomes an `order.released`."""

    order: Name
    changes: dict[str, Any]

    def completed(self, state: DayState, plan: Plan | None, id: str) -> OrderReleased:
        versions = state.versions.get(self.order)
        if not versions or not (old := versions[-1].order):
            raise InputError.at(
                "data.order", f"{self.order} {'is cancelled' if versions else 'has not been released'}"
            )
        with validating("data.changes"):
            new = Order.model_validate(patched(as_data(old), self.changes, "data.changes"))
        _check_changed(old, new)
        return OrderReleased(order=new, edited=[name for name, value in new if getattr(old, name) != value])


def _check_changed(old: Driver | Order, new: Driver | Order) -> None:
    if new.id != old.id:
        raise InputError.at("data.changes.id", "cannot be changed")
    if new == old:
        raise InputError.at("data.changes", f"would leave {old.id} as it is")
