"""How long each place's stops really take, and how fast the roads are, from drivers' reports."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.state import DayState
from drayline.events.types.roads import MAX_P90_MULTIPLE, StopTime, StopTimesLearned
from drayline.model.base.fields import Output
from drayline.model.base.limits import MAX_MINUTES
from drayline.model.itinerary import Visit
from drayline.model.orders import StopType
from drayline.online.progress.driver_reports import StopActuals, reports_by_driver
from drayline.telematics.drives import Drive, drives_in
from drayline.telematics.speeds import SpeedPeriod, as_travel_speeds, fit_speeds, overruns

DAYS_LEARNED_FROM = 28
LEAST_VISITS = 5
# A driver who reports arriving and finishing in one go has not timed the stop.
_LEAST_SECONDS = 60


class Observation(NamedTuple):
    """How long one stop was planned to take, and how long it took."""

    location: str
    type: StopType
    pool: bool
    planned_minutes: float
    minutes: float


class StopFigures(Output):
    """How long the stops of one type took at one place."""

    location: str
    type: StopType
    pool: bool
    """True for taking or leaving an empty or a chassis between orders."""
    visits: int
    planned_minutes: float
    """The median of what the orders, or the pool, stated."""
    median_minutes: float
    p90_minutes: float
    """Nine visits in ten took no longer."""
    learned_minutes: int | None
    """What a region that learns plans with. Null with too few visits."""


class StopTimesReport(Output):
    """A region's stop times and speeds, over `days` days."""

    days: int
    stops: list[StopFigures]
    """Sorted by total overrun, the largest first."""
    periods: list[SpeedPeriod] = []
    speeds: list[tuple[str, float]] = []
    """The periods as a day's `travel.speeds`. Empty with too few legs."""
    drive_p90_multiple: float | None = None
    """Nine drives in ten took no longer than this multiple of their time at those speeds."""

    @classmethod
    def of(cls, days: Iterable[list[Observation | Drive]]) -> "StopTimesReport":
        alike, days = defaultdict[tuple[str, StopType, bool], list[Observation]](list), list(days)
        for seen in (seen for day in days for seen in day if isinstance(seen, Observation)):
            alike[seen[:3]].append(seen)
        stops = [_figures(alike[kind]) for kind in sorted(alike)]
        stops.sort(key=lambda stop: stop.visits * (stop.planned_minutes - stop.median_minutes))
        drives = [seen for day in days for seen in day if isinstance(seen, Drive)]
        speeds = as_travel_speeds(periods := fit_speeds(drives))
        p90 = _multiple(float(np.quantile(overruns(drives, periods), 0.9))) if speeds else None
        return cls(days=len(days), stops=stops, periods=periods, speeds=speeds, drive_p90_multiple=p90)

    def learned(self) -> StopTimesLearned:
        return StopTimesLearned(
            stops=[
                StopTime(
                    location=stop.location,
                    type=stop.type,
                    pool=stop.pool,
                    minutes=stop.learned_minutes,
                    p90_multiple=_multiple(stop.p90_minutes / stop.learned_minutes),
                )
                for stop in self.stops
                if stop.learned_minutes is not None
            ]
        )


def _multiple(ratio: float) -> float:
    return round(min(MAX_P90_MULTIPLE, max(1.0, ratio)), 2)


def _figures(visits: list[Observation]) -> StopFigures:
    location, kind, pool = visits[0][:3]
    minutes = [visit.minutes for visit in visits]
    median = float(np.median(minutes))
    return StopFigures(
        location=location,
        type=kind,
        pool=pool,
        visits=len(visits),
        planned_minutes=round(float(np.median([visit.planned_minutes for visit in visits])), 1),
        median_minutes=round(median, 1),
        p90_minutes=round(float(np.quantile(minutes, 0.9, method="inverted_cdf")), 1),
        learned_minutes=min(MAX_MINUTES, math.ceil(median)) if len(visits) >= LEAST_VISITS else None,
    )


def observations_in(snapshot: Snapshot) -> list[Observation | Drive]:
    """Against the stated minutes and the usual speed, also on a day that was planned with learned ones."""
    as_stated = {
        slot: event
        for slot, event in snapshot.slots.items()
        if not event.type.startswith("drayline.stop_times.")
    }
    state = project_day(Snapshot(as_stated))
    return [] if state is None else [*_observations(state), *drives_in(state)]


def _observations(state: DayState) -> Iterator[Observation]:
    for said in reports_by_driver(state).values():
        for kind, place, seen in said.pools:
            if span := _span(seen):
                planned = state.day.roads.places[place].pool_minutes
                yield Observation(place, kind, True, planned, (span[1] - span[0]) / 60)
        for name, stops in said.stops.items():
            if name in state.loads and state.loads[name].handed_over:
                continue  # its stop 0 is not where the order says
            for index, seen in stops.items():
                if span := _span(seen):
                    yield _at_order(state, name, index, *span)


def _span(seen: StopActuals) -> tuple[int, int] | None:
    if seen.arrived is None or seen.completed is None or seen.completed - seen.arrived < _LEAST_SECONDS:
        return None
    return seen.arrived, seen.completed


def _at_order(state: DayState, name: str, index: int, arrived: int, completed: int) -> Observation:
    """Service begins when the window opens, unless the driver was plainly served before then."""
    versions = [
        (time, order) for time, order, _ in state.versions[name] if order and index < len(order.stops)
    ]
    order = next((order for time, order in reversed(versions) if time <= arrived), versions[0][1])
    stop = order.stops[index]
    opens = Visit.for_order(state.day, order, index, stop.location).first_start(arrived)
    began = opens if completed - opens >= _LEAST_SECONDS else arrived
    return Observation(stop.location, stop.type, False, stop.minutes, (completed - began) / 60)
