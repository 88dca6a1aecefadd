"""From the search's solution to each date's plan, and back."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from drayline.model.base.calendar import to_seconds
from drayline.model.drivers import Unit
from drayline.model.legs import narrowed
from drayline.model.orders import Order
from drayline.model.plan import Plan
from drayline.multiday.annealing import MultiDaySolution
from drayline.multiday.problem import MultiDayProblem
from drayline.routing.control.budget import Budget
from drayline.routing.control.warm_start import WarmStart
from drayline.routing.lns.state import StartingRoute
from drayline.routing.solving.solver import solve_from


def plans_of(
    problem: MultiDayProblem, solution: MultiDaySolution, budget_for: Callable[[int], Budget], seed: int
) -> list[Plan]:
    """Solve each date from the solution's routes, within the budget that its number of orders is given.

    The solution's handovers become windows, so that the dates no longer depend on each other.
    """
    orders = _chosen_orders(problem, solution) if problem.orders else {}
    starts = _warm_starts(problem, solution)
    plans = []
    for date in problem.horizon.file.dates:
        own = [order for o, order in orders.items() if problem.orders[o].date == date]
        day = problem.horizon.day(date).replace(orders=own)
        plans.append(solve_from(day, starts.get(date, WarmStart([{}])), budget_for(len(own)), seed))
    return plans


def _chosen_orders(problem: MultiDayProblem, solution: MultiDaySolution) -> dict[int, Order]:
    tables, orders = problem.tables, {}
    for schedule in tables.schedules[list(solution.chosen)]:
        for o, parent, lag in tables.legs[schedule["first_leg"] : schedule["end_leg"]].tolist():
            date, order, _ = problem.orders[o]
            stops, moment = list(order.stops), problem.horizon.day(date).calendar.moment
            if parent >= 0:
                stops[0] = narrowed(stops[0], opens=moment(solution.handovers[parent] + lag))
            if o in solution.handovers:
                stops[-1] = narrowed(
                    stops[-1], closes=moment(solution.handovers[o] - to_seconds(stops[-1].minutes))
                )
            orders[o] = order.model_copy(update={"stops": stops, "after": None, "defer_cost": None})
    return orders


def _warm_starts(problem: MultiDayProblem, solution: MultiDaySolution) -> dict[dt.date, WarmStart]:
    assignments = defaultdict[dt.date, dict[Unit, list[str]]](dict)
    pools, used = defaultdict[dt.date, dict[str, str]](dict), Counter[int]()
    for group, jobs, ways in solution.routes:
        (date, shift), net = problem.groups[group], problem.network
        names = [problem.orders[o].order.id for o in net.jobs["order"][list(jobs)]]
        assignments[date][shift.units[used[group]]] = names
        used[group] += 1
        places, drawn = problem.horizon.day(date).roads.pools, net.via["pool"][list(ways)].tolist()
        pools[date] |= {name: places[pool].id for name, pool in zip(names, drawn, strict=True) if pool >= 0}
    return {date: WarmStart([assignment], pools=pools[date]) for date, assignment in assignments.items()}


def solution_of(problem: MultiDayProblem, plans: Sequence[Plan]) -> MultiDaySolution:
    """As much of some earlier plans as still is whole schedules."""
    position = {(date, order.id, *_places(order)): o for o, (date, order, _) in enumerate(problem.orders)}
    group_of = {(date, unit): g for g, (date, shift) in enumerate(problem.groups) for unit in shift.units}
    sequences, times = [], dict[int, tuple[int, int]]()
    for plan in plans:
        for route in plan.routes:
            if plan.date and (group := group_of.pop((plan.date, route.who), None)) is not None:
                seconds, sequence = problem.horizon.day(plan.date).calendar.seconds, []
                for name in route.orders:
                    stops = [stop for stop in route.stops if stop.order == name]
                    o = position.pop((plan.date, name, stops[0].location, stops[-1].location), None)
                    if o is not None and (job := _job_at(problem, o, seconds(stops[0].start))) is not None:
                        sequence.append((o, job))
                        times[o] = seconds(stops[0].start), seconds(stops[-1].end or stops[-1].start)
                sequences.append((group, sequence))
    tables = problem.tables
    chosen, kept = tables.loads["chosen"].tolist(), dict[int, set[int]]()
    for index, (load, _, first, end, *_) in enumerate(tables.schedules.tolist()):
        orders = set(tables.legs["order"][first:end].tolist())
        if orders <= times.keys() and len(orders) > len(kept.get(load, ())):
            chosen[load], kept[load] = index, orders
    carried = set().union(*kept.values())
    routes = [StartingRoute(g, [job for o, job in sequence if o in carried]) for g, sequence in sequences]
    return MultiDaySolution(
        chosen, [route for route in routes if route.jobs], {o: times[o][1] for o in carried}
    )


def _places(order: Order) -> tuple[str, str]:
    return order.stops[0].location, order.stops[-1].location


def _job_at(problem: MultiDayProblem, order: int, start: int) -> int | None:
    """Of the order's jobs that may start then, the one that ends first; failing that, its last."""
    net = problem.network
    jobs = range(net.first_job[order], net.first_job[order + 1])
    rows = [
        (latest < start, max(start, earliest) + duration)
        for duration, earliest, latest in net.jobs[jobs.start : jobs.stop][
            ["duration", "earliest", "latest"]
        ].tolist()
    ]
    return min(zip(rows, jobs, strict=True))[1] if rows else None
