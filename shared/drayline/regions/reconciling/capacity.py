"""What is left of a live day's shifts, as drivers that a plan of several days can use."""

from drayline.model.base.calendar import FOREVER, HOUR, Calendar
from drayline.model.base.limits import MAX_DRIVERS_PER_ENTRY, MAX_NAME_LENGTH
from drayline.model.drivers import CompanyDriver, Driver
from drayline.online.progress.situation import Situation
from drayline.routing.core.shifts import Shift


def drivers_left(situation: Situation) -> list[Driver]:
    """A driver who is out starts when and where they come free. What they have in tow is left aside."""
    drivers: dict[str, Driver] = {}
    for shift in situation.shifts(spare=MAX_DRIVERS_PER_ENTRY):
        if driver := _as_driver(shift, situation.day.calendar):
            name = driver.id if driver.id not in drivers else f"{len(drivers)}/{driver.id}"[:MAX_NAME_LENGTH]
            drivers[name] = driver.model_copy(update={"id": name})
    return list(drivers.values())


def _as_driver(shift: Shift, calendar: Calendar) -> Driver | None:
    driver, free_at = shift.driver, shift.earliest_start + shift.lead
    latest_start = free_at if shift.under_way else shift.latest_start
    if shift.max_work <= shift.lead or latest_start < free_at or shift.latest_end <= free_at:
        return None
    changes = {
        "count": len(shift.units),
        "start": shift.place,
        "earliest_start": calendar.moment(free_at),
        "latest_start": calendar.moment(latest_start) if latest_start < FOREVER else None,
        "latest_end": calendar.moment(shift.latest_end) if shift.latest_end < FOREVER else None,
        "max_work_minutes": (shift.max_work - shift.lead) / 60,
        "max_driving_minutes": shift.driving_left / 60 if shift.driving_left < FOREVER else None,
    }
    if isinstance(driver, CompanyDriver):
        changes["daily_minimum"] = max(0.0, driver.daily_minimum - driver.hourly * shift.lead / HOUR)
    return driver.model_copy(update=changes)
