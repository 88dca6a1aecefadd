"""Midnight: the record of what is left over, and the hours that drivers bring to the new day."""

import datetime as dt
from collections.abc import Iterator

from drayline.events.types.event import Event
from drayline.events.types.fleet import HoursCarried, PastShift
from drayline.events.types.payloads import as_data
from drayline.model.base.calendar import INSTANT
from drayline.regions.memory.event import SOURCE, RegionEvent
from drayline.regions.memory.service_events import DayRolledOver
from drayline.regions.memory.standing import Standing
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.whereabouts import whereabouts
from drayline.regions.reconciling.day_reading import DayReading
from drayline.regions.reconciling.following import is_a_leg
from drayline.regions.reconciling.opening import Days

_OUT = ("heading", "under_way", "presumed", "stuck")


def rollover(state: RegionState, standings: list[Standing], days: Days, now: dt.datetime) -> list[Event]:
    """Nothing unless the date has changed. The last event marks it done, so write that after the rest."""
    assert state.setup
    today = state.setup.date_of(now)
    if state.today and today <= state.today:
        return []
    past = [day for date, day in sorted(days.items()) if date < today]
    orders = [(name, order) for day in past for name, order in day.orders.items()]
    waiting = [
        name for name, order in orders if order.status in ("released", "unassigned") and not order.is_kept
    ]
    places = {s.record.id: whereabouts(s, now) for s in standings if s.load and not s.is_over}
    fact = DayRolledOver(
        date=today,
        legs=[name for name in waiting if is_a_leg(state, name)],
        orders=[name for name, order in orders if order.status == "unassigned" and not is_a_leg(state, name)],
        still_out=[name for name, order in orders if order.status in _OUT],
        boxes={
            name: box.place for name, box in places.items() if box.place and box.at in ("yard", "customer")
        },
        shifts=[shift for day in past for shift in day.shifts],
    )
    done = RegionEvent.of(fact, state.region, now, SOURCE, f"rollover/{today}")
    return [*_hours(days[today], fact.shifts), *_still_driving(days[today], fact.shifts), done]


def _hours(day: DayReading, shifts: list[PastShift]) -> Iterator[Event]:
    """For the drivers under the hours of service. The planner keeps this up to date from then on."""
    ruled, dates = {driver.id for driver in day.day.drivers if driver.hours}, {shift.date for shift in shifts}
    last, before = day.hours_carried or (day.opening, HoursCarried(shifts=[]))
    known = [*(s for s in before.shifts if s.date not in dates), *(s for s in shifts if s.driver in ruled)]
    if set(known) != set(before.shifts):
        data = as_data(HoursCarried(shifts=known))
        yield Event.new("hours.carried", day.subject, last.time + INSTANT, SOURCE, "rollover/hours", **data)


def _still_driving(day: DayReading, shifts: list[PastShift]) -> Iterator[Event]:
    """Any other driver whose night runs into the new day's shift is at least not in both at once."""
    for shift in shifts:
        driver = day.day.driver_by_id.get(shift.driver)
        if driver and not driver.hours and shift.unit <= driver.count and shift.end > driver.earliest_start:
            name, time = f"rollover/{shift.date}/{shift.driver}/{shift.unit}/free", day.day.calendar.midnight
            data = {"driver": shift.driver, "unit": shift.unit, "at": shift.end.isoformat()}
            yield Event.new("driver.available", day.subject, time, SOURCE, name, **data)
