"""Branch and cut over a table of columns, pricing by inspection."""

import copy
import heapq
import math
import threading
from itertools import count
from typing import NamedTuple

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Target
from drayline.routing.exact.branching import Brancher, drawing, holding, opposite, pinning
from drayline.routing.exact.cuts import violated_cuts
from drayline.routing.exact.generation import PricedLp, select
from drayline.routing.exact.master import RestrictedMaster, SavedBasis
from drayline.routing.exact.relaxation import WHOLE, Relaxation
from drayline.routing.exact.table import ColumnTable, Decision

_TRIALS, _FEWER_BY_DEPTH, _FEWEST_TRIALS = 24, 0.75, 2
_KEPT_PER_ROW = 5
_CUT_ROUNDS, _CUT_EVERY = 12, 3
_CUTS_PER_ROUND = 40
_FEWEST_CUTS = 3


class _Node(NamedTuple):
    bound: float
    serial: int
    decisions: tuple[Decision, ...]
    start: SavedBasis  # where its parent ended


class _Frontier:
    """The unsolved nodes. One that a thread has taken counts in the bound until its children replace it."""

    def __init__(self, start: SavedBasis) -> None:
        self._waiting, self._taken = [_Node(-math.inf, 0, (), start)], dict[int, _Node]()
        self._lock, self.serials = threading.Lock(), count(1)

    @property
    def bound(self) -> float:
        with self._lock:
            return min((node.bound for node in (*self._waiting[:1], *self._taken.values())), default=math.inf)

    def take(self) -> _Node | None:
        with self._lock:
            node = heapq.heappop(self._waiting) if self._waiting else None
            self._taken.update({node.serial: node} if node else {})
        return node

    def replace(self, node: _Node, children: list[_Node], keep: _Node | None) -> None:
        with self._lock:
            del self._taken[node.serial]
            for child in children:
                if child is keep:
                    self._taken[child.serial] = child
                else:
                    heapq.heappush(self._waiting, child)


