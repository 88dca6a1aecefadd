"""The thread that looks for better plans: LNS, diving, and re-solving a few routes at a time."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Draft, Goal
from drayline.routing.core.compiling import Array
from drayline.routing.exact.enumeration import Enumerator
from drayline.routing.exact.generation import generate, select
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.relaxation import Relaxation
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.table import ColumnTable
from drayline.routing.exact.tree import Tree
from drayline.routing.instance.evaluation import EvaluatedRoute, RouteColumn, cost_per_order
from drayline.routing.lns.relatedness import related_orders
from drayline.routing.lns.search import LargeNeighbourhoodSearch
from drayline.routing.regularised.master import RegularisedMaster
from drayline.routing.solving.regularised_diving import LARGE_DAY, RegularisedDiver
from drayline.routing.solving.table_diving import dive_in_table

_TRIES_PER_WORK = 60_000
_PART_ORDERS = 45
_PART_COLUMNS = 4000
_PART_NODES = 40
_SEEDS_PER_ORDER = 5
_FIXED_PER_STEP = 0.15
_HASTY_SHARE = 0.3
_HASTY_SLACK = 2
_PARTS_PER_DIVE, _PARTS_PER_FIRST_DIVE = 3, 1
_PATIENCE = 1
_ALIKE = 16
_FOLLOW = 0.8
_CLOSABLE, _PLUNGE = 0.15, 0.3
_TABLE_SHARE, _CHEAP_DIVES, _MOST_HELP = 3, 15, 4
_MENDING_HEAT = 0.02
_LONGEST_EJECTION = 2000


@dataclass
class Hints:
    """What is known about where good plans lie. The proving thread adds to it as it learns."""

    columns: ColumnTable
    lone_orders: ColumnTable
    regularised: RegularisedMaster | None = None
    seeds: Sequence[RouteColumn] = ()
    seed_duals: tuple[Array, Array] | None = None
    """The regularised master's best columns, and its duals by order and by group."""
    relaxation: Relaxation | None = None
    listed: ColumnTable | None = None
    """The enumerated routes."""
    tree: Tree | None = None


