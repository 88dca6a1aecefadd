"""The restricted master problem: choose routes so that each order is carried once or paid for as left out."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.core.network import Network, forfeits, is_mandatory
from drayline.routing.exact.duals import Cut, Duals
from drayline.routing.exact.relaxation import WHOLE, Relaxation
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.table import ColumnTable, Decision, Relation
from drayline.routing.instance.evaluation import Identity, RouteColumn
from drayline.routing.simplex.program import BEYOND, LinearProgram

_TRIAL_PIVOTS, _TIGHT = 24, 1e-4
_NO_COLUMNS = ColumnTable.of([])


class SavedBasis(NamedTuple):
    """Enough to set a master up again at its optimum: its best columns, the cuts that bind, and the basis."""

    positions: Array  # of the columns, in the table that they came from
    cuts: Sequence[Cut]
    is_basic: Array  # by variable


class RestrictedMaster:
    """The LP over the columns so far. Each solve starts from the last basis.

    Its rows are the open orders, the groups, the count of orders left out, the finite pools and the cuts. Its
    variables are the rows' slacks, each order left out, an empty route for each group, and the columns.
    """

    def __init__(self, net: Network, scope: Scope, columns: Iterable[RouteColumn] = ()) -> None:
        self.net, self.scope = net, scope
        self._open, self._row_of = np.flatnonzero(scope.is_open), np.cumsum(scope.is_open) - 1
        self._forfeits, self._is_mandatory = forfeits(net)[self._open], is_mandatory(net)[self._open]
        self._fixed_cost = sum(column.cost for column in scope.fixed)
        self._count_row = len(self._open) + len(scope.capacity)
        self._groups, self._first_cut = (
            slice(len(self._open), self._count_row),
            self._count_row + 1 + len(scope.stock),
        )
        self._quota, self._capacity, self._penalty = (
            np.zeros_like(scope.capacity),
            scope.capacity,
            self._forfeits,
        )
        self.cuts: Sequence[Cut] = []
        self.table, self._allowed = _NO_COLUMNS, np.ones(0, np.bool_)
        self.positions = np.zeros(0, np.int32)
        """Of each column, in the table that `extend` took it from; -1 if it was added."""
        self._cheapest: dict[Identity, float] = {}
        self._first_duals = np.zeros(len(self._open))
        self._build()
        self.add(columns)

    def blank(self) -> "RestrictedMaster":
        """With no columns, to `resume` from a saved basis of this one."""
        twin = RestrictedMaster(self.net, self.scope)
        twin._first_duals = self._first_duals
        return twin

    @property
    def columns(self) -> list[RouteColumn]:
        return self.table.columns()

    def _build(self) -> None:
        scope, orders, groups = self.scope, len(self._open), len(self.scope.capacity)
        others = np.concatenate([scope.stock, np.ones(len(self.cuts))])
        totals = np.concatenate([np.ones(orders), scope.capacity, [orders + BEYOND], others])
        most_slack = totals + BEYOND
        most_slack[:orders], most_slack[self._count_row] = 0, orders + BEYOND - scope.least_left_out
        self._lp = LinearProgram(totals, most_slack)
        self._lp.cost[:orders] = self._first_duals  # these slacks are held at 0, so their cost only guides
        self._left_out, self._first_column = (
            slice(len(totals), len(totals) + orders),
            len(totals) + orders + groups,
        )
        own, counted = np.arange(self._count_row), np.flatnonzero(self._is_mandatory)
        # A route that carries nothing, at the price of an order, keeps the LP feasible under any quota.
        self._lp.add_columns(
            np.concatenate([self._penalty, np.full(groups, self.net.penalty)]),
            totals[own] + BEYOND,
            np.concatenate([own, counted]),
            np.concatenate([own, np.full(len(counted), self._count_row)]),
        )
        self._enter(self.table)
        self._bound(self._lp.totals, self._lp.most, self._allowed, self._quota, self._capacity)

    def _enter(self, table: ColumnTable) -> None:
        columns, rows = table.entries(self._row_of, self._groups.start, self._count_row + 1)
        if self.cuts:
            holds = np.zeros((len(self.scope.is_open) + 1, table.size), np.int8)
            holds[table.orders, np.arange(table.size)[:, None]] = 1
            first, second, third = (holds[orders] for orders in np.array(self.cuts).T)
            cuts, paying = np.divmod(np.flatnonzero(first + second + third > 1), max(1, table.size))
            columns, rows = np.concatenate([columns, paying]), np.concatenate([rows, self._first_cut + cuts])
        most = np.full(table.size, 1 + BEYOND)
        self._lp.add_columns(table.cost, most, columns, rows)

    def _bound(self, totals: Array, most: Array, allowed: Array, quota: Array, capacity: Array) -> None:
        most[self._first_column :] = (1 + BEYOND) * allowed
        totals[self._groups], most[self._groups] = capacity, capacity - np.where(quota, quota, -BEYOND)

    def add(self, columns: Iterable[RouteColumn]) -> int:
        """Add those that no column added so far dominates, and say how many."""
        new = []
        for column in columns:
            identity = column.identity
            if column.cost < self._cheapest.get(identity, np.inf) - 1e-9:
                self._cheapest[identity] = column.cost
                new.append(column)
        if new:
            self.extend(ColumnTable.of(new), np.full(len(new), -1))
        return len(new)

    def extend(self, added: ColumnTable, positions: Array) -> None:
        """Add columns that had these `positions` in a larger table."""
        self.table, self.positions = (
            self.table.plus(added),
            np.concatenate([self.positions, positions], dtype=np.int32),
        )
        self._allowed = np.concatenate([self._allowed, np.ones(added.size, np.bool_)])
        self._enter(added)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        is_basic = np.insert(self._lp.is_basic, len(self._lp.totals), np.ones(len(cuts), np.bool_))
        self.cuts = [*self.cuts, *cuts]
        self._build()
        self._lp.start_from(is_basic)

    def save(self, duals: Duals, keep: int) -> SavedBasis:
        """With the `keep` most promising columns. The positions are in this master's own table."""
        is_basic, over = self._lp.is_basic, self.table.reduced_costs(duals, np.inf)[0]
        is_kept, cuts = is_basic.copy(), slice(self._first_cut, len(self._lp.totals))
        best = np.argsort(np.where(self._allowed, over, np.inf), kind="stable")[:keep]
        is_kept[: self._first_column], is_kept[self._first_column + best[self._allowed[best]]] = True, True
        is_kept[cuts] = ~is_basic[cuts]
        binding = [cut for cut, binds in zip(self.cuts, is_kept[cuts].tolist(), strict=True) if binds]
        return SavedBasis(np.flatnonzero(is_kept[self._first_column :]), binding, is_basic[is_kept])

    def start_near(self, duals: Duals) -> None:
        """Make the first solve short, by beginning from the duals of a like problem."""
        self._lp.cost[: len(self._open)] = self._first_duals = np.minimum(
            duals.order[self._open], self._forfeits
        )
        is_basic, over = np.zeros(len(self._lp.cost), np.bool_), self.table.reduced_costs(duals, np.inf)[0]
        is_basic[self._groups], is_basic[self._count_row : len(self._lp.totals)] = duals.fleet > -WHOLE, True
        is_basic[self._first_column :] = np.abs(over) < _TIGHT
        self._lp.start_from(is_basic)

    def save_whole(self) -> SavedBasis:
        return SavedBasis(np.arange(self.table.size), self.cuts, self._lp.is_basic)

    def resume(self, table: ColumnTable, saved: SavedBasis) -> None:
        """In place of all the columns and cuts so far. The positions are in `table`."""
        self.positions, self.cuts = saved.positions, saved.cuts
        self.table, self._allowed, self._cheapest = (
            table.take(self.positions),
            np.ones(len(self.positions), np.bool_),
            {},
        )
        self._build()
        self._lp.start_from(saved.is_basic)

    def trim(self, duals: Duals, keep: int) -> None:
        """Go on with the basis, the `keep` most promising columns, and only the cuts that bind."""
        saved, positions, allowed = self.save(duals, keep), self.positions, self._allowed
        self.resume(self.table, saved)
        self.positions, self._allowed = positions[saved.positions], allowed[saved.positions]
        self._bound(self._lp.totals, self._lp.most, self._allowed, self._quota, self._capacity)

    def restrict(self, decisions: Sequence[Decision]) -> None:
        """Obey these decisions in place of any earlier ones."""
        self._allowed = self.scope.obeying(self.table, decisions)
        self._quota, self._capacity = _fleet(decisions, np.zeros_like(self._quota), self.scope.capacity)
        self._bound(self._lp.totals, self._lp.most, self._allowed, self._quota, self._capacity)
        is_carried = np.zeros(len(self.scope.is_open), np.bool_)
        is_carried[[first for rule, first, _ in decisions if rule is Relation.CARRIED]] = True
        self._lp.cost[self._left_out] = self._penalty = (
            self._forfeits + self.net.penalty * is_carried[self._open]
        )

    def estimate(self, thread: SearchThread, decision: Decision) -> float:
        """Roughly what the value of the last solve would become with one more decision."""
        totals, most = self._lp.totals.copy(), self._lp.most.copy()
        allowed = self._allowed & self.scope.obeying(self.table, [decision])
        self._bound(totals, most, allowed, *_fleet([decision], self._quota, self._capacity))
        if decision.rule is Relation.CARRIED:
            most[self._left_out][self._row_of[decision.first]] = 0
        return float(self._fixed_cost + self._lp.estimate(thread, totals, most, _TRIAL_PIVOTS))

    def insist(self, left_out: Array) -> bool:
        """Raise the price of leaving out any order that a decision says is carried. False if none is.

        Forbidding it outright could make the LP infeasible, and then there would be no duals to price with.
        """
        slipped = (self._penalty > self._forfeits) & (left_out[self._open] > WHOLE)
        self._lp.cost[self._left_out] = self._penalty = np.where(slipped, 4 * self._penalty, self._penalty)
        return bool(slipped.any())

    def solve(self, thread: SearchThread) -> Relaxation:
        self._lp.solve(thread)
        thread.spend(0.2)
        levels = self._lp.levels
        left_out, shares = np.zeros(len(self.scope.is_open)), levels[self._first_column :]
        left_out[self._open], support = levels[self._left_out], np.flatnonzero(shares > WHOLE)
        support = support[np.argsort(-shares[support], kind="stable")]
        value = float(self._lp.value + self._fixed_cost)
        return Relaxation(value, self.table.take(support), shares[support], left_out, self._duals())

    def _duals(self) -> Duals:
        rows, orders, stock = self._lp.duals, len(self._open), self.scope.stock
        by_order = np.full(len(self.scope.is_open), -np.inf)
        by_order[self._open] = rows[:orders]
        by_group = np.minimum(np.where(self._quota > 0, self.net.penalty, 0.0), rows[self._groups])
        count_price, by_pool = (
            max(0, rows[self._count_row]),
            np.maximum(0, -rows[self._count_row + 1 : self._first_cut]),
        )
        prices = zip(self.cuts, rows[self._first_cut :].tolist(), strict=True)
        cuts = {cut: -price for cut, price in prices if price < -1e-9}
        constant = (
            self._fixed_cost
            + np.minimum(rows[:orders], self._penalty - count_price * self._is_mandatory).sum()
        )
        constant += count_price * self.scope.least_left_out - sum(cuts.values()) - by_pool @ stock
        by_pool[stock <= 0] = np.inf
        return Duals(by_order, by_group, self._capacity, cuts, float(constant), stock, by_pool, self._quota)


def _fleet(decisions: Sequence[Decision], quota: Array, capacity: Array) -> tuple[Array, Array]:
    """The fewest and the most routes of each group, after `decisions`. A later one is tighter."""
    quota, capacity = quota.copy(), capacity.copy()
    for rule, group, routes in decisions:
        if rule in (Relation.AT_LEAST, Relation.AT_MOST):
            (quota if rule is Relation.AT_LEAST else capacity)[group] = routes
    return quota, capacity
