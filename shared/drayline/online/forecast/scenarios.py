"""Sampling the orders that may yet come today, from past days or from today so far."""

import datetime as dt
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from drayline.events.projection.state import DayState, end_of
from drayline.model.base.calendar import HOUR, Calendar
from drayline.model.day import Day
from drayline.model.drivers import CompanyDriver
from drayline.model.orders import Order
from drayline.model.travel import Location, MatrixTravel
from drayline.routing.instance.links import great_circles

DAYS_OF_HISTORY = 28
# The scenarios of one decision draw on this many distinct orders, which keeps their shared network small.
_MOST_DISTINCT = 200
_MOST_PER_SCENARIO = 60
_NO_SERVICES: dict[str, object] = {"pool": False, "chassis": [], "open": None}


class Release(NamedTuple):
    """An order that came during a day. `time` and the order's own times are by `calendar`."""

    time: int
    order: Order
    places: tuple[Location, ...]
    calendar: Calendar


History = Sequence[Sequence[Release]]
"""The releases of each past day."""


class ScenarioSet(NamedTuple):
    """Samples of the orders that may yet come. `releases` are in the day's seconds."""

    day: Day
    """Today's places and those of the sampled orders, which are its only orders."""
    scenarios: list[list[int]]
    """Each is a list of indexes into those orders."""
    releases: dict[str, int]


def _work_begins(day: Day) -> int:
    """Third parties can start at any hour, so they say nothing about when a day's work does."""
    staff = [driver for driver in day.drivers if isinstance(driver, CompanyDriver)] or day.drivers
    return min((day.calendar.seconds(driver.earliest_start) for driver in staff), default=0)


def _first_versions(state: DayState) -> list[Release]:
    places, found = state.day.roads.places, []
    for versions in state.versions.values():
        if first := next((version for version in versions if version.order), None):
            assert first.order
            stops = tuple(places[stop.location] for stop in first.order.stops)
            found.append(Release(first.time, first.order, stops, state.day.calendar))
    return found


def releases_of(state: DayState) -> list[Release]:
    """The orders that came after work began. An order from a day file came at its `released_at`."""
    seconds, begins = state.day.calendar.seconds, _work_begins(state.day)
    dated = (
        r._replace(time=seconds(r.order.released_at)) if r.order.released_at else r
        for r in _first_versions(state)
    )
    return sorted((release for release in dated if release.time > begins), key=lambda r: (r.time, r.order.id))


@dataclass(frozen=True)
class OrderForecast:
    """Orders like those that may yet come, and how many of them come in each scenario."""

    state: DayState
    pool: list[Release]
    sizes: list[int]

    @property
    def first_release(self) -> int:
        return min(release.time for release in self.pool)

    @property
    def last_release(self) -> int:
        return max(release.time for release in self.pool)

    def sample(self) -> ScenarioSet:
        """Samples without replacement, so each order is used about as often. The day's clock is the seed."""
        rng = random.Random(self.state.clock)
        drawn = rng.sample(self.pool, min(len(self.pool), _MOST_DISTINCT, sum(self.sizes)))
        deck, scenarios = list[int](), []
        for size in (min(size, len(drawn), _MOST_PER_SCENARIO) for size in self.sizes):
            if len(deck) < size:  # what is left over goes last in the new deck, so no scenario has it twice
                deck += sorted(rng.sample(range(len(drawn)), len(drawn)), key=set(deck).__contains__)
            scenarios.append(sorted(deck[:size]))
            deck = deck[size:]
        day = _day_with(self.state.day, drawn)
        return ScenarioSet(day, scenarios, {o.id: r.time for o, r in zip(day.orders, drawn, strict=True)})


def forecast_of(state: DayState, history: History, count: int) -> OrderForecast | None:
    """For `count` scenarios; None when nothing more is expected. It depends on no order not yet known."""
    known, begins = _first_versions(state), _work_begins(state.day)
    seen = sum(begins < release.time <= state.clock for release in known)
    usable = [[release for release in day if _can_place(state.day, release)] for day in history]
    if usable:
        pool, sizes = _from_history(usable, state.clock, seen, count)
    else:
        pool, sizes = _from_today(state, known, begins, seen, count)
    return OrderForecast(state, pool, sizes) if pool and any(sizes) else None


