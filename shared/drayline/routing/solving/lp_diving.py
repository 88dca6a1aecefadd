"""Plans from the linear program, with pricing: diving, and re-solving a few routes at a time."""

import math
import random
from collections.abc import Sequence
from functools import cached_property

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Draft, Goal
from drayline.routing.exact.enumeration import Enumerator
from drayline.routing.exact.generation import generate, select
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.relaxation import Relaxation
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.table import ColumnTable
from drayline.routing.exact.tree import Tree
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.solving.hints import Hints

_PART_ORDERS, _PART_COLUMNS, _PART_NODES = 45, 4000, 40
_SEEDS_PER_ORDER = 5
_FIXED_PER_STEP = 0.15
_HASTY_SHARE, _HASTY_SLACK = 0.3, 2
_PARTS_PER_DIVE, _PARTS_PER_FIRST_DIVE, _ORDERS_PER_PART = 3, 1, 150
_FOLLOW = 0.8


class LpDiver:
    """For use once `hints` has a relaxation."""

    def __init__(self, goal: Goal, hints: Hints, chance: random.Random) -> None:
        self._goal, self._hints, self._net, self._random = goal, hints, goal.net, chance
        self._has_dived = False

    @cached_property
    def _labeller(self) -> Labeller:
        return Labeller(self._net, self._goal.best_plans.problem.time_step)

    @cached_property
    def _enumerator(self) -> Enumerator:
        return Enumerator(self._net, self._goal.best_plans.problem.time_step)

    @property
    def _root(self) -> Relaxation:
        assert self._hints.relaxation
        return self._hints.relaxation

    def run_round(self, thread: SearchThread) -> None:
        """One dive, and some parts of the incumbent. The first round is hasty."""
        self._polish(thread, self._dive(thread, self._root))
        parts = _PARTS_PER_DIVE if self._has_dived else _PARTS_PER_FIRST_DIVE
        for _ in range(parts * (1 + len(self._net.hauls) // _ORDERS_PER_PART)):
            self._reoptimise(thread, self._draft(self._goal.incumbent))
        self._has_dived = True

    def _draft(self, columns: Sequence[RouteColumn]) -> Draft:
        draft = Draft(self._net, self._goal.step, self._goal.offer)
        draft.offer(columns)
        return draft

    def _relax(
        self,
        thread: SearchThread,
        scope: Scope,
        known: Sequence[RouteColumn],
        effort: Pricing,
        near: float,
        like: Relaxation | None = None,
    ) -> tuple[RestrictedMaster, Relaxation]:
        """The LP of a scope: first over the columns at hand, which is cheap, and then with pricing."""
        hints = self._hints
        seeds = scope.narrow(ColumnTable.of(known).plus(hints.lone_orders)).columns()
        at_hand = scope.narrow(hints.columns)
        seeds += at_hand.promising(self._root.duals, _SEEDS_PER_ORDER * int(scope.is_open.sum()))
        master = RestrictedMaster(self._net, scope, seeds)
        master.start_near((like or self._root).duals)
        thread.spend(len(seeds) / 200 + hints.columns.size * 2e-5)
        select(thread, master, at_hand, math.inf)
        return master, generate(thread, master, self._labeller, hardest=effort, near=near).relaxation

    def _dive(self, thread: SearchThread, relaxation: Relaxation) -> Draft:
        """Fix the routes that the LP likes best, price again, and search a tree once little is left."""
        share, slack = (_FIXED_PER_STEP, 1) if self._has_dived else (_HASTY_SHARE, _HASTY_SLACK)
        scope, known, typical = (
            Scope.whole(self._net, self._goal.best_plans.least_left_out),
            self._goal.incumbent,
            slack * self._goal.typical_cost,
        )
        while scope.is_open.sum() > _PART_ORDERS and relaxation.used:
            scope = self._fix_some(scope, relaxation, share)
            orders = int(scope.is_open.sum())
            near = typical * max(1, orders / 60)
            master, relaxation = self._relax(thread, scope, known, Pricing.QUICK, near, relaxation)
            known = master.table.promising(relaxation.duals, _SEEDS_PER_ORDER * orders)
        draft = self._draft([*scope.fixed, *relaxation.rounded])
        self._solve_part(thread, scope, known, draft)
        return draft

    def _fix_some(self, scope: Scope, relaxation: Relaxation, share: float) -> Scope:
        leave = scope.is_open.sum() * (1 - share)
        for column, _ in sorted(relaxation.used, key=lambda used: -used[1] - 0.2 * self._random.random()):
            if scope.admits(column) and scope.is_open.sum() > leave:
                scope = scope.fixing([column])
        return scope

    def _polish(self, thread: SearchThread, draft: Draft) -> None:
        """Re-solve parts of a draft while that helps, if it is near enough to the incumbent to beat it."""
        before = math.inf
        while draft.worth < min(before, self._goal.cutoff + self._goal.typical_cost / 2):
            before = draft.worth
            self._reoptimise(thread, draft)

    def _reoptimise(self, thread: SearchThread, draft: Draft) -> None:
        """Solve again a few related routes, with the orders that the draft leaves out."""
        scope = self._scope_around(draft.columns, _PART_ORDERS * self._random.uniform(0.7, 1.4))
        self._solve_part(thread, scope, draft.columns, draft)

    def _scope_around(self, routes: Sequence[RouteColumn], orders: float) -> Scope:
        """Frees related routes: those whose orders the LP would put together."""
        route_of = {order: r for r, column in enumerate(routes) for order in column.orders}
        bonds = [column.orders for column, _ in self._root.used]
        touching = [{route_of[order] for order in bond if order in route_of} for bond in bonds]
        freed: set[int] = set()
        while len(freed) < len(routes) and sum(len(routes[r].orders) for r in freed) < orders:
            near = [bond for bond in touching if not bond.isdisjoint(freed) and not bond <= freed]
            if near and self._random.random() < _FOLLOW:
                freed |= max(near, key=lambda bond: len(bond & freed) / len(bond) * self._random.random())
            else:
                freed.add(self._random.randrange(len(routes)))
        return Scope.whole(self._net, self._goal.best_plans.least_left_out).fixing(
            column for r, column in enumerate(routes) if r not in freed
        )

    def _solve_part(
        self, thread: SearchThread, scope: Scope, known: Sequence[RouteColumn], draft: Draft
    ) -> None:
        typical = self._goal.typical_cost
        master, relaxation = self._relax(thread, scope, known, Pricing.THESIS, typical / 10)
        if (room := draft.cutoff - relaxation.value) > 0:
            width = min(room, typical)
            found = self._enumerator.run(thread, relaxation.duals, width, _PART_COLUMNS, work=100)
            tree = Tree(draft, master, found.table if found else master.table, thorough=False)
            tree.dive(thread)
            while tree.bound < math.inf and tree.nodes < _PART_NODES:
                tree.step(thread, plunge=True)
