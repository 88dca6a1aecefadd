"""Reading the partners' journal, and adding requests to it, for the routes."""

import asyncio
import datetime as dt
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, HTTPException

from drayline.dispatching.concern import Concern
from drayline.partners.journal.fold import Journal
from drayline.partners.journal.tables import PartnerProblem, Tables
from drayline.partners.requests import ConflictError, PartnerRequest
from drayline.runtime.queries.partner_journal import submit
from drayline_gateway.http.context import Backend, TheBackend

_ANSWER_SECONDS, _POLL_SECONDS = 5.0, 0.1
_MOST_CONCERNS = 5
_STALLED = dt.timedelta(minutes=1)


async def _tables(backend: TheBackend) -> Tables:
    return (await backend.partner_journal.read()).tables


TheTables = Annotated[Tables, Depends(_tables)]


async def hand_in(backend: Backend, tables: Tables, request: PartnerRequest, by: str) -> str:
    """Returns the request's id once the log has it. Answers 409 if it does not fit."""
    try:
        request.check(tables)
    except ConflictError as error:
        raise HTTPException(409, str(error)) from None
    return await submit(backend.log, request, by)


async def carry_out(backend: Backend, tables: Tables, request: PartnerRequest, by: str) -> Tables | None:
    """Also waits for the partners service. None if that has not answered in time; it still will."""
    name = await hand_in(backend, tables, request, by)
    with suppress(TimeoutError):
        async with asyncio.timeout(_ANSWER_SECONDS):
            while name in (journal := await backend.partner_journal.read()).pending:
                await asyncio.sleep(_POLL_SECONDS)
        if refusal := journal.tables.problems.get(name):
            raise HTTPException(409, refusal.says)
        return journal.tables
    return None


def problems_in(tables: Tables, region: str) -> list[PartnerProblem]:
    """Newest first."""
    own = (problem for problem in tables.problems.values() if problem.region in (None, region))
    return sorted(own, key=lambda problem: problem.at, reverse=True)


async def partner_concerns(backend: Backend, region: str) -> list[Concern]:
    """For a day's "Needs attention". The tenders page has the rest."""
    journal = await backend.partner_journal.recent()
    waiting = [t for t in journal.tables.tenders.values() if t.region == region and t.status == "waiting"]
    says = [f"{t.partner} has changed {t.id}; the plan has the old terms" for t in waiting if t.booked]
    says += (problem.says for problem in problems_in(journal.tables, region))
    if len(says) > _MOST_CONCERNS:
        says[_MOST_CONCERNS:] = [f"{len(says) - _MOST_CONCERNS} more problems are on the tenders page"]
    if new := sum(not tender.booked for tender in waiting):
        says.append("A tender waits for an answer" if new == 1 else f"{new} tenders wait for an answer")
    return [Concern(kind="partner", says=each) for each in (*says, *stalled(journal))]


def stalled(journal: Journal) -> list[str]:
    """Says so if the partners service has left a request unanswered for long."""
    oldest = next(iter(journal.pending.values()), None)
    if oldest and dt.datetime.now(dt.UTC) - oldest.time > _STALLED:
        return [f"The partners service has not answered {len(journal.pending)} requests. It may have stopped"]
    return []
