"""Times and appointment windows, as people type them."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from drayline.formats.sheets.cells.dates import DATE, Dates, date_in, unserialled
from drayline.formats.sheets.cells.words import Phrases
from drayline.formats.sheets.grid import plain, quoted
from drayline.model.base.calendar import DAY, HOUR, Calendar
from drayline.model.base.limits import MAX_WINDOWS

Window = tuple[dt.datetime | None, dt.datetime | None]
"""None where it is open-ended."""

NOT_YET_SET = ("tbd", "tba", "asap", "pending", "call", "will call", "?", "need", "need appt", "no appt")

_NOON = 12 * HOUR
_EARLY_MORNING = 6 * HOUR
_A_DAY = dt.timedelta(days=1)
_FURTHEST = dt.timedelta(days=90)
_FILLER = Phrases("words", "marks", "beside a time")
_HALF_DAYS = {"am": "00:00-12:00", "pm": "12:00-24:00"}

_WITH_OFFSET = (
    r"\d{4}-\d\d-\d\d(?:t\d\d:\d\d| \d\d:\d\d(?=:|\+))(?::\d\d(?:\.\d+)?)?"
    r"[+-]\d\d:?\d\d(?![:\d]|-\d\d-)"
)
_ISO_RANGE = re.compile(r"(?<=[Tt]\d\d:\d\d)[\u2013\u2014]")  # with a hyphen, an offset would follow
_CLOCK = (
    r"(?P<clock>noon|midnight|\d{1,3}:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?|\d\d?h[0-5]\d|\d\d?\.(?:00|15|30|45)"
    r"|\d\d?[0-5]\d|\d\d?)(?:\.0)?(?![\d:]|\.\d)(?: ?(?P<half>[ap])(?:\.?m\b\.?|\b)| ?(?:hrs?|h)\b)?"
    r"(?: ?(?P<zone>z|utc|gmt|[ecmp][sd]?t|ak[sd]t|hst|bst|ces?t)\b)?(?P<next> ?\+1(?![\d:]))?"
)
_MOMENT = re.compile(rf"(?P<exact>{_WITH_OFFSET})|(?:(?P<date>{DATE})(?:t|,? ?(?:at |@ ?)?))?(?:{_CLOCK})?")
_LEAD = re.compile(
    r"(?:(?P<closes>by|before|until|till?|nlt|no later than|<=?)|(?P<opens>after|from|>=?)|at|@) ?"
)
_THROUGH = re.compile(r" ?(?:-+|~|to|until|till?|thru|through|/(?=\d{4}-)) ?")
_BETWEEN_WINDOWS = re.compile(r" ?(?:[;,|&]|and|or) ?")
_ANY_TIME = re.compile(r"any ?(time)?|open|all day|none|no|na|flex(ible)?|24/7|24 ?h(rs|ours)?|drop|")
_SURELY_A_TIME = re.compile(
    r"\d:\d\d|\d ?[ap]\.?m\b|\d[ap]\b|^[012]?\d(00|15|30|45)$|noon"
    r"|^(fcfs )?\d{1,4} ?(-|to) ?\d{1,4}($| [a-z]{2,4}$|[;,])"
)


class _Written(NamedTuple):
    """One time as typed. The other end of its window may still decide between am and pm."""

    date: dt.date | None = None
    seconds: int | None = None
    is_sure: bool = True
    """Whether it says which half of the day it is in, as 08:00 and 8am do but 8 and 8:00 do not."""
    is_pm: bool = False
    zone: str = ""
    exact: dt.datetime | None = None
    has_minutes: bool = False


class WorkingHours(NamedTuple):
    """From the fleet's first start to its last end, in seconds since the service date's midnight."""

    start: int
    end: int

    @property
    def is_night(self) -> bool:
        return self.start >= _NOON and self.end > DAY

    def is_past_midnight(self, opens: int, closes: int) -> bool:
        """Whether these times of day are worked after the date's end, and not on the date itself."""
        return closes < self.start and opens + DAY <= self.end


