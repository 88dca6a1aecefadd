"""Choosing how to split a fractional solution."""

import math
from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.exact.master import WHOLE, Relaxation, RestrictedMaster
from drayline.routing.exact.table import Decision, Relation
from drayline.routing.instance.evaluation import RouteColumn

_LEAST_GAIN = 1e-3


class _Kind(IntEnum):
    """What a split is about. Until it is tried, a kind is expected to gain more the earlier it is here."""

    LEFT_OUT = 0
    ROUTES = 1  # how many a group drives
    SPARE_GROUP = 2  # whether an order goes to a group that has drivers to spare
    BUSY_GROUP = 3
    PAIR = 4
    POOL = 5  # whether an order's route takes so many empties from a pool


class Split(NamedTuple):
    """`decision` holds in this `share` of the LP's solution."""

    decision: Decision
    share: float


def opposite(decision: Decision) -> Decision:
    rule, first, second = decision
    if rule is Relation.AT_LEAST:
        return Decision(Relation.AT_MOST, first, second - 1)
    if rule is not Relation.APART:
        return Decision(Relation.APART, first, second)
    # An order kept apart from itself is left out.
    return Decision(Relation.CARRIED if first == second else Relation.TOGETHER, first, second)


def holding(column: RouteColumn, relaxation: Relaxation) -> Iterator[Decision]:
    """Decisions that keep a column's orders together, with its group, and off the LP's other routes."""
    first = min(column.orders)
    yield Decision(Relation.NEEDS, first, len(relaxation.left_out) + column.group)
    yield from (Decision(Relation.TOGETHER, first, other) for other in column.orders if other != first)
    beside = {o for other, _ in relaxation.used if first in other.orders for o in other.orders}
    yield from (Decision(Relation.APART, first, other) for other in sorted(beside - set(column.orders)))


def _draw_features(column: RouteColumn, relaxation: Relaxation) -> list[int]:
    """They count a route's empties from each pool, so that columns of one identity stay on one side."""
    duals, draws = relaxation.duals, column.draws
    first = len(duals.order) + len(duals.fleet)
    return [first + pool + len(duals.stock) * draws[:i].count(pool) for i, pool in enumerate(draws)]


def drawing(column: RouteColumn, relaxation: Relaxation) -> Iterator[Decision]:
    """Decisions that keep a column's route to its pools, and off those of the LP's other routes."""
    first, own = min(column.orders), _draw_features(column, relaxation)
    rivals = (other for other, _ in relaxation.used if other.pools and first in other.orders)
    others = {feature for other in rivals for feature in _draw_features(other, relaxation)}
    yield from (Decision(Relation.NEEDS, first, feature) for feature in own)
    yield from (Decision(Relation.APART, first, feature) for feature in sorted(others - set(own)))


def pinning(relaxation: Relaxation) -> Iterator[Decision]:
    """Decisions that together leave no plan but this whole one, whatever its pools."""
    for order in np.flatnonzero(relaxation.left_out > 0.5).tolist():
        yield Decision(Relation.APART, order, order)
    for column, _ in relaxation.used:
        yield Decision(Relation.CARRIED, min(column.orders), min(column.orders))
        yield from holding(column, relaxation)
    for (a, _), (b, _) in combinations(relaxation.used, 2):
        if a.group == b.group:
            yield Decision(Relation.APART, min(a.orders), min(b.orders))


class Brancher:
    """Tries the most promising splits on the LP, and learns from each how much such a split gains."""

    def __init__(self) -> None:
        self._gains: dict[Decision, float] = {}
        self._gains_by_kind: dict[int, list[float]] = defaultdict(list)

    def choose(
        self,
        thread: SearchThread,
        master: RestrictedMaster,
        relaxation: Relaxation,
        splits: list[tuple[_Kind, Split]],
        room: float,
        trials: int,
    ) -> Split:
        """`room` is how far the LP may rise before its branch is cut off."""
        ranked = sorted(splits, key=lambda entry: -self._promise(*entry))
        best, best_gain = ranked[0][1], -1.0
        for kind, split in ranked[: trials if len(ranked) > 1 else 0]:
            gain = 1.0
            for decision in (split.decision, opposite(split.decision)):
                gain *= min(room, max(_LEAST_GAIN, master.estimate(thread, decision) - relaxation.value))
            gain = gain**0.5
            self._gains[split.decision] = gain / _balance(split)
            self._gains_by_kind[kind].append(self._gains[split.decision])
            if gain > best_gain:
                best, best_gain = split, gain
            if gain >= room:
                break
        return best

    def _promise(self, kind: int, split: Split) -> float:
        seen = self._gains_by_kind[kind][-20:]
        typical = sum(seen) / len(seen) if seen else 1e9 / (1 + kind)
        return _balance(split) * self._gains.get(split.decision, typical)


def _balance(split: Split) -> float:
    return float((split.share * (1 - split.share)) ** 0.5)


def splits_of(relaxation: Relaxation) -> list[tuple[_Kind, Split]]:
    """Each with its kind. There is none when the solution is whole."""
    orders, left_out = len(relaxation.left_out), relaxation.left_out
    partly = np.flatnonzero((left_out > WHOLE) & (left_out < 1 - WHOLE)).tolist()
    if partly:
        return [
            (_Kind.LEFT_OUT, Split(Decision(Relation.CARRIED, o, o), 1 - float(left_out[o]))) for o in partly
        ]
    shares: dict[tuple[int, int], float] = defaultdict(float)
    routes = np.zeros(len(relaxation.duals.fleet))
    for column, share in relaxation.used:
        routes[column.group] += share
        if share < 1 - WHOLE:
            for pair in combinations([*sorted(column.orders), orders + column.group], 2):
                shares[pair] += share
    uneven = (np.abs(routes - np.rint(routes)) > 100 * WHOLE) & (routes > relaxation.duals.quota)
    splits = [
        (_Kind.ROUTES, Split(Decision(Relation.AT_LEAST, g, math.ceil(routes[g])), float(routes[g] % 1)))
        for g in np.flatnonzero(uneven).tolist()
    ]
    for (first, second), share in shares.items():
        if WHOLE < share < 1 - WHOLE:
            kind, rule = _Kind.PAIR, Relation.TOGETHER
            if second >= orders:
                is_busy = relaxation.duals.fleet[second - orders] < -WHOLE
                kind, rule = _Kind.BUSY_GROUP if is_busy else _Kind.SPARE_GROUP, Relation.NEEDS
            splits.append((kind, Split(Decision(rule, first, second), share)))
    return splits or _pool_splits(relaxation)


def _pool_splits(relaxation: Relaxation) -> list[tuple[_Kind, Split]]:
    """For when each route's orders and group are settled, but not where its empties come from."""
    shares: dict[Decision, float] = defaultdict(float)
    for column, share in relaxation.used:
        for feature in _draw_features(column, relaxation):
            shares[Decision(Relation.NEEDS, min(column.orders), feature)] += share
    return [(_Kind.POOL, Split(*entry)) for entry in shares.items() if WHOLE < entry[1] < 1 - WHOLE]
