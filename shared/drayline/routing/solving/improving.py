"""The thread that looks for better plans: the LNS, and when each kind of dive has its turn."""

import math
import random
from collections.abc import Sequence

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.core.compiling import Array
from drayline.routing.exact.tree import Tree
from drayline.routing.instance.evaluation import EvaluatedRoute
from drayline.routing.lns.relatedness import related_orders
from drayline.routing.lns.search import LargeNeighbourhoodSearch
from drayline.routing.regularised.master import RegularisedMaster
from drayline.routing.solving.hints import Hints
from drayline.routing.solving.lp_diving import LpDiver
from drayline.routing.solving.regularised_diving import LARGE_DAY, RegularisedDiver
from drayline.routing.solving.table_diving import TableDiver

_TRIES_PER_WORK = 60_000
_CLOSABLE = 0.15  # a gap, as a share of what an order typically costs
_PLUNGE = 0.3  # of the gap
_TABLE_SHARE, _MOST_HELP = 3, 4  # times the work that the round has taken so far
_MENDING_HEAT = 0.02
_LONGEST_EJECTION = 2000


class Improver:
    """The primal heuristics. Each `work` is in the budget's units, of roughly a millisecond."""

    def __init__(self, goal: Goal, hints: Hints, seed: int) -> None:
        self._goal, self._hints, self._net = goal, hints, goal.net
        self._random = random.Random(seed)
        self._orders = len(goal.net.first_job) - 1
        self._neighbours: Array | None = None
        self._ejecting: tuple[int, LargeNeighbourhoodSearch] | None = None
        self._diver, self._table_diver = RegularisedDiver(goal, self._random), TableDiver(goal, self._random)
        self._lp_diver = LpDiver(goal, hints, self._random)
        self._helping: tuple[Tree, Tree] | None = None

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
            self._lp_diver.run_round(thread)
            before = self._goal.best_plans.incumbent
            self.run_lns(thread, (thread.spent - began) * lns_share)
            helped = self._goal.best_plans.incumbent.rank[:2] < before.rank[:2]
            lns_share = min(2.0, lns_share * 4) if helped else max(0.05, lns_share * 0.8)
            diving_until = thread.spent + _TABLE_SHARE * (thread.spent - began)
            while (listed := self._hints.listed) and thread.spent < diving_until:
                self._table_diver.dive(thread, listed, relaxation)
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
        # While as many are left out, it goes on with what it has learned.
        if self._ejecting is None or self._ejecting[0] != left_out:
            seed, step = self._random.getrandbits(63), best_plans.problem.time_step
            self._ejecting = left_out, LargeNeighbourhoodSearch.continuing(self._net, routes, seed, step)
        lns = self._ejecting[1]
        while thread.spent < until and not best_plans.carries_most:
            if lns.eject(self._related(thread), self._goal.typical_cost / 10, _TRIES_PER_WORK, thread.stop):
                self._goal.offer_routes(lns.best_routes())
            thread.spend(1)

    def _help_the_proof(self, thread: SearchThread, work: float) -> None:
        """Once plans stop improving and the gap is small, the tree is where the last savings are found."""
        tree, until = self._hints.tree, thread.spent + work
        if tree is None or self._goal.cutoff - tree.bound >= _CLOSABLE * self._goal.typical_cost:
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
        hottest, offered, steps = self._goal.typical_cost * heat, math.inf, max(4, min(200, int(work / 10)))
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
