"""Whether any route at all could carry an order, alone or in company."""

import numpy as np

from drayline.routing.breaks import Sheet, legal_closing_cost, new_sheet
from drayline.routing.compiling import Array, kernel
from drayline.routing.network import (
    Network,
    closing_cost,
    counts_driving,
    drive,
    fits,
    longest_route,
    next_way,
    opening,
    quickest_way,
    record,
    timing,
)
from drayline.routing.stretch import Stretch

# The search for company that would let an order be carried gives up after this many steps.
_MOST_STEPS = 200_000
_FRAME = record(job="i8", way="i8", exit="i8", duration="i8", earliest="i8", latest="i8")


@kernel
def _can_carry(
    net: Network, g: int, order: int, longest: int, frames: Array, on_path: Array, stock: Array, sheet: Sheet
) -> bool:
    """Depth first over routes of up to `longest` orders. A frame has the job and way last tried from it."""
    group, depth, frame = net.groups[g], 0, frames[0]
    frame.job, frame.way, frame.exit = -1, -1, group.exit
    frame.duration, frame.earliest, frame.latest = opening(group)
    for _ in range(_MOST_STEPS):
        frame = frames[depth]
        frame.way = next_way(net, frame.way) if frame.way >= 0 else -1
        frame.job += frame.way < 0
        if frame.job == len(net.jobs):
            if depth == 0:
                break
            depth -= 1
            on_path[net.jobs[frames[depth].job].order] = False
            stock[net.ways[frames[depth].way].stock] += 1
            continue
        job = net.jobs[frame.job]
        frame.way = quickest_way(net, frame.exit, job.entry) if frame.way < 0 else frame.way
        link, so_far = net.ways[frame.way], Stretch(frame.duration, frame.earliest, frame.latest)
        longer = drive(so_far, link.seconds, job.gate, timing(job))
        is_barred = on_path[job.order] or net.order_cost[g, job.order] == np.inf
        if is_barred or stock[link.stock] <= 0 or not fits(group, longer):
            continue
        sheet.path[depth, 0], sheet.path[depth, 1] = frame.job, frame.way
        ends = (job.order == order or on_path[order]) and closing_cost(net, g, job.exit, longer) < np.inf
        if ends and (
            not counts_driving(group) or legal_closing_cost(net, g, sheet, depth + 1, longer) < np.inf
        ):
            return True
        if depth + 1 < longest:
            depth += 1
            child, on_path[job.order] = frames[depth], True
            child.job, child.way, child.exit = -1, -1, job.exit
            child.duration, child.earliest, child.latest = longer
            stock[link.stock] -= 1
    return False


def can_carry(net: Network, groups: Array, order: int, longest: int, stock: Array) -> bool:
    """Whether a route of up to `longest` orders was found for one of `groups`, within `stock`."""
    orders, longest = len(net.first_job) - 1, min(longest, longest_route(net))
    frames, sheet = np.zeros(longest + 1, _FRAME), new_sheet(net, longest)
    # A way that draws on no finite pool reads the last entry of the stock.
    return any(
        _can_carry(
            net, g, order, longest, frames, np.zeros(orders, np.bool_), np.append(stock, orders + 1), sheet
        )
        for g in groups.tolist()
    )
