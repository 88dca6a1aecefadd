"""The next plan for a live day. The planner service, the simulator and replay all decide here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from drayline.events.projection.state import DayState
from drayline.model.drivers import Unit
from drayline.model.itinerary import Itinerary, Visit
from drayline.model.plan import Plan, Unassigned
from drayline.online.forecast.scenarios import History
from drayline.online.policies.anticipation import Guidance, anticipate
from drayline.online.policies.policy import Policy
from drayline.online.policies.scheduling import schedule
from drayline.online.progress.duty import overruns
from drayline.online.progress.precedence import Precedences, ends_in
from drayline.online.progress.situation import Situation
from drayline.online.progress.stock import pool_stocks, shortages, with_bare_pool
from drayline.online.progress.trips import work_in
from drayline.online.replan.changes import Comparison
from drayline.online.replan.choosing import REPAIR, Choice, Effort, choose
from drayline.online.replan.container_notices import container_notices
from drayline.online.replan.entered_routes import plan_entered_routes
from drayline.online.replan.late_chances import with_late_chances
from drayline.online.replan.least_change import least_changed
from drayline.online.replan.steadiness import ShownWork
from drayline.online.shuttle.lane_routes import explained, plan_lanes
from drayline.routing.control.warm_start import Assignment, WarmStart, known_orders, pools_of
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.output.assembly import assemble, hand_out, left_out
from drayline.routing.solving.search import Search

_MOST_RETIMINGS = 4


@dataclass(frozen=True)
class Rules:
    """How a region is dispatched."""

    policy: Policy = field(default_factory=Policy)
    threshold: float = 0.0
    """Changing a driver's next move is charged this much, so it happens only for a larger saving."""
    history: History = ()


@dataclass(frozen=True)
class Memory:
    """What one revision hands to the next. It saves work, and plans are valid without it."""

    warm: WarmStart = field(default_factory=WarmStart)
    guidance: Guidance | None = None
    shown: ShownWork | None = None


@dataclass(frozen=True)
class Revision:
    """The result of one re-plan."""

    plan: Plan
    is_best: bool
    """More time would find nothing better."""
    memory: Memory
    alternatives: Sequence[Plan] = ()


def revise(situation: Situation, rules: Rules, effort: Effort, memory: Memory) -> Revision:
    """Plan the open orders around what is committed, entered by hand, or left to the lanes."""
    revision, timed = _revised(situation, rules, effort, memory)
    # A child that is committed or entered was timed on a forecast of its parent, which may have moved.
    for _ in range(_MOST_RETIMINGS):
        if not timed.is_upset_by(ends := ends_in(revision.plan, situation.day.calendar)):
            break
        revision, timed = _revised(situation.expecting(ends), rules, REPAIR, revision.memory)
        revision = replace(revision, is_best=False)
    return revision


def _revised(
    situation: Situation, rules: Rules, effort: Effort, memory: Memory
) -> tuple[Revision, Precedences]:
    before, policy, guidance = work_in(situation.previous), rules.policy, memory.guidance
    entered = plan_entered_routes(situation)
    lanes = plan_lanes(entered.rest, rules.history, before)
    rest = lanes.rest
    if policy.name == "anticipate" and not (guidance and guidance.is_current(rest.state)):
        guidance = anticipate(rest, rules.threshold, before, rules.history, policy.futures)
    shifts, shown = rest.shifts(rules.threshold), memory.shown
    if rules.threshold:
        shown = shown if shown and shown.snapshot == situation.state.version else ShownWork.of(situation)
        shifts = shown.charged(shifts, rules.threshold, {order.id for order in rest.open_orders})
    if guidance:
        shifts = guidance.applied_to(shifts, {order.id for order in rest.open_orders})
    warm = WarmStart([before, *memory.warm.plans], memory.warm.routes, pools_of(situation.previous))
    choice = choose(rest, shifts, guidance.gates if guidance else {}, policy, effort, warm)
    problem = choice.search.problem

    def whole_plan(given: dict[Unit, RouteColumn], unassigned: list[Unassigned], gap: float | None) -> Plan:
        chosen = schedule(rest, problem, given, policy, guidance)
        unassigned = [*entered.unassigned, *explained(entered.rest, unassigned), *situation.unplannable()]
        return _assembled(situation, entered.ahead | lanes.ahead | chosen, unassigned, gap)

    given = hand_out(problem, choice.columns, before)
    if not policy.mu:  # with a reward, routes of equal cost are not equally good
        given = least_changed(problem, given, before)
    plan = whole_plan(given, choice.unassigned, choice.gap)
    reserve = guidance.reserve.seconds // 60 if guidance and guidance.reserve else 0
    plan = plan.model_copy(update={"lanes": lanes.instructions, "reserve_minutes": reserve})
    plan = _numbered(situation, plan, rules, choice, before)
    warm = WarmStart([work_in(plan)], choice.search.good_routes() or warm.routes)
    others = ([route.column for route in other.routes] for other in choice.search.best_plans.plans[1:])
    alternatives = [
        whole_plan(hand_out(problem, columns, before), left_out(problem, columns, proved=False), None)
        for columns in others
    ]
    return Revision(plan, choice.is_best, Memory(warm, guidance, shown), alternatives), rest.precedences


