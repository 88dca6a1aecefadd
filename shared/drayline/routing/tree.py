"""Branch and cut over a table of columns, pricing by inspection."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from drayline.routing.branching import Brancher, has_splits, opposite, pinning
from drayline.routing.budget import Lane
from drayline.routing.cuts import violated_cuts
from drayline.routing.generation import Priced, select
from drayline.routing.goals import Target
from drayline.routing.master import Master
from drayline.routing.table import Decision, Table

_TRIALS = 4
_CUT_ROUNDS = 12
_CUTS_PER_ROUND = 40


class _Node(NamedTuple):
    bound: float
    serial: int
    decisions: tuple[Decision, ...]


class Tree:
    """Searches the plans of a scope that can be made from `table` and the master's own columns.

    A `thorough` tree spends more on each node, with cuts and trial branches, so as to need fewer.
    """

    def __init__(self, goal: Target, master: Master, table: Table, *, thorough: bool) -> None:
        self._goal, self._master, self._table, self._thorough = goal, master, table, thorough
        self._brancher, self._serials = Brancher(), count(1)
        self._open: list[_Node] = []
        self._next: _Node | None = _Node(-math.inf, 0, ())
        self._root: Priced | None = None
        self._table_cutoff = math.inf
        self.nodes = 0

    @property
    def bound(self) -> float:
        """No plan of this tree that the standings lack is worth less; infinite once it is exhausted."""
        bounds = [node.bound for node in (*self._open[:1], self._next) if node]
        return min((bound for bound in bounds if bound < self._goal.cutoff), default=math.inf)

    def step(self, lane: Lane, *, plunge: bool) -> None:
        """Solve one node. With `plunge` the next is its likelier child; otherwise the one of least bound."""
        node = self._next or heapq.heappop(self._open)
        self._next = node  # so that `bound` holds if the budget ends here
        children = self._expand(lane, node) if node.bound < self._goal.cutoff else []
        self._next = children.pop(0) if plunge and children else None
        for child in children:
            heapq.heappush(self._open, child)
        self.nodes += 1

    def _expand(self, lane: Lane, node: _Node) -> list[_Node]:
        priced = self._relax(lane, node)
        relaxation, bound = priced.relaxation, max(node.bound, priced.bound)
        if bound < self._goal.cutoff and (relaxation.is_whole or not has_splits(relaxation)):
            self._goal.offer([*self._master.scope.fixed, *relaxation.rounded])
            # Alternatives may lie here too: one child for each way of first differing from this plan.
            pins = [pin for pin in pinning(relaxation) if pin not in node.decisions]
            ways = [(*pins[:i], opposite(pin)) for i, pin in enumerate(pins if self._goal.places > 1 else [])]
        elif bound < self._goal.cutoff:
            room = self._goal.cutoff - bound
            split = self._brancher.choose(
                lane, self._master, relaxation, node.decisions, room, _TRIALS * self._thorough
            )
            ways = [(split.decision,), (opposite(split.decision),)]
            ways = ways[::-1] if split.share < 0.3 else ways
        else:
            ways = []
        return [_Node(bound, -next(self._serials), node.decisions + way) for way in ways]

    def _relax(self, lane: Lane, node: _Node) -> Priced:
        master, scope = self._master, self._master.scope
        self._drop_hopeless_columns()
        table = self._table
        if node.decisions:
            table = table.take(
                np.flatnonzero(table.obeying(node.decisions, len(scope.is_open), len(scope.capacity)))
            )
            lane.spend(self._table.size * 3e-5)
        master.restrict(node.decisions)
        rounds = (1 if node.decisions else _CUT_ROUNDS) * self._thorough
        while True:
            priced = select(lane, master, table, self._goal.cutoff)
            if priced.bound >= self._goal.cutoff:
                return priced
            if master.insist(priced.relaxation.left_out):
                continue
            cuts = violated_cuts(priced.relaxation, master.cuts, _CUTS_PER_ROUND) if rounds else []
            if len(cuts) < 3:
                self._root = self._root or priced
                return priced
            if len(master.cuts) > 2 * len(priced.relaxation.duals.cuts) + _CUTS_PER_ROUND * 2:
                master.trim(priced.relaxation.duals, len(master.columns) * 3 // 4)
            master.add_cuts(cuts)
            rounds -= 1

    def _drop_hopeless_columns(self) -> None:
        """Those whose margin at the root alone would use up the gap."""
        if self._root and self._goal.cutoff < self._table_cutoff:
            self._table_cutoff = self._goal.cutoff
            room = self._table_cutoff - self._root.bound
            over, _ = self._table.margins(self._root.relaxation.duals, room)
            self._table = self._table.take(np.flatnonzero(over < room))
