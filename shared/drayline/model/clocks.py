"""The clocks that run up charges on a container, as tariffs state them."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from drayline.model.base.fields import Amount, Numeric, Record, ServiceDate, omitted, word
from drayline.model.base.limits import MAX_FREE_DAYS, MAX_HOLIDAYS, MAX_TIERS

ONE_DAY = dt.timedelta(days=1)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(given: object) -> object:
    name = word(given)
    is_short_for = isinstance(name, str) and len(name) >= 3
    return next((full[:3] for full in _FULL_NAMES if is_short_for and full.startswith(name)), given)


def _open_tier_comes_last(tiers: list[tuple[int | None, float]]) -> list[tuple[int | None, float]]:
    if any(days is None for days, _ in tiers[:-1]):
        raise ValueError("only the last tier may have null for its number of days")
    return tiers


Weekday = Annotated[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], BeforeValidator(_weekday)]
Weekdays = Annotated[list[Weekday], Field(max_length=7)]
Holidays = Annotated[list[ServiceDate], Field(max_length=MAX_HOLIDAYS)]
DayCount = Annotated[int, Field(ge=0, le=MAX_FREE_DAYS), Numeric]
Tiers = Annotated[
    list[tuple[DayCount | None, Amount]], Field(max_length=MAX_TIERS), AfterValidator(_open_tier_comes_last)
]
_Counting = Annotated[Literal["calendar", "working"], BeforeValidator(word)]


def tiered(days: int, tiers: Sequence[tuple[int | None, float]]) -> float:
    """The price of `days` charged days. Days past the last tier cost nothing."""
    total = 0.0
    for length, rate in tiers:
        counted = max(0, days if length is None else min(days, length))
        total, days = total + counted * rate, days - counted
    return total


class TariffClock(Record):
    """Which days a tariff counts. It works on local dates, so a change of the clocks makes no difference."""

    free: _Counting = omitted("calendar")
    """Whether free time is counted in `calendar` or `working` days."""
    charged: _Counting = omitted("calendar")
    """The same, for the days after free time."""
    first_day_counts: bool = omitted(True)
    """Whether the day of discharge, or of gate-out, uses up a free day."""
    working_days: Weekdays = omitted(list(WEEKDAYS[:5]))
    holidays: Holidays | None = omitted()
    """Dates that are not working days. With no list, those of the region."""

    def last_free_day(self, first: dt.date, free_days: int, holidays: Collection[dt.date] = ()) -> dt.date:
        """With no free day and a first day that counts, it is the day before `first`."""
        day = first - ONE_DAY if self.first_day_counts else first
        while free_days and (self.free == "calendar" or self.working_days):
            day += ONE_DAY
            free_days -= self.free == "calendar" or self._is_working(day, holidays)
        return day

    def charged_days(self, last_free: dt.date, until: dt.date, holidays: Collection[dt.date] = ()) -> int:
        """The days after `last_free`, up to and including `until`."""
        days = max(0, (until - last_free).days)
        if self.charged == "calendar":
            return days
        return sum(self._is_working(last_free + n * ONE_DAY, holidays) for n in range(1, days + 1))

    def _is_working(self, day: dt.date, holidays: Collection[dt.date]) -> bool:
        closed = holidays if self.holidays is None else self.holidays
        return WEEKDAYS[day.weekday()] in self.working_days and day not in closed
