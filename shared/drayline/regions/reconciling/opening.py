"""Which days a region keeps open, and the events that open them and keep their clocks."""

import datetime as dt
from collections.abc import Iterator, Mapping

from drayline.events.projection.clocks import OVERRUN
from drayline.events.types.event import Event, Subject
from drayline.events.types.payloads import as_data
from drayline.events.upload import tick_event
from drayline.model.base.calendar import INSTANT
from drayline.model.clocks import ONE_DAY
from drayline.model.region import RegionSetup
from drayline.regions.memory.checkpoint import OPEN_TO_CORRECTION
from drayline.regions.memory.event import SOURCE
from drayline.regions.memory.stamps import short_digest
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.working_days import DAYS_AHEAD, working_dates
from drayline.regions.reconciling.day_reading import DayReading

Days = Mapping[dt.date, DayReading]
"""The days that are followed and have been opened, by date."""

_SETTLED = ("done", "withdrawn")


def open_dates(setup: RegionSetup, today: dt.date) -> list[dt.date]:
    """Today, tomorrow and, over a weekend, the next working day."""
    later = [date for date in working_dates(setup, today) if date > today]
    return sorted({today, today + ONE_DAY, *later[:1]})


def followed_dates(state: RegionState, today: dt.date) -> list[dt.date]:
    """The last week's and the coming ones, and any on which a leg is not settled."""
    first = max(state.first_date or today, min(state.today or today, today) - OPEN_TO_CORRECTION)
    recent = (first + n * ONE_DAY for n in range((today - first).days + DAYS_AHEAD + 1))
    unsettled = (
        leg.date for record in state.loads.values() for leg in record.legs if leg.status not in _SETTLED
    )
    return sorted({*recent, *unsettled})


def openings(state: RegionState, days: Days, now: dt.datetime) -> Iterator[Event]:
    """A day is opened again when the setup changes, unless somebody has uploaded a file for it."""
    setup = state.setup
    assert setup
    today = setup.date_of(now)
    for date in sorted({*open_dates(setup, today), *(date for date in days if date >= today)}):
        before = days[date].opening if date in days else None
        if before and before.source != SOURCE:
            continue
        day = as_data(setup.day(date, drivers=[] if date in setup.holidays else None))
        if before and (before.data or {})["day"] == day:
            continue
        subject = Subject(state.region, date)
        extras = {"sending": setup.sending} if setup.sending != "automatic" and not before else {}
        # So early, it loses to a day file that is uploaded at the same moment.
        time = before.time + INSTANT if before else min(now, setup.calendar(date).midnight) - ONE_DAY
        name = short_digest(f"{day}{before and before.name}")
        if date == today and not before:
            yield _tick(state, subject, now)
        yield Event.new("day.opened", subject, time, SOURCE, f"{name}/opening", day=day, **extras)


def ticks(state: RegionState, days: Days, now: dt.datetime) -> Iterator[Event]:
    """On the wall clock the state service ticks a day, but not one whose end passed while it was stopped."""
    for day in days.values():
        if not state.follows_wall_clock:
            time = min(now, day.end + dt.timedelta(seconds=OVERRUN)).replace(microsecond=0)
            yield from [_tick(state, day.subject, time)] if day.clock < time else []
        elif (
            day.next_midnight <= now and day.clock < (tick := tick_event(day.subject, min(now, day.end))).time
        ):
            yield tick


def _tick(state: RegionState, subject: Subject, time: dt.datetime) -> Event:
    if state.follows_wall_clock:
        return tick_event(subject, time)
    return Event.new("clock.ticked", subject, time, SOURCE, f"tick/{time.isoformat()}")


def is_caught_up(setup: RegionSetup, days: Days, now: dt.datetime) -> bool:
    """Whether the days to come are open, and the past ones have reached their midnight.

    Until then, a leg that a driver may have driven would look as if it had never been begun.
    """
    is_open = all(date in days for date in open_dates(setup, setup.date_of(now)))
    return is_open and not any(day.clock < day.next_midnight <= now for day in days.values())
