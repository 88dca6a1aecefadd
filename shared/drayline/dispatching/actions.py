"""A dispatcher's action: as it is asked for, as an event, and in words."""

import datetime as dt
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetPydanticSchema
from pydantic_core.core_schema import literal_schema

from drayline.dispatching.races import check_not_forestalled
from drayline.dispatching.requests.base import REQUESTS
from drayline.events.projection.clocks import AHEAD_OF_TICK
from drayline.events.projection.ordering import outranking
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot, is_news
from drayline.events.projection.state import DayState, is_under_way
from drayline.events.projection.undoing import is_override, undone_among
from drayline.events.types.base import PAYLOADS, Payload
from drayline.events.types.event import FORMAT, Event, Subject, Text, name_of
from drayline.events.types.overrides import DESK, OverrideUndone
from drayline.events.types.payloads import DriverReport, OrderReleased, as_data
from drayline.events.upload_changes import digest
from drayline.model.base import fields
from drayline.model.base.calendar import INSTANT, Calendar, Moment, local_times
from drayline.model.base.fields import Output, Record
from drayline.model.base.problems import InputError, validating
from drayline.model.drivers import Unit
from drayline.model.plan import Plan


def _short(given: Any) -> Any:
    return given.removeprefix("drayline.") if isinstance(given, str) else given


_ACTIONS = {_short(name): payload for name, payload in PAYLOADS.items() if payload.is_action}
_BACKDATED = [name for name, payload in _ACTIONS.items() if payload.may_be_backdated]


class DispatcherAction(Record):
    """What a dispatcher asks for. It becomes one event."""

    type: Annotated[
        str, GetPydanticSchema(lambda *_: literal_schema(list(_ACTIONS | REQUESTS))), BeforeValidator(_short)
    ]
    """The type of the event that it becomes, or the name of a request."""
    data: dict[str, Any]
    time: Moment | None = None
    """When a stop was completed or a load dropped. Anything else is dated by the day's clock."""
    id: Annotated[Text, Field(coerce_numbers_to_str=True)] | None = None
    """Makes it safe to send again."""
    note: Annotated[fields.Text | None, Field(exclude_if=lambda note: not note)] = None
    """Shown after the action's description."""

    def became(self, event: Event) -> bool:
        """Whether the event was written for an action just like this one."""
        is_same = (event.type, event.data) == (f"drayline.{self.type}", self.data)
        return is_same or getattr(event, "asked", None) == digest(self)


class Done(Output):
    """An override or a report in the log."""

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
    action: DispatcherAction,
    snapshot: Snapshot,
    state: DayState,
    now: dt.datetime,
    *,
    by: str,
    id: str,
    plan: Plan | None = None,
) -> Event:
    """Raises InputError if the action would have no effect. It outranks all that the day holds."""
    day, time = state.day, _next_moment(snapshot, state, now)
    if action.time and action.type not in _BACKDATED:
        raise InputError.at("time", f"is only for {' and '.join(_BACKDATED)}")
    if action.time and is_under_way(day, now) and (action.time - now).total_seconds() > AHEAD_OF_TICK:
        raise InputError.at("time", f"is in the future: it is now {day.calendar.clock_face(now)}")
    head = {"specversion": "1.0", "formatversion": FORMAT, "id": action.id or id, "source": DESK}
    about = {
        "subject": str(Subject.of_day(day)),
        "time": action.time or time,
        "dispatcher": by,
        "note": action.note,
    }
    event = Event.read(head | about | _content(action, state, plan, action.id or id))
    fact, held = event.payload(day.calendar), snapshot.slots.values()
    check_not_forestalled(fact, state)
    if fault := fact.refusal(state):
        raise InputError([fault])
    if isinstance(fact, OverrideUndone) and all(
        other.name != name_of(fact.source, fact.id) for other in held
    ):
        raise InputError.at("data.id", f"{fact.id} is not one of this day's overrides or reports")
    event = outranking(event, held)
    after = project_day(snapshot.plus(event))
    for aside, why in after.set_aside if after else []:
        if aside is event:
            raise InputError.at("data", f"would have no effect: {why}")
    return event


def desk_event(
    fact: Payload, snapshot: Snapshot, state: DayState, now: dt.datetime, *, by: str, id: str
) -> Event:
    """For what a dispatcher does by another route than an action. It is listed and undone like one."""
    time, subject = _next_moment(snapshot, state, now), Subject.of_day(state.day)
    event = Event.new(_short(fact.type_name), subject, time, DESK, id, **as_data(fact))
    return event.model_copy(update={"dispatcher": by})


def _content(action: DispatcherAction, state: DayState, plan: Plan | None, id: str) -> dict[str, Any]:
    if action.type not in REQUESTS:
        return {"type": f"drayline.{action.type}", "data": action.data}
    with local_times(state.day.calendar):
        with validating("data"):
            request = REQUESTS[action.type].model_validate(action.data)
        fact = request.completed(state, plan, id)
    data = fact.model_dump(mode="json", exclude_defaults=True)
    return {"type": fact.type_name, "data": data, "asked": digest(action)}


def _next_moment(snapshot: Snapshot, state: DayState, now: dt.datetime) -> dt.datetime:
    """A time after every event so far. A day that is not really under way keeps its own time."""
    calendar = state.day.calendar
    clock = calendar.moment(state.clock)
    so_far = calendar.moment(state.clock + 1)
    earlier = (event.time + INSTANT for event in snapshot.slots.values() if event.time < so_far)
    return max([now if is_under_way(state.day, now) else min(now, clock), *earlier])


def done_in(snapshot: Snapshot, state: DayState) -> list[Done]:
    """The day's overrides, newest first."""
    return _listed(snapshot, state, is_override)


def reports_on(snapshot: Snapshot, state: DayState, order: str | None, unit: Unit | None) -> list[Done]:
    """What has been said of an order, or of a driver, newest first. Positions are left out."""

    def is_meant(event: Event) -> bool:
        fact = event.zoneless_payload
        named = fact.order.id if isinstance(fact, OrderReleased) else vars(fact).get("order")
        who = fact.who if isinstance(fact, DriverReport) else None
        return is_news(event) and order in (None, named) and unit in (None, who)

    return _listed(snapshot, state, is_meant)


def _listed(snapshot: Snapshot, state: DayState, is_meant: Callable[[Event], bool]) -> list[Done]:
    held = sorted(snapshot.slots.values(), key=lambda event: event.stamp)
    undone, events = undone_among(held), list(filter(is_meant, held))
    undos = (undo for event in events if isinstance(undo := event.zoneless_payload, OverrideUndone))
    named = {(event.source, event.id) for event in events} | {(undo.source, undo.id) for undo in undos}
    words: dict[tuple[str, str], str] = {}
    for event in sorted(held, key=lambda event: event.type == OverrideUndone.type_name):
        if (event.source, event.id) in named:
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
    if isinstance(fact, OverrideUndone):
        undone = earlier.get((fact.source, fact.id), fact.id)
        return f"Redo: {undone.removeprefix('Undo: ')}" if undone.startswith("Undo: ") else f"Undo: {undone}"
    says = fact.describe(calendar) or f"{event.type} from {event.source}"
    return f"{says} ({note})" if event.source == DESK and (note := getattr(event, "note", None)) else says
