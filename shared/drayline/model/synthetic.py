"""Synthetic days. No carrier's data went into them."""

import datetime as dt
import math
import random
from typing import Any

from drayline.model.day import Day

DATE = dt.date(2026, 3, 2)

_RAMPS = {"stockton": (37.91, -121.18), "lathrop": (37.85, -121.26), "oakland": (37.81, -122.31)}
_YARDS = {"french-camp": (37.88, -121.28), "san-leandro": (37.71, -122.17), "sacramento": (38.57, -121.55)}
# Latitude, longitude and share of the customers, for the towns that they cluster around.
_TOWNS = (
    (37.96, -121.29, 5),
    (37.74, -121.43, 4),
    (37.64, -120.99, 4),
    (38.58, -121.47, 4),
    (37.67, -122.06, 4),
    (37.36, -121.92, 3),
    (38.25, -122.04, 2),
    (37.31, -120.48, 1),
    (38.44, -122.69, 1),
    (39.14, -121.61, 1),
    (36.76, -119.79, 1),
)


def clock(minutes: float) -> str:
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"


def head(region: str, date: dt.date) -> dict[str, Any]:
    return {"region": region, "date": date, "timezone": "America/Los_Angeles"}


def regional_day(
    orders: int, seed: int, *, late_share: float = 0, region: str = "norcal", date: dt.date = DATE
) -> Day:
    """Three ramps in Northern California, company drivers, and third parties for what they cannot take.

    Every seed draws on the same customers, a few of whom order most. `late_share` of the orders are
    released during the morning.
    """
    rng, customers = random.Random(seed), _customers()
    book = [_order(rng, f"o{number:04}", customers) for number in range(orders)]
    for order in book:
        if rng.random() < late_share:
            _release_late(rng, order)
    used = {stop["location"] for order in book for stop in order["stops"]}
    places = [{"id": name, "kind": "ramp", "lat": lat, "lon": lon} for name, (lat, lon) in _RAMPS.items()]
    places += [
        {"id": name, "kind": "yard", "lat": lat, "lon": lon, "pool": True}
        for name, (lat, lon) in _YARDS.items()
    ]
    places += [customer for customer in customers if customer["id"] in used]
    body = {"locations": places, "drivers": _fleet(rng, orders), "orders": book}
    return Day.model_validate(head(region, date) | {"travel": {"mph": 48, "circuity": 1.25}} | body)


def _customers() -> list[dict[str, Any]]:
    rng, customers = random.Random(0), []
    for number in range(240):
        lat, lon, _ = rng.choices(_TOWNS, [town[2] for town in _TOWNS])[0]
        position = {"lat": round(rng.gauss(lat, 0.06), 4), "lon": round(rng.gauss(lon, 0.06), 4)}
        customers.append({"id": f"c{number:03}", "kind": "customer", **position, "pool": rng.random() < 0.52})
    return customers


def _order(rng: random.Random, name: str, customers: list[dict[str, Any]]) -> dict[str, Any]:
    customer = rng.choices(customers, [1 / (rank + 6) for rank in range(len(customers))])[0]
    ramp = {"location": rng.choice(["stockton", "stockton", "lathrop", "lathrop", "oakland"]), "minutes": 30}
    if customer["pool"] and rng.random() < 0.05:
        ends = (("PE", rng.choice(list(_YARDS))), ("DE", customer["id"]))
        return {
            "id": name,
            "stops": [{"type": kind, "location": place, "minutes": 15} for kind, place in ends],
        }
    inbound = rng.random() < 0.54
    call, opens, closes = _customer_stop(rng, customer, inbound)
    others = [c for c in customers if not c["pool"] and c is not customer and _is_near(c, customer)]
    extra = []
    if others and rng.random() < 0.04:
        extra = [{"type": "DL_W" if inbound else "PL_W", "location": rng.choice(others)["id"], "minutes": 45}]
    if inbound:
        grounded = min(rng.choice([0, 0, 0, 360, 480, 600]), max(0, closes - 330))
        stops = [{"type": "PL", **ramp, "windows": [[clock(grounded), "23:59"]]}, *extra, call]
    else:
        cutoff = max(rng.choice([840, 1140, 1320]), opens + 480)
        stops = [call, *extra, {"type": "DL", **ramp, "windows": [["00:00", clock(cutoff)]]}]
    return {"id": name, "stops": stops}


def _is_near(a: dict[str, Any], b: dict[str, Any]) -> bool:
    return math.dist((a["lat"], a["lon"]), (b["lat"], b["lon"])) < 0.25


