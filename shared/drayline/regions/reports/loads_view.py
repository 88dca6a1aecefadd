"""The loads page: every open box, where it is, what comes next, and what it costs."""

import datetime as dt
from collections.abc import Iterator
from typing import Literal

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import FirstVersion, Name, Output, ServiceDate
from drayline.model.legs import leg_id
from drayline.model.loads import LegName, Load
from drayline.model.multiday_plan import PlannedLeg
from drayline.model.region import RegionSetup
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.progress import LegStatus, StopProgress
from drayline.regions.memory.standing import Standing, standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.whereabouts import Whereabouts, whereabouts
from drayline.regions.reports.outlook import Deadline, Dollars, outlook_of
from drayline.regions.reports.risks import notices_of, risks_of


class LegView(Output):
    """A leg that is done, on a board, or `planned` for a day that has yet to get it."""

    leg: LegName
    order: Name
    date: ServiceDate
    status: LegStatus | Literal["planned"]
    start: Moment | None = None
    yard: Name | None = None
    driver: Name | None = None
    unit: int | None = None
    stops: list[StopProgress] = []


class Hold(Output):
    """A hold, and the time of the last word on it."""

    name: Name
    since: Moment


class LoadView(Output):
    """One load, as a dispatcher sees it."""

    id: Name
    status: Literal["open", "finished", "cancelled"]
    load: Load | None = None
    """As booked and amended. Null if it cannot be read; `risks` then says why."""
    where: Whereabouts | None = None
    legs: list[LegView] = []
    next_leg: LegView | None = None
    deadline: Deadline | None = None
    holds: list[Hold] = []
    gates: dict[str, Moment] = {}
    """What the terminal has reported, such as `full_out`."""
    charges_so_far: Dollars = Dollars()
    """Up to and including today."""
    charges_to_come: Dollars = Dollars()
    """After today, if it moves as planned. With no plan that finishes it, up to the last date planned."""
    charges_tomorrow: Dollars = Dollars()
    """What tomorrow adds if it does not move."""
    reason: str = ""
    """Why it moves as planned, in dollars."""
    at_risk: bool = False
    risks: list[str] = []
    can_resume: bool = False
    """A leg is in question, and `load.resumed` would have it planned again."""


class LoadsView(Output):
    """A region's loads, with those at risk first, and then by deadline."""

    version: FirstVersion = 1
    region: str
    timezone: str
    clock: Moment
    today: ServiceDate
    planned_at: Moment | None = None
    dates: list[ServiceDate] = []
    """Those that are planned."""
    loads: list[LoadView]
    notices: list[str] = []


def loads_view(state: RegionState, now: dt.datetime, *, with_over: bool = False) -> LoadsView:
    """Of a configured region. `with_over` adds the loads that were lately finished or cancelled."""
    assert state.setup
    views = (load_view(record, state, now) for record in state.loads.values())
    return LoadsView(
        region=state.region,
        timezone=state.setup.timezone,
        clock=now.astimezone(state.setup.zone),
        today=state.setup.date_of(now),
        planned_at=state.planned and state.planned.time,
        dates=state.planned.value.dates if state.planned else [],
        loads=sorted((view for view in views if with_over or view.status == "open"), key=_urgency),
        notices=list(notices_of(state, now)),
    )


def _urgency(view: LoadView) -> tuple[object, ...]:
    return (
        view.status != "open",
        not view.at_risk,
        view.deadline.date if view.deadline else dt.date.max,
        view.id,
    )


def load_view(record: LoadRecord, state: RegionState, now: dt.datetime) -> LoadView:
    setup = state.setup
    assert setup
    standing, today = standing_of(record, setup), setup.date_of(now)
    outlook, is_open = outlook_of(standing, state, today), not standing.is_over
    legs, risks = list(_legs(setup, standing, outlook.ahead)), risks_of(standing, outlook, state, now)
    return LoadView(
        id=record.id,
        status="open" if is_open else "finished" if standing.is_finished else "cancelled",
        load=record.booking if record.booked and isinstance(record.booking, Load) else None,
        where=whereabouts(standing, now) if standing.load and (is_open or standing.is_finished) else None,
        legs=legs,
        next_leg=next((leg for leg in legs if leg.status not in ("done", "presumed")), None),
        deadline=outlook.deadline,
        holds=[Hold(name=name, since=since) for name, since in record.held_since.items()],
        gates={move: gate.time for move, gate in record.gates.items()},
        charges_so_far=outlook.so_far,
        charges_to_come=outlook.to_come,
        charges_tomorrow=outlook.tomorrow,
        reason=state.planned.value.reason_for(record.id) if state.planned and is_open else "",
        at_risk=bool(risks),
        risks=[risk.says for risk in risks],
        can_resume=is_open and standing.is_in_question,
    )


def _legs(setup: RegionSetup, standing: Standing, ahead: list[PlannedLeg]) -> Iterator[LegView]:
    name, booking = standing.record.id, standing.record.booking
    for stated in booking.done if isinstance(booking, Load) else []:
        about = {"order": leg_id(name, stated.leg), "date": setup.date_of(stated.start), "status": "done"}
        yield LegView.model_validate(dict(stated) | about)
    planned = {leg.leg: leg for leg in ahead}
    for leg in standing.legs:
        start = getattr(planned.pop(leg.leg, None), "start", None)
        yield LegView.model_validate(dict(leg) | {"order": leg.order, "start": leg.start or start})
    for later in planned.values():
        yield LegView.model_validate(dict(later) | {"order": leg_id(name, later.leg), "status": "planned"})
