"""The coverage problem by memoised recursion, straight from its definition and with none of the shortcuts."""

from collections.abc import Callable, Sequence
from functools import cache

Worth = Callable[[int, int, tuple[int, ...]], dict[tuple[str, int], float]]


def plain_worth(chances: Sequence[float], price: float = 0.0, to_park: Sequence[int] | None = None) -> Worth:
    """Gives a function from periods left, place and queues to the worth of each action and where it leads."""
    customers = len(chances) // 2
    flows = [(0, c + 1) for c in range(customers)] + [(c + 1, 0) for c in range(customers)]

    @cache
    def value(left: int, place: int, queues: tuple[int, ...]) -> float:
        return max([0.0, *worth(left, place, queues).values()])

    def changed(queues: tuple[int, ...], flow: int, by: int) -> tuple[int, ...]:
        return (*queues[:flow], queues[flow] + by, *queues[flow + 1 :])

    def expected(left: int, place: int, queues: tuple[int, ...]) -> float:
        released = sum(p * value(left - 1, place, changed(queues, flow, 1)) for flow, p in enumerate(chances))
        return released + (1 - sum(chances)) * value(left - 1, place, queues)

    def worth(left: int, place: int, queues: tuple[int, ...]) -> dict[tuple[str, int], float]:
        reachable, found = [p for p in range(customers + 1) if left > (to_park[p] if to_park else 0)], {}
        for to in reachable:
            found["wait" if to == place else "deadhead", to] = expected(left, to, queues) - price * (
                to != place
            )
        for flow, (origin, to) in enumerate(flows):
            if origin == place and queues[flow] and to in reachable:
                found["move", to] = 1 + expected(left, to, changed(queues, flow, -1))
        return found

    return worth
