"""Bringing the region's record into line with its days: each leg's progress, and where places are."""

import datetime as dt
from collections.abc import Iterator

from drayline.model.legs import load_and_leg
from drayline.model.loads import TO_A_YARD, LegName
from drayline.model.region import Place
from drayline.regions.memory.event import SOURCE, RegionEvent
from drayline.regions.memory.progress import LegProgress
from drayline.regions.memory.service_events import LegProgressed
from drayline.regions.memory.setup_events import PlacesAdded
from drayline.regions.memory.stamps import short_digest
from drayline.regions.memory.state import RegionState
from drayline.regions.reconciling.day_reading import TERMS, DayReading, OrderReading, OrderTimes
from drayline.regions.reconciling.opening import Days

_DRIFT = dt.timedelta(minutes=15)  # an expected time that moves less than this is not worth an event


def is_a_leg(state: RegionState, order: str) -> bool:
    return (named := load_and_leg(order)) is not None and named[0] in state.loads


def progress(state: RegionState, days: Days) -> Iterator[LegProgressed]:
    """What has changed since the region last noted it."""
    for day in days.values():
        for name, reading in day.orders.items():
            if (named := load_and_leg(name)) and (record := state.loads.get(named[0])):
                now = _progress(*named, day, reading)
                if (before := record.progress.get(now.key)) is None or _differ(before.value, now):
                    yield now


def places_moved(state: RegionState, days: Days) -> Iterator[RegionEvent]:
    """A place that a dispatcher has put right on one day's board stays so, until the setup says otherwise."""
    assert state.setup and state.configured
    for day in days.values():
        for event, move in day.places_moved:
            place, added = state.setup.place_by_id.get(move.location), state.places.get(move.location)
            if place and all(word.time < event.time for word in (state.configured, added) if word):
                fact = PlacesAdded(locations=[Place.model_validate(move.applied_to(place))])
                name = f"place/{day.day.date}/{short_digest(event.name)}"
                yield RegionEvent.of(fact, state.region, event.time, SOURCE, name)


def _progress(load: str, leg: LegName, day: DayReading, reading: OrderReading) -> LegProgressed:
    # The driver and times of a leg that is only planned change too often to log. Its day's plan has them.
    is_settled = reading.status != "released" or reading.is_kept
    who, times = (reading.who, reading.times) if is_settled else (None, None)
    return LegProgressed(
        load=load,
        leg=leg,
        date=day.day.date,
        status=reading.status,
        yard=reading.order.stops[-1].location if leg in TO_A_YARD else None,
        driver=who and who.driver,
        unit=who and who.number,
        stops=reading.stops,
        is_kept=reading.is_kept,
        terms=reading.marks.get(TERMS, ""),
        reason=reading.reason,
        **(times._asdict() if times else {}),
    )


def _differ(before: LegProgress, now: LegProgress) -> bool:
    drift = dt.timedelta() if now.status == "done" else _DRIFT
    for field in LegProgress.model_fields:
        old, new = getattr(before, field), getattr(now, field)
        if field in OrderTimes._fields and old and new:
            if abs(new - old) > drift or new.date() != old.date():
                return True
        elif old != new:
            return True
    return False
