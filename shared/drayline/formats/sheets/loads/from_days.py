"""A region that has only had single days starts from the latest of them."""

from drayline.formats.sheets.fleet.others import ASSUMED
from drayline.formats.sheets.loads.shifts import shift_of, time_of_day, working_week
from drayline.formats.sheets.mapping import GATE_HOURS
from drayline.model.base.problems import validating
from drayline.model.day import Day
from drayline.model.region import RegionSetup


def setup_of(day: Day) -> RegionSetup:
    """The day's places, drivers, lines and mapping, for Monday to Friday and its own weekday."""
    places = []
    for place in day.locations:
        # Hours that were typed by weekday are in the mapping, and are read again from there.
        spans = [] if place.id in day.mapping.get(GATE_HOURS, {}) else place.open or []
        hours = [[time_of_day(end, day.calendar) for end in span] for span in spans if span[0] < span[1]]
        places.append(place.model_dump(exclude={"return_notices"}) | {"open": hours or None})
    drivers = [] if ASSUMED in day.driver_by_id else day.drivers
    fields = day.model_dump(include={"region", "timezone", "travel", "owners", "mapping"})
    fields |= {
        "locations": places,
        "drivers": [shift_of(driver, working_week([day.date]), day.calendar) for driver in drivers],
    }
    with validating():
        return RegionSetup.model_validate(fields)
