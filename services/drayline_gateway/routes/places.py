"""Finding where an address is, so that a dispatcher can put a place there."""

import asyncio
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from drayline.formats.sheets.cells.addresses import address_in, coordinates_in
from drayline.formats.sheets.places import gazetteer
from drayline.formats.sheets.places.gazetteer import SAME_TOWN_MILES, Coordinates
from drayline.formats.sheets.places.locating import Geocoded
from drayline.model import Day, InputError
from drayline.runtime.maps import nominatim
from drayline_gateway.http.context import DAY, TheBackend, TheDay

router = APIRouter()


class FoundPosition(BaseModel):
    """Where some text is, in degrees."""

    lat: float
    lon: float
    approximate: bool
    """Whether this is only its street, or the centre of its ZIP code or city."""
    address: str | None = None
    credit: str | None = None
    """To be shown with it."""


def _position(text: str, day: Day) -> FoundPosition:
    """Raises ValueError. A geocoder that puts an address outside its town is not believed."""
    address = address_in(text)
    with suppress(ValueError):
        lat, lon = coordinates_in(text)
        if abs(lat) <= 90 and abs(lon) <= 180:
            return FoundPosition(lat=lat, lon=lon, approximate=False)
    found = None
    if address.street and (geocoder := nominatim.configured()):
        with suppress(OSError):
            found = geocoder(str(address))
    known = [Coordinates(p.lat, p.lon) for p in day.locations if p.lat is not None and p.lon is not None]
    try:
        town = gazetteer.nearest(gazetteer.towns_for(address), gazetteer.centre_of(known, []))
    except ValueError:
        if not found:
            raise
    else:
        address = address.filled_from(town.address)
        if not found or found.position.miles_to(town.position) > SAME_TOWN_MILES:
            found = Geocoded(town.position, is_exact=False, credit=gazetteer.CREDIT)
    lat, lon = found.position
    return FoundPosition(
        lat=lat, lon=lon, approximate=not found.is_exact, address=str(address), credit=found.credit
    )


@router.get(f"{DAY}/places")
async def get_position(
    subject: TheDay, backend: TheBackend, q: Annotated[str, Query(min_length=1, max_length=300)]
) -> FoundPosition:
    """Of an address, a ZIP code, a city, or a latitude and a longitude. Nothing is written."""
    day = (await backend.views.recent(subject)).state.day
    try:
        return await asyncio.to_thread(_position, " ".join(q.split()), day)
    except ValueError as error:
        raise InputError.at("q", str(error)) from None
