"""A synthetic day for one truck, whose orders are so tightly timed that few sequences carry them all."""

import random
from typing import Any

from drayline.model.day import Day
from drayline.model.synthetic import DATE, clock, head
from drayline.model.travel import EstimatedTravel


def tight_day(orders: int, seed: int, window: int = 200) -> Day:
    """Each window lasts `window` minutes, and holds the order's time in a good tour with no waiting."""
    rng, travel = random.Random(seed), EstimatedTravel(mph=40, circuity=1.2)
    points = [(38 + rng.random() / 8, -121.5 + rng.random() / 6) for _ in range(2 * orders + 1)]
    book, waiting, here, now = list[dict[str, Any]](), set(range(orders)), points[-1], 0
    while waiting:
        order = min(
            rng.sample(sorted(waiting), min(24, len(waiting))),
            key=lambda o: travel.leg(*here, *points[2 * o]),
        )
        now += int(travel.leg(*here, *points[2 * order]).minutes)
        opens = max(0, now - rng.randrange(window))
        pickup = {
            "type": "PL",
            "location": 2 * order,
            "minutes": 5,
            "windows": [(clock(opens), clock(opens + window))],
        }
        book.append(
            {"id": f"o{order}", "stops": [pickup, {"type": "DL", "location": 2 * order + 1, "minutes": 5}]}
        )
        waiting.remove(order)
        here = points[2 * order + 1]
        now += 10 + int(travel.leg(*points[2 * order], *here).minutes)
    truck = {
        "id": "truck",
        "kind": "company",
        "start": 2 * orders,
        "end": 2 * orders,
        "earliest_start": "00:00",
    }
    body = {
        "objective": "empty_miles",
        "travel": travel,
        "locations": [
            {"id": n, "kind": "customer", "lat": lat, "lon": lon} for n, (lat, lon) in enumerate(points)
        ],
        "drivers": [
            truck
            | {
                "max_work_minutes": now + travel.leg(*here, *points[-1]).minutes,
                "hourly": 45,
                "daily_minimum": 0,
            }
        ],
        "orders": sorted(book, key=lambda order: order["id"]),
    }
    return Day.model_validate(head("tight", DATE) | body)
