"""Routes as the solver holds them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from drayline.routing.network import Network
from drayline.routing.stretch import Stretch, join, undominated

Identity = tuple[int, frozenset[int]]


class Column(NamedTuple):
    """A group's driver carrying `orders` in sequence."""

    group: int
    orders: tuple[int, ...]
    cost: float

    @property
    def identity(self) -> Identity:
        """Columns that agree in this do the same work, and the cheaper dominates."""
        return self.group, frozenset(self.orders)


class Timed(NamedTuple):
    column: Column
    jobs: tuple[int, ...]
    empty_miles: float


class RoutePricer:
    """Finds the exact least duration and the cost of a sequence of orders, over all choices of windows."""

    def __init__(self, net: Network, mileage: Network) -> None:
        self.net, self.mileage = net, mileage
        self._known: dict[tuple[int, tuple[int, ...]], Timed | None] = {}
        rows = net.jobs.tolist()
        self._jobs = [
            list(enumerate(rows[a:b], a)) for a, b in zip(net.first_job, net.first_job[1:], strict=False)
        ]
        self._seconds = net.links["seconds"]

    def price(self, group: int, orders: Sequence[int]) -> Timed | None:
        """None when the route breaks a rule."""
        key = group, tuple(orders)
        if key not in self._known:
            self._known[key] = self._price(*key)
        return self._known[key]

    def priced(self, routes: Iterable[tuple[int, Sequence[int]]]) -> list[Timed]:
        """Those of `routes` that keep the rules."""
        return [timed for group, orders in routes if orders and (timed := self.price(group, orders))]

    def _price(self, g: int, orders: tuple[int, ...]) -> Timed | None:
        _, here, home, lead, earliest, latest, latest_end, max_work, *_ = self.net.groups[g].tolist()
        ways: list[tuple[Stretch, tuple[int, ...]]] = [(Stretch(lead, earliest, latest), ())]
        for order in orders:
            longer = []
            for job, (_, entry, _, duration, opens, closes, gate) in self._jobs[order]:
                travel = int(self._seconds[here, entry])
                choice = Stretch(duration, max(opens, gate + travel), closes)
                if choice.earliest <= closes:
                    longer += [(join(way, travel, choice), (*jobs, job)) for way, jobs in ways]
            if not (ways := _worth_keeping(longer)):
                return None
            here = self._jobs[order][0][1][2]
        parking = Stretch(0, earliest, latest_end)
        ways = _worth_keeping([(join(way, int(self._seconds[here, home]), parking), j) for way, j in ways])
        if not ways or ways[0][0].duration > max_work:
            return None
        whole, jobs = ways[0]
        cost = _cost(self.net, g, jobs, whole.duration)
        if cost == np.inf:
            return None
        return Timed(Column(g, orders, cost), jobs, _cost(self.mileage, g, jobs, whole.duration))


def _worth_keeping(ways: list[tuple[Stretch, tuple[int, ...]]]) -> list[tuple[Stretch, tuple[int, ...]]]:
    jobs = dict(ways)
    return [(stretch, jobs[stretch]) for stretch in undominated(jobs)]


def _cost(net: Network, g: int, jobs: tuple[int, ...], duration: int) -> float:
    *_, per_second, minimum, per_mile, per_drop = net.groups[g].tolist()
    total, here = max(0.0, per_second * duration - minimum), -1
    for job in jobs:
        order, entry, exit, *_ = net.jobs[job].tolist()
        if here < 0:
            total += net.start_cost[g, entry]
        else:
            _, drops, miles = net.links[here, entry].tolist()
            total += per_mile * miles + per_drop * drops
        total, here = total + net.order_cost[g, order], exit
    return float(total + net.home_cost[g, here])
