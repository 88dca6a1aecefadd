"""The problem as the compiled kernels see it: flat arrays, and the few rules that read them.

An order becomes one *job* for each worthwhile choice of its windows. A job begins at an *entry* and ends
at an *exit*: a place, with or without an empty in tow. A *link* leads from an exit to an entry, through a
pool if the trailer must change. Many orders share a ramp, so there are far fewer links than pairs of orders.
"""

from typing import Any, NamedTuple

import numpy as np

from drayline.model.calendar import FOREVER
from drayline.routing.compiling import Array, inlined
from drayline.routing.stretch import Stretch, joined

# Longer than any shift, so that a missing road fails the ordinary checks of time.
NO_ROAD = 10 * FOREVER


def record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


LINK = record(seconds="i4", drops="i4", miles="f8")
JOB = record(order="i4", entry="i4", exit="i4", duration="i4", earliest="i4", latest="i4", gate="i4")
GROUP = record(
    count="i8",
    exit="i8",  # where its drivers are free
    entry="i8",  # where they park
    lead="i8",  # seconds already spoken for, from the start of the shift
    earliest="i8",
    latest="i8",
    latest_end="i8",
    max_work="i8",
    per_second="f8",
    minimum="f8",
    per_mile="f8",
    per_drop="f8",
)


class Network(NamedTuple):
    jobs: Array
    first_job: Array  # an order's jobs are first_job[order] up to first_job[order + 1]
    links: Array  # [exit, entry]
    groups: Array
    order_cost: Array  # [group, order]; infinite where the group may not carry it
    start_cost: Array  # [group, entry], less what the driver would cost by going straight home
    home_cost: Array  # [group, exit]
    penalty: float  # for an order left out: more than any two plans can differ by in cost


def free_of_charge(net: Network) -> Network:
    """The same routes at no cost, so that only orders left out count."""
    groups = net.groups.copy()
    groups["per_second"] = groups["per_mile"] = groups["per_drop"] = 0
    return net._replace(
        groups=groups,
        order_cost=np.where(np.isfinite(net.order_cost), 0.0, np.inf),
        start_cost=np.zeros_like(net.start_cost),
        home_cost=np.zeros_like(net.home_cost),
        penalty=1.0,
    )


def narrowed(net: Network, orders: Array) -> Network:
    """With only `orders`, which are sorted and are numbered afresh."""
    jobs = net.jobs[np.isin(net.jobs["order"], orders)]
    jobs["order"] = np.searchsorted(orders, jobs["order"])
    first_job = np.searchsorted(jobs["order"], np.arange(len(orders) + 1))
    return net._replace(
        jobs=jobs, first_job=first_job, order_cost=np.ascontiguousarray(net.order_cost[:, orders])
    )


def longest_route(net: Network) -> int:
    """No route has more orders than this."""
    shortest_first = np.cumsum(np.sort(net.jobs["duration"]))
    return min(
        len(net.first_job) - 1, int(np.searchsorted(shortest_first, net.groups["max_work"].max(), "right"))
    )


@inlined
def opening(group: Any) -> Stretch:
    return Stretch(group.lead, group.earliest, group.latest)


@inlined
def parking(group: Any) -> Stretch:
    return Stretch(0, -FOREVER, group.latest_end)


@inlined
def timing(job: Any) -> Stretch:
    return Stretch(np.int64(job.duration), np.int64(job.earliest), np.int64(job.latest))  # type: ignore[arg-type]


@inlined
def drive(before: Stretch, travel: int, gate: int, after: Stretch) -> Stretch:
    """Join two stretches, where the drive between them may not begin before `gate`."""
    opens = max(after.earliest, gate + travel)
    whole = joined(before, travel, Stretch(after.duration, opens, after.latest))
    # Joining trusts that both parts are possible, and the gate may have made the second one not.
    return Stretch(whole.duration, whole.earliest, whole.latest if opens <= after.latest else -NO_ROAD)


@inlined
def fits(group: Any, stretch: Stretch) -> bool:
    return bool(stretch.earliest <= stretch.latest and stretch.duration <= group.max_work)


@inlined
def overtime(group: Any, duration: int) -> float:
    return float(max(0.0, group.per_second * duration - group.minimum))


@inlined
def link_cost(group: Any, link: Any) -> float:
    return float(group.per_mile * link.miles + group.per_drop * link.drops)


@inlined
def closing_cost(net: Network, g: int, exit: int, so_far: Stretch) -> float:
    """The drive home and the whole shift's overtime; infinite when the driver cannot park in time."""
    group = net.groups[g]
    whole = joined(so_far, net.links[exit, group.entry].seconds, parking(group))
    return net.home_cost[g, exit] + overtime(group, whole.duration) if fits(group, whole) else np.inf
