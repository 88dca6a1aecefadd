"""Pricing by labelling: the routes of least reduced cost, for one group at a time.

A label is a partial route. Labels are settled in order of their finishing time, and one is dropped when a
settled label at the same exit is no dearer, no longer, can start as late, and may still take every order
that it may. A label remembers only the orders that have been seen to cause a cycle (ng-routes with a growing
memory), so the search stays small on long routes while its minimum is always a true lower bound.

Labels are timed without breaks, and a finished route gets its true cost. So under the driving rules a label
dominates only if it has driven no more, and has owed no break that the other could have taken for free.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from drayline.model.hours import BREAK, DRIVING_BETWEEN_BREAKS
from drayline.routing.breaks import Sheet, allowance_after, legal_closing_cost, may_bind, new_sheet
from drayline.routing.budget import Lane
from drayline.routing.columns import Column
from drayline.routing.compiling import Array, inlined, kernel
from drayline.routing.completion import Completion, completion_tables, fill_completion, least_to_finish
from drayline.routing.network import (
    Network,
    closing_cost,
    counts_driving,
    drive,
    driving_home,
    longest_route,
    next_way,
    opening,
    quickest_way,
    record,
    timing,
    way_cost,
)
from drayline.routing.problem import TOLERANCE
from drayline.routing.stretch import Stretch

MOST_LABELS = 1_000_000
_COARSE = 5

_LABEL = record(cost="f8", duration="i4", earliest="i4", latest="i4", job="i4", parent="i4", next="i4")
_TRAIL = record(way="i4", driving="i4", allowance="i4")


class Effort(IntEnum):
    QUICK = 0  # only cost and finishing time decide, and few labels are kept at an exit
    THESIS = 1  # the orders already taken are ignored, as in the thesis: may miss routes
    EXACT = 2


class _Work(NamedTuple):
    labels: Array
    trails: Array  # by label; kept only under fleet rules
    memory: Array  # [label, word]: orders that it may not take
    remembered: Array  # [order, word]: what survives in memory past this order
    heap: Array
    settled: Array  # by exit: the last label settled there, which links to the others
    ending: Array  # [has a cycle, last order]: label of the best finished route
    ending_cost: Array
    seen: Array
    sheet: Sheet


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
def _is_as_fresh(group: Any, work: _Work, other: int, index: int, effort: int) -> bool:
    """Whether the driving rules let label `other` go on in every way that they let `index`."""
    rival, label, theirs = work.labels[other], work.labels[index], work.trails[other]
    ahead = min(group.max_driving - work.trails[index].driving, group.max_work - label.duration)
    if theirs.driving + ahead > group.max_driving:
        return False
    if effort != Effort.EXACT or theirs.allowance >= min(ahead, DRIVING_BETWEEN_BREAKS):
        return True
    finishes_sooner = rival.earliest + rival.duration + BREAK <= label.earliest + label.duration
    return bool(theirs.allowance >= 0 and finishes_sooner and rival.duration + BREAK <= label.duration)


@inlined
def _is_dominated(
    group: Any, work: _Work, index: int, exit: int, effort: int, timed: bool
) -> tuple[bool, int]:
    """With how many labels were compared."""
    label, other, compared = work.labels[index], work.settled[exit], 0
    tired = counts_driving(group) and effort != Effort.QUICK
    while other >= 0:
        compared += 1
        rival = work.labels[other]
        as_quick = not timed or (rival.duration <= label.duration and rival.latest >= label.latest)
        if rival.cost <= label.cost + 1e-9 and as_quick:
            extra = 0
            for word in range(work.memory.shape[1] if effort == Effort.EXACT else 0):
                extra |= work.memory[other, word] & ~work.memory[index, word]
            if extra == 0 and (not tired or _is_as_fresh(group, work, other, index, effort)):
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


@inlined
def _finish(net: Network, g: int, work: _Work, index: int, so_far: Stretch, total: float) -> float:
    """Keep the route if it is the best that ends with its order. `total` is its value without breaks."""
    group, label, cyclic = net.groups[g], work.labels[index], int(_has_cycle(net, work, index))
    job = net.jobs[label.job]
    if counts_driving(group) and may_bind(group, work.trails[index].driving + driving_home(net, g, job.exit)):
        total = total if cyclic else label.cost + _legal_closing(net, g, work, index, so_far)
    if total < work.ending_cost[cyclic, job.order]:
        work.ending[cyclic, job.order], work.ending_cost[cyclic, job.order] = index, total
    return total


@inlined
def _legal_closing(net: Network, g: int, work: _Work, index: int, so_far: Stretch) -> float:
    size, at = 0, index
    while at:
        size, at = size + 1, work.labels[at].parent
    at = index
    for position in range(size - 1, -1, -1):
        work.sheet.path[position, 0], work.sheet.path[position, 1] = work.labels[at].job, work.trails[at].way
        at = work.labels[at].parent
    return legal_closing_cost(net, g, work.sheet, size, so_far)


@kernel
def _search(
    net: Network,
    g: int,
    prize: Array,
    premium: Array,
    tables: Completion,
    work: _Work,
    below: float,
    effort: int,
    stop: Array,
) -> tuple[float, int]:
    """The least of `below` and the cost less prizes of any route (NaN if unfinished), and the effort."""
    group, labels = net.groups[g], work.labels
    usable, steps = fill_completion(net, g, prize, premium, tables, _COARSE if effort == Effort.QUICK else 2)
    work.settled[:], work.seen[:], work.ending[:, :], work.ending_cost[:, :] = -1, -1, -1, below
    work.memory[0, :] = 0
    labels[0].cost = 0.0
    labels[0].duration, labels[0].earliest, labels[0].latest = opening(group)
    counted, trails = counts_driving(group), work.trails
    trails[0].driving, trails[0].allowance = 0, group.until_break
    # A slower way that is no cheaper can help only by driving less, or by stopping at a better moment.
    tries_every_way = counted and effort == Effort.EXACT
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
            if counted:
                before, order = trails[label.parent].allowance, net.jobs[label.job].order
                trails[index].allowance = allowance_after(net, before, trails[index].way, order)
            is_dominated, compared = _is_dominated(group, work, index, here, effort, timed)
            steps += 4 * compared
            if is_dominated:
                continue
            label.next, work.settled[here] = work.settled[here], index
        if stop[0] or count + usable * (1 + len(net.stock)) > len(labels):
            return np.nan, steps
        steps += 8 * usable
        for j in tables.usable[:usable]:
            job = net.jobs[j]
            word, bit = job.order >> 6, 1 << (job.order & 63)
            slower, cheapest = quickest_way(net, here, job.entry), np.inf
            while slower >= 0:
                way, link, slower = slower, net.ways[slower], next_way(net, slower)
                cost = label.cost + net.order_cost[g, job.order] - prize[job.order]
                cost += way_cost(net, g, way, job.entry, index == 0)
                if link.stock >= 0:
                    cost, steps = cost + premium[link.stock], steps + 4
                    if cost >= cheapest and not tries_every_way:
                        continue
                    cheapest = cost
                longer = drive(so_far, link.seconds, job.gate, timing(job))
                if (
                    cost + least_to_finish(net, g, tables, job.exit, longer) >= cutoff
                    or work.memory[index, word] & bit
                ):
                    continue
                if counted or len(net.stock):
                    driving = trails[index].driving + net.via[way].driving + net.hauls[job.order].driving
                    if driving > group.max_driving:
                        continue
                    trails[count].way, trails[count].driving = way, driving
                new = labels[count]
                new.cost, new.job, new.parent = cost, j, index
                new.duration, new.earliest, new.latest = longer
                for w in range(work.memory.shape[1]):
                    kept = work.remembered[job.order, w] if effort == Effort.EXACT else -1
                    work.memory[count, w] = work.memory[index, w] & kept
                work.memory[count, word] |= bit
                total = cost + closing_cost(net, g, job.exit, longer)
                if total < work.ending_cost[0, job.order]:
                    least = min(least, _finish(net, g, work, count, longer, total))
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
            trails=np.empty(most, _TRAIL),
            memory=np.empty((most, words), np.int64),
            remembered=np.zeros((orders, words), np.int64),
            heap=np.empty(most, np.int64),
            settled=np.zeros(len(net.links), np.int64),
            ending=np.zeros((2, orders), np.int64),
            ending_cost=np.zeros((2, orders)),
            seen=np.zeros(orders, np.int64),
            sheet=new_sheet(net, longest_route(net)),
        )
        # A cycle of orders that take no time would never end.
        for order in net.jobs["order"][net.jobs["duration"] == 0].tolist():
            self._remember(order, slice(None))

    def price(
        self, lane: Lane, g: int, prize: Array, premium: Array, below: float, effort: Effort, most: int
    ) -> tuple[list[Column], float]:
        """Up to `most` routes whose margin is under `below`, and a bound under all such values.

        The bound is minus infinity unless the effort is exact and the search fitted in memory.
        """
        work = self._work
        while True:
            least, steps = _search(
                self.net, g, prize, premium, self._tables, work, below, int(effort), lane.stop
            )
            lane.spend(0.05 + steps / 1e6)
            cycles = self._best_endings(g, 1, below, most)
            for cycle in cycles:
                self._forbid_cycles(cycle.orders)
            found = self._best_endings(g, 0, below, most)
            if found or not cycles:
                columns = [
                    Column(
                        g,
                        c.orders,
                        c.cost + prize[list(c.orders)].sum() - sum(premium[p] for p in c.draws),
                        c.pools,
                    )
                    for c in found
                ]
                return columns, least if effort is Effort.EXACT and not np.isnan(least) else -np.inf

    def _best_endings(self, g: int, cyclic: int, below: float, most: int) -> list[Column]:
        """Each with its margin for a cost."""
        net, values = self.net, self._work.ending_cost[cyclic]
        best = np.argsort(values, kind="stable")[:most]
        labels, order_of = self._work.labels, net.jobs["order"]
        parents, jobs, endings = labels["parent"], labels["job"], []
        for last in best[values[best] < below - TOLERANCE]:
            path, at = list[int](), self._work.ending[cyclic, last]
            while at:
                path.insert(0, at)
                at = parents[at]
            orders = tuple([int(order_of[jobs[at]]) for at in path])
            pools = net.ways["stock"][self._work.trails["way"][path]].tolist() if len(net.stock) else ()
            endings.append(Column(g, orders, float(values[last]), tuple(pools)))
        return endings

    def _forbid_cycles(self, orders: tuple[int, ...]) -> None:
        last_seen: dict[int, int] = {}
        for position, order in enumerate(orders):
            if order in last_seen:
                self._remember(order, list(orders[last_seen[order] : position]))
            last_seen[order] = position

    def _remember(self, order: int, across: slice | list[int]) -> None:
        self._work.remembered[across, order >> 6] |= np.int64(1) << np.int64(order & 63)
