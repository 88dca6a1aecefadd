"""What is wrong with a load, or with its region, in a dispatcher's words."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from drayline.dispatching.concern import Concern
from drayline.model.clocks import ONE_DAY
from drayline.model.legs import leg_id
from drayline.regions.memory.progress import terms_of
from drayline.regions.memory.service_events import NOTICES_EVERY
from drayline.regions.memory.standing import Standing, standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.whereabouts import legs_begun
from drayline.regions.reports.outlook import Outlook, outlook_of

_LAG = dt.timedelta(minutes=5)  # far longer than the region service takes to act
_NEAR = 2 * ONE_DAY
_MOST_CONCERNS = 20


class Risk(NamedTuple):
    """One thing that is wrong with a load."""

    says: str
    is_for_the_board: bool = True
    """It cannot wait, and a day's own plan would not show it."""


def risks_of(standing: Standing, outlook: Outlook, state: RegionState, now: dt.datetime) -> list[Risk]:
    if standing.is_over:
        return []
    assert state.setup
    raised = state.running_list.value.raised.get(standing.record.id) if state.running_list else None
    return [
        *map(Risk, standing.questions),
        *([Risk(raised, is_for_the_board=False)] if raised else []),
        *_of_its_orders(standing, state, now),
        *_of_its_plan(standing, outlook, state, now),
        *_of_its_clocks(standing, outlook, state.setup.date_of(now)),
    ]


def _of_its_orders(standing: Standing, state: RegionState, now: dt.datetime) -> Iterator[Risk]:
    assert state.setup
    if standing.record.is_cancelled:
        yield Risk("It was cancelled after its box had moved. Nothing more is planned for it.")
    for leg in standing.legs:
        if leg.status == "unassigned":
            yield Risk(f"No driver has {leg.order} on {leg.date}: {leg.reason}.", is_for_the_board=False)
        elif leg.is_overdue(now):
            yield Risk(f"{leg.order} of {leg.date} should be over, but no report says that it was done.")
        is_in_hand = leg.is_fixed and leg.status != "done" and leg.terms
        if is_in_hand and standing.load and leg.terms != terms_of(state.setup, standing.load, leg.leg):
            yield Risk(
                f"It has changed since {leg.order} was given out. Check it on the board of {leg.date}."
            )


def _of_its_plan(
    standing: Standing, outlook: Outlook, state: RegionState, now: dt.datetime
) -> Iterator[Risk]:
    assert state.setup
    if standing.is_stopped or standing.is_frozen:
        return
    name, planned, today = standing.record.id, state.planned, state.setup.date_of(now)
    times = (
        standing.record.last_change,
        state.setup.calendar(today).midnight,
        planned.time if planned else None,
    )
    has_had_time = now - max(filter(None, times)) > _LAG
    left = planned and planned.value.unfinished_by_load.get(name)
    if left and not left.is_later and not outlook.is_planned_out:
        is_pressing = outlook.deadline is None or outlook.deadline.date <= today + _NEAR
        yield Risk(f"No plan finishes it: {left.reason.rstrip('.')}.", is_pressing)
    elif has_had_time and not (left or outlook.is_planned_out):
        yield Risk("It has not been planned.")
    released = {leg.leg for leg in standing.legs}
    for leg in outlook.ahead[:1] if has_had_time else []:
        if leg.date <= today and leg.leg not in released:
            yield Risk(f"{leg_id(name, leg.leg)} is planned for {leg.date}, but is not on that day's board.")


def _of_its_clocks(standing: Standing, outlook: Outlook, today: dt.date) -> Iterator[Risk]:
    due = outlook.deadline.date if outlook.deadline else dt.date.max
    if standing.load and standing.load.holds and (due <= today + _NEAR or legs_begun(standing)):
        yield Risk(f"It is on hold: {', '.join(standing.load.holds)}.", due <= today + ONE_DAY)
    for kind, name in (("storage", "storage"), ("per_diem", "per diem")):
        so_far, to_come, daily = (
            getattr(sums, kind) for sums in (outlook.so_far, outlook.to_come, outlook.tomorrow)
        )
        if so_far and daily:
            yield Risk(f"It is running up {name}: ${daily:,.0f} more tomorrow.", is_for_the_board=False)
        elif to_come and (due <= today + _NEAR or outlook.is_planned_out):
            yield Risk(f"It is set to run up ${to_come:,.0f} of {name}.", is_for_the_board=False)


def notices_of(state: RegionState, now: dt.datetime) -> Iterator[str]:
    """What concerns no one open load."""
    assert state.setup and state.configured
    last_sign = (state.noticed or state.configured).time
    if state.follows_wall_clock and now - last_sign > NOTICES_EVERY + _LAG:
        since = f"{last_sign.astimezone(state.setup.zone):%Y-%m-%d %H:%M}"
        yield f"The region service has done nothing since {since}. Loads and their legs may be out of date."
    yield from filter(None, [state.setup_trouble])
    for name in sorted(state.rebooked):
        yield f"{name} was booked again after it was over, and will not be driven. Give a new load a new id."
    yield from state.noticed.value if state.noticed else []


def load_concerns(state: RegionState, now: dt.datetime) -> list[Concern]:
    """For the "Needs attention" of today and later days. The loads page has the rest."""
    assert state.setup
    found = []
    for name, record in sorted(state.loads.items()):
        standing = standing_of(record, state.setup)
        if record.booked and not standing.is_over:
            risks = risks_of(standing, outlook_of(standing, state, state.setup.date_of(now)), state, now)
            if says := " ".join(risk.says for risk in risks if risk.is_for_the_board):
                found.append(Concern(kind="load", says=says, load=name))
    if (more := len(found) - _MOST_CONCERNS) > 1:
        found[_MOST_CONCERNS:] = [Concern(kind="load", says=f"{more} more loads need attention.")]
    return [*(Concern(kind="load", says=notice) for notice in notices_of(state, now)), *found]
