"""Labels: their queue, when one dominates another, and what one is worth as a finished route.

Labels are timed without breaks, and a finished route gets its true cost. So under the driving rules a label
dominates only if it can drive as far, whatever break the other might have taken for free.
"""

from enum import IntEnum
from typing import Any, NamedTuple

from drayline.model.hours import BREAK, DRIVING_BETWEEN_BREAKS
from drayline.routing.breaks import Sheet, legal_closing_cost, may_bind
from drayline.routing.compiling import Array, inlined, unsigned
from drayline.routing.network import Network, counts_driving, driving_home, record
from drayline.routing.stretch import Stretch

LABEL = record(cost="f8", duration="i4", earliest="i4", latest="i4", job="i4", parent="i4", next="i4")
TRAIL = record(way="i4", driving="i4", allowance="i4")


class Effort(IntEnum):
    QUICK = 0  # only cost and finishing time decide, and few labels are kept at an exit
    THESIS = 1  # the orders already taken are ignored, as in the thesis: may miss routes
    EXACT = 2


class Workspace(NamedTuple):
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
def push(heap: Array, size: int, key: int) -> None:
    while size and heap[(size - 1) >> 1] > key:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = key


@inlined
def pop(heap: Array, size: int) -> int:
    top, last, hole = heap[0], heap[size - 1], 0
    while 2 * hole + 2 < size:
        child = 2 * hole + 1 + (heap[2 * hole + 2] < heap[2 * hole + 1])
        if heap[child] >= last:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = last
    return int(top)


@inlined
def _is_as_fresh(group: Any, work: Workspace, other: int, index: int, effort: int) -> bool:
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
def is_dominated(
    group: Any, work: Workspace, index: int, exit: int, effort: int, timed: bool
) -> tuple[bool, int]:
    """With how many labels were compared."""
    label, other, compared = work.labels[index], work.settled[exit], 0
    tired = counts_driving(group) and effort != Effort.QUICK
    while other >= 0:
        compared += 1
        rival = work.labels[unsigned(other)]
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
def _has_cycle(net: Network, work: Workspace, index: int) -> bool:
    at = index
    while at:
        order = net.jobs[work.labels[at].job].order
        if work.seen[order] == index:
            return True
        work.seen[order], at = index, work.labels[at].parent
    return False


@inlined
def finish(net: Network, g: int, work: Workspace, index: int, so_far: Stretch, total: float) -> float:
    """Keep the route if it is the best that ends with its order. `total` is its value without breaks."""
    group, label, cyclic = net.groups[g], work.labels[index], int(_has_cycle(net, work, index))
    job = net.jobs[label.job]
    if counts_driving(group) and may_bind(group, work.trails[index].driving + driving_home(net, g, job.exit)):
        total = total if cyclic else label.cost + _legal_closing(net, g, work, index, so_far)
    if total < work.ending_cost[cyclic, job.order]:
        work.ending[cyclic, job.order], work.ending_cost[cyclic, job.order] = index, total
    return total


@inlined
def _legal_closing(net: Network, g: int, work: Workspace, index: int, so_far: Stretch) -> float:
    size, at = 0, index
    while at:
        size, at = size + 1, work.labels[at].parent
    at = index
    for position in range(size - 1, -1, -1):
        work.sheet.path[position, 0], work.sheet.path[position, 1] = work.labels[at].job, work.trails[at].way
        at = work.labels[at].parent
    return legal_closing_cost(net, g, work.sheet, size, so_far)
