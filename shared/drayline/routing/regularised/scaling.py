"""Solving the regularised master, in which a column's share is exp(-reduced cost / temperature).

In a sweep of Sinkhorn's scaling, each row's dual in turn moves so that its columns' shares meet its demand.
That settles local errors at once, but is very slow to find prices that many rows share, such as that of the
drivers' time. Newton's method finds those. As the temperature falls, the linear program's optimum is reached.
"""

import math
from typing import NamedTuple

import numpy as np

from drayline.routing.core.compiling import Array, inlined, kernel, subroutine
from drayline.routing.core.network import Network, record
from drayline.routing.regularised.pool import ColumnPool

_LARGEST_EXPONENT = 100.0
_NEGLIGIBLE_SHARE = 1e-5
_NEWTON_STEPS, _CG_ITERATIONS, _DAMPING, _LONGEST_STEP = 3, 25, 1e-3, 20.0
_SWEEPS, _MOST_REFRESHES = 2, 50
# By row, for the conjugate gradient method. `scale` is 0 for a row that Newton's step leaves alone.
_VECTORS = record(step="f8", residual="f8", direction="f8", product="f8", scale="f8")


class ScalingScratch(NamedTuple):
    """The arrays that one call of `scale` works in."""

    rows: Array  # column c has rows[starts[c] : starts[c + 1]]
    starts: Array
    members: Array  # row r has the columns members[ends[r] : ends[r + 1]]
    ends: Array
    used: Array  # the columns whose shares are not negligible
    vectors: Array

    @classmethod
    def of(cls, pool: ColumnPool) -> "ScalingScratch":
        size, rows = pool.tally["size"][0], len(pool.rows)
        cells = pool.columns["size"][:size].sum() + size
        lists = (np.empty(length, np.uint32) for length in (cells, size + 1, cells, rows + 2, size))
        return cls(*lists, np.empty(rows, _VECTORS))  # type: ignore[call-arg]


@inlined
def _index(net: Network, pool: ColumnPool, work: ScalingScratch) -> None:
    work.ends[:], work.starts[0], cells = 0, 0, 0
    for c in range(pool.tally[0].size):
        column = pool.columns[c]
        for position in range(column.size + 1):
            row = (
                net.jobs[pool.jobs[c, position]].order
                if position < column.size
                else len(net.hauls) + column.group
            )
            work.rows[cells], cells = row, cells + 1
            work.ends[row + 2] += 1
        work.starts[c + 1] = cells
    for row in range(len(pool.rows)):
        work.ends[row + 2] += work.ends[row + 1]
    for c in range(pool.tally[0].size):
        for at in range(work.starts[c], work.starts[c + 1]):
            work.members[work.ends[work.rows[at] + 1]] = c
            work.ends[work.rows[at] + 1] += 1


@inlined
def _refresh(pool: ColumnPool, work: ScalingScratch, temperature: float) -> bool:
    """Work the shares out from the duals. False if one was too large, and was cut short."""
    largest = 0.0
    for c in range(pool.tally[0].size):
        gain = -pool.columns[c].cost
        for at in range(work.starts[c], work.starts[c + 1]):
            gain += pool.rows[work.rows[at]].dual
        largest = max(largest, gain / temperature)
        pool.shares[c] = math.exp(max(-4 * _LARGEST_EXPONENT, min(_LARGEST_EXPONENT, gain / temperature)))
    return largest <= _LARGEST_EXPONENT


@inlined
def _sweep(pool: ColumnPool, work: ScalingScratch, temperature: float) -> float:
    """Returns the longest step, in temperatures."""
    longest = 0.0
    for r in range(len(pool.rows)):
        row, total = pool.rows[r], 1e-300
        if row.demand == 0:
            continue
        for at in range(work.ends[r], work.ends[r + 1]):
            total += pool.shares[work.members[at]]
        step = min(math.log(row.demand / total), (row.cap - row.dual) / temperature, _LARGEST_EXPONENT)
        row.dual += temperature * step
        factor, longest = math.exp(step), max(longest, abs(step))
        for at in range(work.ends[r], work.ends[r + 1] if step else work.ends[r]):
            pool.shares[work.members[at]] *= factor
    return longest


