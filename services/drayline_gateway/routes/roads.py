"""The roads between a day's places, for the board's map."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from drayline.events.projection.road_matrices import positions_of
from drayline.model.base.problems import InputError
from drayline.runtime.maps.osrm import RoadServerError, Shape
from drayline_gateway.http.context import DAY, TheBackend, TheDay

_MOST_LEGS = 20

router = APIRouter()


@router.get(f"{DAY}/roads")
async def get_roads(
    subject: TheDay,
    backend: TheBackend,
    origins: Annotated[list[str], Query(alias="from", max_length=_MOST_LEGS)],
    destinations: Annotated[list[str], Query(alias="to", max_length=_MOST_LEGS)],
) -> list[Shape | None]:
    """The road from each `from` to its `to`, as points of latitude and longitude. Null if there is none."""
    places = (await backend.views.recent(subject)).state.day.roads.places
    if backend.osrm is None:
        raise HTTPException(404, "the gateway has no road server; start it with --osrm")
    if len(origins) != len(destinations):
        raise InputError.at("to", "should be given once for each from")
    for field, names in (("from", origins), ("to", destinations)):
        if unknown := [name for name in names if name not in places]:
            raise InputError.at(field, f"{unknown[0][:128]!r} is not a place of this day")
    legs = [positions_of([places[a], places[b]]) for a, b in zip(origins, destinations, strict=True)]
    try:
        return await backend.osrm.shapes(legs)
    except RoadServerError as error:
        raise HTTPException(503, f"the road server failed: {error}") from None
