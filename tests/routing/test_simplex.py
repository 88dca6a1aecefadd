"""The dual simplex method against GLOP, on seeded set-partitioning programs that are full of ties."""

from itertools import combinations

import numpy as np
import pytest
from ortools.linear_solver import pywraplp

from drayline.routing.control.budget import Budget, SearchThread
from drayline.routing.exact.cuts import LEAST_VIOLATION, violated_cuts
from drayline.routing.exact.relaxation import Relaxation
from drayline.routing.exact.table import ColumnTable
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.simplex.program import BEYOND, LinearProgram, LinearProgramError

ORDERS, GROUPS = 40, 4
THREAD = SearchThread(Budget(None, None, None))


class Partitioning:
    """Orders that must be covered once, or left out at `penalty`, by routes of a few groups."""

    def __init__(self, seed, penalty):
        self.chance = np.random.default_rng(seed)
        totals = np.concatenate([np.ones(ORDERS), self.chance.integers(1, 5, GROUPS)])
        self.lp = LinearProgram(totals, np.where(np.arange(len(totals)) < ORDERS, 0, totals + BEYOND))
        self.matrix = np.eye(len(totals))
        self.add([[order] for order in range(ORDERS)], np.full(ORDERS, penalty))

    def add(self, columns, costs):
        owners, rows = np.repeat(np.arange(len(columns)), list(map(len, columns))), np.concatenate(columns)
        self.lp.add_columns(costs.astype(float), np.full(len(columns), 1 + BEYOND), owners, rows)
        added = np.zeros((len(self.matrix), len(columns)))
        np.add.at(added, (rows, owners), 1)
        self.matrix = np.hstack([self.matrix, added])

    def add_routes(self, count):
        sizes = self.chance.integers(1, 6, count)
        routes = [
            [
                *self.chance.choice(ORDERS, size, replace=False),
                *[ORDERS + self.chance.integers(GROUPS)] * (1 + size // 5),
            ]
            for size in sizes
        ]
        self.add(routes, self.chance.integers(-1, 6, count) * 25)

    def by_glop(self, most):
        glop = pywraplp.Solver.CreateSolver("GLOP")
        levels = [glop.NumVar(0, glop.infinity() if bound else 0, "") for bound in most]
        for row, total in zip(self.matrix, self.lp.totals, strict=True):
            glop.Add(sum(row[c] * levels[c] for c in np.flatnonzero(row)) == total)
        glop.Minimize(sum(cost * level for cost, level in zip(self.lp.cost.tolist(), levels, strict=True)))
        assert glop.Solve() == glop.OPTIMAL
        return glop.Objective().Value()

    def assert_optimal(self):
        lp = self.lp
        lp.solve(THREAD)
        if lp.cost.max() < 1e6:  # past that GLOP is the less precise, and the duals below are proof enough
            assert lp.value == pytest.approx(self.by_glop(lp.most), abs=1e-3)
        assert self.matrix @ lp.levels == pytest.approx(lp.totals, abs=1e-6)
        assert lp.levels.min() > -1e-6
        assert lp.reduced_costs == pytest.approx(lp.cost - lp.duals @ self.matrix, abs=1e-4)
        assert lp.reduced_costs[lp.most > 0].min() > -1e-3
        assert lp.duals @ lp.totals == pytest.approx(lp.value, rel=1e-9, abs=1e-3)


@pytest.mark.parametrize("penalty", [300, 1e8])
@pytest.mark.parametrize("seed", range(8))
def test_it_stays_optimal_as_columns_bounds_costs_and_totals_change(seed, penalty):
    case = Partitioning(seed, penalty)
    lp, first_route = case.lp, 2 * ORDERS + GROUPS
    for _ in range(3):
        case.add_routes(120)
        case.assert_optimal()
        lp.most[first_route:] = (1 + BEYOND) * (case.chance.random(len(lp.most) - first_route) > 0.3)
        case.assert_optimal()
        lp.cost[first_route::7] -= 25
        lp.totals[-1] = max(0, lp.totals[-1] - 1)
        case.assert_optimal()


@pytest.mark.parametrize("seed", range(4))
def test_any_first_basis_and_first_duals_lead_to_the_optimum(seed):
    case = Partitioning(seed, 300)
    case.add_routes(200)
    case.lp.cost[:ORDERS] = case.chance.uniform(-50, 200, ORDERS)
    case.lp.start_from(case.chance.random(len(case.lp.cost)) < 0.1 * (1 + seed))
    case.assert_optimal()


def test_an_estimate_rises_to_the_optimum_and_leaves_the_program_alone():
    case = Partitioning(0, 300)
    case.add_routes(300)
    lp = case.lp
    lp.solve(THREAD)
    value, most = lp.value, lp.most.copy()
    most[2 * ORDERS + GROUPS :][lp.levels[2 * ORDERS + GROUPS :] > 0.1] = 0
    estimates = [lp.estimate(THREAD, lp.totals, most, pivots) for pivots in (1, 10, 1000)]
    assert (
        value - 1e-3
        < estimates[0]
        < estimates[1]
        < estimates[2]
        == pytest.approx(case.by_glop(most), abs=1e-3)
    )
    assert lp.value == value


def test_a_program_with_no_solution_is_an_error_and_not_a_value():
    lp = LinearProgram(np.array([1, 2]), np.zeros(2))
    lp.add_columns(np.ones(1), np.full(1, 5.0), np.zeros(2, np.int64), np.arange(2))
    with pytest.raises(LinearProgramError):
        lp.solve(THREAD)


@pytest.mark.parametrize("seed", range(4))
def test_the_first_cut_is_the_most_violated_and_every_cut_is_violated(seed):
    chance = np.random.default_rng(seed)
    triangles = chance.permutation(12).reshape(4, 3).tolist()
    routes = [pair for triangle in triangles for pair in combinations(triangle, 2)]
    routes += [tuple(part.tolist()) for part in np.split(chance.permutation(12), [2, 5, 9])]
    shares = np.repeat([0.4, 0.2], [12, 4])
    support = ColumnTable.of([RouteColumn(0, orders, 0.0) for orders in routes])
    used = {
        triple: sum(
            share for route, share in zip(routes, shares, strict=True) if len({*triple} & {*route}) > 1
        )
        for triple in combinations(range(12), 3)
    }
    cuts = violated_cuts(Relaxation(0.0, support, shares, np.zeros(12), None), (), 40)
    assert used[cuts[0]] == pytest.approx(max(used.values()))
    assert all(used[cut] > 1 + LEAST_VIOLATION for cut in cuts)
