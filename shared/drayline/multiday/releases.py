"""A plan's legs as the orders that a live day is given."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise

from drayline.model.base.calendar import FOREVER, to_seconds
from drayline.model.legs import lag_before, leg_order, narrowed, ready_after, yard_of
from drayline.model.loads import DatedLeg, Load, LoadsFile
from drayline.model.multiday_plan import MultiDayPlan, PlannedLeg
from drayline.model.orders import Order
from drayline.multiday.horizon import Horizon, LegOnDate


def leg_orders(file: LoadsFile, plan: MultiDayPlan, date: dt.date) -> list[Order]:
    """The legs that `plan` has on `date`, with all the freedom that their loads' other legs leave them.

    A leg comes `after` the one before it on the same date, and waits for the planned end of one on an earlier
    date. It must end in time for those on later dates. A leg that no longer fits its load is left out.
    """
    horizon, orders = Horizon(file), list[Order]()
    for choice in plan.choices:
        load = file.load_by_id.get(choice.load)
        if load is None or load.holds:
            continue
        done = {leg.leg for leg in load.done}
        legs = [leg for leg in choice.legs if leg.leg not in done]
        if any(chain[len(done) :][: len(legs)] == tuple(leg.leg for leg in legs) for chain in load.chains):
            found = (_order(horizon, load, legs, index) for index, leg in enumerate(legs) if leg.date == date)
            orders += filter(None, found)
    return orders


def _order(horizon: Horizon, load: Load, legs: Sequence[PlannedLeg], index: int) -> Order | None:
    file, leg = horizon.file, legs[index]
    yard = yard_of(load) or next((own.yard for own in legs if own.yard), None)
    before: DatedLeg | None = legs[index - 1] if index else load.done[-1] if load.done else None
    if index and legs[index - 1].date == leg.date:
        order = leg_order(file, load, leg.leg, yard, leg.date, after=legs[index - 1].leg)
    else:
        ready = ready_after(file, load, before.model_copy(update={"yard": yard}), leg.leg) if before else None
        order = leg_order(file, load, leg.leg, yard, leg.date, not_before=ready)
    if order is None or index + 1 == len(legs) or legs[index + 1].date == leg.date:
        return order
    calendar, last = file.calendar(leg.date), order.stops[-1]
    deadline = _latest_end(horizon, load, legs[index:], yard) - to_seconds(last.minutes)
    closes = max(leg.last_stop, calendar.moment(deadline - int(calendar.midnight.timestamp())))
    if closes >= calendar.moment(0) + dt.timedelta(days=1) or not narrowed(last, closes=closes).windows:
        return order
    return order.model_copy(update={"stops": [*order.stops[:-1], narrowed(last, closes=closes)]})


def _latest_end(horizon: Horizon, load: Load, legs: Sequence[PlannedLeg], yard: str | None) -> int:
    """Of the first of `legs`, in epoch seconds, so that the others can keep their dates."""
    end = int(legs[-1].last_stop.timestamp()) + FOREVER
    for earlier, later in reversed(list(pairwise(legs))):
        found = horizon.candidate(load, LegOnDate(later.leg, yard, later.date))
        start = (found and found.latest_start(end)) or int(later.start.timestamp())
        end = start - to_seconds(lag_before(load, earlier.leg, later.leg))
    return end
