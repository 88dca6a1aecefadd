"""The dispatcher API, and the route behind a driver's page."""

import asyncio
import datetime as dt
import json
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel, TypeAdapter

from drayline.dispatching.actions import DispatcherAction, Done, done_in, event_of, reports_on
from drayline.dispatching.alternatives import Alternatives, alternatives
from drayline.dispatching.attention import unopened
from drayline.dispatching.concern import Concern
from drayline.dispatching.next_stops import HORIZON, NextStops, next_stops
from drayline.dispatching.overview import Overview, overview
from drayline.dispatching.previews import Preview, preview
from drayline.dispatching.races import check_not_forestalled
from drayline.dispatching.requests.base import OutOfDateError
from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.state import DayState
from drayline.events.types.event import Event, name_of
from drayline.events.types.moves import OrderMoved
from drayline.events.types.overrides import DESK
from drayline.formats.json_text import parse_json
from drayline.model.base.calendar import FOREVER, Moment, local_times
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import validating
from drayline.model.drivers import Unit
from drayline.online.replan.choosing import Effort
from drayline_gateway.days.day_views import DayView
from drayline_gateway.days.typed_times import TypedTimes
from drayline_gateway.http.actions import append_and_wait
from drayline_gateway.http.bodies import read_body, takes
from drayline_gateway.http.context import DAY, TheBackend, TheCaller, TheDay
from drayline_gateway.http.partner_journal import partner_concerns

_PREVIEW_SECONDS = 1.0  # for each of its two searches
_TAKES_AN_ACTION = takes(DispatcherAction.model_json_schema())

router = APIRouter()


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


async def _json(make: Callable[[], BaseModel]) -> Response:
    """Off the event loop, since a large day takes a while to work through and to write out."""
    return Response(await asyncio.to_thread(lambda: make().model_dump_json()), media_type="application/json")


@router.get(f"{DAY}/overview", response_model=Overview)
async def get_overview(
    subject: TheDay,
    backend: TheBackend,
    at: Annotated[str | None, Query(description="An earlier time of the day", examples=["10:30"])] = None,
) -> Response:
    """The plan, its figures, what needs attention and the overrides: now, or as they stood `at` a time."""
    if at is None:
        view = await backend.views.present(subject)
        failures = map(json.loads, await backend.store.failures(str(subject)))
        says = "The {service} failed ({reason}). What it last published stands, and it will try again."
        outside = [Concern(kind="failure", says=says.format(**failure)) for failure in failures]
        outside += unopened(subject.region, await backend.archive.unopened_days())
        outside += await backend.load_concerns.of(subject)
        outside += await partner_concerns(backend, subject.region)
        return await _json(lambda: overview(*view, _now(), outside))
    with validating("at"), local_times((await backend.views.recent(subject)).state.day.calendar):
        moment = TypeAdapter(Moment).validate_python(at)
    view = await backend.views.at(subject, moment)
    return await _json(lambda: overview(*view, _now()))


async def _action(body: bytes, view: DayView) -> DispatcherAction:
    def read() -> DispatcherAction:
        times = TypedTimes(view.state.day)
        given = times.read(parse_json(body, MAX_EVENT_BYTES))
        with validating(), local_times(view.state.day.calendar):
            action = DispatcherAction.model_validate(given)
        notes = dict.fromkeys(filter(None, (action.note, *times.notes)))
        return action.model_copy(update={"note": "; ".join(notes) or None})

    return await asyncio.to_thread(read)


async def _event(action: DispatcherAction, view: DayView, by: str) -> Event:
    snapshot, state, plan = view
    with _as_conflict():
        return await asyncio.to_thread(
            event_of, action, snapshot, state, _now(), by=by, id=uuid.uuid4().hex, plan=plan
        )


@contextmanager
def _as_conflict() -> Iterator[None]:
    try:
        yield
    except OutOfDateError as error:
        raise HTTPException(409, error.faults[0].cause) from None


