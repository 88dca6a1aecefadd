"""A day's places, roads and fleet: those of its last opening, and whatever else its work has used."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set

from drayline.events.projection.ordering import DayEvent
from drayline.events.types.payloads import DayOpened, DriverReport, Locating, Road
from drayline.model.base.limits import MAX_DRIVER_ENTRIES, MAX_LOCATIONS
from drayline.model.day import Day
from drayline.model.drivers import Driver
from drayline.model.travel import Location, MatrixTravel


def with_former_drivers(
    roster: Mapping[str, Driver], earlier: Sequence[Day], reports: Iterable[DriverReport]
) -> list[Driver]:
    """A driver who has reported stays in the day, though a later opening left them out."""
    drivers = dict(roster)
    for name, unit in sorted({(report.driver, report.unit) for report in reports}):
        if name in drivers and unit <= drivers[name].count:
            continue
        listed = (other.driver_by_id.get(name) for other in reversed(earlier))
        former = next((driver for driver in listed if driver and unit <= driver.count), None)
        if former and (name in drivers or len(drivers) < MAX_DRIVER_ENTRIES):
            drivers[name] = drivers.get(name, former).model_copy(update={"count": unit})
    return list(drivers.values())


def places_and_travel(
    opened: DayOpened, earlier: Sequence[Day], entries: Iterable[DayEvent], used: Set[str]
) -> tuple[dict[str, Location], object]:
    """With the places that events brought, and those of `earlier` openings that are `used`."""
    day = opened.day
    places, roads = dict(day.roads.places), list[Road]()
    for other in reversed(earlier):
        kept = [p for p in other.locations if p.id in used and p.id not in places and _fits(day, p, places)]
        places |= {place.id: place for place in kept}
        roads += _roads_of(other, kept) if isinstance(day.travel, MatrixTravel) else []
    for _, fact, _ in entries:
        if fact is opened:
            places |= day.roads.places
        elif isinstance(fact, Locating):
            places |= {place.id: place for place in fact.locations if _fits(day, place, places)}
            roads += fact.roads
    return places, _travel(day, list(places), roads)


def _roads_of(day: Day, places: Iterable[Location]) -> Iterator[Road]:
    for place in places:
        for other in day.locations:
            for origin, destination in ((place.id, other.id), (other.id, place.id)):
                if leg := day.roads.leg(origin, destination):
                    yield Road(origin=origin, destination=destination, minutes=leg.minutes, miles=leg.miles)


def _fits(day: Day, place: Location, places: dict[str, Location]) -> bool:
    located = isinstance(day.travel, MatrixTravel) or None not in (place.lat, place.lon)
    return located and (place.id in places or len(places) < MAX_LOCATIONS)


def _travel(day: Day, places: list[str], roads: list[Road]) -> object:
    """A place that the day's matrices do not cover has only the roads that were sent with it."""
    travel, size = day.travel, len(places)
    if not isinstance(travel, MatrixTravel) or (size == len(travel.minutes) and not roads):
        return travel
    minutes, miles = (
        [[*row, *[None] * (size - len(row))] for row in matrix]
        + [[0.0 if i == k else None for k in range(size)] for i in range(len(matrix), size)]
        for matrix in (travel.minutes, travel.miles)
    )
    index = {name: i for i, name in enumerate(places)}
    for road in roads:
        if road.origin in index and road.destination in index:
            row, column = index[road.origin], index[road.destination]
            minutes[row][column], miles[row][column] = road.minutes, road.miles
    return MatrixTravel.model_construct(minutes=minutes, miles=miles, speeds=travel.speeds)
