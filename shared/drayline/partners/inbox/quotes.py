"""What a tender would add to the plan's cost, and whether it can be served. These run the solver."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from drayline.dispatching.figures import Figures
from drayline.dispatching.previews import replan
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.types.event import Event
from drayline.events.types.payloads import as_data
from drayline.model.base.limits import MAX_DATES
from drayline.model.clocks import ONE_DAY
from drayline.model.loads import Load, LoadsFile
from drayline.model.multiday_plan import MultiDayPlan
from drayline.model.plan import Plan
from drayline.model.region import Place, RegionSetup
from drayline.multiday import plan_days
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import Effort
from drayline.partners.journal.tenders import Job, Quote
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.working_days import DAYS_AHEAD, working_dates
from drayline.regions.reconciling.day_reading import read_day
from drayline.regions.reconciling.revising import revision_due

_DAYS_AFTER = dt.timedelta(days=3)  # for the legs that follow its last time
_NO_SEARCH = Effort(work=0)

AnyPlan = TypeVar("AnyPlan", Plan, MultiDayPlan)


class LiveDay(NamedTuple):
    """A day's events, and its newest plan."""

    snapshot: Snapshot
    plan: Plan | None


def quote_order(day: LiveDay, release: Event, order: str, effort: Effort, now: dt.datetime) -> Quote:
    """The day is planned both with and without the order, as a dispatcher's preview is."""
    snapshot, published = day
    state, changed = project_day(snapshot), project_day(snapshot.plus(release))
    assert state and changed
    if order in changed.invalid:
        return Quote(can_be_served=None, says=[f"It does not fit the day: {changed.invalid[order]}"], at=now)
    threshold = (published and published.threshold) or 0.0

    def plan(is_with: bool, start: Plan | None, effort: Effort) -> Plan:
        return replan(Situation(changed if is_with else state, start), threshold, effort).plan

    before, after, says = _compare(plan, published, effort, order, _unassigned)
    if says:
        return Quote(can_be_served=False, says=says, at=now)
    says = [change.what for change in after.changes if change.kind == "late"]
    cost = Figures.of(changed.day, after).cost - Figures.of(state.day, before).cost
    return Quote(can_be_served=True, added_cost=round(cost, 2), says=says, at=now)


def quote_load(
    state: RegionState, days: Sequence[LiveDay], job: Job, effort: Effort, now: dt.datetime
) -> Quote:
    """The coming days are planned as the region plans them, both with and without the load."""
    assert state.setup and job.load
    setup, load, clock = _with_places(state.setup, job), job.load, state.now(now)
    today, first_chance = setup.date_of(clock), setup.date_of(_first_chance(load) or clock)
    dates = working_dates(setup, today, max(today + DAYS_AHEAD * ONE_DAY, first_chance + _DAYS_AFTER))[
        :MAX_DATES
    ]
    readings = {reading.day.date: reading for day in days if (reading := read_day(*day))}
    standings = [standing_of(record, setup) for record in state.loads.values()]
    revision = revision_due(state.model_copy(update={"planned": None}), standings, readings, clock)
    if revision is None or first_chance > dates[-1]:
        return Quote(can_be_served=None, says=["It lies beyond the days that can be planned"], at=now)
    loads = revision.file.load_by_id
    if load.id in loads:  # a change
        load = load.model_copy(update={"done": loads[load.id].done})

    def plan(is_with: bool, start: MultiDayPlan | None, effort: Effort) -> MultiDayPlan:
        file = LoadsFile.of(setup, dates, list((loads | {load.id: load} if is_with else loads).values()))
        given: dict[str, Any] = {"drivers": revision.drivers, "orders": revision.orders, "not_before": clock}
        return plan_days(file, seconds=effort.seconds, work=effort.work, start=start, **given)

    before, after, says = _compare(
        plan, state.planned.value.plan if state.planned else None, effort, load.id, _undone
    )
    if says:
        return Quote(can_be_served=False, says=says, at=now)
    if any(entry.load == load.id for entry in after.unfinished):
        says = [f"Its last legs fall after {dates[-1]}, so they are not in this cost"]
    cost = (after.value or 0) - (before.value or 0)
    return Quote(can_be_served=True, added_cost=round(cost, 2), says=says, at=now)


def _compare(
    plan: Callable[[bool, AnyPlan | None, Effort], AnyPlan],
    last: AnyPlan | None,
    effort: Effort,
    name: str,
    left_in: Callable[[AnyPlan], dict[str, str]],
) -> tuple[AnyPlan, AnyPlan, list[str]]:
    """The plans without and with a job, and why it cannot be served.

    The job is only inserted, since on a large plan a second search would gain more than the job costs.
    """
    searched = plan(False, last, effort)
    before, after = plan(False, searched, _NO_SEARCH), plan(True, searched, _NO_SEARCH)
    if _hindrances(name, left_in(before), left_in(after)):  # a search may make room
        before, after = plan(False, searched, effort), plan(True, searched, effort)
    return before, after, _hindrances(name, left_in(before), left_in(after))


def _unassigned(plan: Plan) -> dict[str, str]:
    return {entry.order: entry.reason for entry in plan.unassigned if entry.cause != "deferred"}


def _undone(plan: MultiDayPlan) -> dict[str, str]:
    orders = {order: why for day in plan.days for order, why in _unassigned(day).items()}
    return orders | {entry.load: entry.reason for entry in plan.unfinished if not entry.is_later}


def _hindrances(name: str, left_before: dict[str, str], left_after: dict[str, str]) -> list[str]:
    """Why a job cannot be served, from the work that each plan leaves undone."""
    if name in left_after:
        return [left_after[name]]
    displaced = sorted(left_after.keys() - left_before.keys())
    is_worse = len(left_after) > len(left_before.keys() - {name})
    return [f"It fits only in place of {', '.join(displaced)}"] if is_worse else []


def _with_places(setup: RegionSetup, job: Job) -> RegionSetup:
    places = [*setup.locations, *(Place(**as_data(place)) for place in job.new_places)]
    return RegionSetup(
        **{name: getattr(setup, name) for name in RegionSetup.model_fields} | {"locations": places}
    )


def _first_chance(load: Load) -> dt.datetime | None:
    """When the last of its windows opens."""
    opens = (min(windows)[0] for windows in (load.windows, load.gate_windows) if windows)
    return max(filter(None, (*opens, load.available)), default=None)
