"""The columns of the regularised master, in arrays that kernels add to."""

from typing import NamedTuple

import numpy as np

from drayline.routing.core.compiling import Array, inlined, kernel
from drayline.routing.core.network import Network, longest_route, record

COLUMN = record(group="i4", size="i4", cost="f8", key="i8")
# A row is an order or, after those, a group. Its shares sum to `demand` unless its dual is at `cap`.
ROW = record(dual="f8", cap="f8", demand="f8", key="i8")
_TALLY = record(size="i8", random="u8", steps="i8")
_COLUMNS_PER_ORDER = 40
_LONGEST_ROUTE = 64


class ColumnPool(NamedTuple):
    """Costs and duals are in the objective's unit. A row with no demand is closed."""

    tally: Array
    columns: Array
    jobs: Array  # [column, position]
    shares: Array  # by column: how much of it the master uses
    slots: Array  # open addressing over the columns' keys; -1 where free
    rows: Array

    @classmethod
    def empty(cls, net: Network, seed: int) -> "ColumnPool":
        orders, random = len(net.hauls), np.random.default_rng(seed)
        most = _COLUMNS_PER_ORDER * orders + 4 * len(net.groups)
        rows, tally = np.zeros(orders + len(net.groups), ROW), np.zeros(1, _TALLY)
        rows["key"], tally["random"] = random.integers(2**62, size=len(rows)), seed
        rows["demand"] = np.concatenate([np.diff(net.first_job) > 0, np.minimum(net.groups["count"], orders)])
        jobs = np.zeros((most, min(_LONGEST_ROUTE, longest_route(net))), np.int32)
        slots = np.full(1 << (2 * most).bit_length(), -1, np.int32)
        return cls(tally, np.zeros(most, COLUMN), jobs, np.zeros(most), slots, rows)

    def copy(self) -> "ColumnPool":
        return ColumnPool(*(table.copy() for table in self))


@inlined
def uniform(pool: ColumnPool) -> float:
    tally = pool.tally[0]
    tally.random = tally.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float((tally.random >> np.uint64(11)) * 2.0**-53)


@inlined
def _slot_of(pool: ColumnPool, key: int) -> int:
    mask = len(pool.slots) - 1
    slot = key & mask
    while pool.slots[slot] >= 0 and pool.columns[pool.slots[slot]].key != key:
        slot = (slot + 1) & mask
    return slot


@inlined
def add(net: Network, pool: ColumnPool, g: int, jobs: Array, size: int, cost: float) -> bool:
    """False if the pool is full, or has the same orders for this group at no more cost."""
    tally, key = pool.tally[0], pool.rows[len(net.hauls) + g].key
    for position in range(size):
        key ^= pool.rows[net.jobs[jobs[position]].order].key
    slot = _slot_of(pool, key)
    c = pool.slots[slot]
    if c < 0 and tally.size < len(pool.columns) and size <= pool.jobs.shape[1]:
        c = pool.slots[slot] = tally.size
        tally.size += 1
        pool.shares[c] = 0.0
    elif c < 0 or cost >= pool.columns[c].cost - 1e-9 or size != pool.columns[c].size:
        return False
    column = pool.columns[c]
    column.group, column.size, column.cost, column.key = g, size, cost, key
    for position in range(size):
        pool.jobs[c, position] = jobs[position]
    return True


@kernel
def add_route(net: Network, pool: ColumnPool, g: int, jobs: Array, cost: float) -> bool:
    return add(net, pool, g, jobs, len(jobs), cost)


@kernel
def keep_only(net: Network, pool: ColumnPool, wanted: Array) -> None:
    """Of the columns that are `wanted`, those whose rows are all open."""
    pool.slots[:], kept = -1, 0
    for c in range(pool.tally[0].size):
        column = pool.columns[c]
        is_kept = wanted[c] and pool.rows[len(net.hauls) + column.group].demand > 0
        for position in range(column.size if is_kept else 0):
            pool.jobs[kept, position] = j = pool.jobs[c, position]
            is_kept = is_kept and pool.rows[net.jobs[j].order].demand > 0
        if is_kept:
            pool.columns[kept], pool.shares[kept] = column, pool.shares[c]
            pool.slots[_slot_of(pool, column.key)] = kept
            kept += 1
    pool.tally[0].size = kept
