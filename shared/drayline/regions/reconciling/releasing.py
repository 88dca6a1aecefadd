"""Bringing the days' orders into line with the plan of the coming days."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from drayline.events.types.event import Event
from drayline.model.legs import leg_id, leg_order, load_and_leg, stops_of, yard_of
from drayline.model.loads import LegName, Load, LoadsFile
from drayline.model.multiday_plan import PlannedLeg
from drayline.model.orders import Order
from drayline.model.region import RegionSetup
from drayline.multiday import leg_orders
from drayline.regions.memory.progress import BEGUN, LegProgress, terms_of
from drayline.regions.memory.standing import Standing
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.whereabouts import legs_ahead
from drayline.regions.memory.working_days import working_dates
from drayline.regions.reconciling.day_events import release, withdrawal
from drayline.regions.reconciling.day_reading import TERMS
from drayline.regions.reconciling.opening import Days
from drayline.regions.reconciling.revising import plannable

_Wanted = dict[tuple[dt.date, str], tuple[Order, str]]
"""By date and id, each order with its terms."""


def releases(state: RegionState, standings: list[Standing], days: Days, now: dt.datetime) -> Iterator[Event]:
    """A load's new legs wait until its days show the old ones withdrawn, so none is on two boards."""
    assert state.setup
    wanted_by_load = _wanted(state, standings, days, state.setup.date_of(now))
    for standing in standings:
        wanted = wanted_by_load[standing.record.id]
        standing_orders = [
            leg for leg in standing.record.legs if leg.date in days and leg.order in days[leg.date].orders
        ]
        if unwanted := [
            withdrawal(days[leg.date], leg.order, now)
            for leg in standing_orders
            if days[leg.date].orders[leg.order].is_standing
            and not _may_stay(leg, standing, wanted, state, now)
        ]:
            yield from unwanted
            continue
        for (date, name), (order, terms) in wanted.items():
            there = days[date].orders.get(name)
            if not (there and there.is_standing and (there.order, there.marks.get(TERMS)) == (order, terms)):
                places = state.setup.day(date).roads.places if _lacks_places(days, date, order) else {}
                yield release(days[date], order, places, now, {TERMS: terms})


def _lacks_places(days: Days, date: dt.date, order: Order) -> bool:
    return any(stop.location not in days[date].day.roads.places for stop in order.stops)


def _may_stay(
    leg: LegProgress, standing: Standing, wanted: _Wanted, state: RegionState, now: dt.datetime
) -> bool:
    setup, load = state.setup, standing.load
    assert setup
    if leg.status in BEGUN:
        is_stated = bool(load and any(done.leg == leg.leg for done in load.done))
        return leg in standing.legs or is_stated  # else a dispatcher has said that it was not driven
    if load is None or standing.is_stopped:
        return False
    if leg in standing.fixed and leg.is_fixed:
        return True
    if leg.date < setup.date_of(now):
        return False
    if leg in standing.fixed or (leg.date, leg.order) in wanted:
        return True
    # The day's own plan is the detailed one. If it has a driver for a next leg that the plan of the coming
    # days could fit nowhere, the leg stays.
    is_given_up = (
        state.planned
        and load.id in state.planned.value.unfinished_by_load
        and not legs_ahead(standing, state)
    )
    is_next = any(chain[len(load.done) :][:1] == (leg.leg,) for chain in load.chains)
    return bool(
        is_given_up and is_next and leg.status == "released" and leg.terms == terms_of(setup, load, leg.leg)
    )


def _wanted(
    state: RegionState, standings: list[Standing], days: Days, today: dt.date
) -> defaultdict[str, _Wanted]:
    setup, wanted = state.setup, defaultdict[str, _Wanted](dict)
    assert setup
    dates = working_dates(setup, today)
    on_course = {
        s.record.id: s for s in standings if _is_on_course(setup, s.load, legs_ahead(s, state), dates)
    }
    if not (state.planned and on_course):
        return wanted
    file = LoadsFile.of(setup, dates, plannable(on_course.values()))
    for date in (date for date in dates if date in days):
        for order in leg_orders(file, state.planned.value.plan, date):
            named = load_and_leg(order.id)
            assert named
            load, leg = file.load_by_id[named[0]], named[1]
            is_after_one_in_hand = not order.after and any(
                fixed.date == date and fixed.leg == load.done[-1].leg for fixed in on_course[load.id].fixed
            )
            tied = _tied(setup, load, leg, date, order) if is_after_one_in_hand else order
            wanted[load.id][date, leg_id(load.id, leg)] = tied, terms_of(setup, load, leg)
    return wanted


def _is_on_course(
    setup: RegionSetup, load: Load | None, ahead: list[PlannedLeg], dates: list[dt.date]
) -> bool:
    """If the next leg has missed its date, or is due on another, none is wanted until the next plan."""
    yards = [leg.yard for leg in ahead if leg.yard]
    if not (load and ahead and ahead[0].date in dates and all(yard in setup.place_by_id for yard in yards)):
        return False
    stops = stops_of(setup, load, ahead[0].leg, yard_of(load) or next(iter(yards), None))
    times = ((stops[0], ahead[0].start), (stops[-1], ahead[0].last_stop))
    # Within its date, the day's own plan moves it to meet a new appointment.
    return all(
        stop.windows is None
        or any(setup.date_of(a) <= setup.date_of(time) <= setup.date_of(b) for a, b in stop.windows)
        for stop, time in times
    )


def _tied(setup: RegionSetup, load: Load, leg: LegName, date: dt.date, order: Order) -> Order:
    """It comes `after` the leg before it, and so waits for that leg's true end and not the expected one."""
    tied = leg_order(setup, load, leg, yard_of(load), date, after=load.done[-1].leg)
    assert tied
    return order.model_copy(update={"after": tied.after, "stops": [tied.stops[0], *order.stops[1:]]})
