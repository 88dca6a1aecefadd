"""Paying for slack: an order arrives a margin before its windows close, unless that costs too much.

The solver is given windows that close sooner by the margin, and may use the margin as lateness with a price.
"""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from drayline.model.day import Day
from drayline.model.drivers import CompanyDriver
from drayline.model.orders import Grace, Order, Stop
from drayline.online.progress.spreads import NINE_IN_TEN, Spreads

_STEP_MINUTES, _LONGEST_MINUTES = 5, 120


def margins_of(day: Day, orders: Sequence[Order], spreads: Spreads, price: float) -> dict[str, int]:
    """The minutes within which nine in ten of an order's arrivals fall, if an average order comes before it.

    An order with its own price for being late has none.
    """
    usual, margins = fmean([sum(_variances(day, order, spreads)) for order in day.orders] or [0]), {}
    wage = max((driver.hourly for driver in day.drivers if isinstance(driver, CompanyDriver)), default=0)
    # The solver cannot decline a wait for a narrow window, so that wait is no longer than `price` pays for.
    wait = 60 * price / wage if wage and day.objective == "cost" else math.inf
    for order in orders:
        if order.late or not (timed := [i for i, stop in enumerate(order.stops) if stop.windows]):
            continue
        variance = usual + sum(list(_variances(day, order, spreads))[: 2 * timed[-1]])
        # A window cannot be made to open sooner behind a gate, so there the margin must fit within it.
        rooms = (_narrowest(s) + (0 if day.roads.places[s.location].open else wait) for s in order.stops)
        most = min(_LONGEST_MINUTES, *rooms)
        if steps := int(min(most, NINE_IN_TEN * math.sqrt(variance) + _STEP_MINUTES / 2) / _STEP_MINUTES):
            margins[order.id] = steps * _STEP_MINUTES
    return margins


def _variances(day: Day, order: Order, spreads: Spreads) -> Iterator[float]:
    """Of the minutes of each stop, and then of the drive that follows it."""
    for stop, following in pairwise([*order.stops, None]):
        assert stop
        yield (stop.minutes * spreads.stop(stop.location, stop.type)) ** 2
        leg = following and day.roads.leg(stop.location, following.location)
        yield (leg.minutes * spreads.drive) ** 2 if leg else 0.0


def _narrowest(stop: Stop) -> float:
    return min(((b - a).total_seconds() / 60 for a, b in stop.windows or []), default=math.inf)


def with_margin(order: Order, minutes: int, price: float) -> Order:
    """Where a window is narrower than the margin, the driver comes early, and waits as part of the stop."""
    stops, margin = [], dt.timedelta(minutes=minutes)
    for stop in order.stops:
        early = max(0.0, minutes - _narrowest(stop))
        windows = [(a - dt.timedelta(minutes=early), b - margin) for a, b in stop.windows or []]
        stops.append(
            stop.model_copy(update={"windows": windows, "minutes": stop.minutes + early}) if windows else stop
        )
    return order.model_copy(update={"stops": stops, "late": Grace(minutes=minutes, cost=price)})
