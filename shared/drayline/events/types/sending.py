"""Sending work to drivers, and their acknowledgements."""

from pydantic import Field

from drayline.events.core.sending import SendingMode, SentTrip
from drayline.events.core.state import CoreState
from drayline.events.types import topics
from drayline.events.types.overrides import Override
from drayline.events.types.payloads import OfDriver, UnitNumber
from drayline.model.base.calendar import Calendar
from drayline.model.base.fields import Name, Record
from drayline.model.base.limits import MAX_ORDERS
from drayline.model.base.problems import Fault
from drayline.model.drivers import Unit

_MOST_NAMED = 3


class SendingSet(Override, name="drayline.sending.set"):
    """Whether each plan goes to the drivers at once, or is a draft until a dispatcher sends it."""

    mode: SendingMode

    def apply(self, state: CoreState, time: int) -> None:
        state.sending.switch(self.mode, time)

    def describe(self, calendar: Calendar) -> str:
        return (
            "Send work automatically" if self.mode == "automatic" else "Keep work as a draft until it is sent"
        )


class SentRoute(Record):
    """The rest of one driver's day, as the driver is told it."""

    driver: Name
    unit: UnitNumber = 1
    trips: list[SentTrip] = Field(max_length=MAX_ORDERS)

    @property
    def who(self) -> Unit:
        return Unit(self.driver, self.unit)


class WorkSent(Override, name="drayline.work.sent"):
    """These drivers are told their work, in place of all that they were told before."""

    id: Name
    """What a driver's acknowledgement names."""
    routes: list[SentRoute] = Field(min_length=1, max_length=MAX_ORDERS)

    def misfit(self, state: CoreState) -> Fault | None:
        return Fault("type", "this day sends its work automatically") if state.sending.is_automatic else None

    def apply(self, state: CoreState, time: int) -> None:
        for route in self.routes:
            state.sending.send(route.who, self.id, route.trips, time)

    def describe(self, calendar: Calendar) -> str:
        names = [str(route.who) for route in self.routes]
        return f"Send work to {', '.join(names) if len(names) <= _MOST_NAMED else f'{len(names)} drivers'}"


class WorkAcknowledged(OfDriver, name="drayline.work.acknowledged"):
    """The driver has seen the work that was sent."""

    topic = topics.DRIVER_STATUS
    from_device = True
    advances_clock = False
    sent: Name
    """The `data.id` of the `work.sent` event."""

    def describe(self, calendar: Calendar) -> str:
        return f"{self.who} has seen the work that was sent"