@subroutine
def _settle(pool: ColumnPool, work: ScalingScratch, temperature: float) -> None:
    """A few sweeps, and more while the shares are too far out to be trusted."""
    for _ in range(_MOST_REFRESHES):
        is_exact = _refresh(pool, work, temperature)
        for _ in range(_SWEEPS):
            is_exact = _sweep(pool, work, temperature) < _LARGEST_EXPONENT / 2 and is_exact
        pool.tally[0].steps += 10 * work.ends[len(pool.rows)] + 60 * len(pool.rows)
        if is_exact:
            return


@inlined
def _newton_step(pool: ColumnPool, work: ScalingScratch, temperature: float) -> None:
    """Solves (Hessian + damping) step = gradient by conjugate gradients, with the step in temperatures."""
    vectors, count, size = work.vectors, 0, 0.0
    for r in range(len(vectors)):
        vectors[r].residual = pool.rows[r].demand
    for c in range(pool.tally[0].size):
        for at in range(work.starts[c], work.starts[c + 1]):
            vectors[work.rows[at]].residual -= pool.shares[c]
        work.used[count] = c
        count += pool.shares[c] > _NEGLIGIBLE_SHARE
    for r in range(len(vectors)):
        row, v = pool.rows[r], vectors[r]
        v.scale = 1 / row.demand if row.demand and row.cap - row.dual > 1e-3 * temperature else 0.0
        v.step, v.direction = 0.0, v.residual * v.scale
        size += v.residual * v.direction
    for _ in range(_CG_ITERATIONS):
        if size < 1e-9:
            break
        for r in range(len(vectors)):
            vectors[r].product = _DAMPING * vectors[r].direction
        for c in work.used[:count]:
            total = 0.0
            for at in range(work.starts[c], work.starts[c + 1]):
                total += vectors[work.rows[at]].direction
            for at in range(work.starts[c], work.starts[c + 1]):
                vectors[work.rows[at]].product += pool.shares[c] * total
        curvature, new_size = 0.0, 0.0
        for v in vectors:
            curvature += v.direction * v.product
        for v in vectors:
            v.step += size / curvature * v.direction
            v.residual -= size / curvature * v.product
            new_size += v.residual * v.residual * v.scale
        for v in vectors:
            v.direction = v.residual * v.scale + new_size / size * v.direction
        size = new_size
    pool.tally[0].steps += _CG_ITERATIONS * (8 * count + 6 * len(vectors))


@inlined
def _smoothed_value(pool: ColumnPool, temperature: float) -> float:
    value = 0.0
    for row in pool.rows:
        value += row.dual * row.demand
    for c in range(pool.tally[0].size):
        value -= temperature * pool.shares[c]
    return value


@inlined
def _take_step(pool: ColumnPool, work: ScalingScratch, temperature: float) -> None:
    """As much of it as raises the value. A sweep first mends the columns that it overshoots."""
    before, length = _smoothed_value(pool, temperature), temperature
    for r in range(len(pool.rows)):
        work.vectors[r].product = pool.rows[r].dual
    for trial in range(4):
        for r in range(len(pool.rows)):
            row, v = pool.rows[r], work.vectors[r]
            row.dual = min(
                row.cap,
                v.product + (length * max(-_LONGEST_STEP, min(_LONGEST_STEP, v.step)) if trial < 3 else 0.0),
            )
        _settle(pool, work, temperature)
        if _smoothed_value(pool, temperature) >= before:
            return
        length /= 3


@kernel
def scale(net: Network, pool: ColumnPool, work: ScalingScratch, temperature: float) -> None:
    """Move the duals towards the optimum at `temperature`, which is in the objective's unit."""
    _index(net, pool, work)
    for _ in range(2):
        _settle(pool, work, temperature)
    for _ in range(_NEWTON_STEPS):
        _newton_step(pool, work, temperature)
        _take_step(pool, work, temperature)