def _customer_stop(
    rng: random.Random, customer: dict[str, Any], inbound: bool
) -> tuple[dict[str, Any], int, int]:
    """With the minutes at which it first opens and last closes."""
    office_hours = [(420, 690), (750, 1020)]
    if customer["pool"]:
        kind, minutes = "DL&PE" if inbound else "DE&PL", 30
        windows = rng.choice([[], [(300, 1320)], office_hours])
    else:
        kind, minutes = "DL_W" if inbound else "PL_W", rng.choice([45, 60, 60, 90, 120, 150])
        appointment = rng.randrange(450, 870, 30)
        windows = rng.choice(
            [office_hours, [(appointment, appointment + 120)], [(appointment, appointment + 240)]]
        )
    stop = {"type": kind, "location": customer["id"], "minutes": minutes}
    if not windows:
        return stop, 0, 1440
    return stop | {"windows": [[clock(a), clock(b)] for a, b in windows]}, windows[0][0], windows[-1][1]


def _release_late(rng: random.Random, order: dict[str, Any]) -> None:
    """Early enough that a driver can still make every window."""
    closings = [int(stop["windows"][-1][1][:2]) * 60 for stop in order["stops"] if "windows" in stop]
    if (latest := min([1080, *closings]) - 420) > 300:
        order["released_at"] = clock(rng.randrange(300, latest))