@router.post(f"{DAY}/preview", response_model=Preview, openapi_extra=_TAKES_AN_ACTION)
async def post_preview(subject: TheDay, request: Request, backend: TheBackend, caller: TheCaller) -> Response:
    """What an action would cost, and the rules that it would break. Nothing is written."""
    view = await backend.views.present(subject)
    event = await _event(await _action(await read_body(request), view), view, caller.name)
    work = partial(preview, *view, event, Effort(_PREVIEW_SECONDS))
    return await backend.solves.respond(work, 2 * _PREVIEW_SECONDS)


@router.post(f"{DAY}/overrides", status_code=202, openapi_extra=_TAKES_AN_ACTION)
async def post_override(subject: TheDay, request: Request, backend: TheBackend, caller: TheCaller) -> Done:
    """Write an action to the log as an event. To take it back, send `override.undone` with its `id`.

    Answers 409 if the action was decided on something that has since changed.
    """
    body = await read_body(request)
    async with backend.views.turn(subject):
        view = await backend.views.present(subject)
        action = await _action(body, view)
        name = name_of(DESK, action.id or "")
        if earlier := next((event for event in view.snapshot.slots.values() if event.name == name), None):
            done = _done(earlier, view.snapshot, view.state)
            if not action.became(earlier):
                raise HTTPException(409, f"the id {action.id} is taken by another override: {done.says}")
            return done
        event = await _event(action, view, caller.name)
        await append_and_wait(backend, event)
    if isinstance(fact := event.zoneless_payload, OrderMoved):  # another gateway may have written one first
        after = (await backend.views.present(subject)).state
        with _as_conflict():
            if any(aside.name == event.name for aside, _ in after.set_aside):
                check_not_forestalled(fact, after)
    return _done(event, view.snapshot.plus(event), view.state)


def _done(event: Event, snapshot: Snapshot, state: DayState) -> Done:
    return next(done for done in done_in(snapshot, state) if (done.source, done.id) == (DESK, event.id))


@router.get(f"{DAY}/overrides")
async def get_overrides(subject: TheDay, backend: TheBackend) -> list[Done]:
    """What dispatchers have done, newest first."""
    view = await backend.views.present(subject)
    return done_in(view.snapshot, view.state)


@router.get(f"{DAY}/reports")
async def get_reports(
    subject: TheDay, backend: TheBackend, order: str | None = None, driver: str | None = None, unit: int = 1
) -> list[Done]:
    """What has been said of an order or a driver, newest first. `override.undone` takes any of it back."""
    view = await backend.views.present(subject)
    who = None if driver is None else Unit(driver, unit)
    return await asyncio.to_thread(reports_on, view.snapshot, view.state, order, who)


@router.post(f"{DAY}/alternatives", response_model=Alternatives)
async def post_alternatives(
    subject: TheDay,
    backend: TheBackend,
    count: Annotated[int, Query(ge=1, le=10)] = 3,
    seconds: Annotated[float, Query(gt=0, le=30)] = 3.0,
) -> Response:
    """Search for the next-best plans, each with the action that adopts it. Nothing is written."""
    _, state, plan = await backend.views.present(subject)
    if plan is None:
        raise HTTPException(404, f"{subject} has no plan yet")
    return await backend.solves.respond(partial(alternatives, state, plan, count, Effort(seconds)), seconds)


@router.get(DAY + "/drivers/{driver:path}/{unit}", response_model=NextStops)
async def get_next_stops(
    subject: TheDay, driver: str, unit: Annotated[int, Path(ge=1)], backend: TheBackend, whole: bool = False
) -> Response:
    """One driver's next four hours or, with `whole`, the rest of the day. Work that is unsent is left out."""
    _, state, plan = await backend.views.recent(subject)
    if driver not in state.day.driver_by_id or unit > state.day.driver_by_id[driver].count:
        raise HTTPException(404, f"{subject} has no driver {Unit(driver, unit)}")
    return await _json(lambda: next_stops(state, plan, Unit(driver, unit), FOREVER if whole else HORIZON))
