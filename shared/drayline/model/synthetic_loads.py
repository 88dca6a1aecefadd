"""A synthetic week of loads, at the port of `synthetic_port`. Its tariffs are invented."""

import datetime as dt
import random
from typing import Any

from drayline.model.loads import LoadsFile
from drayline.model.synthetic import DATE
from drayline.model.synthetic_port import OWNERS, RUSH_HOURS, SIZES, TERMINAL_OF, facilities, port_customers

_Entry = dict[str, Any]

_PLACE_TARIFFS: dict[str, _Entry] = {
    "east-pier": {"gate_minutes": 40, "storage": [(3, 120), (None, 240)]},
    "west-pier": {"gate_minutes": 40, "storage": [(4, 175), (None, 300)]},
    "north-pier": {"gate_minutes": 40, "storage": [(None, 150)]},
    "yard": {"storage_per_night": 25},
}
_LINE_TARIFFS: dict[str, _Entry] = {
    "Atlas": {"free_days": 4, "per_diem": [(None, 130)]},
    "Boreal": {"free_days": 3, "per_diem": [(2, 110), (None, 180)]},
    "Coral": {"free_days": 2, "per_diem": [(None, 150)]},
    "Delmar": {"free_days": 5, "per_diem": [(None, 95)]},
}
_DATES, _SATURDAY = 5, 5


def loads_week(
    count: int, seed: int, first_date: dt.date = DATE, *, traffic: bool = False, region: str = "port"
) -> LoadsFile:
    """Five weekdays from `first_date`, with imports and exports that can each be finished within them."""
    rng, customers = random.Random(seed), port_customers()[: max(4, count // 3)]
    every = (first_date + dt.timedelta(days=n) for n in range(2 * _DATES))
    dates = [date for date in every if date.weekday() < _SATURDAY][:_DATES]
    driver = {"id": "company", "kind": "company", "count": 2 + count // 4, "start": "yard", "end": "yard"}
    driver |= {"earliest_start": "05:30", "latest_start": "14:00", "max_work_minutes": 720}
    places = [place | _PLACE_TARIFFS.get(place["id"], {}) for place in facilities()]
    return LoadsFile.model_validate(
        {
            "region": region,
            "timezone": "America/Los_Angeles",
            "dates": dates,
            "travel": {"mph": 38, "circuity": 1.3, "speeds": RUSH_HOURS if traffic else []},
            "locations": [*places, *customers],
            "owners": [line | _LINE_TARIFFS[str(line["id"])] for line in OWNERS],
            "chassis_per_day": 35,
            "drivers": [driver | {"hourly": 45, "daily_minimum": 0}],
            "loads": [
                {"id": f"L{n:04}", **_load(rng, dates, rng.choice(customers)["id"])} for n in range(count)
            ],
        }
    )


def _load(rng: random.Random, dates: list[dt.date], customer: str) -> _Entry:
    line, is_live = rng.choices(list(TERMINAL_OF), [4, 3, 2, 1])[0], rng.random() < 0.6
    box = {"size": rng.choices(list(SIZES), list(SIZES.values()))[0], "owner": line}
    load: _Entry = {"equipment": box, "terminal": TERMINAL_OF[line], "customer": customer}
    load |= {
        "service": "live" if is_live else "drop",
        "minutes": rng.choice([60, 90, 120] if is_live else [150, 480, 960]),
    }
    # A dropped box needs a further day. The customer takes the load on one to three dates.
    first = rng.randrange(len(dates) - (not is_live))
    days = dates[first : min(first + rng.choice([1, 1, 2, 3]), len(dates) - (not is_live))]
    opens = rng.randrange(10, 13)
    load["windows"] = [(f"{day}T{opens}:00", f"{day}T{opens + (1 if is_live else 4)}:00") for day in days]
    if rng.random() < 0.65:
        arrives = dates[max(0, first - rng.randrange(3))]
        free_until = arrives + dt.timedelta(days=rng.randrange(3))
        return load | {"direction": "import", "available": f"{arrives}T07:00", "last_free_day": free_until}
    receives = min(len(dates) - 1, first + (not is_live) + rng.choice([0, 0, 0, 1]))
    cutoff = dates[min(len(dates) - 1, receives + rng.randrange(3))]
    return load | {
        "direction": "export",
        "available": f"{dates[receives]}T07:00",
        "cutoff": f"{cutoff}T17:00",
    }
