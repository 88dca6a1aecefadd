"""Reading and changing a region, for the routes."""

import asyncio
import datetime as dt
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from fastapi import Depends, HTTPException

from drayline.events.types.overrides import DESK
from drayline.model.region import RegionSetup
from drayline.regions.memory.dating import events_after
from drayline.regions.memory.event import RegionFact
from drayline.regions.memory.state import RegionState
from drayline.regions.reports.loads_view import LoadView, load_view
from drayline_gateway.http.bodies import Accepted, append
from drayline_gateway.http.context import Backend, TheBackend

REGION = "/v1/regions/{region}"


class Configured(NamedTuple):
    """A region that has been set up, and the time by its clock."""

    state: RegionState
    setup: RegionSetup
    now: dt.datetime


async def configured(backend: TheBackend, region: str) -> Configured:
    state = await backend.regions.state(region)
    if state.setup is None:
        raise HTTPException(404, f"the region {region[:128]} has not been set up; PUT its setup first")
    return Configured(state, state.setup, state.now(dt.datetime.now(dt.UTC)))


async def write_facts(backend: Backend, state: RegionState, facts: Sequence[RegionFact]) -> Accepted:
    """As a dispatcher's events, which outrank those in `state`. Later facts outrank earlier ones."""
    events = events_after(state, facts, state.now(dt.datetime.now(dt.UTC)), DESK)
    return await append(backend, await asyncio.to_thread(list, events))


async def find_load(backend: Backend, region: Configured, name: str) -> LoadView:
    """Open or closed. Answers 404 if there is none."""
    if (found := await backend.regions.load(region.state, name)) is None:
        raise HTTPException(404, f"the region {region.state.region} has no load {name[:128]}")
    return load_view(*found, region.now)


TheRegion = Annotated[Configured, Depends(configured)]
