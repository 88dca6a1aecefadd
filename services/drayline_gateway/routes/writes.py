"""The routes that write to the log."""

import asyncio
import datetime as dt
from contextlib import suppress

from fastapi import APIRouter, HTTPException, Request, Response

from drayline.events.core.sending import SendingMode
from drayline.events.projection.clocks import as_received
from drayline.events.types.event import Event, Subject
from drayline.events.upload import upload_events
from drayline.formats.binary_mode import from_http
from drayline.formats.files import parse_day
from drayline.model.base.limits import MAX_BATCH_EVENTS
from drayline.model.base.problems import MOST_LISTED, Fault, InputError
from drayline.regions.memory.event import is_of_a_region
from drayline.runtime.queries.regions import read_sent_event
from drayline_gateway.auth.grants import Caller
from drayline_gateway.http.bodies import Accepted, append, read_body, schema_ref, takes
from drayline_gateway.http.context import DAY, Backend, TheBackend, TheCaller, TheDay
from drayline_gateway.http.problems import ForbiddenError
from drayline_gateway.http.rules import objection

_CATCH_UP_SECONDS = 3.0
_EVENT = schema_ref("EventWithData")

router = APIRouter()


def _read_region_event(given: object, caller: Caller) -> Event:
    event = read_sent_event(given)
    if not caller.sees(event.subject):
        raise ForbiddenError([Fault("subject", f"this token is not for the region {event.subject}")])
    if caller.role != "dispatcher":
        raise ForbiddenError([Fault("type", "only a dispatcher's token sends a region's events")])
    return event


def _read_event(given: object, caller: Caller) -> Event:
    if is_of_a_region(given):
        return _read_region_event(given, caller)
    event = Event.read(given)
    if fault := objection(caller, event):
        raise ForbiddenError([fault])
    return as_received(event, dt.datetime.now(dt.UTC))


def _read_events(request: Request, body: bytes, caller: Caller) -> list[Event]:
    given = from_http(((name.decode("latin-1"), value) for name, value in request.headers.raw), body)
    if not isinstance(given, list):
        return [_read_event(given, caller)]
    if len(given) > MAX_BATCH_EVENTS:
        raise HTTPException(413, f"a batch may hold at most {MAX_BATCH_EVENTS} events, not {len(given)}")
    events, faults, refusal = [], [], InputError
    for i, member in enumerate(given):
        try:
            events.append(_read_event(member, caller))
        except InputError as error:
            faults += [Fault(f"[{i}].{field}".rstrip("."), cause) for field, cause in error.faults]
            refusal = ForbiddenError if isinstance(error, ForbiddenError) else refusal
            if len(faults) > MOST_LISTED:
                break
    if faults:
        raise refusal(faults)
    return events


@router.post(
    "/v1/events",
    status_code=202,
    openapi_extra=takes({"oneOf": [_EVENT, {"type": "array", "items": _EVENT}]}),
)
async def post_events(request: Request, backend: TheBackend, caller: TheCaller) -> Accepted:
    """One event or a batch. Answers 202 once the log holds them all; if any is refused, none is written.

    With `ce-` headers the event is in binary mode, and the body is its `data`.
    """
    events = await asyncio.to_thread(_read_events, request, await read_body(request), caller)
    return await append(backend, events)


@router.put(
    DAY, status_code=202, openapi_extra=takes(schema_ref("Day")), responses={200: {"model": Accepted}}
)
async def put_day(
    subject: TheDay,
    request: Request,
    response: Response,
    backend: TheBackend,
    sending: SendingMode | None = None,
) -> Accepted:
    """Write a day file to the log as events. The same file again writes nothing, and answers 200.

    With `sending=manual`, a day that this opens keeps its plan as a draft until a dispatcher sends it.
    """
    day = await asyncio.to_thread(parse_day, await read_body(request))
    pairs = zip(Subject._fields, (day.region, day.date), subject, strict=True)
    if faults := [
        Fault(name, f"is {given}, but the address says {due}") for name, given, due in pairs if given != due
    ]:
        raise InputError(faults)
    async with backend.uploading:
        snapshot = await backend.archive.snapshot(subject)
        events = await asyncio.to_thread(upload_events, day, snapshot, await backend.store.now(), sending)
        if not events:
            response.status_code = 200
            return Accepted(accepted=0)
        # The opening marks the upload as done, so it must not be in the log without the rest.
        await append(backend, events[:-1])
        await append(backend, events[-1:])
        await _wait_until_folded(backend, events[-1], snapshot.version + len(events) - 1)
    return Accepted(accepted=len(events))


async def _wait_until_folded(backend: Backend, opening: Event, version: int) -> None:
    """The next upload is compared with the snapshot, and its sender may read the state at once."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_CATCH_UP_SECONDS):
            while True:
                folded = await backend.store.opening(opening.subject)
                if (
                    folded
                    and folded.stamp >= opening.stamp
                    and (await backend.store.head(opening.subject)).version >= version
                ):
                    return
                await asyncio.sleep(0.02)
