"""Pricing by labelling: the routes of least reduced cost, for one group at a time.

A label is a partial route. Labels are settled in order of their finishing time, and one is dropped when a
settled label at the same exit is no dearer, no longer, can start as late, and may still take every order
that it may. A label remembers only the orders that have been seen to cause a cycle (ng-routes with a growing
memory), so the search stays small on long routes while its minimum is always a true lower bound.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from drayline.routing.budget import Lane
from drayline.routing.columns import Column
from drayline.routing.compiling import Array, inlined, kernel
from drayline.routing.completion import Completion, completion_tables, fill_completion, least_to_finish
from drayline.routing.network import Network, closing_cost, drive, link_cost, opening, record, timing
from drayline.routing.problem import TOLERANCE
from drayline.routing.stretch import Stretch

MOST_LABELS = 1_000_000
_COARSE = 5

_LABEL = record(cost="f8", duration="i4", earliest="i4", latest="i4", job="i4", parent="i4", next="i4")


class Effort(IntEnum):
    QUICK = 0  # only cost and finishing time decide, and few labels are kept at an exit
    THESIS = 1  # the orders already taken are ignored, as in the thesis: may miss routes
    EXACT = 2


class _Work(NamedTuple):
    labels: Array
    memory: Array  # [label, word]: orders that it may not take
    remembered: Array  # [order, word]: what survives in memory past this order
    heap: Array
    settled: Array  # by exit: the last label settled there, which links to the others
    ending: Array  # [has a cycle, last order]: label of the best finished route
    ending_cost: Array
    seen: Array


@inlined
def _push(heap: Array, size: int, key: int) -> None:
    while size and heap[(size - 1) >> 1] > key:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = key


@inlined
def _pop(heap: Array, size: int) -> int:
    top, last, hole = heap[0], heap[size - 1], 0
    while 2 * hole + 2 < size:
        child = 2 * hole + 1 + (heap[2 * hole + 2] < heap[2 * hole + 1])
        if heap[child] >= last:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = last
    return int(top)


@inlined
def _is_dominated(work: _Work, index: int, exit: int, effort: int, timed: bool) -> tuple[bool, int]:
    """With how many labels were compared."""
    label, other, compared = work.labels[index], work.settled[exit], 0
    while other >= 0:
        compared += 1
        rival = work.labels[other]
        as_quick = not timed or (rival.duration <= label.duration and rival.latest >= label.latest)
        if rival.cost <= label.cost + 1e-9 and as_quick:
            extra = 0
            for word in range(work.memory.shape[1] if effort == Effort.EXACT else 0):
                extra |= work.memory[other, word] & ~work.memory[index, word]
            if extra == 0:
                return True, compared
        other = rival.next
    return False, compared


@inlined
def _has_cycle(net: Network, work: _Work, index: int) -> bool:
    at = index
    while at:
        order = net.jobs[work.labels[at].job].order
        if work.seen[order] == index:
            return True
        work.seen[order], at = index, work.labels[at].parent
    return False


@kernel
def _search(
    net: Network,
    g: int,
    prize: Array,
    tables: Completion,
    work: _Work,
    below: float,
    effort: int,
    stop: Array,
) -> tuple[float, int]:
    """The least of `below` and the cost less prizes of any route (NaN if unfinished), and the effort."""
    group, labels = net.groups[g], work.labels
    usable, steps = fill_completion(net, g, prize, tables, _COARSE if effort == Effort.QUICK else 2)
    work.settled[:], work.seen[:], work.ending[:, :], work.ending_cost[:, :] = -1, -1, -1, below
    work.memory[0, :] = 0
    labels[0].cost = 0.0
    labels[0].duration, labels[0].earliest, labels[0].latest = opening(group)
    timed = group.per_second > 0 or group.max_work < group.latest_end - group.earliest
    timed = timed and effort != Effort.QUICK
    least, count, size, work.heap[0] = below, 1, 1, 0
    while size:
        index = _pop(work.heap, size) & 0xFFFFFFFF
        size -= 1
        label = labels[index]
        so_far = Stretch(label.duration + 0, label.earliest + 0, label.latest + 0)
        here = net.jobs[label.job].exit if index else group.exit
        # Routes far worse than the best found so far are not worth collecting.
        cutoff = below + (least - below) * (0.8 if effort == Effort.QUICK else 0.5) - TOLERANCE / 10
        if index:
            steps += 60
            if label.cost + least_to_finish(net, g, tables, here, so_far) >= cutoff:
                continue
            is_dominated, compared = _is_dominated(work, index, here, effort, timed)
            steps += 4 * compared
            if is_dominated:
                continue
            label.next, work.settled[here] = work.settled[here], index
        if stop[0] or count + usable > len(labels):
            return np.nan, steps
        steps += 8 * usable
        for j in tables.usable[:usable]:
            job = net.jobs[j]
            link, word, bit = net.links[here, job.entry], job.order >> 6, 1 << (job.order & 63)
            longer = drive(so_far, link.seconds, job.gate, timing(job))
            cost = label.cost + net.order_cost[g, job.order] - prize[job.order]
            cost += link_cost(group, link) if index else net.start_cost[g, job.entry]
            if (
                cost + least_to_finish(net, g, tables, job.exit, longer) >= cutoff
                or work.memory[index, word] & bit
            ):
                continue
            new = labels[count]
            new.cost, new.job, new.parent = cost, j, index
            new.duration, new.earliest, new.latest = longer
            for w in range(work.memory.shape[1]):
                kept = work.remembered[job.order, w] if effort == Effort.EXACT else -1
                work.memory[count, w] = work.memory[index, w] & kept
            work.memory[count, word] |= bit
            total = cost + closing_cost(net, g, job.exit, longer)
            if total < work.ending_cost[0, job.order]:
                cyclic = int(_has_cycle(net, work, count))
                if total < work.ending_cost[cyclic, job.order]:
                    work.ending[cyclic, job.order], work.ending_cost[cyclic, job.order] = count, total
                least = min(least, total)
            _push(work.heap, size, (longer.earliest + longer.duration - group.earliest) << 32 | count)
            size, count = size + 1, count + 1
    return least, steps


class Labeller:
    def __init__(self, net: Network, time_step: int) -> None:
        orders = len(net.first_job) - 1
        words = orders // 64 + 1
        self.net, self._tables = net, completion_tables(net, time_step)
        most = min(MOST_LABELS, 8 * MOST_LABELS // words)
        self._work = _Work(
            labels=np.empty(most, _LABEL),
            memory=np.empty((most, words), np.int64),
            remembered=np.zeros((orders, words), np.int64),
            heap=np.empty(most, np.int64),
            settled=np.zeros(len(net.links), np.int64),
            ending=np.zeros((2, orders), np.int64),
            ending_cost=np.zeros((2, orders)),
            seen=np.zeros(orders, np.int64),
        )
        # A cycle of orders that take no time would never end.
        for order in net.jobs["order"][net.jobs["duration"] == 0].tolist():
            self._remember(order, slice(None))

    def price(
        self, lane: Lane, g: int, prize: Array, below: float, effort: Effort, most: int
    ) -> tuple[list[Column], float]:
        """Up to `most` routes whose cost less prizes is under `below`, and a bound under all such values.

        The bound is minus infinity unless the effort is exact and the search fitted in memory.
        """
        work = self._work
        while True:
            least, steps = _search(self.net, g, prize, self._tables, work, below, int(effort), lane.stop)
            lane.spend(0.05 + steps / 1e6)
            cycles = self._best_endings(1, below, most)
            for orders, _ in cycles:
                self._forbid_cycles(orders)
            found = self._best_endings(0, below, most)
            if found or not cycles:
                columns = [Column(g, orders, value + prize[list(orders)].sum()) for orders, value in found]
                return columns, least if effort is Effort.EXACT and not np.isnan(least) else -np.inf

    def _best_endings(self, cyclic: int, below: float, most: int) -> list[tuple[tuple[int, ...], float]]:
        values = self._work.ending_cost[cyclic]
        best = np.argsort(values, kind="stable")[:most]
        labels, order_of = self._work.labels, self.net.jobs["order"]
        parents, jobs, endings = labels["parent"], labels["job"], []
        for last in best[values[best] < below - TOLERANCE]:
            orders, at = [], self._work.ending[cyclic, last]
            while at:
                orders.append(int(order_of[jobs[at]]))
                at = parents[at]
            endings.append((tuple(reversed(orders)), float(values[last])))
        return endings

    def _forbid_cycles(self, orders: tuple[int, ...]) -> None:
        last_seen: dict[int, int] = {}
        for position, order in enumerate(orders):
            if order in last_seen:
                self._remember(order, list(orders[last_seen[order] : position]))
            last_seen[order] = position

    def _remember(self, order: int, across: slice | list[int]) -> None:
        self._work.remembered[across, order >> 6] |= np.int64(1) << np.int64(order & 63)
