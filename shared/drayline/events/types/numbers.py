"""The numbers that a driver reads off a container and its chassis."""

from typing import Self

from pydantic import model_validator

from drayline.events.core.state import CoreState
from drayline.events.types import topics
from drayline.events.types.payloads import OfDriver
from drayline.model.base.calendar import Calendar
from drayline.model.base.fields import Name
from drayline.model.base.problems import Fault, InputError


class EquipmentReported(OfDriver, name="drayline.equipment.reported"):
    """The order's container or chassis has this number. It is kept even if it seems mistyped."""

    topic = topics.DRIVER_STATUS
    from_device = is_action = True
    advances_clock = False
    order: Name
    container: Name | None = None
    chassis: Name | None = None

    @model_validator(mode="after")
    def _has_a_number(self) -> Self:
        if not (self.container or self.chassis):
            raise InputError.at("container", "is required, unless chassis is given")
        return self

    def settles(self) -> set[object]:
        return {(EquipmentReported, self.order)}

    def misfit(self, state: CoreState) -> Fault | None:
        return super().misfit(state) or state.check_order(self.order)

    def describe(self, calendar: Calendar) -> str:
        given = (f"{kind} {number}" for kind in ("container", "chassis") if (number := getattr(self, kind)))
        return f"{self.who} has {' and '.join(given)} for {self.order}"
