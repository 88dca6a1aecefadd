"""A day file as events."""

import datetime as dt

from drayline.events.core.sending import SendingMode
from drayline.events.projection.clocks import CLOCK
from drayline.events.projection.ordering import UPLOAD, outranking
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.state import is_under_way, opening_of
from drayline.events.types.event import Event, Subject
from drayline.events.types.payloads import FileEdition, as_data
from drayline.events.upload_changes import digest, last_edition, upload_changes
from drayline.model.base.calendar import INSTANT
from drayline.model.day import Day


def upload_events(
    day: Day, snapshot: Snapshot, now: dt.datetime, sending: SendingMode | None = None
) -> list[Event]:
    """The events that bring `snapshot` into line with `day`; none if it is the file last uploaded.

    Only what differs from that file is written, so an upload never undoes what devices have said about
    the rest. The opening comes last: if writing fails part-way, a retry makes the same events again.
    `sending` counts only if this opens the day.
    """
    state, held = project_day(snapshot), snapshot.slots.values()
    last = last_edition(snapshot)
    edition = FileEdition(
        number=last.number + 1 if last else 1,
        digest=digest(day),
        orders={order.id: digest(order) for order in day.orders},
    )
    if state and last and last.digest == edition.digest and opening_of(state.opening).edition == last:
        return []
    # Dated by the day's own clock, so that a past day starts at its beginning and later reports win.
    first_start = min((driver.earliest_start for driver in day.drivers), default=now)
    time = min(now, day.calendar.midnight, first_start)
    if state:
        so_far = day.calendar.moment(state.clock + 1)
        earlier = [event.time for event in held if event.time < so_far]
        opened = [] if state.opening in state.wrong_times else [state.opening.time]
        time = max([*opened, *earlier], default=time) + INSTANT
    later = [event for event in held if event.time >= time] if state else []

    def event(kind: str, part: str, **data: object) -> Event:
        name = f"{edition.number}-{edition.digest}-{part}"
        return outranking(Event.new(kind, Subject.of_day(day), time, UPLOAD, name, **data), later)

    before = last.orders if last else {}
    changed = [
        (i, order) for i, order in enumerate(day.orders) if before.get(order.id) != edition.orders[order.id]
    ]
    removed = [entry.id for entry in upload_changes(day, state, last).cancelled] if last else []
    opening = {"day": as_data(day.replace(orders=[])), "edition": as_data(edition)}
    return [
        *([tick_event(Subject.of_day(day), now)] if is_under_way(day, now) else []),
        *(event("order.released", f"{i:04}", order=as_data(order)) for i, order in changed),
        *(event("order.cancelled", f"removed-{i:04}", order=name) for i, name in enumerate(removed)),
        event("day.opened", "opening", **opening, **({"sending": sending} if sending and not state else {})),
    ]


def tick_event(subject: Subject, now: dt.datetime) -> Event:
    """Named by its minute, so that several workers ticking one day write one fact."""
    minute = now.astimezone(dt.UTC).replace(second=0, microsecond=0)
    return Event.new("clock.ticked", subject, minute, CLOCK, f"{minute:%Y-%m-%dT%H:%M}")
