"""Plans that differ from one by a single move. A short search of a large day may find no other runners-up."""

import heapq
import itertools
from collections.abc import Iterator, Mapping

from drayline.dispatching.differences import Deed, deeds
from drayline.model.drivers import Unit
from drayline.online.progress.situation import Situation

_MOST_MOVES = 25_000

Move = dict[Unit, tuple[int, ...]]
"""The new routes of two drivers."""


def cheapest_moves(
    situation: Situation, work: Mapping[Unit, list[str]], count: int
) -> list[dict[Unit, list[str]]]:
    """An order goes to another driver, or two drivers trade one each. `work` has each one's open orders."""
    spoken_for = {*situation.overrides.routes, *(lane.unit for lane in situation.lanes)}
    problem = situation.problem(situation.open_orders, situation.without(spoken_for, set()).shifts(spare=1))
    evaluator, group_of = problem.evaluator, problem.group_of
    routes = {
        u: tuple(problem.order_index[name] for name in work[u]) for u in work if u in group_of and work[u]
    }
    idle = (next((unit for unit in shift.units if unit not in routes), None) for shift in problem.groups)
    routes |= {unit: () for unit in idle if unit}

    def cost(unit: Unit, orders: tuple[int, ...]) -> float:
        priced = evaluator.evaluate(group_of[unit], orders) if orders else None
        return priced.column.cost if priced else float("inf") if orders else 0.0

    begun = {unit: track.orders for unit, track in situation.tracks.items()}

    def done_by(given: Move, units: Move) -> frozenset[Deed]:
        whole = {u: [*begun.get(u, ()), *(problem.orders[o].id for o in given[u])] for u in units}
        return deeds(situation.day, whole)

    # Of the moves that come to the same thing, by other drivers or in another sequence, the cheapest is kept.
    best: dict[frozenset[Deed], tuple[float, Move]] = {}
    for move in itertools.islice(_moves(routes), _MOST_MOVES):
        extra = 0.0
        for unit, orders in move.items():
            extra += cost(unit, orders) - cost(unit, routes[unit]) if extra < float("inf") else 0.0
        if abs(extra) < float("inf") and (key := done_by(move, move) ^ done_by(routes, move)):
            best[key] = min(best.get(key, (extra, move)), (extra, move), key=lambda found: found[0])
    return [
        {unit: [problem.orders[o].id for o in orders] for unit, orders in move.items()}
        for _, move in heapq.nsmallest(count, best.values(), key=lambda found: found[0])
    ]


def _moves(routes: Mapping[Unit, tuple[int, ...]]) -> Iterator[Move]:
    for (giver, given), (taker, taken) in itertools.permutations(routes.items(), 2):
        for i, order in enumerate(given):
            for k in range(len(taken) + 1):
                yield {taker: (*taken[:k], order, *taken[k:]), giver: (*given[:i], *given[i + 1 :])}
                if k < len(taken) and giver < taker:
                    yield {
                        taker: (*taken[:k], order, *taken[k + 1 :]),
                        giver: (*given[:i], taken[k], *given[i + 1 :]),
                    }
