"""What a tender would add to the plan's cost, and whether it can be served. These run the solver."""

import datetime as dt
from collections.abc import Sequence

from drayline.dispatching.figures import Figures
from drayline.dispatching.previews import replan
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.types.event import Event
from drayline.events.types.payloads import as_data
from drayline.model.base.limits import MAX_DATES
from drayline.model.loads import Load, LoadsFile
from drayline.model.multiday_plan import MultiDayPlan
from drayline.model.plan import Plan
from drayline.model.region import Place, RegionSetup
from drayline.multiday import plan_days
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import Effort
from drayline.partners.ledger.tenders import Job, Quote
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState

_DAYS_AFTER = dt.timedelta(days=3)  # for the legs that follow its last time


def quote_order(
    snapshot: Snapshot, published: Plan | None, release: Event, order: str, effort: Effort, now: dt.datetime
) -> Quote:
    """The day is planned both with and without the order, as a dispatcher's preview is."""
    state, changed = project_day(snapshot), project_day(snapshot.plus(release))
    assert state and changed
    if order in changed.invalid:
        return Quote(can_be_served=None, says=[f"It does not fit the day: {changed.invalid[order]}"], at=now)
    threshold = (published and published.threshold) or 0.0
    before = replan(Situation(state, published), threshold, effort).plan
    after = replan(Situation(changed, before), threshold, effort).plan
    left = {entry.order: entry.reason for entry in after.unassigned}
    if order in left:
        return Quote(can_be_served=False, says=[left[order]], at=now)
    waiting = {entry.order for entry in before.unassigned}
    says = [f"{name} would be left unassigned: {why}" for name, why in left.items() if name not in waiting]
    says += (change.what for change in after.changes if change.kind == "late")
    cost = Figures.of(changed.day, after).cost - Figures.of(state.day, before).cost
    return Quote(can_be_served=True, added_cost=round(cost, 2), says=says, at=now)


def quote_load(state: RegionState, job: Job, effort: Effort, clock: dt.datetime, now: dt.datetime) -> Quote:
    """The coming days are planned both with and without the load. `clock` is the region's time."""
    assert state.setup and job.load
    setup, load = _with_places(state.setup, job), job.load
    first = setup.date_of(clock)
    last = max([setup.date_of(_first_chance(load) or clock) + _DAYS_AFTER, *(state.planned.value.dates if state.planned else [])])
    if (setup.date_of(_first_chance(load) or clock) - first).days >= MAX_DATES:
        return Quote(can_be_served=None, says=[f"It is more than {MAX_DATES} days away"], at=now)
    dates = [first + dt.timedelta(days=n) for n in range(min(MAX_DATES, (last - first).days + 1))]
    standings = (standing_of(record, setup) for record in state.loads.values())
    loads = {each.load.id: each.load for each in standings if each.load and not (each.is_over or each.is_stopped)}
    if load.id in loads:  # a change
        load = load.model_copy(update={"done": loads[load.id].done})

    def plan(these: Sequence[Load], start: MultiDayPlan | None) -> MultiDayPlan:
        file = LoadsFile.of(setup, dates, list(these))
        return plan_days(file, seconds=effort.seconds, work=effort.work, not_before=clock, start=start)

    before = plan(list(loads.values()), None)
    after = plan(list((loads | {load.id: load}).values()), before)
    left = {entry.load: entry.reason for entry in after.unfinished}
    if load.id in left:
        return Quote(can_be_served=False, says=[left[load.id]], at=now)
    waiting = {entry.load for entry in before.unfinished}
    says = [f"{name} would be left unfinished: {why}" for name, why in left.items() if name not in waiting]
    return Quote(can_be_served=True, added_cost=round((after.value or 0) - (before.value or 0), 2), says=says, at=now)


def _with_places(setup: RegionSetup, job: Job) -> RegionSetup:
    places = [*setup.locations, *(Place(**as_data(place)) for place in job.new_places)]
    return RegionSetup(**{name: getattr(setup, name) for name in RegionSetup.model_fields} | {"locations": places})


def _first_chance(load: Load) -> dt.datetime | None:
    """When the last of its windows opens."""
    opens = (min(windows)[0] for windows in (load.windows, load.gate_windows) if windows)
    return max(filter(None, (*opens, load.available)), default=None)
