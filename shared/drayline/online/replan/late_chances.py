"""Each stop's chance of being late: its route is driven many times, with random stop and drive times."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drayline.model.base.calendar import FOREVER
from drayline.model.itinerary import Itinerary, Visit
from drayline.model.plan import Route
from drayline.online.progress.driver_reports import DriverReports
from drayline.online.progress.situation import Situation
from drayline.online.progress.spreads import Spreads

_RUNS = 400
_QUANTILES = np.array([NormalDist().inv_cdf((run + 0.5) / _RUNS) for run in range(_RUNS)])


class _Passage(NamedTuple):
    """A visit that is not known to be over, as it is planned. Times are in the day's seconds."""

    position: int
    waits_until: int
    """The driver does not set off before this."""
    travel: int
    driving: int
    """The part of `travel` that varies."""
    openings: tuple[tuple[int, int], ...]
    not_before: int
    """When service can start, if it waits for anything other than a window."""
    stay: int
    service: int
    """The part of `stay` that varies."""
    spread: float
    has_arrived: bool


def with_late_chances(
    situation: Situation, routes: list[Route], itineraries: Iterable[Itinerary]
) -> list[Route]:
    spreads, by_unit = Spreads.of(situation.state), {it.unit: it.visits for it in itineraries}

    def marked(route: Route) -> Route:
        visits, said = by_unit[route.who], situation.said.get(route.who)
        chances = _chances(tuple(_passages(visits, said, spreads)), spreads.drive)
        if not any(chances.values()):
            return route
        own = (chances.get(position) for position, visit in enumerate(visits) if visit.type)
        stops = [
            stop.model_copy(update={"late_chance": chance}) if chance else stop
            for stop, chance in zip(route.stops, own, strict=True)
        ]
        return route.model_copy(update={"stops": stops})

    return list(map(marked, routes))


def _passages(visits: list[Visit], said: DriverReports | None, spreads: Spreads) -> Iterator[_Passage]:
    first = max((position + 1 for position, visit in enumerate(visits) if visit.status == "done"), default=0)
    for position, visit in enumerate(visits[first:], first):
        seen = said.stops.get(visit.order or "", {}).get(visit.index or 0) if said else None
        has_arrived = seen is not None and seen.arrived is not None
        goes_straight_on = position > first and visit.depart <= visits[position - 1].end and not has_arrived
        yield _Passage(
            position,
            -FOREVER if goes_straight_on else visit.depart,
            visit.arrive - visit.depart,
            visit.driving,
            tuple(visit.openings or ()),
            visit.start if visit.start > visit.first_start(visit.arrive) else -FOREVER,
            visit.end - visit.start,
            min(visit.service, visit.end - visit.start),
            spreads.stop(visit.location, visit.type, pool=not visit.order),
            has_arrived,
        )


@lru_cache(maxsize=1000)
def _overruns(draw: int, spread: float) -> NDArray[np.float64]:
    """For each run, as a share of the planned time. Seeded, so that one route always has the same chances."""
    return np.asarray(np.expm1(spread * np.random.default_rng(draw).permutation(_QUANTILES)))


@lru_cache(maxsize=2000)
def _chances(passages: tuple[_Passage, ...], drive_spread: float) -> dict[int, float]:
    chances, free = {}, np.full(_RUNS, -float(FOREVER))
    for p in passages:
        on_the_road, at_the_stop = (
            _overruns(2 * p.position, drive_spread),
            _overruns(2 * p.position + 1, p.spread),
        )
        if p.has_arrived:  # and has not finished, so the stop is not taken to be shorter than planned
            start, at_the_stop = np.full(_RUNS, float(p.waits_until + p.travel)), np.maximum(0, at_the_stop)
        else:
            start = np.maximum(free, p.waits_until) + p.travel + p.driving * on_the_road
        start = arrive = np.maximum(start, p.not_before)
        for opens, closes in reversed(p.openings):
            start = np.where(arrive <= closes, np.maximum(arrive, opens), start)
        last = max((closes for _, closes in p.openings), default=FOREVER)
        chances[p.position] = round(float(np.count_nonzero(arrive > last)) / _RUNS, 2)
        free = start + p.stay + p.service * at_the_stop
    return chances
