"""The fleet: company drivers paid by the hour, and third parties paid by the job."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from drayline.model.base.calendar import Calendar, Moment, to_seconds
from drayline.model.base.fields import Amount, Minutes, Name, Numeric, Record, word
from drayline.model.base.limits import MAX_DRIVERS_PER_ENTRY
from drayline.model.base.problems import InputError
from drayline.model.hours import Hours


class Unit(NamedTuple):
    """One person: an entry of the day's drivers, and a number within its count."""

    driver: str
    number: int

    def __str__(self) -> str:
        return f"{self.driver} #{self.number}"


class _Driver(Record):
    id: Name
    count: Annotated[int, Field(ge=0, le=MAX_DRIVERS_PER_ENTRY), Numeric] = 1
    """How many identical drivers this entry stands for. Plans and events number them as `unit`."""
    start: Name
    end: Name
    earliest_start: Moment
    latest_start: Moment | None = None
    latest_end: Moment | None = None
    max_work_minutes: Minutes
    """From leaving `start` to parking at `end`, waiting included."""
    qualifications: list[Name] = Field(default=[], max_length=32)
    max_driving_minutes: Minutes | None = Field(default=None, exclude_if=lambda limit: limit is None)
    """At the wheel, over the whole shift."""
    hours: Hours | None = Field(default=None, exclude_if=lambda hours: hours is None)

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        for field, moment in (("latest_start", self.latest_start), ("latest_end", self.latest_end)):
            if moment and moment < self.earliest_start:
                raise InputError.at(field, "is before earliest_start")
        return self

    def last_end(self, calendar: Calendar) -> int:
        """In the day's seconds. A shift with no latest start is taken to begin at its earliest."""
        if self.latest_end:
            return calendar.seconds(self.latest_end)
        return calendar.seconds(self.latest_start or self.earliest_start) + to_seconds(self.max_work_minutes)


class CompanyDriver(_Driver):
    """A driver paid by the hour, with a daily minimum. Amounts are in dollars."""

    kind: Annotated[Literal["company"], BeforeValidator(word)]
    hourly: Amount
    daily_minimum: Amount
    """Paid whether or not the driver works, so a plan's cost counts only pay above it."""


class ThirdParty(_Driver):
    """An owner-operator or another carrier, paid by the mile and the stop. Amounts are in dollars."""

    kind: Annotated[Literal["third_party"], BeforeValidator(word)]
    per_mile: Amount
    placement: Amount
    """The fee for each DE&PL, DE, DL&PE and DL_W stop."""
    detention_per_15min: Amount
    """Charged for service past two hours at one stop."""


def driver_kind(given: Any) -> str:
    return f"<{word(given.get('kind') if isinstance(given, dict) else getattr(given, 'kind', None))}>"


BY_DRIVER_KIND = Discriminator(
    driver_kind, custom_error_type="kind", custom_error_message="kind should be 'company' or 'third_party'"
)
Driver = Annotated[
    Annotated[CompanyDriver, Tag("<company>")] | Annotated[ThirdParty, Tag("<third_party>")],
    BY_DRIVER_KIND,
]