def _fleet(rng: random.Random, orders: int) -> list[dict[str, Any]]:
    drivers, entries, fleet = max(2, round(orders * 0.28)), 16, []
    for number in range(min(drivers, entries)):
        yard = rng.choice(["french-camp", "french-camp", *_YARDS])
        start = 240 + 30 * (number * entries // min(drivers, entries))
        shift = {"start": yard, "end": yard, "earliest_start": clock(start)}
        shift |= {"latest_start": clock(start + rng.choice([0, 60, 120, 120]))}
        terms: dict[str, float] = {
            "max_work_minutes": rng.choice([600, 660, 720]),
            "hourly": 45,
            "daily_minimum": 360,
        }
        fleet.append(
            {"id": f"co{number:02}", "kind": "company", "count": len(range(number, drivers, entries))}
            | shift
            | terms
        )
    shift = {"start": "french-camp", "end": "french-camp", "earliest_start": "00:00"}
    terms = {"max_work_minutes": 840, "per_mile": 2.5, "placement": 90, "detention_per_15min": 15}
    return [*fleet, {"id": "tp", "kind": "third_party", "count": max(1, orders)} | shift | terms]


def with_call_ins(day: Day, seed: int) -> Day:
    """A regional day with about half of its orders called in between 06:00 and 14:00.

    Each comes at least an hour before a truck must leave the main yard for it.
    """
    rng, orders = random.Random(f"call-ins {seed}"), []
    for order in day.orders:
        place, minutes, last_call = "french-camp", 60.0, 840.0
        for stop in order.stops:
            leg = day.roads.leg(place, stop.location)
            assert leg
            place, minutes = stop.location, minutes + leg.minutes
            if stop.windows:
                last_call = min(last_call, day.calendar.seconds(stop.windows[-1][1]) / 60 - minutes)
            minutes += stop.minutes
        if rng.random() < 0.52 and last_call > 360:
            release = day.calendar.moment(60 * rng.randint(360, int(last_call)))
            order = order.model_copy(update={"released_at": release})
        orders.append(order)
    return day.replace(orders=orders)


def with_fleet_rules(day: Day, seed: int) -> Day:
    """The day with hazmat loads, driving limits, the US hours of service and pools that run short.

    Trailers are dropped and hooked in 20 minutes, so that a day of such stops gives no break.
    """
    rng, raw = random.Random(seed), day.model_dump()
    for order in raw["orders"]:
        order["requires"] = ["hazmat"] if rng.random() < 0.12 else []
        for stop in order["stops"]:
            stop["minutes"] = 20 if stop["minutes"] == 30 else stop["minutes"]
    for place in raw["locations"]:
        if place["pool"] and place["kind"] == "ramp":  # a port's exports all draw on its terminals
            place["empties"] = 1 + len(day.orders) // 10
        elif place["pool"]:
            place["empties"] = (
                1 + len(day.orders) // 40 if place["kind"] == "yard" else rng.choice([0, 0, 1, 2])
            )
    for number, driver in enumerate(raw["drivers"]):
        driver["hours"] = {}
        if driver["kind"] == "third_party" or number % 4 == 0:
            driver["qualifications"] = ["hazmat"]
        if driver["kind"] == "company" and number % 5 == 1:
            driver["max_driving_minutes"] = rng.choice([360, 420])
        if driver["kind"] == "company" and number % 5 == 2:
            driver["hours"] = {"cycle_left_minutes": rng.choice([300, 420, 540])}
        if (
            driver["kind"] == "company" and number % 5 == 3
        ):  # has driven elsewhere since the last 10 hours off
            driven = rng.choice([240, 300, 360])
            driver["hours"] = {"driving_left_minutes": 660 - driven, "until_break_minutes": 480 - driven}
    return Day.model_validate(raw)


def with_shuttle(day: Day, seed: int) -> tuple[Day, dict[str, Any]]:
    """A regional day with one more driver, who serves one plant, and the data that declares that lane."""
    rng, inbound, outbound = random.Random(seed), 0.35, 0.15
    plant = {"id": "plant", "kind": "customer", "lat": 37.74, "lon": -121.43}
    driver = {"id": "shuttle", "kind": "company", "start": "french-camp", "end": "french-camp", "hourly": 45}
    driver |= {
        "earliest_start": "06:00",
        "latest_end": "17:00",
        "max_work_minutes": 660,
        "daily_minimum": 360,
    }
    orders, minute = list[dict[str, Any]](), 330.0
    while minute < 900:
        ends = rng.choices([("lathrop", "plant"), ("plant", "lathrop")], [inbound, outbound])[0]
        stops = [
            {"type": kind, "location": place, "minutes": 20}
            for kind, place in zip(("PL", "DL"), ends, strict=True)
        ]
        orders.append({"id": f"s{len(orders):02}", "stops": stops, "released_at": clock(minute)})
        minute += 60 * rng.expovariate(inbound + outbound)
    lane = {"driver": "shuttle", "ramp": "lathrop", "customers": ["plant"], "deadhead_price": 0.2}
    larger = day.replace(
        locations=[*day.locations, plant], drivers=[*day.drivers, driver], orders=[*day.orders, *orders]
    )
    return larger, lane | {"inbound_per_hour": [inbound], "outbound_per_hour": [outbound]}


def square_day(known: int, late: int, seed: int, *, region: str = "square", date: dt.date = DATE) -> Day:
    """The thesis's online test: a ramp amid a 150-mile square, a 12-hour day, and empty miles to save.

    `known` orders are there at the start, and `late` more are released over the first ten hours.
    """
    rng, opens, horizon = random.Random(seed), 360, 720
    points = {"ramp": (0.0, 0.0), "park": (99.0, 99.0)}
    while math.hypot(*points["park"]) > 30:
        points["park"] = rng.uniform(-30, 30), rng.uniform(-30, 30)

    def miles(a: str, b: str) -> int:
        return math.ceil(math.dist(points[a], points[b]))

    orders: list[dict[str, Any]] = []
    while len(orders) < known + late:
        customer, release = f"c{len(orders):02}", rng.randint(1, 600) if len(orders) >= known else 0
        points[customer] = rng.uniform(-75, 75), rng.uniform(-75, 75)
        (first, load), (last, unload) = rng.sample([("ramp", 30), (customer, rng.randint(30, 210))], 2)
        if (
            release + miles("park", first) + load + miles(first, last) + unload + miles(last, "park")
            <= horizon
        ):
            stops = [
                {"type": "PL", "location": first, "minutes": load},
                {"type": "DL", "location": last, "minutes": unload},
            ]
            released = {"released_at": clock(opens + release)} if release else {}
            orders.append({"id": f"o{len(orders):02}", "stops": stops} | released)
    kinds, degree = {"ramp": "ramp", "park": "yard"}, 69.09
    places = [
        {
            "id": name,
            "kind": kinds.get(name, "customer"),
            "lat": round(y / degree, 5),
            "lon": round(x / degree, 5),
        }
        for name, (x, y) in points.items()
    ]
    matrix = [[miles(a, b) for b in points] for a in points]
    driver = {
        "id": "d",
        "kind": "company",
        "count": known + late,
        "start": "park",
        "end": "park",
        "hourly": 45,
    }
    driver |= {"earliest_start": clock(opens), "latest_end": clock(opens + horizon)}
    driver |= {"max_work_minutes": horizon, "daily_minimum": 0}
    body = {
        "travel": {"minutes": matrix, "miles": matrix},
        "locations": places,
        "drivers": [driver],
        "orders": orders,
    }
    return Day.model_validate(head(region, date) | {"objective": "empty_miles"} | body)
