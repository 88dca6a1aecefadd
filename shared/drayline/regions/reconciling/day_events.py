"""The events that a region writes to its days. Each id follows from what it says and what it replaces."""

import datetime as dt
import json
from typing import Any

from drayline.events.types.event import Event
from drayline.events.types.payloads import as_data
from drayline.model.base.calendar import INSTANT
from drayline.model.orders import Order
from drayline.model.travel import Location
from drayline.regions.memory.event import SOURCE
from drayline.regions.memory.stamps import short_digest
from drayline.regions.reconciling.day_reading import DayReading


def release(
    day: DayReading, order: Order, places: dict[str, Location], now: dt.datetime, marks: dict[str, str]
) -> Event:
    """`places` has any of the order's that the day lacks."""
    lacking = sorted({stop.location for stop in order.stops} - day.day.roads.places.keys())
    data = {"order": as_data(order)} | (
        {"locations": [as_data(places[p]) for p in lacking]} if lacking else {}
    )
    return _event("order.released", day, order.id, now, data, marks)


def withdrawal(day: DayReading, name: str, now: dt.datetime, marks: dict[str, str] | None = None) -> Event:
    return _event("order.cancelled", day, name, now, {"order": name}, marks or {})


def _event(
    kind: str, day: DayReading, name: str, now: dt.datetime, data: dict[str, Any], marks: dict[str, str]
) -> Event:
    time, before = min(now, day.clock), day.orders.get(name)
    if before:
        # Dated just after what it replaces, it loses to anything that a dispatcher has done in the meantime.
        # But a driver who is called back must be called from where the truck is now.
        just_after = before.event.time + INSTANT
        time = max(time, just_after) if before.status == "heading" else just_after
    said = json.dumps([kind, data, marks, before and before.event.name])
    event = Event.new(kind, day.subject, time, SOURCE, f"{short_digest(said)}/{name}/", **data)
    return event.model_copy(update=marks)
