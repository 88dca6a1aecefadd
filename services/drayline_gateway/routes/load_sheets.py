"""A running list from a spreadsheet, as loads."""

import asyncio
import datetime as dt
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from drayline.events.types.event import read_subject
from drayline.formats.sheets.findings import LeftOut
from drayline.formats.sheets.importing import Import
from drayline.formats.sheets.loads.changes import ListChanges, ListUpload
from drayline.formats.sheets.loads.from_days import setup_of
from drayline.formats.sheets.mapping import MappingEntry
from drayline.formats.sheets.options import ImportOptions
from drayline.model import InputError
from drayline.model.base.problems import validating
from drayline.model.loads import Load
from drayline.model.region import RegionSetup
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState
from drayline.runtime.maps import nominatim
from drayline_gateway.http.context import Backend, TheBackend
from drayline_gateway.http.regions import REGION, write_facts
from drayline_gateway.routes.importing import base_day, read_form, refusal, takes_form

_Sending = Annotated[
    Literal["automatic", "manual"] | None, Query(description="The setup's `sending`, if the region is new.")
]

router = APIRouter()


class ImportedList(BaseModel):
    """What a running list does to its region, and how its files were read."""

    changes: ListChanges
    notes: list[str]
    """What was assumed, skipped or left unread, and the tariffs that are missing."""
    left_out: list[LeftOut]
    entries: list[MappingEntry]
    """Each table, column and status, and what it was taken to mean."""
    accepted: int
    """How many events were written."""


async def _remembered(backend: Backend, state: RegionState, options: ImportOptions) -> RegionSetup | None:
    if state.setup:
        return state.setup
    days = [day for day in map(read_subject, await backend.archive.days()) if day.region == state.region]
    day = await base_day(backend, days, options)
    return await asyncio.to_thread(setup_of, day) if day else None


def _open_loads(state: RegionState) -> dict[str, Load]:
    standings = (standing_of(record, state.setup) for record in state.loads.values())
    return {found.load.id: found.load for found in standings if found.load and not found.is_over}


async def _import(
    region: str, request: Request, backend: Backend, sending: _Sending, *, writes: bool
) -> Response:
    files, options = await read_form(request)
    if options.region not in (None, region):
        raise InputError.at("region", f"is {options.region}, but the address says {region}")
    with validating():
        options = ImportOptions.model_validate(options.model_dump(exclude_unset=True) | {"region": region})
    given = await asyncio.to_thread(Import, files, options)
    state = await backend.regions.state(region)
    setup, now = await _remembered(backend, state, options), state.now(dt.datetime.now().astimezone())
    review = await asyncio.to_thread(
        lambda: given.review_list(now, setup, _open_loads(state), nominatim.configured())
    )
    if not review.running_list:
        assert review.error
        return refusal(review.error, review.entries)
    upload = await asyncio.to_thread(ListUpload, review.running_list, state, sending)
    accepted = (await write_facts(backend, state, upload.facts)).accepted if writes and upload.facts else 0
    answer = ImportedList(
        changes=upload.changes,
        notes=review.notes,
        left_out=review.left_out,
        entries=review.entries,
        accepted=accepted,
    )
    return Response(
        answer.model_dump_json(exclude_none=True), 202 if accepted else 200, media_type="application/json"
    )


@router.post(REGION + "/running-list/preview", response_model=ImportedList, openapi_extra=takes_form())
async def preview_list(
    region: str, request: Request, backend: TheBackend, sending: _Sending = None
) -> Response:
    """Say what uploading these spreadsheets would do. Writes nothing. A 422 has `entries` too."""
    return await _import(region, request, backend, sending, writes=False)


@router.post(
    REGION + "/running-list",
    status_code=202,
    response_model=ImportedList,
    openapi_extra=takes_form(),
    responses={200: {"model": ImportedList}},
)
async def post_list(region: str, request: Request, backend: TheBackend, sending: _Sending = None) -> Response:
    """Book a list's new loads and amend what it has changed. A region that is new is set up from it."""
    return await _import(region, request, backend, sending, writes=True)
