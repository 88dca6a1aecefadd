"""What terminals, yards and lines charge, from columns of their tables."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from typing import Any

from drayline.formats.sheets.cells.dates import Dates, date_in
from drayline.formats.sheets.cells.numbers import Numbers
from drayline.formats.sheets.cells.words import YES_OR_NO
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.tables.rows import Row
from drayline.model.charges import last_free_day
from drayline.model.loads import Load
from drayline.model.region import RegionSetup

_BETWEEN_TIERS = re.compile(r"[;\n]|, (?=\D|\d+ ?(?:d|x|@|at))|,? (?:and )?(?=then )")
_PRICE = r"(?P<price>\$? ?[\d.,]+)(?: ?(?:/|a|per) ?day)?"
_TIERS = (
    re.compile(rf"(?:first |then |next )?(?P<days>\d+) ?(?:days?|d)? ?(?:at|@|x|:|(?=\$)) ?{_PRICE}"),
    re.compile(rf"(?:then )?{_PRICE} for (?:the )?(?:first |next )?(?P<days>\d+) days?"),
    re.compile(rf"(?:then )?{_PRICE}(?P<days>)(?: after| thereafter)?"),
)
_COUNTING = {"working": r"(working|work|business|week) ?(days?)?", "calendar": r"(calendar|all) ?(days?)?"}
_MOST_NAMED = 20


def tiers_in(cell: str, numbers: Numbers) -> list[tuple[int | None, float]]:
    """Of `$150`, or `3 days at $150; then $300`. Raises ValueError."""
    if plain(cell) == "free" or YES_OR_NO.get(cell) == "no":
        return [(None, 0)]
    tiers = []
    for part in filter(None, map(str.strip, _BETWEEN_TIERS.split(cell.lower()))):
        if not (found := next(filter(None, (form.fullmatch(plain(part)) for form in _TIERS)), None)):
            # `Days 5-9` may or may not count the free days, and tariffs do both.
            raise ValueError(
                f"{quoted(cell)} should be a price a day, or tiers such as 3 days at $150; then $300"
            )
        tiers.append(
            (
                int(found["days"]) if found["days"] else None,
                numbers.amount(found["price"] if part != cell.lower() or found["price"] != part else cell),
            )
        )
    if not tiers or tiers[-1][0] is not None:
        raise ValueError(f"{quoted(cell)} should end with the price of all later days, as in: then $300")
    return tiers


def _counting(cell: str) -> str:
    for name, form in _COUNTING.items():
        if re.fullmatch(form, plain(cell)):
            return name
    raise ValueError(f"{quoted(cell)} should be working or calendar")


def _counting_after_days(cell: str) -> str:
    try:
        return _counting(cell.split(maxsplit=1)[1])
    except ValueError:
        raise ValueError(f"{quoted(cell)} should be a number of days, as in 4 or 4 working days") from None


def tariff_of(row: Row, prices: str) -> dict[str, Any]:
    """The fields of a Place or a Line that the row gives. `prices` is the column of its tiers."""
    numbers = row.table.numbers
    days, _, kind = " ".join(row.cells.get("free days", "").split()).partition(" ")
    is_counted = bool(kind) and plain(kind) not in ("day", "days")
    clock = {
        "free": row.read("free days", _counting_after_days)
        if is_counted
        else row.read("free days are", _counting),
        "charged": row.read("charged days are", _counting),
        "first_day_counts": row.flag("first day counts"),
    }
    if days and (not clock["free"] or clock["first_day_counts"] is None):
        row.note(
            "free days",
            "unless the table says otherwise, free days are calendar days, and the first day counts",
        )
    fields = {
        "free_days": row.read("free days", lambda cell: numbers.whole(days if kind else cell)),
        prices.replace(" ", "_"): row.read(prices, lambda cell: tiers_in(cell, numbers)),
        "storage_per_night": row.amount("per night"),
        "gate_minutes": row.minutes("gate minutes"),
        "clock": _given(clock) or None,
    }
    return _given(fields)


def cell_of_tariff(row: Row, path: str) -> tuple[Row, str]:
    """The cell that gave the field of a Place or a Line at `path`."""
    return row, path.partition("[")[0].removeprefix("storage_").replace("_", " ")


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def rent_and_holidays(row: Row, dates: Dates) -> dict[str, Any]:
    """The fields of a RegionSetup that the table of settings gives."""

    def holidays(cell: str) -> list[dt.date]:
        parts = (part for part in re.split(r"[;\n]|,(?! ?20\d\d(?![-/.\d]))", cell) if part.strip())
        return sorted({dates.cell(part) for part in parts}) if date_in(cell) or plain(cell) != "none" else []

    return _given(
        {"chassis_per_day": row.amount("chassis per day"), "holidays": row.read("holidays", holidays)}
    )


def missing_tariffs(setup: RegionSetup, loads: Sequence[Load]) -> Iterator[str]:
    """The charges that will be counted as nothing, only because nobody has said what they are."""
    waiting = [load for load in loads if load.direction == "import" and not load.done]
    if terminals := [load.terminal for load in waiting if not setup.place_by_id[load.terminal].storage]:
        yield f"No storage is counted at {_listed(terminals)}: give each terminal's 'storage'"
    if undated := [load.id for load in waiting if not last_free_day(setup, load)]:
        how = "give a last free day, or a discharge date and the terminal's 'free days'"
        yield f"No storage is counted for {_listed(undated)}: {how}"
    priced = {line.id for line in setup.owners if line.per_diem}
    if lines := [
        load.equipment.owner or "boxes with no line" for load in loads if load.equipment.owner not in priced
    ]:
        yield f"No per diem is counted for {_listed(lines)}: give each line's 'free days' and 'per diem'"
    if loads and not setup.yards:
        yield "No yard has a price 'per night', so none is charged for, and no box is pre-pulled or staged"
    if loads and "chassis_per_day" not in setup.model_fields_set:
        yield "No chassis rent is counted: give 'chassis per day'"


def _listed(names: Sequence[str]) -> str:
    unique = list(dict.fromkeys(names))
    more = len(unique) - _MOST_NAMED
    return ", ".join(unique[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
