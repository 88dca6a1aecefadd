"""The regularised master problem, and its rounds of scaling and pricing."""

import copy
from collections.abc import Iterable

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.core.network import Network, forfeits
from drayline.routing.instance.evaluation import EvaluatedRoute, RouteColumn
from drayline.routing.regularised.pool import ColumnPool, add_route, keep_only
from drayline.routing.regularised.pricing import PricingScratch, price
from drayline.routing.regularised.scaling import ScalingScratch, scale

_STEPS_PER_WORK = 1e6
_FIRST_TEMPERATURE = 0.13
_DEAREST_ORDER = 30  # times the typical
_BOX = 6  # temperatures
_KEPT_PER_ROW = 10
_MOST_EXTRA_ROUNDS = 8


class RegularisedMaster:
    """Temperatures are multiples of `typical`, which is what one order adds to a plan."""

    def __init__(self, net: Network, routes: Iterable[EvaluatedRoute], typical: float, seed: int) -> None:
        self.net, self.typical, self.pool = net, typical, ColumnPool.empty(net, seed)
        self._work = PricingScratch.of(net, self.pool)
        self._ceilings, self._reach = (
            np.minimum(forfeits(net), _DEAREST_ORDER * typical),
            np.ones(len(net.hauls)),
        )
        self.pool.rows["dual"][: len(net.hauls)] = np.minimum(self._ceilings, typical)
        self.pool.rows["cap"][: len(net.hauls)] = self._ceilings
        self.temperature = _FIRST_TEMPERATURE
        self.add(routes)

    def fork(self, seed: int) -> "RegularisedMaster":
        other = copy.copy(self)
        other.pool, other._work = self.pool.copy(), PricingScratch.of(self.net, self.pool)
        other.pool.tally["random"] = seed
        return other

    @property
    def size(self) -> int:
        return int(self.pool.tally["size"][0])

    @property
    def value(self) -> float:
        """Of its duals. No plan of the columns so far is worth less."""
        return float(self.pool.rows["dual"] @ self.pool.rows["demand"])

    def add(self, routes: Iterable[EvaluatedRoute]) -> int:
        return sum(
            add_route(self.net, self.pool, r.column.group, np.array(r.jobs, np.int32), float(r.column.cost))
            for r in routes
        )

    def _move_caps(self) -> None:
        """A dual may rise only so far in one solve, and twice as far if it was held back in the last.

        An order whose price leaps would draw every new route to it, and upset all the other prices.
        """
        rows = self.pool.rows[: len(self._reach)]
        self._reach = np.where(
            rows["dual"] >= rows["cap"] - 1e-9,
            np.minimum(2 * self._reach, 1e6),
            np.maximum(1, self._reach / 2),
        )
        rows["cap"] = np.minimum(
            self._ceilings, rows["dual"] + self._reach * _BOX * self.temperature * self.typical
        )

    def solve(self, thread: SearchThread) -> None:
        self._move_caps()
        scale(self.net, self.pool, ScalingScratch.of(self.pool), self.temperature * self.typical)
        self._spend(thread)

    def _spend(self, thread: SearchThread) -> None:
        steps, self.pool.tally["steps"] = int(self.pool.tally["steps"][0]), 0
        thread.spend(0.03 + steps / _STEPS_PER_WORK)

    def _trim(self) -> None:
        """Routes of one order stay, since with them every order can be carried."""
        shares, most = (
            self.pool.shares[: self.size],
            _KEPT_PER_ROW * int(np.count_nonzero(self.pool.rows["demand"])),
        )
        least = np.partition(shares, -most)[-most] if most < len(shares) else 0.0
        keep_only(self.net, self.pool, (shares >= least) | self._lone())

    def _lone(self) -> Array:
        columns = self.pool.columns[: self.size]
        return np.asarray((columns["size"] == 1) & (columns["group"] == np.argmax(self.net.groups["count"])))

    def run_round(self, thread: SearchThread) -> None:
        self._trim()
        price(self.net, self.pool, self._work, self.temperature * self.typical, thread.stop)
        self.solve(thread)

    def cool(self, thread: SearchThread, temperature: float, rounds: int) -> None:
        for step in np.geomspace(self.temperature, temperature, rounds + 1)[1:].tolist():
            self.temperature = step
            self.run_round(thread)

    def duals(self) -> tuple[Array, Array]:
        """By order and by group. An order that no route can have is priced at its forfeit."""
        rows, orders = self.pool.rows, len(self.net.hauls)
        by_order = np.where(rows["demand"][:orders] > 0, rows["dual"][:orders], forfeits(self.net))
        return by_order, np.minimum(0, rows["dual"][orders:] + self.temperature * self.typical)

    def drivers_used(self) -> Array:
        """By group."""
        return np.bincount(
            self.pool.columns["group"][: self.size], self.pool.shares[: self.size], len(self.net.groups)
        )

    def best_columns(self, most: int) -> list[RouteColumn]:
        return list(
            map(self.column, np.argsort(-self.pool.shares[: self.size], kind="stable")[:most].tolist())
        )

    def column(self, c: int) -> RouteColumn:
        group, size, cost, _ = self.pool.columns[c].item()
        return RouteColumn(group, tuple(self.net.jobs["order"][self.pool.jobs[c, :size]].tolist()), cost)

    def fix(self, thread: SearchThread, columns: Iterable[RouteColumn], rounds: int) -> None:
        """Close their orders, and price the rest: for `rounds`, and on while orders are short of routes."""
        demand, orders = self.pool.rows["demand"], len(self.net.hauls)
        for column in columns:
            demand[[*column.orders, orders + column.group]] -= 1
        keep_only(self.net, self.pool, np.ones(self.size, np.bool_))
        self._work = PricingScratch.of(self.net, self.pool)
        self.solve(thread)
        for done in range(rounds + _MOST_EXTRA_ROUNDS):
            carried = (self.pool.shares[: self.size] * self.pool.columns["size"][: self.size]).sum()
            if done >= rounds and (
                not self._is_held_back or abs(carried - self.left) < 0.3 + 0.02 * self.left
            ):
                return
            self.run_round(thread)

    @property
    def left(self) -> int:
        """How many orders are open."""
        return int(self.pool.rows["demand"][: len(self.net.hauls)].sum())

    @property
    def _is_held_back(self) -> bool:
        """Whether some order's dual is at its box, and so may be too low."""
        rows = self.pool.rows[: len(self._reach)]
        return bool(
            (
                (rows["dual"] >= rows["cap"] - 1e-9) & (rows["cap"] < self._ceilings) & (rows["demand"] > 0)
            ).any()
        )
