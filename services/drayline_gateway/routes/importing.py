"""The route that reads spreadsheets."""

import asyncio
from collections.abc import AsyncGenerator
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel
from python_multipart.exceptions import FormParserError
from starlette.formparsers import MultiPartException, MultiPartParser

from drayline.events.projection.projector import project_day
from drayline.events.projection.state import opening_of
from drayline.events.types.event import Subject, read_subject
from drayline.events.upload_changes import UploadChanges, last_edition, upload_changes
from drayline.formats.sheets.assembling import USUAL_REGION
from drayline.formats.sheets.findings import LeftOut
from drayline.formats.sheets.grid import MAX_FILES
from drayline.formats.sheets.importing import Import, ImportReview
from drayline.formats.sheets.mapping import MappingEntry
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.sources import File
from drayline.model import Day, InputError
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import validating
from drayline.model.travel import EstimatedTravel, Location
from drayline.runtime.maps import nominatim
from drayline_gateway.http.bodies import read_body
from drayline_gateway.http.context import Backend, TheBackend, TheCaller
from drayline_gateway.http.problems import MEDIA_TYPE, FieldError, Problem

_FORM = "multipart/form-data"
_DAYS_SEARCHED = 7

router = APIRouter()


class ImportedDay(BaseModel):
    """The day that the uploaded files describe, and how they were read."""

    day: Day
    notes: list[str]
    """What was assumed, left out or left unread."""
    left_out: list[LeftOut] = []
    entries: list[MappingEntry] = []
    """Each table, column and status, and what it was taken to mean."""
    changes: UploadChanges | None = None
    """What a PUT of `day` would now do, if that day is loaded already."""


class RefusedImport(Problem):
    """Why the uploaded files give no day, and how they were read so far."""

    entries: list[MappingEntry] = []
    """The questions come first."""


def takes_form() -> dict[str, Any]:
    schema = ImportOptions.model_json_schema()
    files = {
        "type": "array",
        "items": {"type": "string", "format": "binary"},
        "minItems": 1,
        "maxItems": MAX_FILES,
    }
    mapping = {"type": "string", "description": schema["properties"]["mapping"]["description"]}
    schema |= {
        "properties": {"files": files, **schema["properties"], "mapping": mapping},
        "required": ["files"],
    }
    return {"requestBody": {"required": True, "content": {_FORM: {"schema": schema}}}}


async def read_form(request: Request) -> tuple[list[File], ImportOptions]:
    if not request.headers.get("content-type", "").lower().startswith(_FORM):
        raise HTTPException(415, f"send the files as {_FORM}, each in a part named files")

    async def body() -> AsyncGenerator[bytes, None]:
        yield await read_body(request)

    try:
        form = await MultiPartParser(
            request.headers, body(), max_files=MAX_FILES, max_fields=50, max_part_size=MAX_EVENT_BYTES
        ).parse()
    except (MultiPartException, FormParserError) as error:
        raise InputError.at("body", f"is not a form that can be read: {error}") from None
    files, fields = [], {}
    for name, part in form.multi_items():
        if not isinstance(part, str):
            # A browser sends an empty part with no name for a file input that was left empty.
            if (content := await part.read()) or part.filename:
                files.append(File((part.filename or name)[-100:], content))
        elif name == "files":
            raise InputError.at("files", "should be a file, sent with its name")
        elif part.strip():
            fields[name] = part
    await form.close()
    if not files:
        raise InputError.at("files", "is required")
    with validating():
        return files, ImportOptions.model_validate(fields)


async def _as_given(backend: Backend, subject: Subject) -> Day | None:
    """The day as it stands, less what was measured, learned or reported: a file must not take that in."""
    snapshot = await backend.archive.snapshot(subject)
    if not (state := await asyncio.to_thread(project_day, snapshot)):
        return None
    opened = opening_of(state.opening).day
    orders = [state.versions[order.id][-1].order for order in state.day.orders]
    travel = opened.travel if isinstance(opened.travel, EstimatedTravel) else state.day.travel
    return await asyncio.to_thread(
        state.day.replace,
        orders=orders,
        drivers=opened.drivers,
        travel=travel.model_copy(update={"speeds": opened.travel.speeds}),
        locations=[_as_opened(place, opened) for place in state.day.locations],
        street_turns=opened.street_turns,
    )


