"""What holds in a region from day to day: places, weekly shifts, lines and tariffs."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    Field,
    ModelWrapValidatorHandler,
    Tag,
    field_serializer,
    field_validator,
    model_validator,
)

from drayline.model.base.calendar import Calendar, find_zone, local_times
from drayline.model.base.fields import Amount, FirstVersion, Minutes, Name, Record, Region, omitted
from drayline.model.base.limits import MAX_DRIVER_ENTRIES, MAX_LOCATIONS, MAX_OWNERS
from drayline.model.base.problems import InputError
from drayline.model.clocks import WEEKDAYS, DayCount, Holidays, TariffClock, Tiers, Weekdays
from drayline.model.day import Day, ImportMapping, Objective
from drayline.model.drivers import BY_DRIVER_KIND, CompanyDriver, Driver, ThirdParty
from drayline.model.equipment import Owner
from drayline.model.orders import Order
from drayline.model.travel import Location, Travel

# Times of day are held as times of this date, on which no clock changes.
_ANY_DAY = Calendar(dt.date(1971, 1, 1), dt.UTC)
_SHIFT_TIMES = ("earliest_start", "latest_start", "latest_end")


def _time_of_day(moment: dt.datetime) -> str:
    minutes, seconds = divmod(_ANY_DAY.seconds(moment), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _on(calendar: Calendar, moment: dt.datetime) -> dt.datetime:
    """A time that the date skips comes an hour later, and one that it repeats is the first."""
    naive = dt.datetime.combine(calendar.date, dt.time()) + (moment - _ANY_DAY.midnight)
    return calendar.moment(calendar.seconds(naive.replace(tzinfo=calendar.zone)))


class _Weekly(Record):
    """An entry whose times are times of day, and hold on each of its `weekdays`."""

    weekdays: Weekdays | None = omitted()
    """Such as `["mon", "tue"]`. With no list, every working date."""

    @model_validator(mode="wrap")
    @classmethod
    def _read_times_of_day(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        with local_times(_ANY_DAY, within_day=False):
            return validate(given)

    @field_validator(*_SHIFT_TIMES, "open", check_fields=False)
    @classmethod
    def _has_no_date(cls, given: Any) -> Any:
        moments = [moment for pair in given for moment in pair] if isinstance(given, list) else [given]
        if any(moment and not _ANY_DAY.midnight <= moment <= _ANY_DAY.horizon for moment in moments):
            raise ValueError("should be a time of day such as 06:30, with no date: it holds on every date")
        return given

    @field_serializer(*_SHIFT_TIMES, check_fields=False, when_used="json-unless-none")
    def _write_time(self, moment: dt.datetime) -> str:
        return _time_of_day(moment)

    @field_serializer("open", check_fields=False, when_used="json-unless-none")
    def _write_hours(self, hours: list[tuple[dt.datetime, dt.datetime]]) -> list[list[str]]:
        return [[_time_of_day(moment) for moment in pair] for pair in hours]

    def holds_on(self, date: dt.date) -> bool:
        return self.weekdays is None or WEEKDAYS[date.weekday()] in self.weekdays


class Place(_Weekly, Location):
    """A location with its tariff. Its `open` hours are times of day."""

    gate_minutes: Minutes = omitted(30)
    """How long a loaded stop at this terminal takes."""
    storage: Tiers = omitted([])
    """`[days, price a day]` for an import left past its last free day. Null days means all the rest."""
    free_days: DayCount | None = omitted()
    """From an import's discharge. It gives the last free day of a load that has none reported."""
    clock: TariffClock = omitted(TariffClock())
    storage_per_night: Amount | None = omitted()
    """This yard may hold loaded boxes, at this price for each midnight."""

    def on(self, calendar: Calendar) -> Location:
        hours = self.open and [(_on(calendar, opens), _on(calendar, closes)) for opens, closes in self.open]
        if not self.holds_on(calendar.date):
            hours = [(calendar.moment(-1), calendar.moment(-1))]  # an empty list would mean always open
        return Location(**{name: getattr(self, name) for name in Location.model_fields} | {"open": hours})


