"""When a tender wants a stop made, from its G62 segments."""

import datetime as dt
from collections.abc import Sequence

from drayline.partners.x12.tenders import Dated
from drayline.partners.x12.times import moment_of

Bounds = tuple[dt.datetime | None, dt.datetime | None]

_EARLIEST, _LATEST = {"37", "53", "I", "G"}, {"38", "54", "K", "L"}
_SCHEDULED = {"69", "70", "U", "X"}
_REQUESTED = {"02", "10", "68", "Y", "Z"}
_ANSWER_BY = "64"


def bounds_of(times: Sequence[Dated], zone: dt.tzinfo) -> Bounds:
    """An appointment outranks a window, and a window a request. Raises ValueError if it is unclear."""
    spans: dict[str, list[tuple[dt.datetime, dt.datetime]]] = {}
    for each in times:
        if each.date:
            spans.setdefault(_meaning(each), []).append(_span(each, each.date, zone))
    if not spans.keys() - {"unknown"} and spans:
        qualifiers = ", ".join(sorted({each.date_qualifier or "none" for each in times}))
        raise ValueError(f"its dates have the qualifier {qualifiers}, which is not one for a stop's time")
    is_window = "earliest" in spans and "latest" in spans
    exact = spans.get("scheduled") or (None if is_window else spans.get("requested"))
    if exact and is_window and all(opens != closes for opens, closes in exact):  # dates with no time
        exact = None
    opens = min((span[0] for span in exact or spans.get("earliest", [])), default=None)
    closes = max((span[1] for span in exact or spans.get("latest", [])), default=None)
    if opens and closes and closes < opens:
        raise ValueError(f"its latest time, {closes:%Y-%m-%d %H:%M}, is before its earliest")
    return opens, closes


def answer_by(times: Sequence[Dated], zone: dt.tzinfo) -> dt.datetime | None:
    """Raises ValueError for an unknown time code."""
    deadlines = (each for each in times if each.date_qualifier == _ANSWER_BY)
    return next((_span(each, each.date, zone)[1] for each in deadlines if each.date), None)


def _meaning(dated: Dated) -> str:
    """Earliest and latest first: `69/I` with `69/K` is a scheduled window."""
    meanings = {"earliest": _EARLIEST, "latest": _LATEST, "scheduled": _SCHEDULED, "requested": _REQUESTED}
    qualifiers = {dated.date_qualifier, dated.time_qualifier}
    return next((meaning for meaning, codes in meanings.items() if codes & qualifiers), "unknown")


def _span(dated: Dated, date: dt.date, zone: dt.tzinfo) -> tuple[dt.datetime, dt.datetime]:
    """A date with no time is the whole of it. So is 0000, which many systems write for none."""
    first, last = ("00:00", "23:59") if (dated.time or "00:00") == "00:00" else (dated.time or "",) * 2
    return moment_of(date, first, dated.time_code, zone), moment_of(date, last, dated.time_code, zone)
