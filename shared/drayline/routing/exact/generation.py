"""Column generation: solve the master, price, and repeat until no route would improve it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.exact.duals import DualArrays
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.relaxation import Relaxation
from drayline.routing.exact.table import ColumnTable, Decision
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.instance.problem import TOLERANCE

COLUMNS_PER_ROW = 14


class PricedLp(NamedTuple):
    """The last LP, and a bound under each group's reduced costs at its duals."""

    relaxation: Relaxation
    least_reduced_cost: Array

    @property
    def bound(self) -> float:
        return self.relaxation.duals.bound(self.least_reduced_cost)


def _keep_small(master: RestrictedMaster, relaxation: Relaxation) -> None:
    rows = int(master.scope.is_open.sum()) + len(relaxation.duals.cuts) // 2 + 30
    if master.table.size > COLUMNS_PER_ROW * rows:
        master.trim(relaxation.duals, COLUMNS_PER_ROW * rows // 3)


def generate(
    thread: SearchThread,
    master: RestrictedMaster,
    labeller: Labeller,
    *,
    hardest: Pricing = Pricing.EXACT,
    near: float = 0.0,
    enough: Callable[[float], bool] = lambda bound: False,
) -> PricedLp:
    """Price by labelling, trying harder only when easier searches run dry. The master has no cuts.

    It ends early once the routes found could lower the LP by less than `near`, or when `enough`, which is
    told each bound that is proved on the way, says so.
    """
    groups = np.flatnonzero(master.scope.capacity > 0).tolist()
    most = max(8, 2 * int(master.scope.is_open.sum()) // max(1, len(groups)))
    effort, last_value, promise = Pricing.QUICK, np.inf, np.inf
    while True:
        relaxation = master.solve(thread)
        duals, least = relaxation.duals, np.full(len(master.scope.capacity), -np.inf)
        if promise < near:
            return PricedLp(relaxation, least)
        # Trimming on a plateau could drop and regain the same columns for ever.
        if relaxation.value < last_value - TOLERANCE:
            _keep_small(master, relaxation)
        last_value, added = relaxation.value, 0
        while not added:
            found, damped = [], duals.arrays._replace(order=duals.order.copy())
            groups = groups[3:] + groups[:3]  # no group always picks first
            for g in groups:
                columns, least[g] = labeller.price(thread, g, damped, effort, most)
                found += columns
                if effort is Pricing.QUICK:
                    damp(damped, columns)
            priced, added = PricedLp(relaxation, least - TOLERANCE / 10), master.add(found)
            if (effort is Pricing.EXACT and enough(priced.bound)) or (effort is hardest and not added):
                return priced
            if added <= len(groups):
                effort = Pricing(min(effort + 1, hardest))
        promise = _promise(relaxation, ColumnTable.of(found))


def damp(duals: DualArrays, columns: list[RouteColumn]) -> None:
    """Take half of each new route's gain off its orders' duals, before the next group is priced.

    Otherwise every group chases the same few overpriced orders, and the master can use only one such route.
    """
    for column in columns:
        orders, cost = list(column.orders), column.cost + sum(duals.pool[pool] for pool in column.draws)
        gain = min(0.0, cost - duals.order[orders].sum() - duals.fleet[column.group])
        duals.order[orders] += gain / (2 * len(orders))


def _promise(relaxation: Relaxation, found: ColumnTable) -> float:
    """How much further the LP might fall, if each driver in use gained what the best new route does."""
    duals, in_use = relaxation.duals, np.ones(len(relaxation.duals.fleet))
    np.add.at(in_use, relaxation.support.group, relaxation.shares)
    return float(np.minimum(duals.capacity, in_use) @ (duals.fleet - found.reduced_costs(duals, 0.0)[1]))


def select(
    thread: SearchThread,
    master: RestrictedMaster,
    table: ColumnTable,
    cutoff: float,
    decisions: Sequence[Decision] = (),
    positions: Array | None = None,
) -> PricedLp:
    """Price by looking through `table`, until nothing that obeys `decisions` helps or the bound is `cutoff`.

    `table` may be the part of a larger one that is at `positions`.
    """
    most, trimmed_at = 50 + int(master.scope.is_open.sum()), np.inf
    while True:
        relaxation = master.solve(thread)
        found = table.maybe_helpful(relaxation.duals)
        thread.spend(0.15 + table.orders.size * 5e-7 + len(found) * 2e-5)
        if decisions:
            found = found[master.scope.obeying(table.take(found), decisions)]
        over, least = table.take(found).reduced_costs(relaxation.duals, 0.0)
        priced, helpful = PricedLp(relaxation, least), np.flatnonzero(over < -TOLERANCE)
        if priced.bound >= cutoff or not len(helpful):
            return priced
        if relaxation.value < trimmed_at - TOLERANCE:
            _keep_small(master, relaxation)
            trimmed_at = relaxation.value
        found = _varied(table, found[helpful], over[helpful], most)
        places = found if positions is None else positions[found]
        if not (is_new := ~np.isin(places, master.positions, kind="sort")).any():
            return priced
        master.extend(table.take(found[is_new]), places[is_new])


def _varied(table: ColumnTable, helpful: Array, over: Array, most: int) -> Array:
    """The best of `helpful`, which tend to be near twins, thinned to one for each first and second order."""
    if len(helpful) <= most:
        return helpful
    best = np.argpartition(over, 50 * most)[: 50 * most] if len(over) > 50 * most else np.arange(len(over))
    ranked = helpful[best[np.argsort(over[best], kind="stable")]]
    openings = table.orders[ranked, :2].astype(np.int64) @ np.array([1 << 16, 1])[: table.orders.shape[1]]
    return np.asarray(ranked[np.sort(np.unique(openings, return_index=True)[1])[:most]])
