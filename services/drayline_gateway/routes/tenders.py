"""A region's inbox of tenders."""

import asyncio
import datetime as dt
from contextlib import nullcontext
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import BaseModel, Field

from drayline.events.types.event import Subject, read_subject
from drayline.model.base.calendar import dated_times, find_zone
from drayline.model.base.fields import Record, Text
from drayline.model.base.problems import InputError
from drayline.model.travel import Location
from drayline.partners.journal.tables import PartnerProblem
from drayline.partners.journal.tenders import Details, Tender
from drayline.partners.requests import (
    DetailsSupplied,
    PartnerRequest,
    ProblemDismissed,
    QuoteAsked,
    TenderAccepted,
    TenderDeclined,
)
from drayline_gateway.http.bodies import Accepted, read_model, schema_ref, takes
from drayline_gateway.http.context import Backend, TheBackend, TheCaller
from drayline_gateway.http.partner_journal import TheTables, carry_out, problems_in, stalled
from drayline_gateway.http.regions import REGION

_TENDER = REGION + "/tenders/{tender}"
_NOT_YET: dict[int | str, dict[str, Any]] = {202: {"model": Tender}}
_MOST_ANSWERED = 200

router = APIRouter()


class PlaceName(BaseModel):
    """A place that a stop may be said to be."""

    id: str
    kind: str
    name: str | None


class Inbox(BaseModel):
    """A region's tenders, and the problems with its partners."""

    timezone: str | None
    waiting: int
    tenders: list[Tender]
    """All that wait, the most pressing first. Then the last that were answered, newest first."""
    problems: list[PartnerProblem]
    notices: list[str]
    places: list[PlaceName]


class TenderDecision(Record):
    """A dispatcher's answer to a tender."""

    revision: int | None = None
    """That which they saw. If the tender has changed since, the answer is 409."""
    remark: Annotated[Text, Field(max_length=60)] = ""
    """For the partner, with a refusal."""


_TAKES_A_DECISION = takes(TenderDecision.model_json_schema())


async def _zone_and_places(backend: Backend, region: str) -> tuple[str | None, list[Location]]:
    if setup := (await backend.regions.state(region)).setup:
        return setup.timezone, list(setup.locations)
    last = await backend.archive.days_before(Subject(region, dt.date.max), 1)
    names = {
        *last,
        *(name for name in await backend.archive.live_days() if read_subject(name).region == region),
    }
    days = [day for name in sorted(names) if (day := await backend.archive.opened_day(name))]
    places = {place.id: place for day in days for place in day.locations}
    return days[-1].timezone if days else None, list(places.values())


@router.get(REGION + "/tenders", response_model=Inbox)
async def get_inbox(region: str, backend: TheBackend) -> Response:
    """Each tender, with what it lacks, what it would become and what it would cost."""
    journal, (zone, places) = await backend.partner_journal.read(), await _zone_and_places(backend, region)
    own = sorted(
        (t for t in journal.tables.tenders.values() if t.region == region), key=lambda t: (t.changed, t.id)
    )
    waiting = [tender for tender in own if tender.status == "waiting"]
    waiting.sort(key=lambda t: (not t.booked, not t.proposal.answer_by, t.proposal.answer_by or t.changed))
    inbox = Inbox(
        timezone=zone,
        waiting=len(waiting),
        tenders=waiting + [tender for tender in reversed(own) if tender.status != "waiting"][:_MOST_ANSWERED],
        problems=problems_in(journal.tables, region),
        notices=stalled(journal),
        places=[PlaceName.model_validate(place, from_attributes=True) for place in places],
    )
    return Response(await asyncio.to_thread(inbox.model_dump_json), media_type="application/json")


class _Desk:
    """One tender of the region, and the means to act on it."""

    def __init__(
        self,
        region: str,
        tender: str,
        response: Response,
        tables: TheTables,
        backend: TheBackend,
        caller: TheCaller,
    ) -> None:
        if tender not in tables.tenders or tables.tenders[tender].region != region:
            raise HTTPException(404, f"the region {region[:128]} has no tender {tender[:128]}")
        self.tender, self.backend = tables.tenders[tender], backend
        self._tables, self._response, self._by = tables, response, caller.name

    async def do(self, request: PartnerRequest) -> Tender:
        """With the status 202, the tender is as it was: the partners service has yet to act."""
        tables = await carry_out(self.backend, self._tables, request, self._by)
        self._response.status_code = 200 if tables else 202
        return (tables or self._tables).tenders.get(self.tender.id, self.tender)


TheDesk = Annotated[_Desk, Depends()]


@router.get(_TENDER)
async def get_tender(desk: TheDesk) -> Tender:
    """One tender."""
    return desk.tender


@router.post(_TENDER + "/accept", responses=_NOT_YET, openapi_extra=_TAKES_A_DECISION)
async def accept_tender(desk: TheDesk, request: Request) -> Tender:
    """Put it in the plan, and send the 990."""
    seen = (await read_model(request, TenderDecision)).revision
    return await desk.do(TenderAccepted(tender=desk.tender.id, revision=seen or desk.tender.revision))


@router.post(_TENDER + "/decline", responses=_NOT_YET, openapi_extra=_TAKES_A_DECISION)
async def decline_tender(desk: TheDesk, request: Request) -> Tender:
    """Send the 990. A declined change leaves the earlier terms. An accepted tender leaves the plan."""
    decision = await read_model(request, TenderDecision)
    seen = decision.revision or desk.tender.revision
    return await desk.do(TenderDeclined(tender=desk.tender.id, revision=seen, remark=decision.remark))


@router.post(_TENDER + "/quote", responses=_NOT_YET)
async def quote_tender(desk: TheDesk) -> Tender:
    """Have it priced again. Its `quote` is null until that is done."""
    return await desk.do(QuoteAsked(tender=desk.tender.id))


@router.put(_TENDER + "/details", responses=_NOT_YET, openapi_extra=takes(schema_ref("Details")))
async def put_details(desk: TheDesk, request: Request, revision: int | None = None) -> Tender:
    """Supply places, times or a size. A time with no offset is local to the region."""
    zone, _ = await _zone_and_places(desk.backend, desk.tender.region)
    with dated_times(find_zone(zone)) if zone else nullcontext():
        details = await read_model(request, Details)
    if beyond := [position for position in details.stops if position >= len(desk.tender.terms.stops)]:
        raise InputError.at(f"stops.{beyond[0]}", "is not one of the tender's stops, which count from 0")
    return await desk.do(
        DetailsSupplied(tender=desk.tender.id, revision=revision or desk.tender.revision, details=details)
    )


@router.delete(REGION + "/partner-problems/{problem}", status_code=202)
async def dismiss_problem(
    region: str, problem: str, tables: TheTables, backend: TheBackend, caller: TheCaller
) -> Accepted:
    """Say that a problem has been seen to."""
    if all(each.id != problem for each in problems_in(tables, region)):
        raise HTTPException(404, "there is no such problem; it may have been dismissed")
    await carry_out(backend, tables, ProblemDismissed(id=problem), caller.name)
    return Accepted(accepted=1)
