"""Diving among the enumerated routes. It needs no labelling, so it is quick."""

import math
import random
from collections.abc import Container

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.exact.generation import select
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.relaxation import Relaxation
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.table import ColumnTable
from drayline.routing.exact.tree import Tree
from drayline.routing.instance.evaluation import Identity

_FEWEST_LEFT, _MORE_LEFT = 40, (20, 60)
_FIXED_PER_STEP, _NOISE = 0.14, 0.8
_SEEDS_PER_ORDER = 4
_NODES, _TRIALS, _CHEAP_DIVES = 32, 5, 15


class TableDiver:
    """Each dive leaves more orders to its tree than the last, and gives it more nodes."""

    def __init__(self, goal: Goal, chance: random.Random) -> None:
        self._goal, self._random, self._dives = goal, chance, 0

    def dive(self, thread: SearchThread, table: ColumnTable, relaxation: Relaxation) -> None:
        """Fix routes of large share, and search a tree over the rest. Half favour the incumbent's."""
        goal, chance, effort = self._goal, self._random, self._dives / (self._dives + _CHEAP_DIVES)
        self._dives += 1
        scope, incumbent = Scope.whole(goal.net, goal.best_plans.least_left_out), goal.incumbent
        table = ColumnTable.of(incumbent).plus(table)
        size = min(_FEWEST_LEFT + effort * chance.uniform(*_MORE_LEFT), 0.8 * len(scope.is_open))
        favoured = {c.identity for c in (incumbent if chance.random() < 0.5 else ()) if chance.random() < 0.9}
        while True:
            scope = self._fix_some(scope, relaxation, favoured)
            thread.spend(0.5 + table.size * 2e-5)
            table, orders = scope.narrow(table), int(scope.is_open.sum())
            master = RestrictedMaster(
                goal.net, scope, table.promising(relaxation.duals, _SEEDS_PER_ORDER * orders)
            )
            master.start_near(relaxation.duals)
            priced = select(thread, master, table, goal.cutoff)
            relaxation, room = priced.relaxation, goal.cutoff - priced.bound
            if room <= 0:
                return
            table = table.take(np.flatnonzero(table.reduced_costs(relaxation.duals, 0.0)[0] < room))
            if orders <= size or not relaxation.used:
                break
        tree = Tree(goal, master, table, thorough=False, trials=int(effort * _TRIALS))
        while tree.bound < math.inf and tree.nodes < _NODES * (0.3 + effort):
            tree.step(thread, plunge=True)

    def _fix_some(self, scope: Scope, relaxation: Relaxation, favoured: Container[Identity]) -> Scope:
        leave, used = scope.is_open.sum() * (1 - _FIXED_PER_STEP), relaxation.used
        merits = [share + _NOISE * self._random.random() + (c.identity in favoured) for c, share in used]
        for place in np.argsort(merits, kind="stable")[::-1].tolist():
            if scope.is_open.sum() > leave and scope.admits(column := used[place][0]):
                scope = scope.fixing([column])
        return scope
