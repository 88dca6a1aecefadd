"""The routes that a trading partner calls: to send X12 and tracking, and to read what is its own."""

import asyncio
import datetime as dt
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import BaseModel

from drayline.formats.json_text import decode as decode_json
from drayline.model.base.calendar import Moment
from drayline.model.loads import Load
from drayline.partners.journal.settings import Partner
from drayline.partners.journal.tables import OutgoingMessage, Tables
from drayline.partners.requests import FileReceived, MessageCollected, TrackingReceived
from drayline.partners.tracking.facts import MAX_TRACKING_BYTES
from drayline.partners.tracking.terminal49 import is_signed
from drayline.partners.x12.reading import read_file
from drayline.partners.x12.segments import MAX_X12_BYTES, decode
from drayline.regions.memory.progress import StopProgress
from drayline.regions.memory.standing import standing_of
from drayline_gateway.http.bodies import read_body, takes
from drayline_gateway.http.context import Backend, TheBackend, TheCaller
from drayline_gateway.http.partner_journal import TheTables, hand_in
from drayline_gateway.http.rules import PARTNER

_X12 = "application/edi-x12"
_TAKES_X12 = {"requestBody": {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}}}
_STALE_SECONDS = 1.0  # anyone may call the signed route, and must not make the gateway read the log each time

router = APIRouter()


class Received(BaseModel):
    """The log has it."""

    unread: list[str]
    """Why any part of it cannot be used."""
    warnings: list[str] = []


class OwnTender(BaseModel):
    """A tender as its partner may see it."""

    id: str
    shipment: str
    status: str
    changed: Moment


class OwnLoad(BaseModel):
    """A load as its partner may see it: with no drivers, costs or plans."""

    id: str
    status: Literal["open", "finished", "cancelled"]
    container: str | None
    last_free_day: dt.date | None
    holds: list[str]
    stops: list[StopProgress]
    """Those that have been reported."""


def _settings(tables: TheTables, partner: str) -> Partner:
    if partner not in tables.partners:
        raise HTTPException(404, f"there is no partner {partner[:64]}; an administrator must add it")
    return tables.partners[partner]


ThePartner = Annotated[Partner, Depends(_settings)]


@router.post(PARTNER + "/x12", status_code=202, openapi_extra=_TAKES_X12)
async def post_x12(
    partner: str, _: ThePartner, request: Request, tables: TheTables, backend: TheBackend, caller: TheCaller
) -> Received:
    """A file of 204, 322 and 997 messages. Its 997 follows among the partner's messages."""
    text = decode(await read_body(request, MAX_X12_BYTES))
    contents = await asyncio.to_thread(read_file, text)
    await hand_in(
        backend, tables, FileReceived(partner=partner, origin="a posted file", text=text), caller.name
    )
    return Received(unread=contents.refusals, warnings=contents.warnings)


async def _track(backend: Backend, tables: Tables, request: TrackingReceived, by: str) -> Received:
    sightings = await asyncio.to_thread(request.read, dt.UTC)
    if sightings.facts or sightings.unread:
        await hand_in(backend, tables, request, by)
    return Received(unread=sightings.unread)


@router.post(PARTNER + "/dcsa", status_code=202, openapi_extra=takes({"type": ["object", "array"]}))
async def post_dcsa(
    partner: str, _: ThePartner, request: Request, tables: TheTables, backend: TheBackend, caller: TheCaller
) -> Received:
    """Equipment events of DCSA Track and Trace 2.2 or 3.0."""
    text = decode_json(await read_body(request, MAX_TRACKING_BYTES))
    return await _track(
        backend, tables, TrackingReceived(partner=partner, feed="dcsa", text=text), caller.name
    )


@router.post(PARTNER + "/terminal49", status_code=202, openapi_extra=takes({"type": "object"}))
async def post_terminal49(partner: str, request: Request, backend: TheBackend) -> Received:
    """A Terminal49 webhook, signed with the partner's `terminal49_secret`."""
    body = await read_body(request, MAX_TRACKING_BYTES)
    tables = (await backend.partner_journal.read(stale_seconds=_STALE_SECONDS)).tables
    secret = settings.terminal49_secret if (settings := tables.partners.get(partner)) else None
    if not is_signed(body, request.headers.get("x-t49-webhook-signature", ""), secret or ""):
        raise HTTPException(401, "X-T49-Webhook-Signature is not that of this partner's terminal49_secret")
    tracking = TrackingReceived(partner=partner, feed="terminal49", text=decode_json(body))
    return await _track(backend, tables, tracking, partner)


@router.get(PARTNER + "/messages")
async def list_messages(
    partner: str,
    _: ThePartner,
    tables: TheTables,
    after: Annotated[int, Query(ge=0, description="A control number")] = 0,
    waiting: Annotated[bool, Query(description="Only those that have not been delivered")] = False,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> list[OutgoingMessage]:
    """Our 997, 990 and 214 interchanges for this partner, by control number."""
    own = (each for each in tables.messages.values() if each.partner == partner and each.number > after)
    return sorted((each for each in own if not (waiting and each.delivered)), key=lambda each: each.number)[
        :limit
    ]


def _message(tables: Tables, partner: str, number: int) -> OutgoingMessage:
    if (message := tables.messages.get(f"{partner}/{number}")) is None:
        raise HTTPException(404, "this partner has no message with that number, or it is no longer kept")
    return message


@router.get(PARTNER + "/messages/{number}", response_class=Response, responses={200: {"content": {_X12: {}}}})
async def get_message(partner: str, number: int, tables: TheTables) -> Response:
    """One interchange, as X12."""
    return Response(_message(tables, partner, number).text, media_type=_X12)


@router.delete(PARTNER + "/messages/{number}", status_code=204)
async def collect_message(
    partner: str, number: int, tables: TheTables, backend: TheBackend, caller: TheCaller
) -> None:
    """Say that it has arrived. It can still be read for a week."""
    if not _message(tables, partner, number).delivered:
        await hand_in(backend, tables, MessageCollected(partner=partner, number=number), caller.name)


@router.get(PARTNER + "/tenders")
async def list_own_tenders(partner: str, _: ThePartner, tables: TheTables) -> list[OwnTender]:
    """The partner's tenders, and how each was answered."""
    own = (tender for tender in tables.tenders.values() if tender.partner == partner)
    return [OwnTender.model_validate(tender, from_attributes=True) for tender in own]


@router.get(PARTNER + "/loads")
async def list_own_loads(partner: str, settings: ThePartner, backend: TheBackend) -> list[OwnLoad]:
    """The loads that name this partner, and are open or were lately finished."""
    own = []
    for record in (await backend.regions.state(settings.region)).loads.values():
        if isinstance(load := record.booking, Load) and load.partner == partner:
            standing = standing_of(record, None)
            view = OwnLoad(
                id=load.id,
                status="finished" if standing.is_finished else "cancelled" if record.is_cancelled else "open",
                container=load.equipment.number,
                last_free_day=load.last_free_day,
                holds=load.holds,
                stops=[stop for leg in standing.legs for stop in leg.stops if stop.arrived or stop.completed],
            )
            own.append(view)
    return own
