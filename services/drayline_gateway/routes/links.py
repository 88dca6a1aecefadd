"""Read-only links to one load's status.

A key names its day and adds a secret. The day's log holds only the key's digest, so every gateway can check
a key, and no reader can recover one.
"""

import asyncio
import base64
import datetime as dt
import hashlib
import secrets
import uuid
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from drayline.dispatching.actions import desk_event
from drayline.dispatching.tracking import Tracking, track_order
from drayline.events.types.event import Subject, read_subject
from drayline.events.types.links import LinkIssued, Tracked
from drayline.formats.json_text import parse_json
from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Numeric
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import InputError, validating
from drayline.regions.reports.load_tracking import track_load
from drayline_gateway.http.actions import append_and_wait
from drayline_gateway.http.bodies import read_body, takes
from drayline_gateway.http.context import DAY, Backend, TheBackend, TheCaller, TheDay
from drayline_gateway.http.regions import configured, find_load

_MOST_HOURS = 60 * 24
_SECRET_BYTES = 24

router = APIRouter()


class LinkWanted(Tracked):
    """What to make a link to, and for how long."""

    hours: Annotated[float, Field(gt=0, le=_MOST_HOURS), Numeric] = 72


class CustomerLink(BaseModel):
    """A new link. Its key is shown only this once."""

    key: str
    path: str
    """Of the page, on this gateway. The key is in the fragment, which a browser sends to no server."""
    expires: Moment
    id: str
    """To revoke the link, send `override.undone` with this."""


class LinkedTracking(Tracking):
    """All that the holder of a link sees."""

    expires: Moment


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def _day_of(key: str) -> Subject | None:
    try:
        return read_subject(base64.urlsafe_b64decode(key.partition(".")[0] + "==").decode())
    except ValueError:
        return None


@router.post(f"{DAY}/links", status_code=201, openapi_extra=takes(LinkWanted.model_json_schema()))
async def post_link(
    subject: TheDay, request: Request, backend: TheBackend, caller: TheCaller
) -> CustomerLink:
    """Make a link that shows a customer one order's or load's status and estimated arrival."""
    with validating():
        wanted = LinkWanted.model_validate(parse_json(await read_body(request), MAX_EVENT_BYTES))
    snapshot, state, _ = await backend.views.present(subject)
    if wanted.load:
        await find_load(backend, await configured(backend, subject.region), wanted.load)
    elif fault := state.check_order(wanted.order or "", path="order"):
        raise InputError([fault])
    day = base64.urlsafe_b64encode(str(subject).encode()).decode().rstrip("=")
    key, now = f"{day}.{secrets.token_urlsafe(_SECRET_BYTES)}", dt.datetime.now(dt.UTC)
    expires = (
        (now + dt.timedelta(hours=wanted.hours)).astimezone(state.day.calendar.zone).replace(microsecond=0)
    )
    fact = LinkIssued(order=wanted.order, load=wanted.load, sha256=_digest(key), expires=expires)
    event = desk_event(fact, snapshot, state, now, by=caller.name, id=uuid.uuid4().hex)
    await append_and_wait(backend, event)
    return CustomerLink(key=key, path=f"/track#{key}", expires=expires, id=event.id)


@router.get("/v1/links/{key}")
async def get_link(key: str, response: Response, backend: TheBackend) -> LinkedTracking:
    """The status and the estimated arrival. A key that is unknown, revoked or expired gets the same 404."""
    response.headers["Cache-Control"] = "no-store"
    if (subject := _day_of(key)) and (link := await _standing_link(backend, subject, key)):
        found = (
            _of_load(backend, subject.region, link.load)
            if link.load
            else _of_order(backend, subject, link.order or "")
        )
        if tracking := await found:
            return LinkedTracking(**dict(tracking), expires=link.expires)
    raise HTTPException(404, "this link is not known, or has expired")


async def _standing_link(backend: Backend, subject: Subject, key: str) -> LinkIssued | None:
    try:
        state, digest = (await backend.views.recent(subject)).state, _digest(key)
    except HTTPException:  # its words would tell a stranger which days there are
        return None
    links = (fact for _, fact in state.facts if isinstance(fact, LinkIssued) and fact.sha256 == digest)
    return next((link for link in links if dt.datetime.now(dt.UTC) < link.expires), None)


async def _of_order(backend: Backend, subject: Subject, name: str) -> Tracking | None:
    _, state, plan = await backend.views.recent(subject)
    return await asyncio.to_thread(track_order, state, plan, name)


async def _of_load(backend: Backend, region: str, name: str) -> Tracking | None:
    state, _, now = await configured(backend, region)
    if not ((record := await backend.regions.load(state, name)) and (found := track_load(*record, now))):
        return None
    tracking, leg = found
    if leg and (live := await _of_order(backend, Subject(region, leg.date), leg.order)):
        # A leg that is cancelled on its day is planned again, and the load stands.
        status = "not_scheduled" if live.status == "cancelled" else live.status
        kept = {"reference": name, "status": status, "as_of": tracking.as_of}
        return live.model_copy(update=kept | {"container": live.container or tracking.container})
    return tracking
