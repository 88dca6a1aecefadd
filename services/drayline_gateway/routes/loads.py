"""A region's setup and its loads."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field, TypeAdapter

from drayline.formats.json_text import parse_json
from drayline.model.base.calendar import dated_times
from drayline.model.base.limits import MAX_EVENT_BYTES, MAX_LOADS
from drayline.model.base.problems import InputError, validating
from drayline.model.loads import Load, LoadsFile
from drayline.model.region import RegionSetup
from drayline.regions.memory.booking import amending, booking, configuring
from drayline.regions.memory.event import RegionFact
from drayline.regions.memory.load_events import LoadCancelled, LoadResumed
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.reports.loads_view import LoadsView, LoadView, loads_view
from drayline_gateway.http.bodies import Accepted, read_body, takes
from drayline_gateway.http.context import Backend, TheBackend, TheCaller
from drayline_gateway.http.regions import REGION, Configured, TheRegion, find_load, write_facts

_LOAD = REGION + "/loads/{load:path}"
_LOADS = TypeAdapter[list[Load]](Annotated[list[Load], Field(max_length=MAX_LOADS)])
_OBJECT = takes({"type": "object"})
_UNCHANGED: dict[int | str, dict[str, Any]] = {200: {"model": Accepted}}

router = APIRouter()


class RegionList(BaseModel):
    """The regions that have been set up."""

    regions: list[str]


async def _json(request: Request) -> Any:
    return await asyncio.to_thread(parse_json, await read_body(request), MAX_EVENT_BYTES)


async def _write(
    backend: Backend, state: RegionState, facts: list[RegionFact], response: Response
) -> Accepted:
    if not facts:
        response.status_code = 200
        return Accepted(accepted=0)
    return await write_facts(backend, state, facts)


def _record(region: Configured, name: str) -> LoadRecord:
    if closed := region.state.closing_of(name):
        raise HTTPException(409, f"the load {name} was closed on {closed.date}, and can no longer change")
    if name not in region.state.loads:
        raise HTTPException(404, f"the region {region.state.region} has no load {name[:128]}")
    return region.state.loads[name]


@router.get("/v1/regions")
async def get_regions(backend: TheBackend, caller: TheCaller) -> RegionList:
    """The regions that have been set up, of those that the token is for."""
    states = await backend.regions.all()
    return RegionList(regions=sorted(name for name in states if states[name].setup and caller.sees(name)))


@router.get(REGION + "/setup", response_model=None)
async def get_setup(region: TheRegion) -> Response:
    """The region's places, weekly shifts, lines and tariffs."""
    text = await asyncio.to_thread(region.setup.model_dump_json, exclude_none=True)
    return Response(text, media_type="application/json")


@router.put(REGION + "/setup", status_code=202, openapi_extra=_OBJECT, responses=_UNCHANGED)
async def put_setup(region: str, request: Request, response: Response, backend: TheBackend) -> Accepted:
    """Set a region up. A loads file also books its loads. The same again writes nothing, and answers 200."""
    given, state = await _json(request), await backend.regions.state(region)

    def facts() -> list[RegionFact]:
        is_file = isinstance(given, dict) and not given.keys().isdisjoint(("loads", "dates"))
        with validating():
            setup = (LoadsFile if is_file else RegionSetup).model_validate(given)
        loads = setup.loads if isinstance(setup, LoadsFile) else []
        return [*configuring(state, setup), *booking(state, setup, loads, "loads")]

    return await _write(backend, state, await asyncio.to_thread(facts), response)


@router.get(REGION + "/loads")
async def get_loads(region: TheRegion, with_over: Annotated[bool, Query(alias="all")] = False) -> LoadsView:
    """Every open load, those at risk first. `all` adds those finished or cancelled in the last week."""
    return await asyncio.to_thread(loads_view, region.state, region.now, with_over=with_over)


@router.post(REGION + "/loads", status_code=202, openapi_extra=takes({}), responses=_UNCHANGED)
async def post_loads(
    region: TheRegion, request: Request, response: Response, backend: TheBackend
) -> Accepted:
    """Book a load or a list of them. If any is refused, none is booked."""
    given = await _json(request)

    def facts() -> list[RegionFact]:
        with validating(), dated_times(region.setup.zone):
            loads = _LOADS.validate_python(given) if isinstance(given, list) else [Load.model_validate(given)]
        return booking(region.state, region.setup, loads, "" if isinstance(given, list) else None)

    return await _write(backend, region.state, await asyncio.to_thread(facts), response)


@router.post(_LOAD + "/resume", status_code=202)
async def resume_load(region: TheRegion, load: str, backend: TheBackend) -> Accepted:
    """Say that the load's legs that are in question were not driven, so that they are planned again."""
    return await write_facts(backend, region.state, [LoadResumed(load=_record(region, load).id)])


@router.get(_LOAD)
async def get_load(region: TheRegion, load: str, backend: TheBackend) -> LoadView:
    """One load, even if it was finished long ago."""
    return await find_load(backend, region, load)


@router.patch(_LOAD, status_code=202, openapi_extra=_OBJECT, responses=_UNCHANGED)
async def patch_load(
    region: TheRegion, load: str, request: Request, response: Response, backend: TheBackend
) -> Accepted:
    """Change the fields that are given. Null clears one."""
    record, given = _record(region, load), await _json(request)
    if not isinstance(given, dict):
        raise InputError.at("", "should be a JSON object with the fields to change")
    return await _write(backend, region.state, amending(record, region.setup, given), response)


@router.delete(_LOAD, status_code=202, responses=_UNCHANGED)
async def delete_load(region: TheRegion, load: str, response: Response, backend: TheBackend) -> Accepted:
    """Cancel a load. Booking it again within a week takes that back."""
    record = _record(region, load)
    if standing_of(record, region.setup).is_finished:
        raise HTTPException(409, f"the load {load} is finished, and can no longer be cancelled")
    facts: list[RegionFact] = [] if record.is_cancelled else [LoadCancelled(load=load)]
    return await _write(backend, region.state, facts, response)
