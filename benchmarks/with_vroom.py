"""VROOM, on the days that it can state: it has no pay by the hour, and no limit on a shift's length."""

import datetime as dt
import time

import numpy as np
import vroom

from benchmarks.graph import Graph, Trace
from drayline.routing.instance.problem import RoutingProblem

_MOST_THOROUGH = 5


def can_state(graph: Graph) -> bool:
    is_timed = any(f.overtime_rate or f.max_work < f.latest_end - f.earliest for f in graph.fleets)
    return not is_timed and len(graph.order_of) == len(graph.clients_by_order())


def run(problem: RoutingProblem, seconds: float, seed: int) -> Trace | None:
    """It takes no seed, and gives only its last plan. None for a day that it cannot state."""
    if not can_state(graph := Graph(problem)):
        return None
    given, groups = vroom.Input(), list[int]()
    for profile, cents in enumerate(graph.tariffs):
        given.set_durations_matrix(str(profile), graph.minutes.astype(np.uint32))
        given.set_costs_matrix(str(profile), (cents // 10).astype(np.uint32))  # its sums must fit in 32 bits
    for g, fleet in enumerate(graph.fleets):
        for _ in range(fleet.size):
            hours = vroom.TimeWindow(fleet.earliest, fleet.latest_end)
            given.add_vehicle(
                vroom.Vehicle(len(groups), fleet.start, fleet.end, str(fleet.tariff), time_window=hours)
            )
            groups.append(g)
    for c, (service, opens, closes) in enumerate(zip(graph.service, graph.opens, graph.closes, strict=True)):
        windows = [vroom.TimeWindow(opens, closes)]
        given.add_job(vroom.Job(c, graph.depots + c, default_service=service, time_windows=windows))
    began = time.perf_counter()
    steps = given.solve(_MOST_THOROUGH, nb_threads=1, timeout=dt.timedelta(seconds=seconds)).routes
    routes = steps[steps["type"] == "job"].groupby("vehicle_id")["id"]
    return [
        (time.perf_counter() - began, [(groups[v], [graph.order_of[c] for c in jobs]) for v, jobs in routes])
    ]
