"""The day's drivers and places as dispatchers have amended them.

A file that is uploaded again undoes an amendment only if it changes that same driver or position.
"""

from collections.abc import Iterable, Mapping

from drayline.events.projection.ordering import DayEvent
from drayline.events.types.amendments import DriverAdded, DriverEdited, PlaceMoved
from drayline.events.types.payloads import DayOpened, Locating
from drayline.model.base.limits import MAX_DRIVER_ENTRIES
from drayline.model.day import Day
from drayline.model.drivers import Driver
from drayline.model.travel import Location


def roster_of(day: Day, entries: Iterable[DayEvent]) -> dict[str, Driver]:
    """`day` is that of the last opening."""
    listed, amended = dict[str, Driver](), dict[str, Driver]()
    for _, fact, _ in entries:
        if isinstance(fact, DayOpened):
            before, listed = listed, fact.day.driver_by_id
            amended = {name: d for name, d in amended.items() if before.get(name) == listed.get(name)}
        elif isinstance(fact, DriverAdded) or (
            isinstance(fact, DriverEdited) and (fact.driver.id in listed or fact.driver.id in amended)
        ):
            amended[fact.driver.id] = fact.driver
    return dict(list((day.driver_by_id | amended).items())[:MAX_DRIVER_ENTRIES])


def moved_places(places: Mapping[str, Location], entries: Iterable[DayEvent]) -> dict[str, Location]:
    """Those of `places` that have been moved, as they now are."""
    listed, moves = dict[str, tuple[float | None, float | None]](), dict[str, list[PlaceMoved]]()
    for _, fact, _ in entries:
        if isinstance(fact, PlaceMoved):
            moves.setdefault(fact.location, []).append(fact)
        elif isinstance(fact, DayOpened | Locating):
            for place in fact.day.locations if isinstance(fact, DayOpened) else fact.locations:
                if listed.get(place.id, position := (place.lat, place.lon)) != position:
                    moves.pop(place.id, None)
                listed[place.id] = position
    moved = {name: place for name, place in places.items() if name in moves}
    for name in moved:
        for move in moves[name]:
            moved[name] = move.applied_to(moved[name])
    return moved