def _assembled(
    situation: Situation, ahead: dict[Unit, Itinerary], unassigned: list[Unassigned], gap: float | None
) -> Plan:
    itineraries = _joined(situation, ahead)
    pools, hours = pool_stocks(situation.state, itineraries), situation.hours_left(itineraries)
    unassigned = [with_bare_pool(entry, situation.overrides.pools, pools) for entry in unassigned]
    plan = assemble(situation.day, itineraries, unassigned, gap)
    notices = [*situation.state.notices, *shortages(pools), *overruns(hours), *plan.notices]
    notices += container_notices(situation, itineraries)
    live = {"pools": pools, "hours": hours, "notices": notices, "doubts": situation.doubts()}
    return plan.model_copy(update=live | {"routes": with_late_chances(situation, plan.routes, itineraries)})


def _joined(situation: Situation, ahead: dict[Unit, Itinerary]) -> list[Itinerary]:
    """Each driver's committed work, followed by what is now planned."""
    whole = {unit: track.itinerary for unit, track in situation.tracks.items() if track.itinerary.visits}
    for unit, itinerary in ahead.items():
        committed = whole[unit].visits if unit in whole else []
        planned = (_as_ordered(situation.state, visit) for visit in itinerary.visits)
        whole[unit] = replace(itinerary, visits=[*committed, *planned])
    return list(whole.values())


def _as_ordered(state: DayState, visit: Visit) -> Visit:
    """With its true windows, against which it may be late, and its index in the whole order."""
    haul = state.haul_ahead(visit.order or "")
    if haul is None or visit.index is None:
        return visit
    openings, minutes = state.day.openings(haul.order, visit.index), haul.order.stops[visit.index].minutes
    visit = replace(visit, openings=openings, index=haul.indexes[visit.index])
    if visit.minutes > minutes:  # it was lengthened by a wait for its window, to keep a margin
        visit.minutes, visit.start = minutes, visit.first_start(visit.start)
        visit.end = visit.start + visit.service
    return visit


def _numbered(situation: Situation, plan: Plan, rules: Rules, choice: Choice, before: Assignment) -> Plan:
    previous = situation.previous
    update: dict[str, object] = {
        "revision": (previous.revision or 0) + 1 if previous else 1,
        "policy": str(rules.policy),
        "threshold": rules.threshold,
        "search_gap": choice.search_gap,
        "snapshot": situation.state.version,
        "clock": situation.day.calendar.moment(situation.clock),
    }
    if previous:
        broken = {unit for unit, orders in before.items() if not _still_fits(choice.search, unit, orders)}
        is_held = bool(choice.search.problem.gates or plan.reserve_minutes)
        update["changes"] = Comparison(situation, previous, plan, broken, choice.saving, is_held).changes()
    return plan.model_copy(update=update)


def _still_fits(search: Search, unit: Unit, names: Sequence[str]) -> bool:
    group, orders = search.problem.group_of.get(unit), known_orders(search.problem, names)
    return not orders or (group is not None and bool(search.problem.evaluator.evaluate(group, orders)))
