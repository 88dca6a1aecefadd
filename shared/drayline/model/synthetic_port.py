"""A synthetic port day. Its lines, terminals and customers are invented."""

import datetime as dt
import random
from typing import Any

from drayline.model.day import Day
from drayline.model.synthetic import DATE, clock, head

_Entry = dict[str, Any]

OWNERS: list[_Entry] = [
    {"id": "Atlas", "street_turn_fee": 25},
    {"id": "Boreal"},
    {"id": "Coral", "street_turns": False},
    {"id": "Delmar", "street_turn_fee": 50},
]
TERMINAL_OF = {"Atlas": "east-pier", "Boreal": "west-pier", "Coral": "north-pier", "Delmar": "east-pier"}
SIZES = {"40HC": 11, "40": 3, "20": 5, "45": 1}
RUSH_HOURS = [("06:30", 0.7), ("09:30", 1.0), ("15:00", 0.6), ("19:00", 1.1)]
# Latitude, longitude and share of the customers, for the districts that they cluster around.
_DISTRICTS = (
    (33.87, -118.24, 5),
    (33.99, -118.17, 4),
    (33.92, -118.05, 3),
    (34.01, -117.93, 2),
    (34.04, -117.60, 2),
)


def port_day(
    orders: int,
    seed: int,
    *,
    late_share: float = 0,
    traffic: bool = False,
    region: str = "port",
    date: dt.date = DATE,
) -> Day:
    """Three marine terminals, four lines, and imports and exports that are live, dropped or pre-pulled.

    `late_share` of the jobs are released during the morning. `traffic` adds two rush hours.
    """
    rng, customers, book = random.Random(seed), port_customers(), list[_Entry]()
    while len(book) < orders:
        legs = _job(rng, rng.choices(customers, [1 / (rank + 8) for rank in range(len(customers))])[0]["id"])
        # Drawn for every job, so that the share changes nothing else about the day.
        is_late, release = rng.random() < late_share, clock(rng.randrange(330, 450))
        for leg in legs[: orders - len(book)]:
            if "after" in leg:
                leg["after"]["order"] = book[-1]["id"]
            book.append({"id": f"o{len(book):04}", **leg} | ({"released_at": release} if is_late else {}))
    used = {stop["location"] for order in book for stop in order["stops"]}
    body = {
        "travel": {"mph": 38, "circuity": 1.3, "speeds": RUSH_HOURS if traffic else []},
        "locations": [*facilities(), *(customer for customer in customers if customer["id"] in used)],
        "owners": OWNERS,
        "drivers": _fleet(orders),
        "orders": book,
    }
    return Day.model_validate(head(region, date) | body)


def facilities() -> list[_Entry]:
    def terminal(name: str, lat: float, lon: float, *hours: tuple[str, str]) -> _Entry:
        lines = [{"owner": line} for line, home in TERMINAL_OF.items() if home == name]
        place = {"id": name, "kind": "ramp", "lat": lat, "lon": lon, "open": hours}
        return place | {"pool": True, "pool_minutes": 30, "accepts": lines, "supplies": lines}

    depot = {"id": "depot", "kind": "yard", "lat": 33.85, "lon": -118.21, "open": [("06:00", "22:00")]}
    depot |= {"pool": True, "accepts": [{"owner": "Boreal"}, {"owner": "Atlas", "size": "40HC"}]}
    return [
        terminal("east-pier", 33.755, -118.205, ("07:00", "23:00")) | {"grounded": True},
        terminal("west-pier", 33.74, -118.26, ("07:00", "17:00"), ("18:00", "23:00")) | {"grounded": True},
        terminal("north-pier", 33.77, -118.27, ("07:00", "21:00")),
        depot | {"supplies": [{"owner": "Boreal", "size": "40HC"}]},
        {"id": "yard", "kind": "yard", "lat": 33.82, "lon": -118.25, "chassis": [40], "pool_minutes": 10},
        {"id": "chassis-pool", "kind": "yard", "lat": 33.785, "lon": -118.23, "chassis": [20, 40, 45]},
    ]


def port_customers() -> list[_Entry]:
    rng, customers = random.Random(0), []
    for number in range(60):
        lat, lon, _ = rng.choices(_DISTRICTS, [district[2] for district in _DISTRICTS])[0]
        position = {"lat": round(rng.gauss(lat, 0.025), 4), "lon": round(rng.gauss(lon, 0.035), 4)}
        customers.append({"id": f"c{number:02}", "kind": "customer", **position})
    return customers


