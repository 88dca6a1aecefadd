"""A day as a plain vehicle routing problem, for solvers that know nothing of trailers.

A client is an order with one choice of windows; the clients of one order exclude each other. Pool detours
are in the matrices. Times are minutes and costs are cents.
"""

from typing import NamedTuple

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.routing.core.compiling import Array
from drayline.routing.core.network import NO_ROAD, is_mandatory
from drayline.routing.instance.problem import RoutingProblem

Routes = list[tuple[int, list[int]]]
"""Each a group and its orders."""
Trace = list[tuple[float, Routes]]
"""Each better plan, with the seconds at which it was found."""


class Fleet(NamedTuple):
    size: int
    start: int
    end: int
    earliest: int
    latest: int
    latest_end: int
    max_work: int
    paid_minutes: int
    overtime_rate: int
    tariff: int


def can_state(problem: RoutingProblem) -> bool:
    """Whether the day has none of the rules that a `Graph` leaves out."""
    net = problem.network
    is_limited = (net.groups["max_driving"] < FOREVER) | (net.groups["until_break"] < FOREVER)
    is_plain = not (len(net.stock) or len(net.terms) or problem.needs_relaxation or is_limited.any())
    return bool(is_plain and is_mandatory(net).all() and np.isfinite(net.order_cost).all())


class Graph:
    """Nodes are each group's start, then each group's end, then the clients."""

    def __init__(self, problem: RoutingProblem) -> None:
        net, groups = problem.network, len(problem.groups)
        jobs, rows = net.jobs, net.groups
        self.depots, self.order_of = 2 * groups, jobs["order"].tolist()
        self.horizon = int(rows["latest_end"].max()) // 60
        self.service = (-(-jobs["duration"] // 60)).tolist()
        self.opens = np.clip(-(-jobs["earliest"] // 60), 0, self.horizon).tolist()
        self.closes = np.clip(jobs["latest"] // 60, 0, self.horizon).tolist()
        exits = np.concatenate([rows["exit"], rows["exit"], jobs["exit"]])
        entries = np.concatenate([rows["entry"], rows["entry"], jobs["entry"]])
        links = net.links[np.ix_(exits, entries)]
        self.minutes = np.where(links["seconds"] < NO_ROAD, -(-links["seconds"] // 60), 2 * self.horizon)
        self.minutes[: self.depots, : self.depots] = 0
        np.fill_diagonal(self.minutes, 0)
        self.tariffs: list[Array] = []
        self.fleets: list[Fleet] = []
        tariff_of: dict[bytes, int] = {}
        for g, row in enumerate(rows):
            key = np.array([row["per_mile"], row["per_drop"], *net.order_cost[g]]).tobytes()
            own = np.minimum(net.order_cost[g, jobs["order"]], net.penalty)
            if tariff_of.setdefault(key, len(self.tariffs)) == len(self.tariffs):
                self.tariffs.append(np.zeros(links.shape, np.int64))
                between = (row["per_mile"] * links["miles"] + row["per_drop"] * links["drops"])[
                    :, self.depots :
                ]
                self.tariffs[-1][:, self.depots :] = np.rint(100 * (between + own))
            cents = self.tariffs[tariff_of[key]]
            cents[g, self.depots :] = np.rint(100 * (net.start_cost[g, jobs["entry"]] + own))
            cents[self.depots :, groups + g] = np.rint(100 * net.home_cost[g, jobs["exit"]])
            np.fill_diagonal(cents, 0)
            times = [int(row[name]) // 60 for name in ("earliest", "latest", "latest_end", "max_work")]
            paid = (
                min(times[-1], round(row["minimum"] / row["per_second"] / 60))
                if row["per_second"]
                else times[-1]
            )
            rate = round(6000 * row["per_second"])
            self.fleets.append(
                Fleet._make([int(row["count"]), g, groups + g, *times, paid, rate, tariff_of[key]])
            )

    def clients_by_order(self) -> list[list[int]]:
        clients: dict[int, list[int]] = {}
        for client, order in enumerate(self.order_of):
            clients.setdefault(order, []).append(client)
        return list(clients.values())
