"""Pricing by labelling: the routes of least reduced cost, for one group at a time.

A label is a partial route. Labels are settled in order of their finishing time, and one is dropped when a
settled label at the same exit is no dearer, dominates it under every rule, and may still take every order
that it may. A label remembers only the orders that have been seen to cause a cycle (ng-routes with a growing
memory), so the search stays small on long routes while its minimum is always a true lower bound.
"""

from functools import partial

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.routing.control.budget import SearchThread
from drayline.routing.core.calls import route_scratch
from drayline.routing.core.compiling import Array, kernel, variable
from drayline.routing.core.network import (
    Network,
    job_cost,
    longest_route,
    next_way,
    quickest_way,
    timing,
    way_at,
    way_cost,
)
from drayline.routing.exact.completion import (
    CELL_VISITS,
    Completion,
    completion_tables,
    count_hopeless,
    fill_completion,
    least_to_finish,
)
from drayline.routing.exact.duals import DualArrays
from drayline.routing.exact.labels import LABEL, LabelStore, Pricing, finish, is_dominated, pop, push, recall
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.instance.extension import PARTIAL_ROUTE, closing_cost, extend, is_limited, start
from drayline.routing.instance.problem import TOLERANCE

MOST_LABELS = 1_000_000
MOST_LABELS_WITH_BREAKS = 30_000
_COARSE = 5
_MANY_ORDERS = 250  # past this, labels cost more than completion bounds to the minute
_Priced = tuple[list[RouteColumn], float]


@kernel
def _search(
    net: Network, g: int, duals: DualArrays, tables: Completion, work: LabelStore, effort: int, stop: Array
) -> tuple[float, int]:
    """The least of the fleet dual and any route's reduced cost (NaN if unfinished), and the steps taken."""
    group, labels, routes, below = net.groups[g], work.labels, work.routes, duals.fleet[g]
    usable, steps = fill_completion(
        net, g, duals, tables, _COARSE if effort == Pricing.QUICK else 2 - (len(net.hauls) > _MANY_ORDERS)
    )
    work.settled[:], work.seen[:], work.ending[:, :], work.ending_cost[:, :] = -1, -1, -1, below
    work.memory[0, :] = 0
    labels[0].cost, labels[0].parent, labels[0].memory, settled = 0.0, -1, 0, 1
    start(net, g, routes[0])
    # A slower way that is no cheaper can help only by its gate hours or under a limit, as by driving less.
    tries_every_way = len(net.terms) > 0 or (is_limited(net, g) and effort == Pricing.EXACT)
    counts_pay = tables.rate[0] > 0 and group.until_break == FOREVER and effort != Pricing.QUICK
    least, count, size, work.heap[0] = below, 1, 1, 0
    while size:
        index = pop(work.heap, size) & 0xFFFFFFFF
        size -= 1
        label, route, here = labels[index], routes[index], routes[index].exit
        # Routes far worse than the best found so far are not worth collecting.
        cutoff = below + (least - below) * (0.8 if effort == Pricing.QUICK else 0.5) - TOLERANCE / 10
        if index:
            steps += 60
            if label.cost + least_to_finish(net, g, tables, here, timing(route)) >= cutoff:
                continue
            if settled == len(work.memory):
                return np.nan, steps
            recall(net, work, index, settled, effort)
            is_beaten, compared = is_dominated(group, work, index, effort, counts_pay)
            steps += 4 * compared
            if is_beaten:
                continue
            label.next, work.settled[here], settled = work.settled[here], index, settled + 1
        if stop[0]:
            return np.nan, steps
        steps += 8 * usable
        at = 0
        while True:
            if index:
                ahead = tables.usable[at:usable]
                at += count_hopeless(net, g, duals, tables, ahead, route, cutoff - label.cost)
            if at == usable:
                break
            j, at = tables.usable[at], at + 1
            job = net.jobs[j]
            word, bit = job.order >> 6, 1 << (job.order & 63)
            slower, cheapest = quickest_way(net, here, job.entry), np.inf
            while slower >= 0:
                way, link, slower = slower, way_at(net, slower), next_way(net, slower)
                if count == len(labels):
                    return np.nan, steps
                cost = label.cost + job_cost(net, g, job) - duals.order[job.order]
                cost += way_cost(net, g, way, job.entry, index == 0)
                if link.stock >= 0:
                    cost, steps = cost + duals.pool[link.stock], steps + 4
                    if cost >= cheapest and not tries_every_way:
                        continue
                    cheapest = cost
                if work.memory[label.memory, word] & bit or not extend(net, g, route, way, j, routes[count]):
                    continue
                longer = timing(routes[count])
                if cost + least_to_finish(net, g, tables, job.exit, longer) >= cutoff:
                    continue
                labels[count].cost, labels[count].parent = cost, index
                total = cost + closing_cost(net, g, routes[count])
                if total < work.ending_cost[0, job.order]:
                    least = min(least, finish(net, g, work, count, total))
                push(work.heap, size, (longer.earliest + longer.duration - group.earliest) << 32 | count)
                size, count = size + 1, count + 1
    return least, steps


