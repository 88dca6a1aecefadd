"""Taking the orders of no load that a past day left unassigned to the next working day.

The order is first cancelled on its day, by an event that names the next. Its release there follows from that
event, so a crash between the two loses nothing, and no two days offer it at once.
"""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from drayline.events.types.event import Event
from drayline.model.base.limits import MAX_NAME_LENGTH
from drayline.model.orders import Order, Stop
from drayline.regions.memory.progress import BEGUN
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.working_days import working_dates
from drayline.regions.reconciling.day_events import release, withdrawal
from drayline.regions.reconciling.day_reading import CARRIED_FROM, CARRIED_TO, DayReading, OrderReading
from drayline.regions.reconciling.following import is_a_leg
from drayline.regions.reconciling.opening import Days


class Carried(NamedTuple):
    """The events that are due, and what must be raised."""

    events: list[Event]
    notices: list[str]


def plain_orders(state: RegionState, day: DayReading) -> Iterator[tuple[str, OrderReading]]:
    """Those of no load, that can be planned."""
    return (pair for pair in day.orders.items() if not (is_a_leg(state, pair[0]) or pair[0] in day.invalid))


def carry_orders(state: RegionState, days: Days, now: dt.datetime) -> Carried:
    assert state.setup
    today, found = state.setup.date_of(now), Carried([], [])
    target = next(iter(working_dates(state.setup, today)), None)
    arrived = {o.marks.get(CARRIED_FROM) for day in days.values() for o in day.orders.values()}
    driven: set[str | None] = set()  # the orders that a late report shows begun, and the copies made of them
    for date, day in sorted(days.items()):
        for name in day.invalid if date < today else []:
            found.notices.append(f"{name} of {date} could not be planned, and has not been carried over.")
        for name, order in plain_orders(state, day):
            key, is_needless = f"{date}/{name}", order.marks.get(CARRIED_FROM) in driven
            if is_needless or order.status in BEGUN:
                driven.add(key)
            if is_needless and order.status in BEGUN:
                found.notices.append(f"{name} was carried to {date} and begun, but had been begun before.")
            elif is_needless:
                found.events.extend([withdrawal(day, name, now)] if order.is_standing else [])
            elif order.status == "unassigned" and date < today and target:
                found.events.append(withdrawal(day, name, now, {CARRIED_TO: str(target)}))
            elif order.status == "withdrawn" and CARRIED_TO in order.marks and key not in arrived:
                if to := days.get(dt.date.fromisoformat(order.marks[CARRIED_TO])):
                    copy = _for_another_day(order.order, day, to)
                    found.events.append(release(to, copy, day.day.roads.places, now, {CARRIED_FROM: key}))
            elif date < today and _is_unconfirmed(order, now):
                found.notices.append(f"{name} of {date} is not reported done, and has not been carried over.")
    return found


def _is_unconfirmed(order: OrderReading, now: dt.datetime) -> bool:
    is_open = order.status not in ("done", "cancelled", "withdrawn")
    return is_open and (order.status == "stuck" or order.times is None or order.times.end < now)


def _for_another_day(order: Order, day: DayReading, to: DayReading) -> Order:
    """An appointment is not moved by guesswork: one that has passed leaves the order unassigned, and raised.

    Only an order that may be deferred has its windows at the same times of the new day.
    """
    shift, zone = to.day.date - day.day.date, day.day.calendar.zone

    def moved(stop: Stop) -> Stop:
        if order.defer_cost is None or not stop.windows or any(b >= to.clock for _, b in stop.windows):
            return stop
        windows = [
            tuple((time.astimezone(zone) + shift).astimezone(dt.UTC) for time in w) for w in stop.windows
        ]
        return stop.model_copy(update={"windows": windows})

    parent = day.orders.get(order.after.order) if order.after else None
    is_parent_left = parent is not None and parent.status in BEGUN
    after = order.after and order.after.model_copy(update={"order": _free_id(order.after.order, day, to)})
    changes = {"id": _free_id(order.id, day, to), "after": None if is_parent_left else after}
    return order.model_copy(update=changes | {"stops": list(map(moved, order.stops))})


def _free_id(name: str, day: DayReading, to: DayReading) -> str:
    """Another order of the new day may have the same id."""
    if name not in to.orders or to.orders[name].marks.get(CARRIED_FROM) == f"{day.day.date}/{name}":
        return name
    suffix = f" of {day.day.date}"
    return name[: MAX_NAME_LENGTH - len(suffix)] + suffix
