"""What an action would do. Nothing here is published."""

from collections.abc import Iterator
from itertools import takewhile

from drayline.dispatching.actions import done_in
from drayline.dispatching.container_concerns import homeless_empties
from drayline.dispatching.figures import Figures
from drayline.dispatching.street_turns import mismatch, street_turns
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.state import DayState
from drayline.events.types.base import Payload
from drayline.events.types.containers import StreetTurnWord
from drayline.events.types.event import Event
from drayline.events.types.moves import OrderMoved
from drayline.events.types.overrides import (
    AvailabilitySet,
    OrderPinned,
    OrderReopened,
    Pairing,
    PoolChosen,
    RouteEntered,
)
from drayline.events.types.payloads import OrderCancelled
from drayline.model.base.fields import Output
from drayline.model.drivers import Unit
from drayline.model.plan import Change, Plan
from drayline.online.policies.policy import Policy
from drayline.online.progress.situation import Situation
from drayline.online.progress.trips import routes_of
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Revision, Rules, revise
from drayline.routing.control.warm_start import Assignment, WarmStart


class Preview(Output):
    """What an action would do to the plan."""

    says: str
    breaks: list[str]
    """The rules that it breaks and the orders that it strands, in words."""
    before: Figures
    after: Figures
    changes: list[Change]


def replan(
    situation: Situation, threshold: float, effort: Effort, hint: Assignment | None = None
) -> Revision:
    # Plans are compared on the orders that are known, so none is held back for those that may come.
    rules, memory = Rules(Policy(name="earliest"), threshold), Memory(WarmStart([hint] if hint else []))
    return revise(situation, rules, effort, memory)


def preview(
    snapshot: Snapshot, state: DayState, published: Plan | None, event: Event, effort: Effort
) -> Preview:
    """The day is planned both with and without the event, so that the difference is the event's own."""
    threshold, now = (published and published.threshold) or 0.0, Situation(state, published)
    before = replan(now, threshold, effort).plan
    amended = snapshot.plus(event)
    changed = project_day(amended)
    assert changed
    then = Situation(changed, before)
    after = replan(then, threshold, effort).plan
    fact = event.payload(state.day.calendar)
    meant = getattr(fact, "order", "")
    return Preview(
        says=next(done.says for done in done_in(amended, changed) if done.id == event.id),
        breaks=[
            *(list(_unmet(fact, then, after)) or _objections(state, changed)),
            *_harm(fact, before, after),
            *(says for says in _stranded(changed, after) if says not in _stranded(state, before)),
        ],
        before=Figures.of(state.day, before),
        after=Figures.of(changed.day, after),
        changes=sorted(after.changes, key=lambda change: (change.order != meant, change.kind != "rerouted")),
    )


def _objections(before: DayState, after: DayState) -> Iterator[str]:
    """The contradictions that the action brings, and why it or another event would have no effect."""
    known = {(event.name, says) for event, says in (*before.conflicts, *before.set_aside)}
    yield from (says for event, says in after.conflicts if (event.name, says) not in known)
    for event, why in after.set_aside:
        if (event.name, why) not in known:
            yield f"{event.type} from {event.source} is set aside: {why}"


def _harm(fact: Payload, before: Plan, after: Plan) -> Iterator[str]:
    """An order that was unassigned before counts only if the action was meant to place it."""
    entered = fact.orders if isinstance(fact, RouteEntered) else []
    meant = [fact.order] if isinstance(fact, OrderPinned | OrderMoved) else entered
    waiting, routes = {entry.order for entry in before.unassigned} - set(meant), routes_of(before)
    for left in (entry for entry in after.unassigned if entry.order not in waiting):
        fate = "deferred" if left.cause == "deferred" else "left unassigned"
        yield f"{left.order} is {fate}: {left.reason}"
    yield from (change.what for change in after.changes if change.kind == "late")
    for unit, route in routes_of(after).items():
        if route.late_minutes > (routes[unit].late_minutes if unit in routes else 0):
            yield f"{unit} parks {route.late_minutes:g} minutes past the end of the shift"
    for doubt in (doubt for doubt in after.doubts if doubt not in before.doubts):
        who = Unit(doubt.driver, doubt.unit)
        yield f"{who} was due to have picked up {doubt.order}; if they did, mark that first"
    yield from (notice for notice in after.notices if notice not in before.notices)


def _stranded(state: DayState, plan: Plan) -> list[str]:
    return [f"{Unit(c.driver or '', c.unit or 1)} {c.says}" for c in homeless_empties(state.day, plan)]


def _unmet(fact: Payload, situation: Situation, plan: Plan) -> Iterator[str]:
    """Why the plan cannot do as the action asks."""
    carriers = situation.carriers
    match fact:
        case Pairing() | RouteEntered() | OrderMoved():
            for order in fact.orders if isinstance(fact, RouteEntered) else [fact.order]:
                if order in carriers and situation.overrides.bars(carriers[order], order):
                    yield f"{carriers[order]} has already set off for {order}, and keeps it"
        case OrderCancelled(order=order) if (
            order in carriers and not situation.state.loads[order].is_delivered
        ):
            yield f"{carriers[order]} has the load of {order}, and still delivers it"
        case OrderReopened(order=order) if order in situation.claims:
            yield f"{situation.claims[order]} has reported {order}; undo those reports instead"
        case AvailabilitySet():
            unit, calendar = fact.who, situation.day.calendar
            if (free := situation.tracks[unit].free_at) > calendar.seconds(fact.at):
                yield f"{unit} cannot be free before {calendar.clock_face(calendar.moment(free))}"
        case PoolChosen() if _pool_beside(plan, fact) != fact.location:
            where = f"at {fact.location} {fact.when} {fact.order}"
            yield f"the plan makes no pool stop {where}: none is needed, or it is too late to change"
        case StreetTurnWord():
            yield from _unmet_turn(fact, situation.state, plan)


def _unmet_turn(word: StreetTurnWord, state: DayState, plan: Plan) -> Iterator[str]:
    named = word.from_order, word.to_order
    turn = next(turn for turn in street_turns(state, plan) if (turn.from_order, turn.to_order) == named)
    if word.status == "refused":
        yield from ["it is too late to change: the plan still makes this street turn"] if turn.driver else []
    elif not turn.driver and (why := mismatch(state.day, *named)):
        yield why
    elif not turn.driver and turn.is_over:
        yield "it is too late for this street turn"
    elif not turn.driver and word.status == "approved":
        yield "the plan does not use this street turn; to insist, enter a route with both orders"


def _pool_beside(plan: Plan, choice: PoolChosen) -> str | None:
    for route in plan.routes:
        if own := [i for i, stop in enumerate(route.stops) if stop.order == choice.order]:
            side = route.stops[: own[0]][::-1] if choice.when == "before" else route.stops[own[-1] + 1 :]
            between = takewhile(lambda stop: stop.order is None, side)
            return next((stop.location for stop in between if stop.type in ("PE", "DE")), None)
    return None