class Line(Owner):
    """A line's terms, with what it charges for a box that is out."""

    free_days: DayCount = omitted(0)
    """Days out that cost nothing."""
    per_diem: Tiers = omitted([])
    """`[days, price a day]` for the rest. Null days means all the rest."""
    clock: TariffClock = omitted(TariffClock())


class CompanyShift(_Weekly, CompanyDriver):
    """A company driver's weekly shift."""


class ThirdPartyShift(_Weekly, ThirdParty):
    """When a third party can be had each week."""


WeeklyShift = Annotated[
    Annotated[CompanyShift, Tag("<company>")] | Annotated[ThirdPartyShift, Tag("<third_party>")],
    BY_DRIVER_KIND,
]


def _driver_on(calendar: Calendar, shift: CompanyShift | ThirdPartyShift) -> Driver:
    kind = CompanyDriver if isinstance(shift, CompanyDriver) else ThirdParty
    fields = {name: getattr(shift, name) for name in kind.model_fields}
    times = {name: _on(calendar, fields[name]) for name in _SHIFT_TIMES if fields[name]}
    # A skipped hour can put the end of a short span before its start.
    return kind(**fields | {name: max(time, times["earliest_start"]) for name, time in times.items()})


class RegionSetup(Record):
    """A region's places, fleet, lines and tariffs. Each of its days is made from these."""

    version: FirstVersion = 1
    region: Region
    timezone: Annotated[Name, AfterValidator(lambda name: find_zone(name).key)]
    objective: Objective = omitted("cost")
    travel: Travel
    locations: list[Place] = Field(max_length=MAX_LOCATIONS)
    drivers: list[WeeklyShift] = Field(max_length=MAX_DRIVER_ENTRIES)
    owners: Annotated[list[Line], Field(max_length=MAX_OWNERS)] = omitted([])
    chassis_per_day: Amount = omitted(0)
    """Charged for each day that a load is out."""
    holidays: Holidays = omitted([])
    """Dates that no tariff counts as working days, unless it lists its own."""
    mapping: ImportMapping = omitted({})
    sending: Literal["automatic", "manual"] = omitted("automatic")
    """Whether a plan goes to the drivers at once, or waits for a dispatcher to send it."""

    @model_validator(mode="after")
    def _makes_a_day(self) -> Self:
        if self.objective != "cost":
            raise InputError.at("objective", "should be cost: charges are weighed against driving in dollars")
        calendar = self.calendar(_ANY_DAY.date)
        self.day(_ANY_DAY.date, drivers=[_driver_on(calendar, shift) for shift in self.drivers])
        return self

    @cached_property
    def zone(self) -> ZoneInfo:
        return find_zone(self.timezone)

    @cached_property
    def place_by_id(self) -> dict[str, Place]:
        return {place.id: place for place in self.locations}

    @cached_property
    def line_by_id(self) -> dict[str, Line]:
        return {line.id: line for line in self.owners}

    @cached_property
    def yards(self) -> list[Place]:
        """The places that may hold loaded boxes."""
        return [place for place in self.locations if place.storage_per_night is not None]

    def calendar(self, date: dt.date) -> Calendar:
        return Calendar(date, self.zone)

    def date_of(self, moment: dt.datetime) -> dt.date:
        return moment.astimezone(self.zone).date()

    def drivers_on(self, date: dt.date) -> list[Driver]:
        return [_driver_on(self.calendar(date), shift) for shift in self.drivers if shift.holds_on(date)]

    def day(
        self, date: dt.date, orders: Sequence[Order] = (), drivers: Sequence[Driver] | None = None
    ) -> Day:
        """The day file of one date. Unless `drivers` is given, they are those whose shifts fall on it."""
        calendar = self.calendar(date)
        return Day(
            region=self.region,
            date=date,
            timezone=self.timezone,
            travel=self.travel,
            locations=[place.on(calendar) for place in self.locations],
            drivers=self.drivers_on(date) if drivers is None else list(drivers),
            orders=list(orders),
            owners=[
                Owner(**{name: getattr(line, name) for name in Owner.model_fields}) for line in self.owners
            ],
            mapping=self.mapping,
        )
