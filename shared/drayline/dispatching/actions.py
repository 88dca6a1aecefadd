"""A dispatcher's action: as it is asked for, as an event, and in words."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from drayline.events.event import FORMAT, Event, Subject, Text
from drayline.events.fleet import PoolCounted
from drayline.events.misfits import misfit
from drayline.events.overrides import (
    DESK,
    AvailabilitySet,
    OrderForbidden,
    OrderPinned,
    OverrideUndone,
    PlanAdopted,
    PoolChosen,
    RouteEntered,
    StopPadded,
)
from drayline.events.payloads import (
    DriverAvailable,
    DriverUnavailable,
    OrderCancelled,
    OrderReleased,
    Payload,
    StopCompleted,
)
from drayline.events.snapshot import Snapshot
from drayline.events.state import AHEAD_OF_TICK, DayState, is_under_way, stop_counts
from drayline.events.steering import is_override, undone_among
from drayline.model.calendar import INSTANT, Calendar, Moment
from drayline.model.drivers import Unit
from drayline.model.fields import Output, Record
from drayline.model.problems import InputError

Kind = Literal[
    "order.released",
    "order.cancelled",
    "order.pinned",
    "order.forbidden",
    "route.entered",
    "plan.adopted",
    "availability.set",
    "stop.padded",
    "pool.chosen",
    "pool.counted",
    "stop.completed",
    "driver.unavailable",
    "driver.available",
    "override.undone",
]


def _short(given: Any) -> Any:
    return given.removeprefix("drayline.") if isinstance(given, str) else given


class Action(Record):
    type: Annotated[Kind, BeforeValidator(_short)]
    """The type of the event that it becomes."""
    data: dict[str, Any]
    time: Moment | None = None
    """When a stop was completed. Anything else, and a stop with no time, is dated by the day's clock."""
    id: Annotated[Text, Field(coerce_numbers_to_str=True)] | None = None
    """Makes it safe to send again."""


class Done(Output):
    """An override in the log."""

    source: str
    id: str
    type: str
    time: Moment
    by: str | None = None
    says: str
    undone: bool = False
    undoes: str | None = None
    """For an undo, the `id` that it takes back."""


def event_of(
    action: Action, snapshot: Snapshot, state: DayState, now: dt.datetime, *, by: str, id: str
) -> Event:
    """Raises InputError if the action fits nothing in the day."""
    day, time = state.day, _next_moment(snapshot, state, now)
    if action.time and action.type != "stop.completed":
        raise InputError.at("time", "is only for stop.completed")
    if action.time and is_under_way(day, now) and (action.time - now).total_seconds() > AHEAD_OF_TICK:
        raise InputError.at("time", f"is in the future: it is now {day.calendar.clock_face(now)}")
    head = {"specversion": "1.0", "formatversion": FORMAT, "id": action.id or id, "source": DESK}
    about = {"type": f"drayline.{action.type}", "subject": str(Subject.of_day(day))}
    event = Event.read(head | about | {"time": action.time or time, "data": action.data, "dispatcher": by})
    _refuse_misfit(event.payload(day.calendar), snapshot, state)
    return event


def _next_moment(snapshot: Snapshot, state: DayState, now: dt.datetime) -> dt.datetime:
    """After all that the day has seen. A day that is not really under way keeps its own time."""
    calendar = state.day.calendar
    clock = calendar.moment(state.clock)
    so_far = calendar.moment(state.clock + 1)
    earlier = (event.time + INSTANT for event in snapshot.slots.values() if event.time < so_far)
    return max([now if is_under_way(state.day, now) else min(now, clock), *earlier])


def _refuse_misfit(fact: Payload, snapshot: Snapshot, state: DayState) -> None:
    if isinstance(fact, OrderReleased):
        day = state.day
        places = {*day.roads.places, *(place.id for place in fact.locations if place.lat is not None)}
        for index, stop in enumerate(fact.order.stops):
            if stop.location not in places:
                cause = f"{stop.location} is not in the day; add it to locations, with lat and lon"
                raise InputError.at(f"data.order.stops[{index}].location", cause)
    elif isinstance(fact, OverrideUndone):
        if not any((done.source, done.id) == (fact.source, fact.id) for done in done_in(snapshot, state)):
            raise InputError.at("data.id", f"{fact.id} is not one of this day's overrides")
    elif isinstance(fact, OrderCancelled) and fact.order in state.invalid:
        return
    elif fault := misfit(state.day, stop_counts(state), fact):
        raise InputError([fault])


def done_in(snapshot: Snapshot, state: DayState) -> list[Done]:
    """The day's overrides, newest first."""
    events = sorted(filter(is_override, snapshot.slots.values()), key=lambda event: event.stamp)
    undone, words = undone_among(events), dict[tuple[str, str], str]()
    for event in events:
        words[event.source, event.id] = _in_words(event, state.day.calendar, words)
    return [
        Done(
            source=event.source,
            id=event.id,
            type=event.type,
            time=event.time,
            by=str(by) if (by := getattr(event, "dispatcher", None)) else None,
            says=words[event.source, event.id],
            undone=event.name in undone,
            undoes=undo.id if isinstance(undo := event.zoneless_payload, OverrideUndone) else None,
        )
        for event in reversed(events)
    ]


def _in_words(event: Event, calendar: Calendar, earlier: dict[tuple[str, str], str]) -> str:
    try:
        fact = event.payload(calendar)
    except InputError as error:
        return f"{event.type}, which cannot be read: {error}"
    match fact:
        case OrderReleased():
            return f"Enter order {fact.order.id}: {' to '.join(stop.location for stop in fact.order.stops)}"
        case OrderCancelled():
            return f"Cancel {fact.order}"
        case OrderPinned():
            return f"Pin {fact.order} to {fact.who}"
        case OrderForbidden():
            return f"Keep {fact.order} from {fact.who}"
        case RouteEntered():
            return f"Route for {fact.who}: {', '.join(fact.orders) or 'no more orders'}"
        case PlanAdopted():
            return f"Adopt other routes for {', '.join(str(route.who) for route in fact.routes)}"
        case AvailabilitySet():
            return f"{Unit(fact.driver, fact.unit)} is free at {calendar.clock_face(fact.at)}"
        case StopPadded():
            return f"Allow {fact.minutes:g} more minutes at stop {fact.stop + 1} of {fact.order}"
        case PoolChosen():
            return f"Use the pool at {fact.location} {fact.when} {fact.order}"
        case PoolCounted():
            return f"Count {fact.empties} empties at {fact.location}"
        case StopCompleted():
            stop = (
                f"stop {(fact.stop or 0) + 1} of {fact.order}"
                if fact.order
                else f"the pool at {fact.location}"
            )
            return f"{Unit(fact.driver, fact.unit)} is done with {stop}"
        case DriverUnavailable():
            return f"{Unit(fact.driver, fact.unit)} is out of service"
        case DriverAvailable():
            return f"{Unit(fact.driver, fact.unit)} is back in service"
        case OverrideUndone():
            undone = earlier.get((fact.source, fact.id), fact.id)
            return (
                f"Redo: {undone.removeprefix('Undo: ')}" if undone.startswith("Undo: ") else f"Undo: {undone}"
            )
    return event.type