class Improver:
    """The primal heuristics. Each `work` is in the budget's units, of roughly a millisecond."""

    def __init__(self, goal: Goal, hints: Hints, seed: int) -> None:
        self._goal, self._hints, self._net = goal, hints, goal.net
        self._random = random.Random(seed)
        self._orders = len(goal.net.first_job) - 1
        self._neighbours: Array | None = None
        self._has_dived, self._table_dives = False, 0
        self._ejecting: tuple[int, LargeNeighbourhoodSearch] | None = None
        self._diver = RegularisedDiver(goal, self._random)
        self._helping: tuple[Tree, Tree] | None = None

    @cached_property
    def _labeller(self) -> Labeller:
        return Labeller(self._net, self._goal.best_plans.problem.time_step)

    @cached_property
    def _enumerator(self) -> Enumerator:
        return Enumerator(self._net, self._goal.best_plans.problem.time_step)

    def run(self, thread: SearchThread, work: float = math.inf) -> None:
        until, effort = thread.spent + work, 10.0 + self._orders / 5
        while self._hints.relaxation is None and thread.spent < until:
            self._eject(thread, min(effort, _LONGEST_EJECTION))
            if self._hints.regularised:
                self._dive_regularised(thread, self._hints.regularised)
            else:
                self.run_lns(thread, effort, until_hint=True)
                effort *= 3
        lns_share, dry_rounds = 0.1, 0
        while (relaxation := self._hints.relaxation) and thread.spent < until:
            began, cutoff = thread.spent, self._goal.cutoff
            self._polish(thread, self._dive(thread, relaxation))
            for _ in range(
                (_PARTS_PER_DIVE if self._has_dived else _PARTS_PER_FIRST_DIVE) * (1 + self._orders // 150)
            ):
                self._reoptimise(thread, self._draft(self._goal.incumbent))
            before, self._has_dived = self._goal.best_plans.incumbent, True
            self.run_lns(thread, (thread.spent - began) * lns_share)
            helped = self._goal.best_plans.incumbent.rank[:2] < before.rank[:2]
            lns_share = min(2.0, lns_share * 4) if helped else max(0.05, lns_share * 0.8)
            diving_until = thread.spent + _TABLE_SHARE * (thread.spent - began)
            while (listed := self._hints.listed) and thread.spent < diving_until:
                effort, self._table_dives = (
                    self._table_dives / (self._table_dives + _CHEAP_DIVES),
                    self._table_dives + 1,
                )
                dive_in_table(thread, self._goal, listed, relaxation, self._random, effort)
            dry_rounds = dry_rounds + 1 if self._goal.cutoff == cutoff else 0
            self._eject(thread, (thread.spent - began) / 4)
            self._help_the_proof(thread, (thread.spent - began) * min(dry_rounds, _MOST_HELP))

    def _dive_regularised(self, thread: SearchThread, master: RegularisedMaster) -> None:
        """The LNS then places what the dive has left, and mends its last routes, which are its worst."""
        began, evaluator = thread.spent, self._goal.best_plans.problem.evaluator
        routes = evaluator.legal(column.outline for column in self._diver.dive(thread, master))
        until = 2 * thread.spent - began
        self.run_lns(thread, (thread.spent - began) / 8, routes, heat=_MENDING_HEAT)
        is_large = self._orders > LARGE_DAY and self._hints.regularised is master
        while is_large and thread.spent < until and not self._hints.relaxation:
            self._diver.redo_part(thread, master)

    def _eject(self, thread: SearchThread, work: float) -> None:
        """While the incumbent leaves out orders that some plan might carry."""
        best_plans, until = self._goal.best_plans, thread.spent + work
        if best_plans.carries_most:
            return
        left_out, routes = best_plans.incumbent.rank.left_out, best_plans.incumbent.routes
        if (
            self._ejecting is None or self._ejecting[0] != left_out
        ):  # else it goes on with what it has learned
            seed, step = self._random.getrandbits(63), best_plans.problem.time_step
            self._ejecting = left_out, LargeNeighbourhoodSearch.continuing(self._net, routes, seed, step)
        lns = self._ejecting[1]
        while thread.spent < until and not best_plans.carries_most:
            if lns.eject(self._related(thread), self._typical_cost() / 10, _TRIES_PER_WORK, thread.stop):
                self._goal.offer_routes(lns.best_routes())
            thread.spend(1)

    @property
    def _is_closable(self) -> bool:
        tree = self._hints.tree
        return tree is not None and self._goal.cutoff - tree.bound < _CLOSABLE * self._typical_cost()

    def _help_the_proof(self, thread: SearchThread, work: float) -> None:
        """Once plans stop improving and the gap is small, the tree is where the last savings are found."""
        tree, until = self._hints.tree, thread.spent + work
        if tree is None or not self._is_closable:
            return
        if self._helping is None or self._helping[0] is not tree:
            self._helping = tree, tree.fork()
        fork = self._helping[1]
        while (thread.spent < until or fork.is_plunging) and fork.bound < math.inf:
            if not fork.step(thread, plunge=True, within=_PLUNGE * (self._goal.cutoff - fork.bound)):
                return

    def run_lns(
        self,
        thread: SearchThread,
        work: float,
        start: Sequence[EvaluatedRoute] | None = None,
        *,
        heat: float = 0.25,
        until_hint: bool = False,
    ) -> None:
        """One run from `start` or the incumbent, cooling from `heat` times an order's cost."""
        best_plans, seed = self._goal.best_plans, self._random.getrandbits(63)
        routes = best_plans.incumbent.routes if start is None else start
        lns = LargeNeighbourhoodSearch.continuing(self._net, routes, seed, best_plans.problem.time_step)
        hottest, offered, steps = self._typical_cost() * heat, math.inf, max(4, min(200, int(work / 10)))
        for step in range(steps):
            temperature = hottest * 0.05 ** (step / (steps - 1))
            lns.run(self._related(thread), temperature, int(work / steps * _TRIES_PER_WORK), thread.stop)
            if lns.best_value < offered:
                offered = lns.best_value
                self._goal.offer_routes(lns.best_routes())
            thread.spend(work / steps)
            if until_hint and (self._hints.regularised or self._hints.relaxation):
                return

    def _related(self, thread: SearchThread) -> Array:
        if self._neighbours is None:
            self._neighbours = related_orders(thread, self._net)
        return self._neighbours

    def _typical_cost(self) -> float:
        return max(self._goal.step, cost_per_order(self._net, self._goal.incumbent))

    def _draft(self, columns: Sequence[RouteColumn]) -> Draft:
        draft = Draft(self._net, self._goal.step, self._goal.offer)
        draft.offer(columns)
        return draft

    def _whole_scope(self) -> Scope:
        return Scope.whole(self._net, self._goal.best_plans.least_left_out)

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
        if hints.relaxation:
            seeds += at_hand.promising(hints.relaxation.duals, _SEEDS_PER_ORDER * int(scope.is_open.sum()))
        master = RestrictedMaster(self._net, scope, seeds)
        if like := like or hints.relaxation:
            master.start_near(like.duals)
        thread.spend(len(seeds) / 200 + hints.columns.size * 2e-5)
        select(thread, master, at_hand, math.inf)
        return master, generate(thread, master, self._labeller, hardest=effort, near=near).relaxation

    def _dive(self, thread: SearchThread, relaxation: Relaxation) -> Draft:
        """Fix the routes that the LP likes best, price again, and search a tree once little is left."""
        share, slack = (_FIXED_PER_STEP, 1) if self._has_dived else (_HASTY_SHARE, _HASTY_SLACK)
        scope, known, typical = self._whole_scope(), self._goal.incumbent, slack * self._typical_cost()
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
        failures = 0
        while failures < _PATIENCE and draft.worth < self._goal.cutoff + self._typical_cost() / 2:
            before = draft.worth
            self._reoptimise(thread, draft)
            failures = 0 if draft.worth < before else failures + 1

    def _reoptimise(self, thread: SearchThread, draft: Draft) -> None:
        """Solve again a few related routes, with the orders that the draft leaves out."""
        scope = self._scope_around(thread, draft.columns, _PART_ORDERS * self._random.uniform(0.7, 1.4))
        self._solve_part(thread, scope, draft.columns, draft)

    def _scope_around(self, thread: SearchThread, routes: Sequence[RouteColumn], orders: float) -> Scope:
        """Frees related routes: those whose orders the LP would put together or, before that, are alike."""
        route_of = {order: r for r, column in enumerate(routes) for order in column.orders}
        if self._hints.relaxation:
            bonds = [column.orders for column, _ in self._hints.relaxation.used]
        else:
            bonds = [(row[0], self._random.choice(row)) for row in self._related(thread)[:, :_ALIKE].tolist()]
        touching = [{route_of[order] for order in bond if order in route_of} for bond in bonds]
        freed: set[int] = set()
        while len(freed) < len(routes) and sum(len(routes[r].orders) for r in freed) < orders:
            near = [bond for bond in touching if not bond.isdisjoint(freed) and not bond <= freed]
            if near and self._random.random() < _FOLLOW:
                freed |= max(near, key=lambda bond: len(bond & freed) / len(bond) * self._random.random())
            else:
                freed.add(self._random.randrange(len(routes)))
        return self._whole_scope().fixing(column for r, column in enumerate(routes) if r not in freed)

    def _solve_part(
        self, thread: SearchThread, scope: Scope, known: Sequence[RouteColumn], draft: Draft
    ) -> None:
        typical = self._typical_cost()
        master, relaxation = self._relax(thread, scope, known, Pricing.THESIS, typical / 10)
        if (room := draft.cutoff - relaxation.value) > 0:
            width = min(room, typical)
            found = self._enumerator.run(thread, relaxation.duals, width, _PART_COLUMNS, work=100)
            tree = Tree(draft, master, found.table if found else master.table, thorough=False)
            tree.dive(thread)
            while tree.bound < math.inf and tree.nodes < _PART_NODES:
                tree.step(thread, plunge=True)
