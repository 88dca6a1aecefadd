"""Labels: their queue, when one dominates another, and what one is worth as a finished route.

A label is a partial route with its reduced cost and its parent.
"""

from enum import IntEnum
from typing import Any, NamedTuple

from drayline.routing.core.calls import RouteScratch
from drayline.routing.core.compiling import Array, inlined, unsigned
from drayline.routing.core.network import Network, record
from drayline.routing.instance.extension import close, dominates, needs_exact_closing
from drayline.routing.rules.shift_length import least_pay_saved

LABEL = record(cost="f8", parent="i4", next="i4", memory="i4")


class Pricing(IntEnum):
    """The effort of a labelling search: how strictly labels dominate. Only EXACT proves a bound."""

    QUICK = 0  # only cost and finishing time decide, and few labels are kept at an exit
    THESIS = 1  # the orders already taken are ignored, as in the thesis: may miss routes
    EXACT = 2


class LabelStore(NamedTuple):
    """The arrays that one labelling search works in. Costs are reduced costs, in the objective's unit."""

    labels: Array
    routes: Array  # by label: its partial route
    memory: Array  # [settled label, word]: orders that it may not take
    remembered: Array  # [order, word]: what survives in memory past this order
    heap: Array
    settled: Array  # by exit: the last label settled there, which links to the others
    ending: Array  # [has a cycle, last order]: label of the best finished route
    ending_cost: Array
    seen: Array
    path: Array
    scratch: RouteScratch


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
def recall(net: Network, work: LabelStore, index: int, row: int, effort: int) -> None:
    """Work out a label's memory in `row`. Most labels are dropped before they need one."""
    label, order = work.labels[index], net.jobs[work.routes[index].job].order
    label.memory, before = row, work.labels[label.parent].memory
    for word in range(work.memory.shape[1]):
        kept = work.remembered[order, word] if effort == Pricing.EXACT else -1
        work.memory[row, word] = work.memory[before, word] & kept
    work.memory[row, order >> 6] |= 1 << (order & 63)


@inlined
def is_dominated(group: Any, work: LabelStore, index: int, effort: int, counts_pay: bool) -> tuple[bool, int]:
    """With how many labels were compared. With `counts_pay`, a shorter route is credited for it."""
    label, route, exact = work.labels[index], work.routes[index], effort == Pricing.EXACT
    other, compared = work.settled[route.exit], 0
    while other >= 0:
        compared += 1
        rival = work.labels[unsigned(other)]
        saved = least_pay_saved(group, work.routes[unsigned(other)], route) if counts_pay else 0.0
        if rival.cost - saved <= label.cost + 1e-9 and (
            effort == Pricing.QUICK or dominates(group, work.routes[unsigned(other)], route, exact)
        ):
            extra = 0
            for word in range(work.memory.shape[1] if exact else 0):
                extra |= work.memory[rival.memory, word] & ~work.memory[label.memory, word]
            if extra == 0:
                return True, compared
        other = rival.next
    return False, compared


@inlined
def _has_cycle(net: Network, work: LabelStore, index: int) -> bool:
    at = index
    while at:
        order = net.jobs[work.routes[at].job].order
        if work.seen[order] == index:
            return True
        work.seen[order], at = index, work.labels[at].parent
    return False


@inlined
def _trace(work: LabelStore, index: int) -> int:
    """Put the path that leads to a label at the end of `work.path`, and return where it begins."""
    position = len(work.path)
    while index >= 0:
        position -= 1
        work.path[position], index = work.routes[index], work.labels[index].parent
    return position


@inlined
def finish(net: Network, g: int, work: LabelStore, index: int, total: float) -> float:
    """Keep the route if it is the best that ends with its order. `total` has its `closing_cost`."""
    route, cyclic = work.routes[index], int(_has_cycle(net, work, index))
    order = net.jobs[route.job].order
    if not cyclic and needs_exact_closing(net, g, route):
        path = work.path[_trace(work, index) :]
        total = work.labels[index].cost + close(net, g, path, work.scratch)[0]
    if total < work.ending_cost[cyclic, order]:
        work.ending[cyclic, order], work.ending_cost[cyclic, order] = index, total
    return total
