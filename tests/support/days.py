"""Small days for tests. Places lie on a line, and a mile takes a minute."""

import random

from drayline.model import Day
from tests.support.checkout import ROOT

DAYS = ROOT / "tests/days"
DATE = "2026-03-02"
LINE = {"yard": 0, "ramp": 10, "near": 40, "mid": 70, "far": 130}


def stop(kind, location, minutes=30, *windows):
    return {"type": kind, "location": location, "minutes": minutes} | (
        {"windows": windows} if windows else {}
    )


def order(name, *stops, **more):
    return {"id": name, "stops": list(stops), **more}


def haul(name, origin="ramp", destination="near", *windows, **more):
    """A loaded trailer from one place to another, with any windows on the pickup."""
    return order(name, stop("PL", origin, 30, *windows), stop("DL", destination), **more)


def company(name="ann", **changes):
    shift = {"start": "yard", "end": "yard", "earliest_start": "06:00", "max_work_minutes": 720}
    return {"id": name, "kind": "company", **shift, "hourly": 60, "daily_minimum": 0} | changes


def third_party(name="tp", **changes):
    shift = {"start": "yard", "end": "yard", "earliest_start": "00:00", "max_work_minutes": 840}
    rates = {"per_mile": 2, "placement": 50, "detention_per_15min": 10}
    return {"id": name, "kind": "third_party", **shift, **rates} | changes


def raw_day(orders=(), drivers=None, *, line=LINE, pools=("yard",), closed=(), **changes):
    matrix = [[None if (a, b) in closed else abs(line[a] - line[b]) for b in line] for a in line]
    kinds = {"yard": "yard", "ramp": "ramp"}
    return {
        "version": 1,
        "region": "test",
        "date": DATE,
        "timezone": "America/Chicago",
        "travel": {"minutes": matrix, "miles": [list(row) for row in matrix]},
        "locations": [
            {
                "id": name,
                "kind": kinds.get(name, "customer"),
                "pool": name in pools,
                "lat": 0,
                "lon": x / 69.09,
            }
            for name, x in line.items()
        ],
        "drivers": [company()] if drivers is None else list(drivers),
        "orders": list(orders),
    } | changes


def make_day(*arguments, **options):
    return Day.model_validate(raw_day(*arguments, **options))


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def at(face):
    return f"{DATE}T{face}:00-06:00"


SEQUENCES = [
    ["PL", "DL_W"],
    ["PL", "DL&PE"],
    ["PL", "DL_W", "DL_W"],
    ["PL", "DL_W", "DL&PE"],
    ["PL_W", "DL"],
    ["DE&PL", "DL"],
    ["DE&PL", "PL_W", "DL"],
    ["PE", "DE"],
    ["PL", "DL"],
]


def random_day(seed, most_orders=5):
    """Several windows, pools, missing roads, no triangle inequality, and often too few drivers."""
    rng = random.Random(seed)
    names = [f"p{i}" for i in range(rng.randint(3, 6))]
    missing = rng.choice([0, 0, 0.1, 0.25])
    minutes = [
        [0 if a == b else None if rng.random() < missing else 10 * rng.randint(0, 7) for b in names]
        for a in names
    ]
    miles = [[m and rng.choice([m, m + 0.5, 50, 100, rng.randint(1, 120)]) for m in row] for row in minutes]

    def windows():
        opens = sorted(rng.sample(range(300, 900, 10), rng.choice([0, 0, 1, 1, 2, 3])))
        return [[clock(t), clock(t + rng.choice([0, 30, 120, 400]))] for t in opens]

    def driver(name):
        start = rng.randrange(240, 480, 10)
        shift = {"start": rng.choice(names), "end": rng.choice(names), "earliest_start": clock(start)}
        shift |= {"count": rng.choice([1, 1, 2]), "max_work_minutes": rng.choice([240, 480, 720])}
        shift |= rng.choice([{}, {"latest_start": clock(start + rng.choice([0, 120]))}])
        shift |= rng.choice([{}, {}, {"latest_end": clock(start + 600)}, {"qualifications": ["hazmat"]}])
        if rng.random() < 0.35:
            return third_party(name, **shift, per_mile=rng.choice([2, 2.37]))
        return company(name, **shift, hourly=rng.choice([45, 37.3]), daily_minimum=rng.choice([0, 150, 360]))

    orders = [
        order(
            f"o{i}",
            *(
                stop(kind, rng.choice(names), rng.choice([0, 10, 30, 30, 130]), *windows())
                for kind in rng.choice(SEQUENCES)
            ),
            **rng.choice(
                [{}] * 8 + [{"released_at": clock(rng.randrange(300, 600, 10))}, {"requires": ["hazmat"]}]
            ),
        )
        for i in range(rng.randint(2, most_orders))
    ]
    places = [
        {"id": name, "kind": "yard", "pool": rng.random() < 0.5, "pool_minutes": rng.choice([0, 10, 20])}
        for name in names
    ]
    return make_day(
        orders,
        [driver(f"d{i}") for i in range(rng.randint(1, 3))],
        locations=places,
        travel={"minutes": minutes, "miles": miles},
        objective=rng.choice(["cost", "cost", "empty_miles"]),
    )


def ruled_day(seed, most_orders=4):
    """A random day with short pools, driving limits and hours of service. One in four has long drives."""
    rng, raw = random.Random(f"rules {seed}"), random_day(seed, most_orders).model_dump(mode="json")
    is_long = seed % 4 == 3
    if is_long:
        raw["travel"]["minutes"] = [[m and 3 * m for m in row] for row in raw["travel"]["minutes"]]
    for place in raw["locations"]:
        place |= {"pool": rng.random() < 0.8, "empties": rng.choice([None, 0, 1, 1, 1, 2])}
        place["pool_minutes"] = rng.choice([0, 10, 20, 30])
    for job in raw["orders"]:
        if len(job["stops"]) == 2 and rng.random() < 0.5:
            job["stops"][0]["type"], job["stops"][1]["type"] = "PL_W", "DL"
        for call in job["stops"]:
            call["minutes"] = rng.choice([0, 10, 10, 20, 20, 30])
            call["windows"] = call["windows"] if rng.random() < 0.6 else None
    for driver in raw["drivers"]:
        clocks = {
            "until_break_minutes": rng.randrange(0, 200, 10),
            "driving_left_minutes": rng.randrange(100, 660, 10),
            "window_left_minutes": rng.randrange(200, 840, 10),
            "cycle_left_minutes": rng.randrange(200, 900, 10),
            "off_duty_until": clock(rng.randrange(240, 540, 10)),
            "short_haul": True,
        }
        odds = {"until_break_minutes": 0.3 if is_long else 0.9}
        driver["hours"] = {
            name: value for name, value in clocks.items() if rng.random() < odds.get(name, 0.15)
        }
        driver["max_driving_minutes"] = rng.choice([None, None, None, rng.randrange(80, 400, 10)])
        driver["max_work_minutes"] = 900 if is_long else driver["max_work_minutes"]
    return Day.model_validate(raw)
