"""From X12's dates, times and time codes to moments."""

import datetime as dt

from drayline.model.base.calendar import find_zone

_ZONES = {"E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}
_ZONES |= {"A": "America/Anchorage", "H": "Pacific/Honolulu", "T": "America/Halifax", "N": "America/St_Johns"}
_STANDARD_HOURS = {"E": -5, "C": -6, "M": -7, "P": -8, "A": -9, "H": -10, "T": -4, "N": -3.5}


def moment_of(date: dt.date, time: str, code: str | None, local: dt.tzinfo) -> dt.datetime:
    """Raises ValueError for a code that names no zone. With no code, or LT, the time is `local`."""
    hours, minutes, seconds = map(int, f"{time}:0".split(":")[:3])
    naive = dt.datetime.combine(date, dt.time()) + dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return naive.replace(tzinfo=_zone(code or "LT", local)).astimezone(dt.UTC).astimezone(local)


def _zone(code: str, local: dt.tzinfo) -> dt.tzinfo:
    region, season = code[:1], code[1:]
    if code == "LT":
        return local
    if code in ("UT", "GM"):
        return dt.UTC
    if region in _ZONES and season == "T":
        return find_zone(_ZONES[region])
    if region in _ZONES and season in ("S", "D"):
        return dt.timezone(dt.timedelta(hours=_STANDARD_HOURS[region] + (season == "D")))
    if code in (f"{hour:02}" for hour in range(1, 25)):  # 01 to 12 are east of Greenwich, 24 to 13 west
        return dt.timezone(dt.timedelta(hours=int(code) if int(code) <= 12 else int(code) - 25))
    raise ValueError(f"the time code {code} names no time zone")
