"""The loads page: every open box, where it is, what comes next, and what it costs."""

import datetime as dt
from collections.abc import Iterator
from typing import Literal

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import FirstVersion, Name, Output, ServiceDate
from drayline.model.charges import Charges, charges_of, last_free_day, last_free_day_out
from drayline.model.clocks import ONE_DAY
from drayline.model.legs import leg_id
from drayline.model.loads import DatedLeg, LegName, Load
from drayline.model.multiday_plan import PlannedLeg
from drayline.model.region import RegionSetup
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.progress import BEGUN, LegStatus, StopProgress, terms_of
from drayline.regions.memory.standing import Standing, standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.whereabouts import Whereabouts, legs_ahead, legs_begun, whereabouts

CHARGE_KINDS = ("storage", "yard", "per_diem", "chassis")
_LAG = dt.timedelta(minutes=5)  # far longer than the region service takes to act
_NEAR = dt.timedelta(days=2)


class Dollars(Output):
    """Charges by kind, and their sum."""

    storage: float = 0
    yard: float = 0
    per_diem: float = 0
    chassis: float = 0
    total: float = 0

    @classmethod
    def between(cls, before: Charges | None, after: Charges) -> "Dollars":
        parts = {
            kind: round(max(0, getattr(after, kind) - getattr(before, kind, 0)), 2) for kind in CHARGE_KINDS
        }
        return cls(**parts, total=round(sum(parts.values()), 2))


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


class Deadline(Output):
    """The next date that matters to a load. It may have passed."""

    kind: Literal["last_free_day", "per_diem", "appointment", "cutoff"]
    """With `per_diem`, the date is the last that is free of it."""
    date: ServiceDate
    time: Moment | None = None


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
        notices=list(_notices(state, now)),
    )


def _urgency(view: LoadView) -> tuple[object, ...]:
    return (
        view.status != "open",
        not view.at_risk,
        view.deadline.date if view.deadline else dt.date.max,
        view.id,
    )


def _notices(state: RegionState, now: dt.datetime) -> Iterator[str]:
    assert state.setup
    if state.today and state.today < state.setup.date_of(now - _LAG):
        yield f"The region has not rolled over since {state.today}. Its service may have stopped."
    yield from filter(None, [state.setup_trouble])
    for name in sorted(state.rebooked):
        yield f"{name} was booked again after it was over, and will not be driven. Give a new load a new id."
    yield from state.noticed.value if state.noticed else []


def load_view(record: LoadRecord, state: RegionState, now: dt.datetime) -> LoadView:
    setup = state.setup
    assert setup
    standing, today = standing_of(record, setup), setup.date_of(now)
    load, is_open = standing.load, not standing.is_over
    ahead = legs_ahead(standing, state) if is_open else []
    legs = list(_legs(setup, standing, ahead))
    view = LoadView(
        id=record.id,
        status="open" if is_open else "finished" if standing.is_finished else "cancelled",
        load=record.booking if record.booked and isinstance(record.booking, Load) else None,
        legs=legs,
        next_leg=next((leg for leg in legs if leg.status not in ("done", "presumed")), None),
        holds=[Hold(name=name, since=since) for name, since in record.held_since.items()],
        gates={move: gate.time for move, gate in record.gates.items()},
        can_resume=is_open and standing.is_in_question,
    )
    if load is None or view.status == "cancelled":
        return view.model_copy(update={"at_risk": is_open, "risks": standing.questions if is_open else []})
    begun, whole = legs_begun(standing), [*load.done, *ahead]
    is_planned_out = load.model_copy(update={"done": whole}).is_finished
    last_date = max([today, *(state.planned.value.dates if state.planned else [])])
    so_far = charges_of(setup, load, begun, today)
    to_come = Dollars.between(so_far, charges_of(setup, load, whole, None if is_planned_out else last_date))
    view = view.model_copy(
        update={
            "where": whereabouts(standing, now),
            "deadline": min(_deadlines(setup, load, begun), key=lambda d: d.date, default=None)
            if is_open
            else None,
            "charges_so_far": Dollars.between(None, so_far),
            "charges_to_come": to_come,
            "charges_tomorrow": Dollars.between(so_far, charges_of(setup, load, begun, today + ONE_DAY)),
            "reason": state.planned.value.reason_for(record.id) if state.planned and is_open else "",
        }
    )
    risks = list(_risks(view, standing, state, now, is_planned_out=is_planned_out)) if is_open else []
    return view.model_copy(update={"at_risk": bool(risks), "risks": risks})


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


def _deadlines(setup: RegionSetup, load: Load, begun: list[DatedLeg]) -> Iterator[Deadline]:
    done = {leg.leg for leg in begun}
    if not begun and (date := last_free_day(setup, load)):
        yield Deadline(kind="last_free_day", date=date)
    if begun and (date := last_free_day_out(setup, load, setup.date_of(begun[0].start))):
        yield Deadline(kind="per_diem", date=date)
    if load.windows and done <= {"pull"}:
        time = max(closes for _, closes in load.windows)
        yield Deadline(kind="appointment", date=setup.date_of(time), time=time)
    if load.cutoff:
        yield Deadline(kind="cutoff", date=setup.date_of(load.cutoff), time=load.cutoff)


def _risks(
    view: LoadView, standing: Standing, state: RegionState, now: dt.datetime, *, is_planned_out: bool
) -> Iterator[str]:
    assert state.setup
    today = state.setup.date_of(now)
    yield from standing.questions
    if state.running_list and view.id in state.running_list.value.raised:
        yield state.running_list.value.raised[view.id]
    if standing.record.is_cancelled:
        yield "It was cancelled after its box had moved. Nothing more is planned for it."
    for leg in standing.legs:
        if leg.status == "unassigned":
            yield f"No driver has {leg.order} on {leg.date}: {leg.reason}."
        elif leg.is_overdue(now):
            yield f"{leg.order} of {leg.date} should be over, but no report says that it was done."
        is_in_hand = leg.is_fixed and leg.status != "done" and leg.terms
        if is_in_hand and standing.load and leg.terms != terms_of(state.setup, standing.load, leg.leg):
            yield f"It has changed since {leg.order} was given out. Check it on the board of {leg.date}."
    is_settled = state.planned and now - max(state.planned.time, standing.record.last_change) > _LAG
    if is_settled and view.next_leg and view.next_leg.status == "planned" and view.next_leg.date <= today:
        yield f"{view.next_leg.order} is planned for {view.next_leg.date}, but is not on that day's board."
    so_far, to_come = view.charges_so_far, view.charges_to_come
    is_near = view.deadline is not None and view.deadline.date <= today + _NEAR
    is_out = any(leg.status in BEGUN for leg in view.legs)
    if view.holds and (is_near or is_out):
        yield f"It is on hold: {', '.join(hold.name for hold in view.holds)}."
    if not (is_planned_out or standing.is_stopped):
        why = state.planned and state.planned.value.why_unfinished(view.id)
        last_date = max([today + _NEAR, *(state.planned.value.dates if state.planned else [])])
        if is_near or (why and (view.deadline.date <= last_date if view.deadline else is_out)):
            yield f"No plan finishes it: {why.rstrip('.')}." if why else "It has not been planned yet."
    for kind, name in (("storage", "storage"), ("per_diem", "per diem")):
        if getattr(so_far, kind) and getattr(view.charges_tomorrow, kind):
            yield f"It is running up {name}: ${getattr(view.charges_tomorrow, kind):,.0f} more tomorrow."
        elif getattr(to_come, kind) and (is_near or is_planned_out):
            yield f"It is set to run up ${getattr(to_come, kind):,.0f} of {name}."
