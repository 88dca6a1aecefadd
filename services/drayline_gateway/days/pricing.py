"""The costs of moving an order. A solver process keeps each day's compiled plan between questions."""

import threading
from functools import partial

from cachetools import TTLCache
from fastapi import HTTPException

from drayline.dispatching.moves import MovePricer
from drayline.events.projection.projector import project_day
from drayline.events.types.event import Subject
from drayline.model import InputError, Plan
from drayline.runtime.base.parsed_days import ParsedDays, RawSnapshot
from drayline.runtime.queries.archive import Archive
from drayline.runtime.redis.store import Store
from drayline_gateway.days.solving import SolveQueue

_MOST_DAYS = 4
_SECONDS_KEPT = 120  # ticks and positions alone do not replace it, so it must not outlive many

_parsed = ParsedDays(32 * 2**20)
_pricers: TTLCache[str, tuple[object, MovePricer]] = TTLCache(_MOST_DAYS, _SECONDS_KEPT)


def _answer(pricer: MovePricer, order: str | None) -> str:
    if order is None:
        pricer.insertions.prepare()
        return ""
    moves = pricer.moves(order)
    return moves.model_dump_json() if moves else ""


def _from_memory(subject: str, edition: object, order: str | None, _: threading.Event) -> str | None:
    kept = _pricers.get(subject)
    return _answer(kept[1], order) if kept and kept[0] == edition else None


def _afresh(
    snapshot: RawSnapshot, plan: bytes, edition: object, order: str | None, _: threading.Event
) -> str:
    state = project_day(_parsed.snapshot(snapshot))
    assert state, "a day with a plan has been opened"
    pricer = MovePricer(state, Plan.model_validate_json(plan))
    _pricers[snapshot.subject] = edition, pricer
    return _answer(pricer, order)


async def moves_as_json(
    subject: Subject, order: str | None, archive: Archive, store: Store, solves: SolveQueue
) -> str:
    """With no `order` it only makes the day ready for the next question, and answers nothing."""
    async with solves.quick_turn():
        head = await store.head(str(subject))
        edition = head.news, head.plan, head.retirement
        # With Redis out of reach, the head says nothing of what has changed.
        body = (
            await solves.run(partial(_from_memory, str(subject), edition, order)) if head.is_checked else None
        )
        if body is None:
            if (plan := await archive.output("plan", subject)) is None:
                raise HTTPException(404, f"{subject} has no plan yet")
            snapshot = await archive.raw_snapshot(str(subject))
            body = await solves.run(partial(_afresh, snapshot, plan, edition, order))
    if order is not None and not body:
        raise InputError.at("order", f"{order} has not been released")
    return body
