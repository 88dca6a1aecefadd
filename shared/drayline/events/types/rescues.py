"""Sending another truck for a load."""

from drayline.events.core.standing_overrides import Assignee
from drayline.events.core.state import CoreState
from drayline.events.types.payloads import LoadDropped, UnitNumber
from drayline.model.base.calendar import Calendar
from drayline.model.base.fields import Name, Record
from drayline.model.base.problems import Fault


class Rescuer(Record):
    """The driver who is to fetch a load."""

    driver: Name
    unit: UnitNumber = 1

    @property
    def who(self) -> Assignee:
        return Assignee(self.driver, self.unit)


class LoadRescued(LoadDropped, name="drayline.load.rescued"):
    """As `load.dropped`, and the order is no longer pinned to anyone but its `rescuer`."""

    may_be_backdated = False
    rescuer: Rescuer | None = None
    """With none, the planner chooses."""

    def refusal(self, state: CoreState) -> Fault | None:
        return (self.rescuer and state.check_driver(*self.rescuer.who)) or super().refusal(state)

    def apply(self, state: CoreState, time: int) -> None:
        state.overrides.unpin(self.order)
        if self.rescuer:
            state.overrides.pin(self.order, self.rescuer.who)

    def describe(self, calendar: Calendar) -> str:
        place = next((place.name for place in self.locations if place.name), self.location)
        who = self.rescuer.who if self.rescuer else "another truck"
        estimate = ", by estimated roads" if self.roads else ""
        return f"Send {who} for the load of {self.order}, at {place}{estimate}"
