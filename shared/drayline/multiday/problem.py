"""What is to be planned: a routing problem for each date, and the schedules that choose among their orders.

A leg is an order on every date on which some schedule has it. A plan picks one schedule for each load, and
routes just that schedule's orders.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drayline.model.base.calendar import DAY, to_seconds
from drayline.model.equipment import Equipment
from drayline.model.legs import lag_before, narrowed, ready_after
from drayline.model.loads import Load
from drayline.model.orders import Order
from drayline.multiday.horizon import Horizon, LegOnDate
from drayline.multiday.schedule_tables import LEG, SCHEDULE, ScheduleTables
from drayline.multiday.schedules import LoadSchedule, Outcome
from drayline.routing.core.network import Network
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.instance.stacking import stacked


class DatedOrder(NamedTuple):
    """An order of one date. `when` is None for one that is no load's leg."""

    date: dt.date
    order: Order
    when: LegOnDate | None = None


class _Step(NamedTuple):
    """An order of a schedule, and the one that it must wait for."""

    order: DatedOrder
    parent: DatedOrder | None = None
    lag: int = 0


class _Choice(NamedTuple):
    steps: list[_Step]
    outcome: Outcome
    cost: float


def _untied(order: Order) -> Order:
    """The schedules do the tying. With some equipment on each order, every date has the container rules."""
    return order.model_copy(update={"after": None, "equipment": order.equipment or Equipment()})


class MultiDayProblem:
    """`schedules` has a list for each load. `preferences` adds to their costs, to steer the search alone.

    Each set of `other_orders` that are tied by `after` counts as one more load, carried whole or not at all.
    """

    def __init__(
        self,
        horizon: Horizon,
        schedules: Sequence[Sequence[LoadSchedule]],
        other_orders: Mapping[dt.date, Sequence[Order]],
        preferences: Sequence[Sequence[float]],
    ) -> None:
        self.horizon, self.schedules, self.other_orders = horizon, schedules, other_orders
        self._dated: dict[tuple[str, LegOnDate], DatedOrder] = {}
        choices = [
            [
                _Choice(self._steps(load, s), s.outcome, s.cost + extra)
                for s, extra in zip(own, extras, strict=True)
            ]
            for load, own, extras in zip(horizon.file.loads, schedules, preferences, strict=True)
        ]
        choices += [*self._other_choices()]
        used = {id(step.order): step.order for own in choices for choice in own for step in choice.steps}
        self.orders = sorted(used.values(), key=lambda dated: dated.date)
        by_date = defaultdict(list)
        for dated in self.orders:
            by_date[dated.date].append(_untied(dated.order))
        self.days = {
            date: RoutingProblem(horizon.day(date).model_copy(update={"orders": orders}))
            for date, orders in by_date.items()
        }
        self.groups = [(date, shift) for date, problem in self.days.items() for shift in problem.groups]
        if self.orders:
            self.network = self._network()
            self.tables = self._tables(choices)

    def _steps(self, load: Load, schedule: LoadSchedule) -> list[_Step]:
        orders = [self._order(load, when, is_next=not index) for index, when in enumerate(schedule.legs)]
        lags = [to_seconds(lag_before(load, a.leg, b.leg)) for a, b in pairwise(schedule.legs)]
        return [*map(_Step, orders[:1]), *map(_Step, orders[1:], orders, lags)]

    def _order(self, load: Load, when: LegOnDate, *, is_next: bool) -> DatedOrder:
        if (load.id, when) not in self._dated:
            found = self.horizon.candidate(load, when)
            assert found
            order = found.order
            if is_next and load.done:
                first = narrowed(
                    order.stops[0], ready_after(self.horizon.file, load, load.done[-1], when.leg)
                )
                order = order.model_copy(update={"stops": [first, *order.stops[1:]]})
            self._dated[load.id, when] = DatedOrder(when.date, order, when)
        return self._dated[load.id, when]

    def _other_choices(self) -> Iterator[list[_Choice]]:
        for date, orders in self.other_orders.items():
            children = defaultdict(list)
            for order in orders if any(driver.count for driver in self.horizon.day(date).drivers) else ():
                children[order.after and order.after.order].append(DatedOrder(date, order))
            for root in children[None]:
                steps = [_Step(root)]
                for parent, *_ in steps:
                    waiting = children[parent.order.id]
                    steps += [
                        _Step(c, parent, to_seconds(c.order.after.minutes)) for c in waiting if c.order.after
                    ]
                prices = [step.order.order.defer_cost for step in steps]
                left = Outcome.STRANDED if None in prices else Outcome.FINISHED
                yield [_Choice(steps, Outcome.FINISHED, 0.0), _Choice([], left, sum(filter(None, prices)))]

    def _network(self) -> Network:
        net = stacked([problem.network for problem in self.days.values()])
        # A leg may have to wait for another, so a late start can pay even when every window is open.
        for row, (_, shift) in zip(net.groups, self.groups, strict=True):
            row["latest"] = min(shift.latest_start, max(row["latest"], DAY))
            row["latest_end"] = min(shift.latest_end, row["latest"] + shift.max_work)
        return net

    def _tables(self, choices: list[list[_Choice]]) -> ScheduleTables:
        net, position = self.network, {id(dated): o for o, dated in enumerate(self.orders)}
        midnight = {date: int(self.horizon.day(date).calendar.midnight.timestamp()) for date in self.days}
        soonest, latest_end = np.full(len(self.orders), DAY * 99), np.zeros(len(self.orders), np.int64)
        np.minimum.at(soonest, net.jobs["order"], net.jobs["earliest"])
        np.maximum.at(latest_end, net.jobs["order"], net.jobs["latest"] + net.jobs["duration"])
        self.penalty = net.penalty + sum(max(choice.cost for choice in own) for own in choices)
        legs, schedules, load_of = list[tuple[int, int, int]](), [], np.zeros(len(self.orders), np.int64)
        for load, own in enumerate(choices):
            costs = [choice.outcome * self.penalty + choice.cost for choice in own]
            for cost, index in sorted(zip(costs, range(len(own)), strict=True)):
                first = len(legs)
                for dated, after, lag in own[index].steps:
                    order, parent = position[id(dated)], position[id(after)] if after else -1
                    lag += midnight[after.date] - midnight[dated.date] if after else 0
                    binds = after and latest_end[parent] + lag > soonest[order]
                    legs.append((order, parent if binds else -1, lag))
                    load_of[order] = load
                is_short = own[index].outcome > min(choice.outcome for choice in own)
                schedules.append((load, index, first, len(legs), is_short, round(100 * (cost - min(costs)))))
        return ScheduleTables.of(np.array(schedules, SCHEDULE), np.array(legs, LEG), load_of)

    def networks(self) -> Iterator[tuple[int, Network]]:
        """Each date's network, with the position of its first order."""
        first = 0
        for problem in self.days.values():
            yield first, problem.network
            first += len(problem.orders)
