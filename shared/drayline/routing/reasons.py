"""Why an order is left out of a plan."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from drayline.model.orders import Order
from drayline.model.plan import Cause, Unassigned
from drayline.routing.compiling import Array, kernel
from drayline.routing.network import NO_ROAD, Network, closing_cost, drive, fits, opening, timing
from drayline.routing.problem import Problem
from drayline.routing.stretch import Stretch

# The search for company that would let an order be carried gives up after this many steps.
_MOST_STEPS = 200_000


@kernel
def _can_carry(net: Network, g: int, order: int, longest: int, stack: Array, on_path: Array) -> int:
    """Whether some route of up to `longest` orders takes `order`: 1 yes, 0 no, -1 undecided."""
    group, depth = net.groups[g], 0
    on_path[:] = False
    stack[0, 0], stack[0, 1] = 0, group.exit
    stack[0, 2], stack[0, 3], stack[0, 4] = opening(group)
    for _ in range(_MOST_STEPS):
        j, here = stack[depth, 0], stack[depth, 1]
        if j == len(net.jobs):
            if depth == 0:
                return 0
            depth -= 1
            on_path[net.jobs[stack[depth, 0] - 1].order] = False
            continue
        stack[depth, 0] += 1
        job, so_far = net.jobs[j], Stretch(stack[depth, 2], stack[depth, 3], stack[depth, 4])
        longer = drive(so_far, net.links[here, job.entry].seconds, job.gate, timing(job))
        if on_path[job.order] or net.order_cost[g, job.order] == np.inf or not fits(group, longer):
            continue
        if (job.order == order or on_path[order]) and closing_cost(net, g, job.exit, longer) < np.inf:
            return 1
        if depth + 1 < longest:
            depth += 1
            on_path[job.order], stack[depth, 0], stack[depth, 1] = True, 0, job.exit
            stack[depth, 2], stack[depth, 3], stack[depth, 4] = longer
    return -1


class Explainer:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._net = problem, problem.network
        self._searches_left = 50

    def explain(self, o: int, *, proved: bool) -> Unassigned:
        """`proved` says that no plan carries more orders."""
        order = self._problem.orders[o]
        cause, reason = self._obstacle(o) or (
            "fleet_full",
            "fleet full: it fits only in place of another order"
            if proved
            else "fleet full: no driver with time for it was found within the time limit",
        )
        return Unassigned(order=order.id, cause=cause, reason=reason)

    def _obstacle(self, o: int) -> tuple[Cause, str] | None:
        """What keeps the order out of every plan, whatever else is carried."""
        problem, order = self._problem, self._problem.orders[o]
        for a, b in pairwise(order.stops):
            if problem.day.roads.leg(a.location, b.location) is None:
                return "no_road", f"no road from {a.location} to {b.location}"
        if not problem.choices[o]:
            return "windows", "its windows cannot be met: " + _own_clash(problem, order)
        if not problem.groups:
            return "no_driver", "fleet full: no driver is available"
        able = np.flatnonzero(np.isfinite(self._net.order_cost[:, o]))
        if not len(able):
            if any(set(order.requires) <= set(shift.driver.qualifications) for shift in problem.groups):
                return "override", "a dispatcher's pin or ban leaves no available driver who may carry it"
            return "qualification", f"no available driver has {' and '.join(order.requires)}"
        if self._fits_alone(o, able).any() or self._fits_in_company(o, able):
            return None
        return self._missing_link(o) or self._time_obstacle(o, able)

    def _lone_timing(self, o: int, able: Array) -> tuple[Array, Array]:
        """[job, group]: whether the windows can be kept, and the least length of that shift."""
        net = self._net
        jobs, groups = net.jobs[net.first_job[o] : net.first_job[o + 1], None], net.groups[able]
        out = net.links["seconds"][groups["exit"], jobs["entry"]].astype(np.int64)
        back = net.links["seconds"][jobs["exit"], groups["entry"]].astype(np.int64)
        begins = np.maximum(
            np.maximum(groups["earliest"] + groups["lead"], jobs["gate"]) + out, jobs["earliest"]
        )
        end = begins + jobs["duration"] + back
        length = end - np.minimum(groups["latest"], begins - out - groups["lead"])
        return begins <= jobs["latest"], np.where(end <= groups["latest_end"], length, NO_ROAD)

    def _fits_alone(self, o: int, able: Array) -> Array:
        in_window, length = self._lone_timing(o, able)
        return np.asarray(in_window & (length <= self._net.groups["max_work"][able]))

    def _fits_in_company(self, o: int, able: Array) -> bool:
        """Another order may bring the empty it needs, or lead where there is no direct road."""
        self._searches_left -= 1
        orders = len(self._problem.orders)
        stack, on_path = np.zeros((orders + 1, 5), np.int64), np.zeros(orders, np.bool_)
        lengths = (2, orders) if self._searches_left > 0 else ()
        return any(
            _can_carry(self._net, g, o, n, stack, on_path) > 0 for n in lengths for g in able[:20].tolist()
        )

    @cached_property
    def _connected(self) -> tuple[Array, Array]:
        """The entries that some driver can reach, and the exits from which one can get home."""
        net, linked = self._net, self._net.links["seconds"] < NO_ROAD
        entries, exits = net.jobs["entry"], net.jobs["exit"]
        reached = _spread(linked, net.groups["exit"], entries, exits)
        return reached, _spread(linked.T, net.groups["entry"], exits, entries)

    def _missing_link(self, o: int) -> tuple[Cause, str] | None:
        problem, job = self._problem, self._net.jobs[self._net.first_job[o]]
        (reached, leads_home), stops, leg = self._connected, problem.orders[o].stops, problem.day.roads.leg
        first, last = stops[0].location, stops[-1].location
        if not reached[job["entry"]]:
            if any(leg(shift.place, first) for shift in problem.groups):
                return "no_pool", f"no road to {first} passes a pool where the trailer it needs can be had"
            return "no_road", f"no road to {first} from where any driver can be"
        if not leads_home[job["exit"]]:
            if any(leg(last, shift.driver.end) for shift in problem.groups):
                return "no_pool", f"no road from {last} passes a pool where its empty can be left"
            return "no_road", f"no road from {last} to where any driver parks"
        return None

    def _time_obstacle(self, o: int, able: Array) -> tuple[Cause, str]:
        order, net = self._problem.orders[o], self._net
        job, groups, seconds = net.jobs[net.first_job[o]], net.groups[able], net.links["seconds"]
        both_ways = (
            seconds[groups["exit"], job["entry"]].astype(np.int64) + seconds[job["exit"], groups["entry"]]
        )
        if (both_ways >= NO_ROAD).all():
            return "no_road", "no road there and back, and none by way of other orders in the time"
        if not self._lone_timing(o, able)[0].any():
            return "windows", "its windows cannot be met: no driver can be there before they close"
        shifts = groups["lead"] + both_ways + min(choice.duration for choice in self._problem.choices[o])
        if (shifts <= np.minimum(groups["max_work"], groups["latest_end"] - groups["earliest"])).any():
            what = "its windows" if any(stop.windows for stop in order.stops) else "its release time"
            return "windows", f"{what} cannot be met within any driver's shift"
        return "shift", "it takes longer, there and back, than any driver's shift has room for"


def _spread(linked: Array, origins: Array, job_from: Array, job_to: Array) -> Array:
    """The columns of `linked` that can be reached from the rows `origins`, by links and jobs in turn."""
    reached, fresh = np.zeros(linked.shape[1], np.bool_), np.unique(origins)
    while len(fresh):
        found = linked[fresh].any(axis=0) & ~reached
        reached |= found
        fresh = np.unique(job_to[found[job_from]])
    return reached


def _own_clash(problem: Problem, order: Order) -> str:
    if not order.openings(0, problem.day.calendar):
        return f"{order.stops[0].location} closes before the order is released"
    return "there is too little time to get from one of its stops to the next"
