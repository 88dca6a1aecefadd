"""A day's times: read as people write them, reckoned as whole seconds since local midnight."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from drayline.model.base.limits import MAX_DAYS, MAX_WINDOWS

HOUR = 3600
DAY = 24 * HOUR
# A day may run for MAX_DAYS, and a shift that starts late in it may run as long again.
FOREVER = 4 * MAX_DAYS * DAY
INSTANT = dt.timedelta(microseconds=1)

_LONGEST_KEPT = 40  # characters
_NO_DATE = dt.date.min
_SECOND = dt.timedelta(seconds=1)
_CLOCK_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DATE_AND_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[Tt ]\d")


def to_seconds(minutes: float) -> int:
    """Round a duration up, so that a plan never counts on time that it does not have."""
    return math.ceil(minutes * 60 - 1e-7)


@dataclass(frozen=True)
class Calendar:
    """Converts between datetimes and whole seconds since the service date's local midnight."""

    date: dt.date
    zone: dt.tzinfo

    @cached_property
    def midnight(self) -> dt.datetime:
        return dt.datetime.combine(self.date, dt.time(), self.zone).astimezone(dt.UTC)

    @cached_property
    def horizon(self) -> dt.datetime:
        """Plain UTC stands for a zone not yet known, whose midnight may come up to 12 hours later."""
        return self.midnight + dt.timedelta(days=MAX_DAYS + 1, hours=12 if self.zone is dt.UTC else 0)

    def seconds(self, moment: dt.datetime) -> int:
        """The last whole second at or before `moment`."""
        return (moment - self.midnight) // _SECOND

    def seconds_from(self, moment: dt.datetime) -> int:
        """The first whole second at or after `moment`."""
        return -((self.midnight - moment) // _SECOND)

    def spans(self, windows: Iterable[tuple[dt.datetime, dt.datetime]] | None) -> list[tuple[int, int]]:
        """The whole seconds within each window, sorted. With no windows, any time."""
        spans = sorted((self.seconds_from(opens), self.seconds(closes)) for opens, closes in windows or [])
        return spans or [(-FOREVER, FOREVER)]

    def moment(self, seconds: int) -> dt.datetime:
        return _moment(self.midnight, self.zone, int(seconds))

    def clock_face(self, moment: dt.datetime) -> str:
        """`14:05`, or `02:10+1` on the day after the service date."""
        local = moment.astimezone(self.zone)
        days = (local.date() - self.date).days
        return f"{local:%H:%M}{days:+}" if days else f"{local:%H:%M}"

    def localise(self, naive: dt.datetime) -> dt.datetime:
        first, second = (naive.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1))
        if first.utcoffset() != second.utcoffset():
            happens = "is skipped" if first.timestamp() > second.timestamp() else "happens twice"
            raise ValueError(
                f"{naive:%Y-%m-%d %H:%M} {happens} in {self.zone} when the clocks change; "
                f"give it an offset, as in {first.isoformat()}"
            )
        return _with_fixed_offset(first)


@lru_cache(maxsize=20_000)
def _moment(midnight: dt.datetime, zone: dt.tzinfo, seconds: int) -> dt.datetime:
    return _with_fixed_offset((midnight + dt.timedelta(seconds=seconds)).astimezone(zone))


def _with_fixed_offset(moment: dt.datetime) -> dt.datetime:
    # Python subtracts times of one zone by the wall clock, which is wrong across a clock change.
    if isinstance(moment.tzinfo, dt.timezone):
        return moment
    return moment.replace(tzinfo=dt.timezone(moment.utcoffset() or dt.timedelta()), fold=0)


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not an IANA time zone such as America/Chicago") from None


_reading: ContextVar[tuple[Calendar, bool] | None] = ContextVar("calendar", default=None)


@contextmanager
def local_times(calendar: Calendar, *, within_day: bool = True) -> Iterator[None]:
    """Read every `Moment` validated in this block against `calendar`."""
    token = _reading.set((calendar, within_day))
    try:
        yield
    finally:
        _reading.reset(token)


def dated_times(zone: dt.tzinfo) -> AbstractContextManager[None]:
    """In this block each `Moment` needs its date. One with no offset is local to `zone`."""
    return local_times(Calendar(_NO_DATE, zone), within_day=False)


def _parse(text: str, calendar: Calendar | None) -> dt.datetime:
    calendar = calendar if calendar and calendar.date != _NO_DATE else None
    if calendar and (bare := _CLOCK_TIME.fullmatch(text)):
        hours, minutes, seconds = (int(part or 0) for part in bare.groups()[:3])
        if bare[4]:
            if not 1 <= hours <= 12:
                raise ValueError(f"{text!r} is not a time on the 12-hour clock")
            hours = hours % 12 + (12 if bare[4] in "pP" else 0)
        since_midnight = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return dt.datetime.combine(calendar.date, dt.time()) + since_midnight
    try:
        if _DATE_AND_TIME.match(text):
            return dt.datetime.fromisoformat(text.upper())
    except ValueError:
        pass
    forms = "14:30 or 2026-03-02T14:30:00-08:00" if calendar else "2026-03-02T14:30:00-08:00"
    raise ValueError(f"{text[:60]!r} is not a time such as {forms}")


def _read_moment(given: object) -> dt.datetime:
    if (reading := _reading.get()) is None and isinstance(given, str) and len(given) < _LONGEST_KEPT:
        return _read_with_offset(given)
    return _read_against(given, *(reading or (None, False)))


@lru_cache(maxsize=10_000)
def _read_with_offset(text: str) -> dt.datetime:
    """Each plan repeats most of the times of the one before."""
    return _read_against(text, None, False)


def _read_against(given: object, calendar: Calendar | None, within_day: bool) -> dt.datetime:
    moment = _parse(given.strip(), calendar) if isinstance(given, str) else given
    if not isinstance(moment, dt.datetime):
        raise ValueError("should be a time written as text, such as 2026-03-02T14:30:00-08:00")
    if not 1900 <= moment.year <= 3000:
        raise ValueError(f"the year {moment.year} is out of range")
    if moment.tzinfo is None:
        if calendar is None:
            raise ValueError(f"{moment.isoformat()} needs an offset, such as Z or -08:00")
        moment = calendar.localise(moment)
    if calendar and within_day and moment > calendar.horizon:
        raise ValueError(f"{moment.isoformat()} is more than {MAX_DAYS} days after {calendar.date}")
    return _with_fixed_offset(moment)


Moment = Annotated[
    dt.datetime,
    PlainValidator(_read_moment),
    PlainSerializer(dt.datetime.isoformat, when_used="json"),
    WithJsonSchema({"type": "string", "examples": ["2026-03-02T14:30:00-08:00"]}),
]


def _opens_first(window: tuple[Moment, Moment]) -> tuple[Moment, Moment]:
    if window[1] < window[0]:
        raise ValueError("closes before it opens; past midnight, write the date or a time such as 26:00")
    return window


Windows = Annotated[
    list[Annotated[tuple[Moment, Moment], AfterValidator(_opens_first)]], Field(max_length=MAX_WINDOWS)
]
