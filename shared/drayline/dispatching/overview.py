"""All that the board shows of one moment of a day."""

import datetime as dt
from collections.abc import Sequence

from drayline.dispatching.actions import Done, done_in
from drayline.dispatching.attention import by_urgency, concerns, ticks_ahead
from drayline.dispatching.concern import Concern
from drayline.dispatching.duty_states import DriverDuty, duty_states
from drayline.dispatching.figures import Figures
from drayline.dispatching.numbers import EquipmentNumbers, numbers_entered
from drayline.dispatching.sending import DriverSending, driver_sendings
from drayline.dispatching.street_turns import StreetTurn, street_turns
from drayline.events.core.sending import SendingMode
from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.state import DayState, is_under_way
from drayline.events.projection.view import DriverProgress, driver_progress
from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Output, ServiceDate
from drayline.model.drivers import Driver
from drayline.model.equipment import Owner
from drayline.model.orders import Order
from drayline.model.plan import Plan
from drayline.model.travel import Location


class Overview(Output):
    """A day's orders, drivers, plan and concerns at one moment."""

    region: str
    date: ServiceDate
    timezone: str
    version: int
    """Of the snapshot."""
    clock: Moment
    is_live: bool
    """Whether the day is really under way, so that it follows the wall clock."""
    locations: list[Location]
    drivers: list[Driver]
    orders: list[Order]
    """Those that stand, without any time added by hand."""
    reports: list[DriverProgress]
    plan: Plan | None
    figures: Figures | None
    attention: list[Concern]
    overrides: list[Done]
    pins: dict[str, str]
    """For each order that a dispatcher has given to someone, who that is."""
    objective: str
    owners: list[Owner]
    street_turns: list[StreetTurn]
    ready_at: dict[str, Moment]
    """For each order whose container a customer has said is ready, from when."""
    sending: SendingMode
    sent: list[DriverSending]
    """When sending is `manual`, each driver with work planned or sent."""
    duty: list[DriverDuty]
    numbers: dict[str, EquipmentNumbers]
    """By order, what its driver has entered."""


def overview(
    snapshot: Snapshot, state: DayState, plan: Plan | None, now: dt.datetime, outside: Sequence[Concern] = ()
) -> Overview:
    """`outside` is what needs attention that the day's own events do not show."""
    day, standing = state.day, (versions[-1].order for versions in state.versions.values() if versions)
    return Overview(
        region=day.region,
        date=day.date,
        timezone=day.timezone,
        version=state.version,
        clock=day.calendar.moment(state.clock),
        is_live=is_under_way(day, now),
        locations=day.locations,
        drivers=day.drivers,
        orders=[order for order in standing if order],
        reports=driver_progress(state),
        plan=plan,
        figures=Figures.of(day, plan) if plan else None,
        attention=by_urgency([*outside, *concerns(state, plan), *ticks_ahead(state, now)]),
        overrides=done_in(snapshot, state),
        pins={order: str(pin) for order, pin in state.overrides.pins.items()},
        objective=day.objective,
        owners=day.owners,
        street_turns=street_turns(state, plan),
        ready_at={order: day.calendar.moment(time) for order, time in state.containers.ready_at.items()},
        sending="automatic" if state.sending.is_automatic else "manual",
        sent=driver_sendings(state, plan),
        duty=duty_states(state, plan),
        numbers=numbers_entered(state),
    )
