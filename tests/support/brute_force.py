"""Every plan of a tiny day, by trying every sequence and every start. It uses nothing of the solver's.

Times must be whole multiples of ten minutes.
"""

import math
from itertools import permutations

STEP = 10
BEFORE = {"PL": "none", "PE": "none", "PL_W": "empty", "DE&PL": "empty"}
AFTER = {"DL": "none", "DE": "none", "DL_W": "empty", "DL&PE": "empty"}


def _minute(day, moment):
    return round((moment - day.calendar.midnight).total_seconds() / 60)


def _leg(day, a, b):
    names = [place.id for place in day.locations]
    row, column = names.index(a), names.index(b)
    return day.travel.minutes[row][column], day.travel.miles[row][column]


def _pool_stop(day, here, tow, target, needed):
    if tow == needed:
        return []
    options = []
    for pool in day.locations:
        (there, miles), (onward, more) = _leg(day, here, pool.id), _leg(day, pool.id, target)
        if pool.pool and None not in (there, onward) and not (needed == "empty" and pool.id == target):
            options.append((there + pool.pool_minutes + onward, miles + more, len(options), pool))
    if not options:
        return None
    pool = min(options)[-1]
    return [("PE" if needed == "empty" else "DE", pool.id, pool.pool_minutes, None, False, -math.inf)]


def _calls(day, driver, orders, fair):
    """Each is a type, place, minutes, windows, whether it is reached loaded, and when it may be left for."""
    here, tow, calls = driver.start, "none", []
    for order in [*orders, None]:
        target, needed = (
            (order.stops[0].location, BEFORE[order.stops[0].type]) if order else (driver.end, "none")
        )
        if (trip := _pool_stop(day, here, tow, target, needed)) is None:
            return None
        release = _minute(day, order.released_at) if order and order.released_at else -math.inf
        for i, stop in enumerate(order.stops if order else []):
            windows = [(_minute(day, a), _minute(day, b)) for a, b in stop.windows or []] or [
                (-math.inf, math.inf)
            ]
            windows = [(max(a, release), b) for a, b in windows if b >= release] if i == 0 else windows
            trip.append(
                (stop.type, stop.location, stop.minutes, windows, i > 0 and stop.type != "DE", -math.inf)
            )
            here, tow = stop.location, AFTER.get(stop.type)
        calls += [(*trip[0][:-1], release), *trip[1:]] if fair and trip else trip
    return [*calls, ("park", driver.end, 0, None, False, -math.inf)]


def _end(start, legs, calls):
    time = start
    for (minutes, _), (_, _, service, windows, _, gate) in zip(legs, calls, strict=True):
        time = max(time, gate) + minutes
        if windows is not None:
            time = min((max(time, a) for a, b in windows if time <= b), default=math.inf)
        time += service
    return time


def price(day, driver, orders, fair=False):
    """A route's value and empty miles, or None."""
    calls = _calls(day, driver, orders, fair)
    if calls is None or any(set(order.requires) - set(driver.qualifications) for order in orders):
        return None
    places = [driver.start, *(call[1] for call in calls)]
    legs = [_leg(day, places[i], places[i + 1]) for i in range(len(calls))]
    if any(minutes is None for minutes, _ in legs):
        return None
    last_start = _minute(day, driver.latest_start) if driver.latest_start else 1000
    last_end = _minute(day, driver.latest_end) if driver.latest_end else math.inf
    ends = (
        (s, _end(s, legs, calls)) for s in range(_minute(day, driver.earliest_start), last_start + 1, STEP)
    )
    duration = min((end - start for start, end in ends if end <= last_end), default=math.inf)
    if duration > driver.max_work_minutes:
        return None
    empty = sum(miles for (_, miles), call in zip(legs, calls, strict=True) if not call[4])
    if day.objective == "empty_miles":
        return empty, empty
    if driver.kind == "company":
        return max(0, driver.hourly * duration / 60 - driver.daily_minimum), empty
    bobtail = legs[-1][1]
    placements = sum(call[0] in ("DE&PL", "DE", "DL&PE", "DL_W") for call in calls) + (bobtail >= 100)
    miles = sum(miles for _, miles in legs[1:-1]) + (bobtail if bobtail >= 50 else 0)
    periods = sum(int((call[2] - 120) / 15 + 0.5) for call in calls if call[2] >= 120)
    return (
        driver.per_mile * miles + driver.placement * placements + driver.detention_per_15min * periods,
        empty,
    )


def routes_of(day, fair=False):
    """For each driver entry, the best price of each set of orders that it can carry."""
    table = []
    for driver in day.drivers:
        best = {}
        for size in range(1, len(day.orders) + 1):
            for orders in permutations(day.orders, size):
                if priced := price(day, driver, orders, fair):
                    key, priced = frozenset(order.id for order in orders), (round(priced[0], 7), priced[1])
                    best[key] = min(best.get(key, priced), priced)
        table.append(best)
    return table


def all_plans(day, table):
    """The orders left out, value and empty miles of every distinct plan, best first."""
    plans = {frozenset(): (frozenset(), 0.0, 0.0)}
    for d, driver in enumerate(day.drivers):
        for _ in range(driver.count):
            plans |= {
                routes | {(d, orders)}: (carried | orders, value + more, empty + miles)
                for routes, (carried, value, empty) in plans.items()
                for orders, (more, miles) in table[d].items()
                if not carried & orders
            }
    return sorted((len(day.orders) - len(c), round(v, 4), round(e, 4)) for c, v, e in plans.values())
