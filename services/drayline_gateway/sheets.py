"""Spreadsheets in, and plans out."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Path, Request, Response
from pydantic import BaseModel
from python_multipart.exceptions import FormParserError
from starlette.formparsers import MultiPartException, MultiPartParser

from drayline.events.event import Subject, read_subject
from drayline.events.state import read_state
from drayline.formats.files import parse_plan
from drayline.formats.plan_csv import plan_to_csv
from drayline.formats.plan_geojson import plan_to_geojson
from drayline.formats.sheets.grid import MAX_FILES
from drayline.formats.sheets.importing import import_day
from drayline.formats.sheets.options import ImportOptions
from drayline.formats.sheets.sources import File
from drayline.formats.sheets.templates import TEMPLATES, WORKBOOK, template
from drayline.model import Day, InputError, Plan
from drayline.model.problems import validating
from drayline_gateway.bodies import read_body
from drayline_gateway.context import DAY, Backend, TheBackend, TheCaller, TheDay

_FORM = "multipart/form-data"
_CSV = "text/csv"
_GEOJSON = "application/geo+json"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

router = APIRouter()


class ImportedDay(BaseModel):
    day: Day
    notes: list[str]
    """What was assumed, left out or left unread."""


def _takes_form() -> dict[str, Any]:
    schema = ImportOptions.model_json_schema()
    files = {
        "type": "array",
        "items": {"type": "string", "format": "binary"},
        "minItems": 1,
        "maxItems": MAX_FILES,
    }
    schema |= {"properties": {"files": files, **schema["properties"]}, "required": ["files"]}
    return {"requestBody": {"required": True, "content": {_FORM: {"schema": schema}}}}


def _gives(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {} for media_type in media_types}}}


async def _read_form(request: Request) -> tuple[list[File], ImportOptions]:
    if not request.headers.get("content-type", "").lower().startswith(_FORM):
        raise HTTPException(415, f"send the files as {_FORM}, each in a part named files")

    async def body() -> AsyncGenerator[bytes, None]:
        yield await read_body(request)

    try:
        form = await MultiPartParser(request.headers, body(), max_files=MAX_FILES, max_fields=50).parse()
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


async def _day(backend: Backend, subject: Subject) -> Day | None:
    state = await asyncio.to_thread(read_state, await backend.archive.snapshot(subject))
    return state.day if state else None


async def _latest_day(backend: Backend, options: ImportOptions) -> Day | None:
    """The region's latest day up to the date asked for, or failing that its latest."""
    days = [day for day in map(read_subject, await backend.archive.days()) if day.region == options.region]
    latest = max(days, key=lambda day: (day.date <= (options.date or day.date), day.date), default=None)
    return await _day(backend, latest) if latest else None


@router.post("/v1/import", response_model=ImportedDay, openapi_extra=_takes_form())
async def post_import(request: Request, backend: TheBackend, caller: TheCaller) -> Response:
    """Read spreadsheets, or a day file, and answer with the day. Writes nothing: PUT the day to plan it.

    With a `region`, the tables and the time zone that the files lack come from that region's latest day.
    """
    files, options = await _read_form(request)
    if options.region and not caller.sees(options.region):
        raise HTTPException(403, f"this token is not for the region {options.region}")
    base = await _latest_day(backend, options) if options.region else None

    def answer() -> str:
        day, notes = import_day(files, options, base)
        return ImportedDay(day=day, notes=notes).model_dump_json(exclude_none=True)

    return Response(await asyncio.to_thread(answer), media_type="application/json")


def _download(content: bytes, name: str, media_type: str) -> Response:
    encoded = quote(name, safe="")
    named = f'filename="{name}"' if encoded == name else f"filename*=UTF-8''{encoded}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": f"attachment; {named}"})


@router.get("/v1/templates/{name}", response_class=Response, responses=_gives(_CSV, _XLSX))
async def get_template(name: Annotated[str, Path(examples=list(TEMPLATES))]) -> Response:
    """A small synthetic day to start from: one workbook, or its sheets as CSV files."""
    if name not in TEMPLATES:
        raise HTTPException(404, f"the templates are {', '.join(TEMPLATES)}")
    return _download(await asyncio.to_thread(template, name), name, _XLSX if name == WORKBOOK else _CSV)


async def _exported(backend: Backend, subject: Subject, export: Callable[[Day, Plan], bytes]) -> bytes:
    plan = await backend.archive.output("plan", subject)
    if not plan or not (day := await _day(backend, subject)):
        raise HTTPException(404, f"{subject} has no plan yet")
    return await asyncio.to_thread(lambda: export(day, parse_plan(plan, day)))


@router.get(f"{DAY}/plan.csv", response_class=Response, responses=_gives(_CSV))
async def get_plan_csv(subject: TheDay, backend: TheBackend) -> Response:
    """The newest plan, for a spreadsheet."""
    content = await _exported(backend, subject, plan_to_csv)
    return _download(content, f"plan-{subject.region}-{subject.date}.csv", _CSV)


@router.get(f"{DAY}/plan.geojson", response_class=Response, responses=_gives(_GEOJSON))
async def get_plan_geojson(subject: TheDay, backend: TheBackend) -> Response:
    """The newest plan, for a map."""
    content = await _exported(backend, subject, plan_to_geojson)
    return _download(content, f"plan-{subject.region}-{subject.date}.geojson", _GEOJSON)