def _stop(kind: str, place: str, minutes: int, opens: int | None = None, lasts: int = 120) -> _Entry:
    windows = None if opens is None else [(clock(opens), clock(opens + lasts))]
    return {"type": kind, "location": place, "minutes": minutes, "windows": windows}


def _job(rng: random.Random, customer: str) -> list[_Entry]:
    """The one or two orders that move a box. The second comes after the first."""
    line = rng.choices(list(TERMINAL_OF), [4, 3, 2, 1])[0]
    box = {"size": rng.choices(list(SIZES), list(SIZES.values()))[0], "owner": line}
    build = _import if rng.random() < 0.65 else _export
    return build(rng, box, TERMINAL_OF[line], customer)


def _import(rng: random.Random, box: _Entry, terminal: str, customer: str) -> list[_Entry]:
    slot, minutes = rng.randrange(450, 780, 30), rng.choice([45, 60, 90, 120])
    pull, unload = _stop("PL", terminal, 40, slot), _stop("DL_W", customer, minutes, slot + 120)
    if rng.random() < 0.15:  # the line has named where this one goes back
        box = box | {"return_to": [rng.choice([terminal, "depot"])]}
    kind = rng.choices(["live", "drop and pick", "pre-pull", "swap", "pickup"], [10, 4, 2, 2, 2])[0]
    legs: list[_Entry]
    if kind == "live":
        terms: list[_Entry] = [{}, {"late": {"minutes": 60, "cost": 50}}, {"defer_cost": 240}]
        legs = [{"stops": [pull, unload], **rng.choice(terms)}]
    elif kind == "drop and pick":
        pick = {"stops": [_stop("PE", customer, 15)], "after": {"minutes": 2 * minutes}, "defer_cost": 160}
        legs = [{"stops": [pull, _stop("DL", customer, 15)]}, pick]
    elif kind == "pre-pull":
        delivery = [_stop("PL", "yard", 10), _stop("DL_W", customer, minutes, slot + 240)]
        legs = [{"stops": [pull, _stop("DL", "yard", 10)]}, {"stops": delivery, "after": {}}]
    elif kind == "swap":
        other = {"size": "40HC", "owner": rng.choice(list(TERMINAL_OF))}
        legs = [{"stops": [pull, _stop("DL&PE", customer, 25) | {"empty": other}]}]
    else:  # of a box that was dropped on an earlier day
        legs = [{"stops": [_stop("PE", customer, 15, 480, 480)], "defer_cost": 160}]
    return [leg | {"equipment": box} for leg in legs]


def _export(rng: random.Random, box: _Entry, terminal: str, customer: str) -> list[_Entry]:
    appointment, minutes = rng.randrange(570, 840, 30), rng.choice([60, 90, 120])
    gate = _stop("DL", terminal, 40)
    if rng.random() < 0.15:  # the booking names where its empty is released
        box = box | {"collect_from": [terminal]}
    kind = rng.choices(["live", "spot and pull", "spot"], [6, 2, 1])[0]
    legs: list[_Entry] = [{"stops": [_stop("DE", customer, 15, 480, 360)]}]
    if kind == "live":
        legs = [{"stops": [_stop("PL_W", customer, minutes, appointment), gate]}]
    elif kind == "spot and pull":
        pull = [_stop("PL", customer, 15), gate]
        legs.append({"stops": pull, "after": {"minutes": minutes + 60}, "defer_cost": 280})
    return [leg | {"equipment": box} for leg in legs]


def _fleet(orders: int) -> list[_Entry]:
    shift = {"start": "yard", "end": "yard", "earliest_start": "05:30", "max_work_minutes": 720}
    company = shift | {"kind": "company", "count": 1 + orders // 7, "hourly": 45, "daily_minimum": 360}
    rates = {"per_mile": 3.2, "placement": 90, "detention_per_15min": 15}
    return [
        company | {"id": "early", "latest_start": "07:30"},
        company | {"id": "midday", "earliest_start": "08:30", "latest_start": "11:00"},
        shift | rates | {"id": "tp", "kind": "third_party", "count": max(1, orders)},
    ]
