"""One driver's next few hours."""

from drayline.dispatching.numbers import EquipmentNumbers, numbers_entered
from drayline.dispatching.sending import DriverWork, SendingReceipt, described, receipts, stops_ahead
from drayline.events.core.container_news import TurnStatus
from drayline.events.core.sending import SentStop
from drayline.events.projection.state import DayState
from drayline.events.types.payloads import StopArrived
from drayline.model.advice import Instruction
from drayline.model.base.calendar import HOUR, Moment
from drayline.model.base.fields import Output
from drayline.model.drivers import Unit
from drayline.model.plan import Break, Plan, Status
from drayline.model.travel import Location
from drayline.online.progress.trips import routes_of

HORIZON = 4 * HOUR


class NextStop(SentStop):
    """A stop as its driver is told it, with the latest news of it."""

    gate_hours: list[tuple[Moment, Moment]] = []
    has_arrived: bool = False
    numbers: EquipmentNumbers | None = None
    """What has been entered for the stop's order."""
    street_turn: TurnStatus | None = None
    """The last word from or to the line, at a stop with `street_turn_from`."""


class NextStops(Output):
    """What one driver is to do in the next few hours."""

    driver: str
    unit: int
    timezone: str
    clock: Moment
    snapshot: int | None = None
    """The `version` of the snapshot that these stops answer."""
    status: Status | None = None
    """Of the route; null if the driver has none."""
    stops: list[NextStop] = []
    """Those not yet reported done, up to four hours past the next departure."""
    later_stops: int = 0
    breaks: list[Break] = []
    park: Location | None = None
    """Given once the way home is within those hours."""
    parks_at: Moment | None = None
    advice: Instruction | None = None
    sent: SendingReceipt | None = None
    """Of the work that a dispatcher last sent. Null if there is none, or the day sends automatically."""


def next_stops(state: DayState, plan: Plan | None, unit: Unit, horizon: int = HORIZON) -> NextStops:
    """Only what the driver has been sent, up to `horizon` seconds past the next departure."""
    day, seconds, route = state.day, state.day.calendar.seconds, routes_of(plan).get(unit)
    advice = next((i for i in (plan.lanes if plan else []) if (i.driver, i.unit) == unit), None)
    if state.sending.is_automatic or advice:
        ahead = [described(state, stop) for stop in stops_ahead(route)]
    else:
        work = DriverWork(state, unit, route)
        # The times of a route that the driver does not know would mislead.
        ahead, route = work.as_known(), None if work.changes else route
    until = horizon + max([state.clock, *(seconds(stop.depart or stop.start) for stop in ahead[:1])])
    soon = [stop for stop in ahead if seconds(stop.depart or stop.start) <= until]
    is_homeward = route and len(soon) == len(ahead) and route.status not in ("done", "stopped")
    numbers = numbers_entered(state)
    return NextStops(
        driver=unit.driver,
        unit=unit.number,
        timezone=day.timezone,
        clock=day.calendar.moment(state.clock),
        snapshot=plan.snapshot if plan else None,
        status=route.status if route else "planned" if ahead else None,
        stops=[_with_news(state, unit, stop, numbers.get(stop.order or "")) for stop in soon],
        later_stops=len(ahead) - len(soon),
        breaks=[b for b in (route.breaks if route else []) if state.clock < seconds(b.end) <= until],
        park=day.roads.places[day.driver_by_id[unit.driver].end] if is_homeward else None,
        parks_at=route.end if route and is_homeward else None,
        advice=advice,
        sent=receipts(state).get(unit),
    )


def _with_news(state: DayState, unit: Unit, stop: SentStop, numbers: EquipmentNumbers | None) -> NextStop:
    place = state.day.roads.places.get(stop.location)
    arrivals = (report.what for report in state.reports.get(unit, []) if isinstance(report.what, StopArrived))
    has_arrived = any(
        (said.order, said.stop) == (stop.order, stop.stop)
        if stop.order
        else (said.location, said.type) == (stop.location, stop.type)
        for said in (arrivals if stop.status == "under_way" else ())
    )
    return NextStop(
        **dict(stop),
        gate_hours=(place and place.open) or [],
        has_arrived=has_arrived,
        numbers=numbers,
        street_turn=state.street_turns.get((stop.street_turn_from or "", stop.order or "")),
    )
