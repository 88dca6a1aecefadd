"""Choosing how to split a fractional solution."""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.core.compiling import Array
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.relaxation import WHOLE, Relaxation
from drayline.routing.exact.table import Decision, Relation
from drayline.routing.instance.evaluation import RouteColumn

_LEAST_GAIN, _LEARNING, _LESSER_SIDE = 1e-3, 0.4, 0.5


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


class _Splits(NamedTuple):
    """Many splits, as arrays."""

    kind: Array
    rule: Array
    first: Array
    second: Array
    share: Array

    @classmethod
    def of(
        cls, kind: _Kind | Array, rule: Relation | Array, first: Array, second: Array, share: Array
    ) -> "_Splits":
        return cls(np.full(len(share), kind), np.full(len(share), rule), first, second, share)

    def at(self, i: int) -> Split:
        decision = Decision(Relation(self.rule.item(i)), self.first.item(i), self.second.item(i))
        return Split(decision, self.share.item(i))


class Brancher:
    """Tries the most promising splits on the LP, and learns from each how much such a split gains."""

    def __init__(self) -> None:
        self._gains: dict[int, float] = {}  # pseudocosts, by decision
        self._gains_by_kind = 1e9 / (1 + np.arange(len(_Kind)))

    def choose(
        self, thread: SearchThread, master: RestrictedMaster, relaxation: Relaxation, room: float, trials: int
    ) -> Split | None:
        """None when the solution is whole. `room` is how far the LP may rise before its branch is cut off."""
        splits = _splits_of(relaxation)
        if not len(splits.share):
            return None
        keys = ((splits.rule << 20 | splits.first) << 20 | splits.second).tolist()
        gains = np.fromiter(map(self._gains.get, keys, self._gains_by_kind[splits.kind].tolist()), float)
        balance = np.sqrt(splits.share * (1 - splits.share))
        ranked = np.argsort(-balance * gains, kind="stable").tolist()
        best, best_gain = ranked[0], -1.0
        for i in ranked[: trials if len(ranked) > 1 else 0]:
            decision = splits.at(i).decision
            rises = (
                master.estimate(thread, side) - relaxation.value for side in (decision, opposite(decision))
            )
            less, more = sorted(min(room, max(_LEAST_GAIN, rise)) for rise in rises)
            gain = less**_LESSER_SIDE * more ** (1 - _LESSER_SIDE)
            self._learn(keys[i], splits.kind[i], gain / balance[i])
            if gain > best_gain:
                best, best_gain = i, gain
            if gain >= room * (1 - WHOLE):
                break
        return splits.at(best)

    def _learn(self, key: int, kind: int, gain: float) -> None:
        self._gains[key] = (1 - _LEARNING) * self._gains.get(key, gain) + _LEARNING * gain
        typical = self._gains_by_kind[kind]
        self._gains_by_kind[kind] = gain if typical >= 1e9 / (1 + kind) else 0.95 * typical + 0.05 * gain


def _is_fraction(shares: Array) -> Array:
    return np.asarray((shares > WHOLE) & (shares < 1 - WHOLE))


def _splits_of(relaxation: Relaxation) -> _Splits:
    left_out, support, duals = relaxation.left_out, relaxation.support, relaxation.duals
    if len(partly := np.flatnonzero(_is_fraction(left_out))):
        return _Splits.of(_Kind.LEFT_OUT, Relation.CARRIED, partly, partly, 1 - left_out[partly])
    routes = np.bincount(support.group, relaxation.shares, len(duals.fleet))
    uneven = np.flatnonzero((np.abs(routes - np.rint(routes)) > 100 * WHOLE) & (routes > duals.quota))
    more = np.ceil(routes[uneven]).astype(np.int64)
    by_routes = _Splits.of(_Kind.ROUTES, Relation.AT_LEAST, uneven, more, routes[uneven] % 1)
    splits = _Splits(*map(np.concatenate, zip(by_routes, _pair_splits(relaxation), strict=True)))
    return splits if len(splits.share) else _pool_splits(relaxation)


def _pair_splits(relaxation: Relaxation) -> _Splits:
    """On two orders, or on an order and a group."""
    orders, support, shares = len(relaxation.left_out), relaxation.support, relaxation.shares
    features = np.sort(np.column_stack([support.orders, orders + support.group.astype(np.int64)]))
    first, second = (features[:, side] for side in _pairs_of(features.shape[1]))
    columns, pairs = np.nonzero((first >= 0) & (shares < 1 - WHOLE)[:, None])
    keys, which = np.unique(first[columns, pairs] << 20 | second[columns, pairs], return_inverse=True)
    together = np.bincount(which, shares[columns])
    first, second = np.divmod(keys[_is_fraction(together)], 1 << 20)
    is_busy = relaxation.duals.fleet[np.maximum(0, second - orders)] < -WHOLE
    kind = np.where(second < orders, _Kind.PAIR, np.where(is_busy, _Kind.BUSY_GROUP, _Kind.SPARE_GROUP))
    rule = np.where(second < orders, Relation.TOGETHER, Relation.NEEDS)
    return _Splits.of(kind, rule, first, second, together[_is_fraction(together)])


@cache
def _pairs_of(count: int) -> tuple[Array, Array]:
    return np.triu_indices(count, 1)


def _pool_splits(relaxation: Relaxation) -> _Splits:
    """For when each route's orders and group are settled, but not where its empties come from."""
    shares: dict[tuple[int, int], float] = defaultdict(float)
    for column, share in relaxation.used:
        for feature in _draw_features(column, relaxation):
            shares[min(column.orders), feature] += share
    split = {pair: share for pair, share in shares.items() if WHOLE < share < 1 - WHOLE}
    first, second = np.array(list(split), np.int64).reshape(-1, 2).T
    return _Splits.of(_Kind.POOL, Relation.NEEDS, first, second, np.array(list(split.values())))
