"""A day as it now stands: its orders, its clock, and what each driver has reported."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple

from drayline.events.core.state import CoreState
from drayline.events.projection.clocks import last_named
from drayline.events.projection.loads.load import Haul, Load
from drayline.events.projection.versions import Version
from drayline.events.types.base import Payload
from drayline.events.types.event import Event
from drayline.events.types.payloads import DayOpened, DriverReport
from drayline.model.day import Day
from drayline.model.drivers import Driver, Unit


class Report(NamedTuple):
    """A driver's report, and when it was made."""

    time: int | None
    """In the day's seconds; None when the device's clock cannot be right."""
    what: DriverReport


@dataclass(kw_only=True)
class DayState(CoreState):
    """The projection of a snapshot. Times are in the day's seconds."""

    version: int
    opening: Event
    """The opening that is in force."""
    roster: dict[str, Driver] = field(default_factory=dict)
    """The drivers of that opening, as dispatchers have added to them and edited them."""
    clock: int = 0
    loading: bool = False
    """Some orders of an uploaded day file have yet to arrive."""
    versions: dict[str, list[Version]] = field(default_factory=dict)
    loads: dict[str, Load] = field(default_factory=dict)
    """The orders that have been picked up."""
    reports: dict[Unit, list[Report]] = field(default_factory=dict)
    """Oldest first."""
    undone: dict[Unit, list[Report]] = field(default_factory=dict)
    """The reports that a dispatcher has taken back."""
    notices: list[str] = field(default_factory=list)
    """What the day's plans should say of how far they can be trusted."""
    facts: list[tuple[Event, Payload]] = field(default_factory=list)
    """Every event that stands, in the sequence in which they count."""
    set_aside: list[tuple[Event, str]] = field(default_factory=list)
    """Well-formed events that have no effect so far, and why. Later events may give them one."""
    conflicts: list[tuple[Event, str]] = field(default_factory=list)
    """Events that count, though others contradict them."""
    wrong_times: list[Event] = field(default_factory=list)
    """Events whose time is impossible."""

    def add_conflict(self, event: Event, says: str) -> None:
        self.conflicts.append((event, says))

    def haul_ahead(self, name: str) -> Haul | None:
        """What is left of an order that waits for a truck: all of it, or the rest after a drop."""
        if load := self.loads.get(name):
            return None if load.carrier else load.haul
        return Haul.whole(self.day.order_by_id[name]) if name in self.day.order_by_id else None

    def is_rostered(self, unit: Unit) -> bool:
        """False for a driver whom the last opening left out. They stay in `day` for the work they did."""
        driver = self.roster.get(unit.driver)
        return driver is not None and unit.number <= driver.count


def opening_of(event: Event) -> DayOpened:
    opened = event.zoneless_payload
    assert isinstance(opened, DayOpened)
    return opened


def is_under_way(day: Day, now: dt.datetime) -> bool:
    return 0 <= day.calendar.seconds(now) <= end_of(day)


def end_of(day: Day) -> int:
    """The next midnight, or the last time that the day names if that is later."""
    return last_named(day.calendar, day.orders, day.drivers)
