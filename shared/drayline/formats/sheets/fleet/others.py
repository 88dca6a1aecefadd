"""The fleet when the files list none: an earlier day's, or one that is assumed."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from drayline.formats.sheets.cells import times
from drayline.formats.sheets.cells.times import WorkingHours
from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.fleet.pay import USUAL_HOURLY
from drayline.model.base.calendar import DAY, HOUR, Calendar
from drayline.model.drivers import Driver
from drayline.model.orders import Order

ASSUMED = "assumed"
BY_DAY = WorkingHours(5 * HOUR, 22 * HOUR)
BY_NIGHT = WorkingHours(17 * HOUR, DAY + 7 * HOUR)

_SHIFT_HOURS = 12
_LEAD = 3 * HOUR
"""Enough to fetch a box and bring it to the first appointment."""


def moved(driver: Driver, old: Calendar, new: Calendar) -> dict[str, Any]:
    """The same shift by the wall clock, on another date. Hours left were true of the old day alone."""
    fields = driver.model_dump(exclude_none=True)
    if old != new:
        for name in fields.keys() & {"earliest_start", "latest_start", "latest_end"}:
            fields[name] = times.moved(fields[name], old, new)
        if driver.hours:
            fields["hours"] = driver.hours.model_dump(include={"cycle", "short_haul"})
    return fields


class Demand(NamedTuple):
    """What the work asks of a fleet that has to be assumed."""

    drivers: int
    requires: Sequence[str]
    closes: Sequence[int]
    """When each appointment ends, in seconds since its midnight."""

    @classmethod
    def of(cls, orders: Sequence[Order], calendar: Calendar) -> "Demand":
        closes = [
            calendar.seconds(stop.windows[-1][1]) for order in orders for stop in order.stops if stop.windows
        ]
        return cls(
            sum(not order.driver for order in orders),
            [name for order in orders for name in order.requires],
            closes,
        )


def assumed(
    demand: Demand,
    named: Iterable[str],
    yard: str,
    hours: WorkingHours,
    calendar: Calendar,
    findings: Findings,
) -> list[dict[str, Any]]:
    """The drivers whom loads name, and as many more as the other loads could need."""
    start = calendar.moment(max(0, min([hours.start, *(close - _LEAD for close in demand.closes)])))
    terms = {"kind": "company", "hourly": USUAL_HOURLY, "daily_minimum": 0, "start": yard, "end": yard}
    terms |= {"earliest_start": start, "max_work_minutes": 60 * _SHIFT_HOURS}
    terms["qualifications"] = list(dict.fromkeys(demand.requires))[:32]
    count = max(1, demand.drivers)
    drivers = [{"id": name, **terms} for name in named if name != ASSUMED]
    others = f"the {len(drivers)} whom loads name and " if drivers else ""
    findings.note(
        "",
        f"No file lists the drivers, so a fleet is assumed: {others}up to {count} company drivers at "
        f"${USUAL_HOURLY:g} an hour, who start from {yard} at {calendar.clock_face(start)} or later and "
        f"work up to {_SHIFT_HOURS} hours. Add a table of drivers to plan your own",
    )
    return [*drivers, {"id": ASSUMED, "count": count, **terms}]
