"""Which of our places a tender's stop is."""

from collections.abc import Mapping
from functools import lru_cache

from drayline.formats.sheets.cells.addresses import Address
from drayline.formats.sheets.grid import words_of
from drayline.formats.sheets.places.gazetteer import Coordinates, towns_for
from drayline.model.travel import Location
from drayline.partners.x12.tenders import TenderStop

_SAME_PLACE_MILES = 15  # from the centre of its ZIP code


@lru_cache(maxsize=20_000)
def _plain(text: str | None) -> str:
    return " ".join(words_of(text or ""))


def place_key(partner: str, stop: TenderStop) -> str | None:
    """With the ZIP code, since some partners give one code to all the places that they do not list."""
    name = stop.code or " ".join(filter(None, map(_plain, (stop.name, stop.street, stop.city))))
    return f"{partner}/{name}/{(stop.zip or '')[:5]}" if name else None


def for_any_day(place: Location) -> Location:
    """Without its gate hours and its pool, which are those of one day."""
    return Location(
        **place.model_dump(include={"id", "kind", "lat", "lon", "name", "address", "approximate"})
    )


def centre_of(stop: TenderStop) -> Coordinates | None:
    try:
        return towns_for(Address(zip=(stop.zip or "")[:5]))[0].position
    except ValueError:
        return None


def address_of(stop: TenderStop) -> str:
    return str(Address(*(part or "" for part in (stop.street, stop.city, stop.state, stop.zip))))


def match(stop: TenderStop, places: Mapping[str, Location]) -> Location | None:
    """The one place that has its name and does not lie elsewhere. Anything less is for a dispatcher."""
    name, street, centre = _plain(stop.name), _plain(stop.street), centre_of(stop)

    def is_elsewhere(place: Location) -> bool:
        if street and place.address and not _plain(place.address).startswith(street.split()[0] + " "):
            return True  # another house number
        if centre is None or place.lat is None or place.lon is None:
            return False
        return centre.miles_to(Coordinates(place.lat, place.lon)) > _SAME_PLACE_MILES

    named = (place for place in places.values() if name and name in (_plain(place.id), _plain(place.name)))
    found = [place for place in named if not is_elsewhere(place)]
    return found[0] if len(found) == 1 else None