class Tree:
    """Searches the plans of a scope that can be made from `table` and the master's own columns.

    A `thorough` tree spends more on each node, with cuts and trial branches, so as to need fewer. Any other
    tries at most `trials` branches.
    """

    def __init__(
        self, goal: Target, master: RestrictedMaster, table: ColumnTable, *, thorough: bool, trials: int = 0
    ) -> None:
        self._trials = _TRIALS if thorough else trials
        self._goal, self._thorough, self._table = goal, thorough, master.table.plus(table)
        self._master, self._start = master.blank(), master.save_whole()
        self._brancher, self._frontier = Brancher(), _Frontier(self._start)
        self._hopeful, self._positions = self._table, np.arange(self._table.size, dtype=np.int32)
        self._next: _Node | None = None
        self._root: PricedLp | None = None
        self._table_cutoff = math.inf
        self.nodes = 0

    def fork(self) -> "Tree":
        """A second worker on the same nodes, for another thread."""
        twin = copy.copy(self)
        twin._master, twin._next = self._master.blank(), None
        return twin

    @property
    def bound(self) -> float:
        """No plan of this tree that is not yet known is worth less; infinite once it is exhausted."""
        bound = self._frontier.bound
        return bound if bound < self._goal.cutoff else math.inf

    @property
    def is_plunging(self) -> bool:
        return self._next is not None

    def step(self, thread: SearchThread, *, plunge: bool, within: float = math.inf) -> bool:
        """Solve a node, if one is free. With `plunge` the next is its likelier child, else the lowest.

        A plunge ends once it is no longer `within` so much of the lowest.
        """
        node = self._next or self._frontier.take()
        if node is None:
            return False
        children = self._expand(thread, node) if node.bound < self._goal.cutoff else []
        self._next = children[0] if plunge and children else None
        if self._next and self._next.bound > self._frontier.bound + within:
            self._next = None
        self._frontier.replace(node, children, self._next)
        self.nodes += 1
        return True

    def dive(self, thread: SearchThread) -> None:
        """Look for a plan by fixing whole routes, which reaches one far sooner than branching does."""
        decisions: tuple[Decision, ...] = ()
        self._master.resume(self._table, self._start)
        while (priced := self._relax(thread, decisions, cut_rounds=0)).bound < self._goal.cutoff:
            relaxation = priced.relaxation
            favourite = next((column for column, share in relaxation.used if share < 1 - WHOLE), None)
            wanted = [*holding(favourite, relaxation), *drawing(favourite, relaxation)] if favourite else []
            pins = [pin for pin in wanted if pin not in decisions]
            if not pins:
                return self._goal.offer([*self._master.scope.fixed, *relaxation.rounded])
            decisions += tuple(pins)

    def _expand(self, thread: SearchThread, node: _Node) -> list[_Node]:
        self._master.resume(self._table, node.start)
        priced = self._relax(thread, node.decisions, self._cut_rounds(node) * self._thorough)
        self._root = self._root or priced
        relaxation, bound = priced.relaxation, max(node.bound, priced.bound)
        thread.spend(0.5)
        if bound >= self._goal.cutoff:
            return []
        start = self._save(relaxation)
        trials = max(min(self._trials, _FEWEST_TRIALS), self._trials * _FEWER_BY_DEPTH ** len(node.decisions))
        room = self._goal.cutoff - bound
        if split := self._brancher.choose(thread, self._master, relaxation, room, int(trials)):
            ways: list[tuple[Decision, ...]] = [(split.decision,), (opposite(split.decision),)]
            ways = ways[::-1] if split.share < 0.3 else ways
        else:
            self._goal.offer([*self._master.scope.fixed, *relaxation.rounded])
            # Alternatives may lie here too: one child for each way of first differing from this plan.
            wanted = pinning(relaxation) if self._goal.places > 1 else ()
            pins = [pin for pin in wanted if pin not in node.decisions]
            ways = [(*pins[:i], opposite(pin)) for i, pin in enumerate(pins)]
        return [_Node(bound, -next(self._frontier.serials), node.decisions + way, start) for way in ways]

    def _save(self, relaxation: Relaxation) -> SavedBasis:
        master = self._master
        own = master.save(relaxation.duals, _KEPT_PER_ROW * int(master.scope.is_open.sum()))
        return own._replace(positions=master.positions[own.positions])

    @staticmethod
    def _cut_rounds(node: _Node) -> int:
        """Below the root few cuts are violated, and looking at every node costs more than it gains."""
        return int(len(node.decisions) % _CUT_EVERY == 0) if node.decisions else _CUT_ROUNDS

    def _relax(self, thread: SearchThread, decisions: tuple[Decision, ...], cut_rounds: int) -> PricedLp:
        master = self._master
        self._drop_hopeless_columns()
        master.restrict(decisions)
        while True:
            priced = select(thread, master, self._hopeful, self._goal.cutoff, decisions, self._positions)
            if priced.bound >= self._goal.cutoff:
                return priced
            if master.insist(priced.relaxation.left_out):
                continue
            cuts = violated_cuts(priced.relaxation, set(master.cuts), _CUTS_PER_ROUND) if cut_rounds else []
            if len(cuts) < _FEWEST_CUTS:
                return priced
            if len(master.cuts) > 2 * (len(priced.relaxation.duals.cuts) + _CUTS_PER_ROUND):
                master.trim(priced.relaxation.duals, master.table.size * 3 // 4)
            master.add_cuts(cuts)
            cut_rounds -= 1

    def _drop_hopeless_columns(self) -> None:
        """Those whose reduced cost at the root alone would use up the gap."""
        if self._root and self._goal.cutoff < self._table_cutoff:
            self._table_cutoff = self._goal.cutoff
            room = self._table_cutoff - self._root.bound
            kept = np.flatnonzero(self._hopeful.reduced_costs(self._root.relaxation.duals, room)[0] < room)
            self._hopeful, self._positions = self._hopeful.take(kept), self._positions[kept]