class Labeller:
    """Solves one network's pricing problems. `time_step` is the seconds that all times are multiples of."""

    def __init__(self, net: Network, time_step: int, cell_visits: int = CELL_VISITS) -> None:
        orders = len(net.first_job) - 1
        words = orders // 64 + 1
        self.net, self.time_step, self._tables = (
            net,
            time_step,
            completion_tables(net, time_step, cell_visits),
        )
        most = MOST_LABELS * (1 + orders // 1000)
        self._work = LabelStore(
            labels=np.empty(most, LABEL),
            routes=np.empty(most, PARTIAL_ROUTE),
            memory=np.empty((min(most, 32 * MOST_LABELS // words), words), np.int64),
            remembered=np.zeros((orders, words), np.int64),
            heap=np.empty(most, np.int64),
            settled=np.zeros(len(net.links), np.int64),
            ending=np.zeros((2, orders), np.int64),
            ending_cost=np.zeros((2, orders)),
            seen=np.zeros(orders, np.int64),
            path=np.empty(longest_route(net) + 1, PARTIAL_ROUTE),
            scratch=route_scratch(net, longest_route(net)),
        )
        self._overgrown: set[int] = set()
        # A cycle of orders that take no time would never end.
        for order in net.jobs["order"][net.jobs["duration"] == 0].tolist():
            self._remember(order, slice(None))

    def use_jobs_of(self, net: Network) -> None:
        """From now on price `net`, which differs from the first only in its jobs and its groups' times."""
        self.net, self._tables = net, self._tables._replace(usable=np.zeros(len(net.jobs), np.int64))

    def price(
        self,
        thread: SearchThread,
        g: int,
        duals: DualArrays,
        effort: Pricing,
        most: int,
        labels: int | None = None,
    ) -> _Priced:
        """Up to `most` routes with a reduced cost under the fleet dual, and a bound under all such costs.

        The bound is minus infinity unless the effort is exact and the search fitted in memory, and settled
        no more than `labels`.
        """
        net, work, search = self.net, self._work, partial(self._price, thread, g, duals, most)
        work = work._replace(memory=work.memory[:labels]) if labels else work
        if effort is not Pricing.EXACT or net.groups["until_break"][g] == FOREVER:
            return search(net, work, effort)
        if g not in self._overgrown:
            columns, least = search(net, work._replace(labels=work.labels[:MOST_LABELS_WITH_BREAKS]), effort)
            if least > -np.inf:
                return columns, least
            self._overgrown.add(g)
        # Labels that owe a break dominate nothing, and here they are too many. Without breaks no route
        # costs more, so that gives a bound, which the enumeration later makes exact.
        groups = net.groups.copy()
        groups["until_break"] = FOREVER
        unbroken, least = search(net._replace(groups=groups), work, effort)
        return search(net, work, Pricing.THESIS)[0] if unbroken else [], least

    def _price(
        self,
        thread: SearchThread,
        g: int,
        duals: DualArrays,
        most: int,
        net: Network,
        work: LabelStore,
        effort: Pricing,
    ) -> _Priced:
        while True:
            least, steps = _search(net, g, duals, self._tables, work, int(effort), thread.stop)
            thread.spend(0.05 + steps / 1e6)
            cycles = self._best_endings(g, 1, duals, most)
            for cycle in cycles:
                self._forbid_cycles(cycle.orders)
            found = self._best_endings(g, 0, duals, most)
            if found or not cycles:
                return found, least if effort is Pricing.EXACT and not np.isnan(least) else -np.inf

    def _best_endings(self, g: int, cyclic: int, duals: DualArrays, most: int) -> list[RouteColumn]:
        net, values = self.net, self._work.ending_cost[cyclic]
        best = np.argsort(values, kind="stable")[:most]
        routes, order_of = self._work.routes, net.jobs["order"]
        parents, jobs, endings = self._work.labels["parent"], routes["job"], []
        for last in best[values[best] < duals.fleet[g] - TOLERANCE]:
            path, at = list[int](), self._work.ending[cyclic, last]
            while at:
                path.insert(0, at)
                at = parents.item(at)
            orders = tuple([order_of.item(jobs.item(at)) for at in path])
            pools = net.ways["stock"][routes["way"][path]].tolist() if len(net.stock) else ()
            empties = sum(duals.pool[pool] for pool in sorted(pools) if pool >= 0)
            cost = values[last] + duals.order[list(orders)].sum() - empties
            endings.append(RouteColumn(g, orders, cost, tuple(pools)))
        return endings

    def _forbid_cycles(self, orders: tuple[int, ...]) -> None:
        last_seen: dict[int, int] = {}
        for position, order in enumerate(orders):
            if order in last_seen:
                self._remember(order, list(orders[last_seen[order] : position]))
            last_seen[order] = position

    def _remember(self, order: int, across: slice | list[int]) -> None:
        self._work.remembered[across, order >> 6] |= variable(1) << np.int64(order & 63)
