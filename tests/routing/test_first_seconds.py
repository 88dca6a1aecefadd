"""The first plan, the regularised master, and the search for a plan that carries every order."""

import numpy as np
import pytest

from drayline.model import check_plan
from drayline.model.synthetic import regional_day, with_fleet_rules
from drayline.model.synthetic_port import port_day
from drayline.model.synthetic_tight import tight_day
from drayline.routing import solve
from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.exact.generation import generate
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.scope import Scope
from drayline.routing.instance.evaluation import cost_per_order
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.lns.relatedness import related_orders
from drayline.routing.lns.search import LargeNeighbourhoodSearch
from drayline.routing.regularised.master import RegularisedMaster
from drayline.routing.solving import approximating
from drayline.routing.solving.first_plan import first_plan


def thread():
    return SearchThread(Budget(None, None, None))


def unlinked_port_day(orders, seed):
    day = port_day(orders, seed)
    return day.replace(orders=[order for order in day.orders if not order.after])


def cooled(day):
    problem = RoutingProblem(day)
    routes = problem.evaluator.legal(LargeNeighbourhoodSearch(problem.network, [], 0).best_routes())
    typical = cost_per_order(problem.network, [route.column for route in routes])
    master = RegularisedMaster(problem.network, routes, typical, 0)
    master.solve(thread())
    master.cool(thread(), 0.002, 40)
    return problem, master, typical


@pytest.mark.parametrize(
    "day", [regional_day(70, 1), with_fleet_rules(regional_day(40, 2), 2), port_day(30, 3, traffic=True)]
)
def test_the_first_plan_keeps_every_rule_and_leaves_out_little(day):
    plan = first_plan(day, {})
    assert check_plan(day, plan).violations == []
    assert sum(not day.order_by_id[entry.order].after for entry in plan.unassigned) <= 2


@pytest.mark.parametrize("day", [regional_day(100, 4), unlinked_port_day(70, 5)])
def test_the_regularised_master_comes_near_the_linear_program_with_legal_routes(day):
    problem, master, typical = cooled(day)
    columns, net = master.best_columns(300), problem.network
    assert all(problem.evaluator.evaluate(c.group, c.orders).column.cost <= c.cost + 1e-6 for c in columns)
    exact = generate(thread(), RestrictedMaster(net, Scope.whole(net), columns), Labeller(net, 60)).bound
    assert abs(master.value - exact) < 0.01 * typical * len(day.orders)


@pytest.mark.parametrize("bias", [1.0, 4.0])
def test_a_dive_gives_each_order_one_route_and_no_group_too_many(bias):
    problem, master, _ = cooled(regional_day(100, 6))
    columns = master.dive(thread(), bias)
    assert sorted(order for column in columns for order in column.orders) == list(range(100))
    groups = problem.network.groups
    assert (np.bincount([column.group for column in columns], minlength=len(groups)) <= groups["count"]).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_of_approximate_duals_lie_under_the_optimum(seed, monkeypatch):
    day = regional_day(85, seed)
    best = solve(day, work=1500).plan
    bounds, price = [], approximating._price_exactly
    monkeypatch.setattr(approximating, "_MANY_ORDERS", 0)
    monkeypatch.setattr(
        approximating, "_price_exactly", lambda *args: bounds.append(price(*args)) or bounds[-1]
    )
    solve(day, work=1500)
    assert best.lower_bound - 0.002 * 200 * 85 < max(bounds) <= best.value + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_ejecting_finds_room_for_every_order_of_one_tightly_timed_truck(seed):
    net = RoutingProblem(tight_day(48, seed)).network
    lns, neighbours = LargeNeighbourhoodSearch(net, [], 0), related_orders(thread(), net)
    left_out = [48 - len(lns.best_routes()[0][1])]
    while left_out[-1] and lns.eject(neighbours, lns.cost_per_order / 10, 30_000_000, np.zeros(1, np.uint8)):
        left_out.append(48 - len(lns.best_routes()[0][1]))
    assert left_out[0] > 0 == left_out[-1]


def test_the_search_carries_them_all():
    day = tight_day(48, 4)
    plan = solve(day, work=500).plan
    assert (check_plan(day, plan).violations, plan.unassigned) == ([], [])
