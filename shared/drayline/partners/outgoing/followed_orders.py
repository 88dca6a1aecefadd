"""A day's stops, as far as anyone outside is told of them."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from drayline.events.projection.state import DayState
from drayline.events.projection.view import OrderStatus, StopProgress, order_progress
from drayline.model.legs import load_and_leg
from drayline.model.orders import Order
from drayline.model.plan import Plan


class FollowedOrder(NamedTuple):
    """One order: what its drivers have reported, and when the plan expects the rest."""

    id: str
    status: OrderStatus
    order: Order | None
    """None if it is cancelled or invalid."""
    reported: list[StopProgress]
    """Never a stop that is only presumed."""
    expected: dict[int, dt.datetime]
    """The arrival at each stop that has no report, by its index."""
    is_picked_up: bool
    """By a report that the plan has taken into account."""

    @property
    def job(self) -> str:
        """The id of its load, if it is a leg, or else its own."""
        return leg[0] if (leg := load_and_leg(self.id)) else self.id


def followed_orders(state: DayState, plan: Plan | None) -> Iterator[FollowedOrder]:
    planned = {
        (stop.order, stop.stop): stop for route in (plan.routes if plan else []) for stop in route.stops
    }
    for progress in order_progress(state):
        name, last = progress.id, max((stop.stop for stop in progress.stops), default=-1)
        order = state.loads[name].order if name in state.loads else state.day.order_by_id.get(name)
        ahead = (
            (index, planned.get((name, index))) for index in range(last + 1, len(order.stops) if order else 0)
        )
        expected = {
            index: stop.arrive or stop.start for index, stop in ahead if stop and stop.status != "done"
        }
        is_picked_up = name in state.loads and (name, 0) in planned and planned[name, 0].status == "done"
        yield FollowedOrder(name, progress.status, order, progress.stops, expected, is_picked_up)
