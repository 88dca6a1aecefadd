"""Pivots of the dual simplex method, with steepest edges and the bound-flipping ratio test.

Every column has two bounds, so any basis is dual feasible once each column rests at the right one. That lets
one method follow new columns, new costs and new bounds alike.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from drayline.routing.core.compiling import Array, inlined, kernel, unsigned, variable
from drayline.routing.simplex.basis import (
    NEGLIGIBLE,
    Basis,
    Program,
    add_column,
    add_multiple,
    exchange,
    read_leaving,
    times_column,
)

_FEASIBLE, _LEAST_SLOPE, _DRIFT = 1e-8, 1e-7, 1e-7
_CELLS_PER_STEP = 12


class Outcome(IntEnum):
    """Why the pivoting stopped."""

    OPTIMAL = 0
    PAUSED = 1
    DRIFTED = 2  # rounding has spoilt the inverse, or there is no solution


class PivotScratch(NamedTuple):
    """By place in `free`, which lists the columns that are not held at 0."""

    free: Array
    reduced_cost: Array
    slope: Array  # of the reduced cost, as the duals move
    candidates: Array  # places whose reduced cost that takes towards 0

    @classmethod
    def of(cls, lp: Program) -> "PivotScratch":
        (free, candidates), (reduced_cost, slope) = (
            np.empty((2, len(lp.cost)), t) for t in (np.uint32, float)
        )
        return cls(free, reduced_cost, slope, candidates)


@inlined
def _refine_duals(lp: Program, basis: Basis) -> None:
    """So that no basic column has a reduced cost."""
    for position in range(len(basis.column)):
        c = unsigned(basis.column[position])
        basis.entering[position] = lp.cost[c] - times_column(basis.dual, lp, c)
    for position in range(len(basis.column)):
        if abs(basis.entering[position]) > 10 * NEGLIGIBLE:
            add_multiple(basis.dual, basis.entering[position], basis.inverse[:, position])


@inlined
def _rest_columns(lp: Program, basis: Basis, work: PivotScratch, tolerance: float) -> int:
    """Each at the bound that its reduced cost asks for. Returns how many are free."""
    count, unmet = 0, basis.leaving
    for r in range(len(unmet)):
        unmet[r] = lp.totals[r]
    for c in range(unsigned(len(lp.cost))):
        if basis.resting[c] >= 0 and lp.most[c] == 0:
            basis.resting[c] = 0.0
        elif lp.most[c]:
            reduced = lp.cost[c] - times_column(basis.dual, lp, c)
            work.free[count], work.reduced_cost[count], count = c, reduced, count + 1
            if basis.resting[c] >= 0:
                is_high = reduced < (tolerance if basis.resting[c] else -tolerance)
                basis.resting[c] = lp.most[c] if is_high else 0.0
                for at in range(lp.starts[c], lp.starts[c + unsigned(1)] if is_high else lp.starts[c]):
                    unmet[lp.rows[at]] -= lp.most[c]
    basis.level[:] = 0.0
    for r in range(len(unmet)):
        add_multiple(basis.level, unmet[r], basis.inverse[r])
    return count


@inlined
def _leaving(lp: Program, basis: Basis) -> tuple[int, float]:
    """The position furthest out of bounds by steepest edge, or -1, and by how much."""
    worst, steepest, excess = -1, 0.0, 0.0
    for position in range(unsigned(len(basis.level))):
        level = basis.level[position]
        over = min(level, 0.0) + max(level - lp.most[unsigned(basis.column[position])], 0.0)
        if (abs(over) > _FEASIBLE) & (over * over > steepest * basis.weight[position]):
            worst, steepest, excess = variable(position), over * over / basis.weight[position], over
    return worst, excess


@inlined
def _list_candidates(
    lp: Program, basis: Basis, work: PivotScratch, free: int, excess: float, tolerance: float
) -> int:
    """None lies beyond a column that could take up the whole excess alone."""
    count, furthest, sign = unsigned(0), 1e300, 1.0 if excess > 0 else -1.0
    for place in range(unsigned(free)):
        c = unsigned(work.free[place])
        work.slope[place] = slope = sign * times_column(basis.leaving, lp, c)
        reduced, resting = work.reduced_cost[place], basis.resting[c]
        slope, reduced = (-slope, -reduced) if resting > 0 else (slope, reduced)
        if (slope > _LEAST_SLOPE) & (reduced <= furthest * slope) & (resting >= 0):
            work.candidates[count], count = place, count + unsigned(1)
            if slope * lp.most[c] > abs(excess):
                furthest = min(furthest, (max(reduced, 0.0) + tolerance) / slope)
    return variable(count)


@inlined
def _entering(
    lp: Program, basis: Basis, work: PivotScratch, count: int, excess: float, tolerance: float
) -> int:
    """Flip candidates, nearest first, while excess is left. Of the next near ties, the steepest enters."""
    left, best = abs(excess), -1
    while count:
        reach, steepest, taken, further = 1e300, 0.0, 0.0, 0
        for place in work.candidates[:count]:
            ratio = max(0.0, work.reduced_cost[place] / work.slope[place])
            reach = min(reach, ratio + tolerance / abs(work.slope[place]))
        for i in range(count):
            place = work.candidates[i]
            if work.reduced_cost[place] / work.slope[place] > reach:
                work.candidates[i], work.candidates[further] = work.candidates[further], place
                further += 1
                continue
            taken += abs(work.slope[place]) * lp.most[work.free[place]]
            if abs(work.slope[place]) > steepest:
                best, steepest = variable(place), abs(work.slope[place])
        if taken >= left - _FEASIBLE or not further:
            break
        for place in work.candidates[further:count]:
            c = variable(work.free[place])
            add_column(basis.level, 2 * basis.resting[c] - lp.most[c], lp, basis, c)
            basis.resting[c] = lp.most[c] - basis.resting[c]
        left, count = left - taken, further
    return best


@kernel
def optimise(
    lp: Program, basis: Basis, work: PivotScratch, tolerance: float, most_pivots: int
) -> tuple[Outcome, int, int]:
    """Work out the duals and levels afresh, and pivot. Returns the outcome, the pivots, and the steps taken.

    A reduced cost may have the wrong sign by `tolerance`.
    """
    _refine_duals(lp, basis)
    free, rows = _rest_columns(lp, basis, work, 10 * tolerance), len(basis.level)
    steps_per_pass = len(lp.rows) * free // len(lp.cost) + 4 * free + 12 * rows
    steps = steps_per_pass + rows * rows // _CELLS_PER_STEP
    for pivots in range(most_pivots):
        position, excess = _leaving(lp, basis)
        if position < 0:
            return Outcome.OPTIMAL, pivots, steps
        read_leaving(basis, position)
        count = _list_candidates(lp, basis, work, free, excess, tolerance)
        place = _entering(lp, basis, work, count, excess, tolerance)
        if place < 0:
            return Outcome.DRIFTED, pivots, steps
        c, slope, sign = variable(work.free[place]), work.slope[place], 1.0 if excess > 0 else -1.0
        basis.entering[:] = 0.0
        add_column(basis.entering, np.float64(1), lp, basis, c)
        if abs(basis.entering[position] - sign * slope) > _DRIFT * abs(slope) + NEGLIGIBLE:
            return Outcome.DRIFTED, pivots, steps
        step = max(0.0, work.reduced_cost[place] / slope)
        add_multiple(work.reduced_cost[:free], -step, work.slope)
        add_multiple(basis.dual, sign * step, basis.leaving)
        work.reduced_cost[place], old = 0.0, basis.column[position]
        basis.resting[old] = lp.most[old] if excess > 0 else 0.0
        shift = (basis.level[position] - basis.resting[old]) / basis.entering[position]
        add_multiple(basis.level, -shift, basis.entering)
        basis.level[position] = basis.resting[c] + shift
        steps += steps_per_pass + exchange(basis, position, c) // _CELLS_PER_STEP
    return Outcome.PAUSED, most_pivots, steps
