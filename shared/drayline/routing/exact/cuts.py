"""Subset-row cuts: of any three orders, at most one route of a plan can carry two."""

from collections import Counter
from collections.abc import Container

import numpy as np

from drayline.routing.core.compiling import Array, kernel
from drayline.routing.exact.duals import Cut
from drayline.routing.exact.relaxation import Relaxation

LEAST_VIOLATION = 0.05
MOST_PER_ORDER = 5


def violated_cuts(relaxation: Relaxation, known: Container[Cut], most: int) -> list[Cut]:
    """The most violated cuts, spread over the orders."""
    orders, routes = len(relaxation.left_out), relaxation.support.orders
    by_order = np.argsort(routes, axis=None, kind="stable")
    ends = np.searchsorted(routes.ravel()[by_order], np.arange(orders + 1))
    triples, used = np.empty((20 * orders, 3), np.int64), np.empty(20 * orders)
    scratch = np.zeros((2, orders)), np.zeros(len(routes), np.bool_)
    count = _separate(routes, relaxation.shares, by_order // routes.shape[1], ends, *scratch, triples, used)
    chosen, appearances = list[Cut](), Counter[int]()
    for first, second, third in np.sort(triples[np.argsort(-used[:count], kind="stable")]).tolist():
        cut = first, second, third
        if (
            cut not in known
            and cut not in chosen
            and all(appearances[order] < MOST_PER_ORDER for order in cut)
        ):
            chosen.append(cut)
            appearances.update(cut)
        if len(chosen) == most:
            break
    return chosen


@kernel
def _separate(
    routes: Array,
    shares: Array,
    holding: Array,
    ends: Array,
    sums: Array,
    has_first: Array,
    triples: Array,
    used: Array,
) -> int:
    """Order o is on the routes `holding[ends[o] : ends[o + 1]]`. Returns how many `triples` were found."""
    count, with_first, with_one = 0, sums[0], sums[1]
    for first in range(len(with_first)):
        with_first[:] = 0.0
        for route in holding[ends[first] : ends[first + 1]]:
            has_first[route] = True
            for order in routes[route]:
                with_first[order] += shares[route] * (order >= 0)
        for second in range(first + 1, len(with_first)):
            if not 1 / 3 < with_first[second] < 1 - LEAST_VIOLATION:  # one pair of a violated cut is such
                continue
            for third in range(len(with_first)):
                with_one[third] = with_first[third]
            for route in holding[ends[second] : ends[second + 1]]:
                for order in routes[route]:
                    with_one[order] += (-shares[route] if has_first[route] else shares[route]) * (order >= 0)
            for third in range(len(with_first)):
                if with_first[second] + with_one[third] > 1 + LEAST_VIOLATION and count < len(used):
                    triples[count, 0], triples[count, 1], triples[count, 2] = first, second, third
                    used[count], count = with_first[second] + with_one[third], count + 1
        for route in holding[ends[first] : ends[first + 1]]:
            has_first[route] = False
    return count