def is_time(cell: str) -> bool:
    """Whether a cell looks more like a time of day than like a name, a date or an amount."""
    return bool(_SURELY_A_TIME.search(unserialled(cell[:200])))


def may_be_time(cell: str) -> bool:
    """Whether a cell could be a time. A bare hour, a date and a word for any time all could."""
    text = plain(cell[:200])
    is_hour = bool(re.fullmatch(r"([01]?\d|2[0-4])(\.0)?", text))
    return is_hour or text in ("fcfs", *NOT_YET_SET) or bool(_ANY_TIME.fullmatch(text) or date_in(cell))


def moved(moment: dt.datetime, old: Calendar, new: Calendar) -> dt.datetime:
    """The same time by the wall clock, on another service date."""
    local = (moment.astimezone(old.zone) + (new.date - old.date)).replace(tzinfo=new.zone)
    return moment if old == new else new.moment(new.seconds(local))


def shows_24_hours(cells: Iterable[str]) -> bool:
    afternoon = re.compile(r"(?<![\d:/.])(1[3-9]|2[0-3])(:\d\d|[0-5][05](?![\d/]))")
    return any(afternoon.search(cell.replace(date_in(cell) or "\0", "")) for cell in set(cells))


@dataclass(frozen=True)
class Times:
    """Reads the times and appointment windows of one table, in the day's time zone."""

    calendar: Calendar
    dates: Dates
    has_24_hours: bool = False
    """Whether 2:00 can be taken for two in the morning."""
    are_shifts: bool = False
    """Shifts do start at 4, so theirs is never taken for the afternoon."""
    hours: WorkingHours | None = None
    """They settle which half of the day 1:30 is in, and which date 01:30 is on."""
    tell: Callable[[str], None] = lambda _: None
    """Called with a note for each time that `hours` settled."""

    def windows(self, cell: str, on: dt.date | None = None) -> list[Window]:
        """Of a cell such as `8-10; after 2pm`. One time is a window of no length, and a date is all of it."""
        spelt = _ISO_RANGE.sub(" to ", cell)
        text = (
            _FILLER.taken_from(re.sub(r"\(?fcfs\)?:?", "", unserialled(spelt))).replace("( )", "").strip(" *")
        )
        if (date := date_in(text)) and (rest := text.replace(date, "", 1).strip(" ,@")) != text:
            is_vague = rest in NOT_YET_SET or rest in _HALF_DAYS or _ANY_TIME.fullmatch(rest)
            if is_vague or (text.endswith(date) and not date_in(rest) and not _LEAD.fullmatch(rest)):
                text = (
                    f"{date} {_HALF_DAYS.get(rest, '') if is_vague else rest.removesuffix(' on')}".strip()
                )  # 9am 3/2
        text = re.sub(r"between (.+?) and ", r"\1 to ", _HALF_DAYS.get(text, text))
        if _ANY_TIME.fullmatch(text):
            return []
        windows: list[Window] = []
        while text:
            if len(windows) == MAX_WINDOWS:
                raise ValueError(f"holds more than the limit of {MAX_WINDOWS} windows")
            lead = _LEAD.match(text)
            first, text = self._take(text[lead.end() :] if lead else text, cell)
            on, side = first.date or on, lead and lead.lastgroup
            if side != "closes" and (through := _THROUGH.match(text)):
                last, text = self._take(text[through.end() :], cell)
                window: Window = self._span(first, self._half_a_day_on(first, last), on, cell)
            else:
                first = self._settled(first, cell)
                opens, closes = (self._place(first, on, end) for end in (False, True))
                window = (None if side == "closes" else opens, None if side == "opens" else closes)
                if text and not _BETWEEN_WINDOWS.match(text):
                    raise _not_a_time(cell)
            windows.append(window if on else self.in_shift(window))
            text = text[between.end() :] if (between := _BETWEEN_WINDOWS.match(text)) else text.lstrip()
        return windows

    def in_shift(self, window: Window) -> Window:
        """An undated window in the small hours, moved to the end of the night that the fleet works."""
        ends = [self.calendar.seconds(end) for end in window if end]
        if not self.hours or not ends or not self.hours.is_past_midnight(ends[0], ends[-1]):
            return window
        if not window[1] and not self.hours.is_night:
            return window  # a day driver can serve `after 4am` too
        self.tell("is before the first shift, and is taken as after midnight at the end of the night")
        opens, closes = (
            end and self.calendar.localise(end.astimezone(self.calendar.zone).replace(tzinfo=None) + _A_DAY)
            for end in window
        )
        return opens, closes

    def moment(self, cell: str, on: dt.date | None = None, *, closing: bool = False) -> dt.datetime | None:
        """Of a cell with one time. A date alone is its first minute, or when `closing` its last."""
        if _ANY_TIME.fullmatch(plain(cell)):
            return None
        return self._place(self._settled(self._only(cell), cell), on, closing)

    def span(self, opens: str, closes: str, on: dt.date | None = None) -> tuple[dt.datetime, dt.datetime]:
        """Of two cells, which are read as if one held both."""
        first = self._only(opens)
        return self._span(first, self._only(closes), first.date or on, f"{opens} to {closes}")

    def check(self, cell: str) -> bool:
        """Check that a cell holds one time, even if only the window's other end can settle am or pm."""
        return bool(self._only(cell))

    def _only(self, cell: str) -> _Written:
        written, rest = self._take(unserialled(cell), cell)
        if rest:
            raise ValueError(f"{quoted(cell)} is not one time such as 14:30, 2:30 pm or 2026-03-02 14:30")
        return written

    def _take(self, text: str, cell: str) -> tuple[_Written, str]:
        """The time that `text` begins with, and the rest."""
        found = _MOMENT.match(text)
        if not found or not found[0]:
            raise _not_a_time(cell)
        rest = text[found.end() :]
        if found["exact"]:
            try:
                exact = dt.datetime.fromisoformat(found["exact"].upper())
            except ValueError:
                raise _not_a_time(cell) from None
            return _Written(exact.date(), exact=exact), rest
        date = self.dates.read(found["date"]) if found["date"] else None
        if not found["clock"]:
            return _Written(date), rest
        seconds, is_sure = _read_clock(found["clock"], found["half"], cell)
        seconds += DAY if found["next"] else 0
        has_minutes = len(found["clock"]) > 2
        return _Written(
            date, seconds, is_sure, found["half"] == "p", found["zone"] or "", None, has_minutes
        ), rest

    def _half_a_day_on(self, first: _Written, last: _Written) -> _Written:
        """`7-7` is a warehouse's hours. `10:00-10:00` is how a program writes an appointment."""
        if last.is_sure or last.date or last.seconds is None or last.seconds != first.seconds:
            return last
        if last.has_minutes and (self.has_24_hours or last.seconds >= 9 * HOUR):
            return last
        return last._replace(seconds=last.seconds + _NOON, is_sure=True)

    def _settled(self, written: _Written, cell: str, *, before: int = _EARLY_MORNING) -> _Written:
        """A time such as 2:00 is in the half of the day that is worked. If both are, it is refused."""
        seconds, hours = written.seconds or 0, self.hours
        if written.is_sure or self.are_shifts or (self.has_24_hours and ":" in cell):
            return written
        is_worked_at_night = bool(hours and hours.is_past_midnight(seconds % _NOON, seconds % _NOON))
        is_worked = is_worked_at_night or seconds >= min(before, hours.start if hours else before)
        if self.has_24_hours and written.has_minutes and is_worked:
            return written
        if (
            hours
            and seconds < hours.start
            and (hours.is_night or (seconds < before and not is_worked_at_night))
        ):
            is_later_worked = hours.start <= seconds + _NOON
            if is_later_worked and not (is_worked_at_night and seconds < _NOON):
                self.tell("has no am or pm, and is taken in the half of the day that the drivers work")
                return written._replace(seconds=seconds + _NOON, is_sure=True)
            if not is_later_worked:
                return written
        if seconds < before:
            raise ValueError(
                f"{quoted(cell)} may be morning or afternoon; add am or pm, or write it as 14:00"
            )
        return written

    def _span(
        self, first: _Written, last: _Written, on: dt.date | None, cell: str
    ) -> tuple[dt.datetime, dt.datetime]:
        if first.seconds is None or last.seconds is None or last.date:
            first, last = self._settled(first, cell), self._settled(last, cell)
        else:
            start, end = first.seconds, last.seconds
            if not first.is_sure and last.is_pm and start + _NOON <= end:
                start += _NOON  # 1-3pm
            elif not last.is_sure:
                is_turning = end < start < end + _NOON  # 10-2
                end += _NOON * is_turning
                if not is_turning or (self.hours and self.hours.is_night):
                    later = (self._settled(first, cell).seconds or 0) - start
                    start, end = start + later, end + later
            if end < start and (end <= _EARLY_MORNING or end + DAY - start <= _NOON):
                start = self._settled(first._replace(seconds=start), cell, before=DAY).seconds or 0
                end += DAY  # 22:00-02:00
            first = first._replace(seconds=start, zone=first.zone or last.zone)
            last = last._replace(seconds=end, zone=last.zone or first.zone)
        opens, closes = self._place(first, on, False), self._place(last, on, True)
        if closes < opens:
            raise ValueError(
                f"{quoted(cell)} ends before it starts; if it ends on the next day, add the date"
            )
        return opens, closes

    def _place(self, written: _Written, on: dt.date | None, closing: bool) -> dt.datetime:
        date = written.date or on or self.calendar.date
        if abs(date - self.calendar.date) > _FURTHEST:
            hint = (
                "; a spreadsheet turns 8-10 into a date, so type 08:00-10:00"
                if written.seconds is None
                else ""
            )
            raise ValueError(f"{date} is far from the service date, {self.calendar.date}{hint}")
        if written.exact:
            return written.exact
        if written.seconds is None:
            whole_day = Calendar(date + dt.timedelta(days=closing), self.calendar.zone)
            return whole_day.moment(-60 if closing else 0)
        naive = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=written.seconds)
        if written.zone in ("z", "utc", "gmt"):
            return naive.replace(tzinfo=dt.UTC)
        return self._in_named_zone(naive, written.zone) if written.zone else self.calendar.localise(naive)

    def _in_named_zone(self, naive: dt.datetime, name: str) -> dt.datetime:
        """People write PST all year, so only where an hour comes twice does it differ from PDT or PT."""
        first, second = (naive.replace(tzinfo=self.calendar.zone, fold=fold) for fold in (0, 1))
        names = [(moment.tzname() or "").lower() for moment in (first, second)]
        if re.sub("[sd]t$", "t", name) != re.sub("[sd]t$", "t", names[0]):
            raise ValueError(f"{name.upper()} is not the time of {self.calendar.zone}; write the local time")
        if first.timestamp() < second.timestamp() and name in names:
            return self.calendar.moment(self.calendar.seconds((first, second)[names.index(name)]))
        return self.calendar.localise(naive)


def _read_clock(clock: str, half: str | None, cell: str) -> tuple[int, bool]:
    """Seconds since midnight, and whether the half of the day is sure."""
    if clock in ("noon", "midnight"):
        return (_NOON if clock == "noon" else DAY), True
    is_military = clock.isdigit() and len(clock) > 2
    parts = [clock[:-2], clock[-2:]] if is_military else re.split("[:.h]", clock)
    hours, minutes, seconds = (int(part) for part in [*parts, "0", "0"][:3])
    if half and 1 <= hours <= 12:
        hours = hours % 12 + (12 if half == "p" else 0)
    elif (
        (half == "a" and hours) or (half == "p" and not 12 < hours < 24) or (hours > 24 and ":" not in clock)
    ):
        raise _not_a_time(cell)
    is_sure = bool(half) or "h" in clock or clock.startswith("0") or hours > 12
    return hours * HOUR + minutes * 60 + seconds, is_sure


def _not_a_time(cell: str) -> ValueError:
    return ValueError(f"{quoted(cell)} is not a time or a window such as 14:30, 8am-10am or 2026-03-02 14:30")
