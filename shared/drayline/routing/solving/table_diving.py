"""Diving among the enumerated routes. It needs no labelling, so a dive takes a few hundredths of a second."""

import math
import random

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.exact.generation import select
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.relaxation import Relaxation
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.table import ColumnTable
from drayline.routing.exact.tree import Tree

_FEWEST_LEFT, _MORE_LEFT = 40, (20, 60)
_FIXED_PER_STEP, _NOISE = 0.14, 0.8
_SEEDS_PER_ORDER = 4
_NODES, _TRIALS = 32, 5


def dive_in_table(
    thread: SearchThread,
    goal: Goal,
    table: ColumnTable,
    relaxation: Relaxation,
    chance: random.Random,
    effort: float,
) -> None:
    """Fix routes of large share, and search a tree over the rest. Every other dive favours the incumbent's.

    With `effort`, from 0 to 1, the tree gets more orders and more nodes.
    """
    scope = Scope.whole(goal.net, goal.best_plans.least_left_out)
    table, size = (
        ColumnTable.of(goal.incumbent).plus(table),
        min(_FEWEST_LEFT + effort * chance.uniform(*_MORE_LEFT), 0.8 * len(scope.is_open)),
    )
    favoured = (
        {column.identity for column in goal.incumbent if chance.random() < 0.9}
        if chance.random() < 0.5
        else set()
    )
    while True:
        leave = scope.is_open.sum() * (1 - _FIXED_PER_STEP)
        merits = [share + _NOISE * chance.random() + (c.identity in favoured) for c, share in relaxation.used]
        for place in np.argsort(merits, kind="stable")[::-1].tolist():
            if scope.is_open.sum() > leave and scope.admits(column := relaxation.used[place][0]):
                scope = scope.fixing([column])
        thread.spend(0.5 + table.size * 2e-5)
        table = scope.narrow(table)
        seeds = table.promising(relaxation.duals, _SEEDS_PER_ORDER * int(scope.is_open.sum()))
        master = RestrictedMaster(goal.net, scope, seeds)
        master.start_near(relaxation.duals)
        priced = select(thread, master, table, goal.cutoff)
        relaxation, room = priced.relaxation, goal.cutoff - priced.bound
        if room <= 0:
            return
        table = table.take(np.flatnonzero(table.reduced_costs(relaxation.duals, 0.0)[0] < room))
        if scope.is_open.sum() <= size or not relaxation.used:
            break
    tree = Tree(goal, master, table, thorough=False, trials=int(effort * _TRIALS))
    while tree.bound < math.inf and tree.nodes < _NODES * (0.3 + effort):
        tree.step(thread, plunge=True)
