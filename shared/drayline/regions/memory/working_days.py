"""The dates on which a region's fleet works."""

import datetime as dt

from drayline.model.clocks import ONE_DAY
from drayline.model.region import RegionSetup

DAYS_AHEAD = 7
"""How far beyond today loads are planned."""


def working_dates(setup: RegionSetup, first: dt.date, last: dt.date | None = None) -> list[dt.date]:
    """Those that have a shift and are not holidays, by default as far ahead as loads are planned."""
    dates = (first + n * ONE_DAY for n in range(((last - first).days if last else DAYS_AHEAD) + 1))
    shifts = [shift for shift in setup.drivers if shift.count]
    return [date for date in dates if date not in setup.holidays and any(s.holds_on(date) for s in shifts)]