def _from_history(history: History, clock: int, seen: int, count: int) -> tuple[list[Release], list[int]]:
    """Today's total is drawn from past days' totals, weighted by the likelihood of the orders seen so far.

    One more day, whose total is spread widely, allows for a day unlike any before it.
    """
    totals, ahead = [len(day) for day in history], [r for day in history for r in day if r.time > clock]
    share_ahead, mean = (len(ahead) + 0.5) / (sum(totals) + 1), 1 + sum(totals) / len(totals)
    coming = np.arange(2 * max(seen, *totals) + 1)
    spread = (seen + coming) * math.log(mean / (mean + 1)) - math.log(mean + 1)
    alike = np.bincount(totals, minlength=seen + len(coming))[seen:]
    prior = np.logaddexp(spread, np.log(alike, where=alike > 0, out=np.full(len(alike), -np.inf)))
    ways = np.cumsum(np.log(np.append(1, 1 + seen / coming[1:])))  # of choosing those seen from the total
    posterior = prior + ways + coming * math.log(share_ahead)
    weights = np.cumsum(np.exp(posterior - posterior.max()))
    return ahead, np.searchsorted(weights, (np.arange(count) + 0.5) / count * weights[-1]).tolist()


def _from_today(
    state: DayState, known: list[Release], begins: int, seen: int, count: int
) -> tuple[list[Release], list[int]]:
    """Orders like today's go on coming at the rate so far, until the company's shifts are over."""
    day, rng = state.day, random.Random(0)
    ends = min(
        end_of(day),
        max(
            (day.calendar.seconds(d.latest_end) if d.latest_end else end_of(day) for d in day.drivers),
            default=0,
        ),
    )
    if not seen or ends <= state.clock:
        return [], []
    pool, known = [], sorted(known, key=lambda release: release.order.id)
    for _ in range(_MOST_DISTINCT // 2):
        like = known[int(rng.random() * len(known))]
        time = begins + 60 * int(rng.random() * (ends - begins) / 60)
        order = _moved(like.order, like.calendar, day.calendar, time - max(begins, like.time))
        pool.append(like._replace(time=time, order=order))
    # The extra hour keeps a few early orders from being taken for a flood.
    expected = seen * (ends - state.clock) / (state.clock - begins + HOUR)
    ahead = [release for release in pool if release.time > state.clock]
    return ahead, [int(expected + (number + 0.5) / count) for number in range(count)]


def _is_here(day: Day, place: Location) -> bool:
    own = day.roads.places.get(place.id)
    return own is not None and (own.lat, own.lon) == (place.lat, place.lon)


def _has_position(place: Location) -> bool:
    return place.lat is not None and place.lon is not None


def _can_place(day: Day, release: Release) -> bool:
    return all(_is_here(day, place) or _has_position(place) for place in release.places)


def _moved(order: Order, old: Calendar, new: Calendar, later: int = 0) -> Order:
    def move(moment: dt.datetime) -> dt.datetime:
        return new.moment(old.seconds(moment) + later)

    stops = [
        stop.model_copy(update={"windows": [(move(a), move(b)) for a, b in stop.windows]})
        if stop.windows
        else stop
        for stop in order.stops
    ]
    return order.model_copy(update={"stops": stops})


def _day_with(day: Day, releases: list[Release]) -> Day:
    """Sampled names begin with a control character, which no real name may hold."""
    strangers: dict[tuple[object, ...], Location] = {}
    orders = []
    for number, release in enumerate(releases):
        order, stops = _moved(release.order, release.calendar, day.calendar), []
        for stop, place in zip(order.stops, release.places, strict=True):
            key = place.id, place.lat, place.lon
            if not _is_here(day, place) and key not in strangers:
                strangers[key] = place.model_copy(update={"id": f"\x01{len(strangers)}"} | _NO_SERVICES)
            stops.append(stop.model_copy(update={"location": strangers.get(key, place).id}))
        changes = {"id": f"\x01{number}", "stops": stops, "released_at": day.calendar.moment(release.time)}
        orders.append(order.model_copy(update=changes | {"after": None}))  # its parent was another day's
    places = [*day.locations, *strangers.values()]
    travel = (
        _widened(day.travel, places) if isinstance(day.travel, MatrixTravel) and strangers else day.travel
    )
    fields: dict[str, Any] = {field: getattr(day, field) for field in Day.model_fields}
    fields |= {"orders": orders, "locations": places, "travel": travel}
    return Day.model_construct(**fields)


def _widened(travel: MatrixTravel, places: list[Location]) -> MatrixTravel:
    """Roads to sampled places are estimated from how today's roads compare with straight lines."""
    size, straight, matrices = len(travel.minutes), great_circles(places), []
    for matrix in (travel.minutes, travel.miles):
        given = np.array(matrix, float)
        usable = np.isfinite(given + straight[:size, :size])
        lengths = straight[:size, :size][usable].sum()
        estimate = np.rint(straight * (given[usable].sum() / lengths if lengths else math.nan))
        cells = estimate.astype(object)
        cells[np.isnan(estimate)] = None
        rows = cells.tolist()
        for row, own in zip(rows, matrix, strict=False):
            row[:size] = own
        matrices.append(rows)
    return MatrixTravel.model_construct(minutes=matrices[0], miles=matrices[1], speeds=travel.speeds)
