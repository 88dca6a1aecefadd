"""The first plan, the regularised master, and the search for a plan that carries every order."""

import numba
import numpy as np
import pytest

from drayline.model import check_plan
from drayline.model.synthetic import regional_day, with_fleet_rules
from drayline.model.synthetic_port import port_day
from drayline.model.synthetic_tight import tight_day
from drayline.routing import solve
from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.exact import lagrangian
from drayline.routing.exact.generation import generate
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.scope import Scope
from drayline.routing.instance.evaluation import cost_per_order
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.lns.relatedness import related_orders
from drayline.routing.lns.search import LargeNeighbourhoodSearch
from drayline.routing.regularised.diving import DiveRule, dive
from drayline.routing.regularised.master import RegularisedMaster
from drayline.routing.regularised.screening import GapScratch, OpenJobs, list_ways, screen
from drayline.routing.rules.shift_length import opening, parking
from drayline.routing.solving import approximating, improving, regularised_diving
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


@pytest.mark.parametrize("rule", [DiveRule(1, 0), DiveRule(4, 0), DiveRule(2, 0.5, rounds=1)])
def test_a_dive_gives_each_order_one_route_and_no_group_too_many(rule):
    problem, master, _ = cooled(regional_day(100, 6))
    columns = dive(thread(), master, rule, 0)
    assert sorted(order for column in columns for order in column.orders) == list(range(100))
    groups = problem.network.groups
    assert (np.bincount([column.group for column in columns], minlength=len(groups)) <= groups["count"]).all()


@pytest.mark.parametrize("labels", [20, 4000])
@pytest.mark.parametrize(
    "day", [regional_day(85, 0), with_fleet_rules(regional_day(40, 2), 2), unlinked_port_day(30, 5)]
)
def test_rough_duals_prove_a_bound_under_the_linear_program_and_near_it(day, labels, monkeypatch):
    monkeypatch.setattr(lagrangian, "_LABELS_PER_SPAN", labels)
    day = day.replace(locations=[place.model_copy(update={"empties": None}) for place in day.locations])
    problem, master, typical = cooled(day)
    net, prover = problem.network, lagrangian.LagrangianBound(problem.network, problem.time_step)
    lp = generate(
        thread(), RestrictedMaster(net, Scope.whole(net), master.best_columns(300)), Labeller(net, 60)
    )
    by_order, by_group = lp.relaxation.duals.order, lp.relaxation.duals.fleet
    overpriced = by_order + typical * (np.arange(len(by_order)) == 3)

    def bound(duals, allowance):
        return prover.prove(thread(), duals, by_group, np.where(by_group < 0, allowance, 0.0))[0]

    drivers = net.groups["count"][by_group < 0].sum()
    assert bound(by_order, 2.0) == pytest.approx(lp.bound - 2 * drivers, abs=0.1)
    assert lp.bound - 6 * typical < bound(overpriced, 0.0) <= lp.relaxation.value + 1e-4
    assert prover.prove(thread(), *master.duals(), np.zeros(len(by_group)))[0] <= lp.relaxation.value + 1e-4


def test_a_day_too_large_for_the_simplex_method_still_gets_a_close_bound(monkeypatch):
    day = regional_day(85, 1)
    best = solve(day, work=3000).plan
    for module in (approximating, improving, regularised_diving):
        monkeypatch.setattr(module, "LARGE_DAY", 0)
    monkeypatch.setattr(approximating, "_suits_simplex", lambda *_: False)
    plan = solve(day, work=2500).plan
    assert check_plan(day, plan).violations == []
    assert best.value - 60 < plan.lower_bound <= best.value and plan.value < best.value + 150


@pytest.mark.parametrize("seed", range(2))
def test_dives_that_know_nothing_of_stock_give_plans_that_keep_to_it(seed, monkeypatch):
    for module in (approximating, improving, regularised_diving):
        monkeypatch.setattr(module, "LARGE_DAY", 0)
    day, reports = with_fleet_rules(regional_day(90, seed), seed), []
    plan = solve(day, work=1200, on_progress=reports.append).plan
    assert all(check_plan(day, report.plan()).violations == [] for report in reports)
    assert max(report.lower_bound or 0 for report in reports) <= plan.value
    monkeypatch.setattr(approximating, "_FEWEST_ORDERS", 1000)
    assert solve(day, work=200).plan.value > 1.1 * plan.value


def test_a_dive_that_ignores_after_is_repaired_into_a_legal_plan():
    day, reports = port_day(70, 2), []
    assert any(order.after for order in day.orders)
    plan = solve(day, work=900, on_progress=reports.append).plan
    assert all(check_plan(day, report.plan()).violations == [] for report in reports)
    assert plan.value < reports[0].value


def test_screening_agrees_with_the_cost_of_the_whole_route():
    problem = RoutingProblem(regional_day(60, 2))
    net, compared = problem.network, 0
    jobs, gap = OpenJobs.of(net, np.ones(60, np.bool_)), GapScratch.of(net)
    for g in range(len(net.groups)):
        _screen_alone(net, jobs, gap, g)
        for order in range(60):
            route, least = (
                problem.evaluator.evaluate(g, [order]),
                gap.added[net.first_job[order] : net.first_job[order + 1]].min(),
            )
            assert least == pytest.approx(route.column.cost if route else np.inf, abs=0.01)
            compared += bool(route)
    assert 0 < compared < 60 * len(net.groups)


@numba.njit
def _screen_alone(net, jobs, gap, g):
    group = net.groups[g]
    list_ways(net, gap, g, group.exit, group.entry, True, True)
    screen(net, jobs, gap, g, opening(group), parking(group))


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