def _as_opened(place: Location, opened: Day) -> Location:
    first = opened.roads.places.get(place.id, place.model_copy(update={"return_notices": []}))
    return place.model_copy(
        update={"return_notices": first.return_notices, "pool_minutes": first.pool_minutes}
    )


async def base_day(backend: Backend, days: list[Subject], options: ImportOptions) -> Day | None:
    """The region's latest day up to the date asked for, or else its latest; with the newest mapping."""
    if not days:
        return None
    latest = max(days, key=lambda day: (day.date <= (options.date or day.date), day.date))
    base = await _as_given(backend, latest)
    for subject in sorted(days, reverse=True)[:_DAYS_SEARCHED] if base else []:
        day = base if subject == latest else await _as_given(backend, subject)
        if base and day and day.mapping:
            return base if day is base else base.replace(mapping=base.mapping | _merged(base, day))
    return base


def _merged(older: Day, newer: Day) -> dict[str, dict[str, str]]:
    return {section: older.mapping.get(section, {}) | meanings for section, meanings in newer.mapping.items()}


async def _changes(backend: Backend, day: Day) -> UploadChanges | None:
    snapshot = await backend.archive.snapshot(Subject.of_day(day))
    if not (state := await asyncio.to_thread(project_day, snapshot)):
        return None
    return await asyncio.to_thread(upload_changes, day, state, last_edition(snapshot))


def refusal(error: InputError, entries: list[MappingEntry]) -> Response:
    errors = [FieldError(field=field, cause=cause) for field, cause in error.faults]
    body = RefusedImport(
        title=HTTPStatus(422).phrase, status=422, detail=str(error), errors=errors, entries=entries
    )
    return Response(body.model_dump_json(exclude_none=True), 422, media_type=MEDIA_TYPE)


def _unnamed_region(regions: list[str]) -> str | None:
    """None if it has to be asked."""
    return None if regions[1:] else regions[0] if regions else USUAL_REGION


@router.post("/v1/import", response_model=ImportedDay, openapi_extra=takes_form())
async def post_import(request: Request, backend: TheBackend, caller: TheCaller) -> Response:
    """Read spreadsheets, or a day file, and answer with the day. Writes nothing: PUT the day to plan it.

    What the files lack comes from the region's latest day, as does the mapping. A 422 has `entries` too.
    """
    files, options = await read_form(request)
    if options.region and not caller.sees(options.region):
        raise HTTPException(403, f"this token is not for the region {options.region}")
    given = await asyncio.to_thread(Import, files, options)
    known = [day for day in map(read_subject, await backend.archive.days()) if caller.sees(day.region)]
    regions = sorted({day.region for day in known} or caller.regions or ())
    if not (region := await asyncio.to_thread(given.region) or _unnamed_region(regions)):
        question = "the files name no region; which is this day for?"
        entry = MappingEntry(section="options", key="region", where="", choices=regions, question=question)
        return refusal(InputError.at("region", f"is not in the files; set it, as in {regions[0]}"), [entry])
    days, today = [day for day in known if day.region == region], (await backend.store.now()).date()

    async def review(base: Day | None) -> ImportReview:
        return await asyncio.to_thread(given.review, base, nominatim.configured(), today, region)

    found = await review(base := await base_day(backend, days, options))
    if found.day and base and base.date != found.day.date and Subject.of_day(found.day) in days:
        # The files gave the date, and that day is loaded: its own places and drivers are the ones to keep.
        found = await review(
            await base_day(backend, days, options.model_copy(update={"date": found.day.date}))
        )
    if not found.day:
        assert found.error
        return refusal(found.error, found.entries)
    changes = await _changes(backend, found.day) if Subject.of_day(found.day) in known else None
    answer = ImportedDay(
        day=found.day, notes=found.notes, left_out=found.left_out, entries=found.entries, changes=changes
    )
    return Response(
        await asyncio.to_thread(answer.model_dump_json, exclude_none=True), media_type="application/json"
    )
