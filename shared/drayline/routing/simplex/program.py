"""A linear program that keeps its basis while its columns, costs and bounds change."""

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.simplex.basis import Basis, Program, bring_in
from drayline.routing.simplex.pivoting import Outcome, PivotScratch, optimise

BEYOND = 0.5
"""Every column needs an upper bound. One that is this far past what the rows allow leaves the duals alone."""

_STEPS_PER_WORK, _CELLS_PER_WORK = 1.2e6, 1.2e7
_CELLS_PER_CALL = 100_000_000
_TOLERANCE, _PRECISION, _ROUNDING = 2e-9, 1e-14, 1e-8
# Costs are lowered by up to this much, because ties can make the method go in circles.
_JITTER, _GOLDEN = 1e-6, (5**0.5 - 1) / 2
_PIVOTS_PER_INVERSION, _MOST_PIVOTS_PER_ROW, _MOST_RESTARTS = 2000, 500, 8


class LinearProgramError(RuntimeError):
    """The simplex method failed on a problem that always has an optimum."""


class LinearProgram:
    """Least `cost @ levels`, with each level from 0 to `most`, and each row's sum at its entry of `totals`.

    The first columns are the rows' slacks. Those three arrays may be changed in place between solves.
    """

    def __init__(self, totals: Array, most_slack: Array) -> None:
        rows = len(totals)
        self.totals, self.most, self.cost = totals.astype(float), most_slack.astype(float), np.zeros(rows)
        self._starts, self._rows = np.arange(rows + 1, dtype=np.uint64), np.arange(rows, dtype=np.uint16)
        self._jitter, self._basis, self._pivots = np.zeros(rows), Basis.of_slacks(rows), 0
        self._trial: Basis | None = None
        self._wanted: Array | None = None

    def add_columns(self, cost: Array, most: Array, columns: Array, rows: Array) -> None:
        """The new column `columns[i]`, counting from 0, has a 1 in `rows[i]`."""
        first, sizes = len(self.cost), np.bincount(columns, minlength=len(cost))
        self._starts = np.concatenate([self._starts, self._starts[-1] + np.cumsum(sizes, dtype=np.uint64)])
        self._rows = np.concatenate([self._rows, rows[np.argsort(columns, kind="stable")].astype(np.uint16)])
        self.cost, self.most = np.concatenate([self.cost, cost]), np.concatenate([self.most, most])
        jitter = _JITTER * (np.arange(first, len(self.cost)) ** 2 * _GOLDEN % 1)
        self._jitter = np.concatenate([self._jitter, jitter])
        self._basis = self._basis._replace(resting=np.concatenate([self._basis.resting, np.zeros(len(cost))]))

    @property
    def is_basic(self) -> Array:
        """The basis that the next solve begins from."""
        is_basic = np.asarray(self._basis.resting < 0)
        if self._wanted is not None:
            is_basic[: len(self._wanted)] = self._wanted
        return is_basic

    @property
    def levels(self) -> Array:
        return _levels(self._basis)

    @property
    def duals(self) -> Array:
        return self._basis.dual.copy()

    @property
    def value(self) -> float:
        levels = self.levels
        return float((self.cost * levels)[levels > _ROUNDING].sum())

    @property
    def reduced_costs(self) -> Array:
        return np.asarray(
            self.cost - np.add.reduceat(self._basis.dual[self._rows], self._starts[:-1].astype(np.int64))
        )

    def start_from(self, is_basic: Array) -> None:
        """Begin the next solve from these columns. Slacks make up for any that are missing."""
        self._wanted = is_basic

    def _invert(self, thread: SearchThread) -> None:
        rows, program, is_basic = len(self.totals), self._program(), self.is_basic
        resting = np.maximum(0, self._basis.resting)
        resting[:rows], stays = -1, is_basic[:rows].copy()
        basis, columns = (
            Basis.of_slacks(rows)._replace(resting=resting),
            np.flatnonzero(is_basic[rows:]) + rows,
        )
        # Short columns first keep the inverse sparse for longer.
        columns = columns[np.argsort(np.diff(self._starts)[columns], kind="stable")]
        for first in range(0, len(columns), self._pivots_per_call):
            cells = bring_in(program, basis, columns[first : first + self._pivots_per_call], stays)
            thread.spend(0.05 + cells / _CELLS_PER_WORK)
        basis.weight[:] = np.einsum("ij,ij->j", basis.inverse, basis.inverse)
        self._basis, self._pivots, self._wanted = basis, 0, None

    def solve(self, thread: SearchThread) -> None:
        """It is done when levels and duals that were worked out afresh need no pivot."""
        if self._wanted is not None:
            self._invert(thread)
        program, total, restarts = self._program(), 0, 0
        work = PivotScratch.of(program)
        while total < _MOST_PIVOTS_PER_ROW * len(self.totals) and restarts < _MOST_RESTARTS:
            tolerance = self._tolerance * 4**restarts
            outcome, pivots, steps = optimise(program, self._basis, work, tolerance, self._pivots_per_call)
            thread.spend(0.02 + steps / _STEPS_PER_WORK)
            if outcome == Outcome.OPTIMAL and not pivots:
                return
            total, self._pivots, restarts = (
                total + pivots,
                self._pivots + pivots,
                restarts + (outcome != Outcome.PAUSED),
            )
            if outcome == Outcome.DRIFTED or self._pivots > _PIVOTS_PER_INVERSION + 2 * len(self.totals):
                self._invert(thread)
        raise LinearProgramError(f"the simplex method found no optimum in {total} pivots")

    def estimate(self, thread: SearchThread, totals: Array, most: Array, pivots: int) -> float:
        """A value under the optimum with these totals and bounds, after `pivots` on a copy of the basis."""
        if self._trial is None or len(self._trial.resting) != len(most):
            self._trial = Basis(*map(np.empty_like, self._basis))
        for copy, original in zip(self._trial, self._basis, strict=True):
            copy[:] = original
        program = self._program()._replace(totals=totals, most=most)
        steps = optimise(program, self._trial, PivotScratch.of(program), self._tolerance, pivots)[2]
        thread.spend(0.1 + steps / _STEPS_PER_WORK)
        return float((self.cost * _levels(self._trial)).sum())

    def _program(self) -> Program:
        return Program(self.cost - self._jitter, self.most, self._starts, self._rows, self.totals)

    @property
    def _tolerance(self) -> float:
        return _TOLERANCE + _PRECISION * float(np.abs(self._basis.dual).max())

    @property
    def _pivots_per_call(self) -> int:
        return 1 + min(500, _CELLS_PER_CALL // len(self.totals) ** 2)


def _levels(basis: Basis) -> Array:
    levels = basis.resting.copy()
    levels[basis.column] = basis.level
    return levels
