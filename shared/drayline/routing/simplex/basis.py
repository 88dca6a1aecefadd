"""A linear program in arrays, and a basis with its dense inverse.

The program is: least `cost @ level`, where each row's entries times the levels sum to its total, and each
level lies from 0 to its `most`. Column r, for each row r, is that row's slack.
"""

from typing import NamedTuple

import numpy as np

from drayline.routing.core.compiling import Array, inlined, kernel, subroutine, unsigned

NEGLIGIBLE = 1e-11
_LEAST_PIVOT, _LEAST_WEIGHT = 1e-7, 1e-4


class Program(NamedTuple):
    """Column c has a 1 in each of `rows[starts[c] : starts[c + 1]]`. A row listed twice has a 2."""

    cost: Array
    most: Array
    starts: Array
    rows: Array
    totals: Array


class Basis(NamedTuple):
    """The basic columns, and what follows from them. It has one position for each row."""

    column: Array  # by position
    level: Array  # by position
    weight: Array  # by position: the squared length of its row of the inverse
    inverse: Array  # [row, position]. Transposed, so that no hot loop is a sum and all of them vectorise
    dual: Array  # by row
    resting: Array  # by column: the bound at which it rests, or -1 if it is basic
    entering: Array  # scratch, by position: the inverse times the entering column
    leaving: Array  # scratch, by row: the leaving position's row of the inverse

    @classmethod
    def of_slacks(cls, rows: int) -> "Basis":
        level, dual, entering, leaving = np.zeros((4, rows))
        return cls(
            np.arange(rows), level, np.ones(rows), np.eye(rows), dual, -np.ones(rows), entering, leaving
        )


@inlined
def times_column(by_row: Array, lp: Program, c: int) -> float:
    total = 0.0
    for at in range(lp.starts[c], lp.starts[c + unsigned(1)]):
        total += by_row[lp.rows[at]]
    return total


@inlined
def add_multiple(into: Array, factor: float, values: Array) -> None:
    for i in range(unsigned(len(into))):
        into[i] += factor * values[i]


@subroutine
def add_column(into: Array, factor: float, lp: Program, basis: Basis, c: int) -> None:
    """Add a multiple of the inverse times column `c`."""
    for at in range(lp.starts[c], lp.starts[c + 1]):
        add_multiple(into, factor, basis.inverse[lp.rows[at]])


@inlined
def read_leaving(basis: Basis, position: int) -> None:
    for r in range(unsigned(len(basis.leaving))):
        entry = basis.inverse[r, unsigned(position)]
        basis.leaving[r] = entry if abs(entry) > NEGLIGIBLE else 0.0


@subroutine
def exchange(basis: Basis, position: int, c: int) -> int:
    """Put column `c` at `position`, given `entering` and `leaving`. Returns how many cells changed."""
    entering, weight, pivot = basis.entering, basis.weight, basis.entering[position]
    entering[position], size, changed = pivot - 1, unsigned(len(entering)), 0
    for r in range(size):
        if basis.leaving[r]:
            cells, factor, changed = basis.inverse[r], basis.leaving[r] / pivot, changed + 1
            for i in range(size):
                old = cells[i]
                cells[i] = new = old - factor * entering[i]
                weight[i] += new * new - old * old
    for i in range(size):
        weight[i] = max(weight[i], _LEAST_WEIGHT)
    basis.column[position], basis.resting[c] = c, -1.0
    return changed * len(entering)


@kernel
def bring_in(lp: Program, basis: Basis, columns: Array, stays: Array) -> int:
    """Make `columns` basic in place of slacks that need not stay, unless one depends on the others."""
    cells = 0
    for c in columns:
        basis.entering[:] = 0.0
        add_column(basis.entering, np.float64(1), lp, basis, c)
        best, largest = -1, _LEAST_PIVOT
        for position in range(len(stays)):
            if abs(basis.entering[position]) > largest and not stays[position]:
                best, largest = position, abs(basis.entering[position])
        if best >= 0:
            read_leaving(basis, best)
            basis.resting[basis.column[best]], stays[best] = 0.0, True
            cells += exchange(basis, best, c)
    return cells
