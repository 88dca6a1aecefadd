"""Backward induction, over all states of a period at once."""

from collections.abc import Sequence

import numpy as np

from drayline.coverage.process import Action, Array, Process, served

# Doubles cannot tell closer values apart, though exact arithmetic sometimes can.
TIE = 1e-12


class Optimum:
    """The most that can be expected, in orders less the price of deadheads, from every state."""

    def __init__(self, process: Process) -> None:
        self.process, self._tables = process, [np.zeros(process.shape(0))]
        # With one customer it is always right to move an order that is here (Proposition 3).
        always_move = process.customers == 1 and process.to_park is None
        for left in range(1, process.periods + 1):
            ahead = process.expect(self._tables[-1], left)
            table = np.zeros(ahead.shape)  # going home is worth nothing
            for place, best in enumerate(table):
                for action in reversed(process.actions(left, place)):
                    if action.flow is None:
                        np.maximum(best, ahead[action.to] - self._price(action), out=best)
                    else:
                        having, after = served(action.flow, best.ndim)
                        moved = ahead[action.to][after] + 1
                        best[having] = moved if always_move else np.maximum(best[having], moved)
            self._tables.append(table)

    def _price(self, action: Action) -> float:
        return self.process.deadhead_price if action.kind == "deadhead" else 0.0

    def worth(self, left: int, place: int, waiting: Sequence[int]) -> dict[Action, float]:
        """Of each action, when the best are taken after it."""
        return {
            action: (action.kind == "move")
            - self._price(action)
            + float(self.process.expect_at(self._tables[left - 1], left, action, waiting))
            for action in self.process.open_to(left, place, waiting)
        }

    def value(self, left: int, place: int, waiting: Sequence[int]) -> float:
        return max([0.0, *self.worth(left, place, waiting).values()])

    def best(self, left: int, place: int, waiting: Sequence[int]) -> list[Action]:
        """All that tie for best, the one to take first."""
        worth = self.worth(left, place, waiting)
        return [action for action, value in worth.items() if value >= max([0.0, *worth.values()]) - TIE]

    def wishes(self, left: int, place: int, queues: Sequence[Array]) -> list[tuple[Action, Array]]:
        """As a rule: for each action, the states in which it is among the best."""
        ahead, best, wishes = self.process.expect(self._tables[left - 1], left), self._tables[left][place], []
        for action in self.process.actions(left, place):
            worth = ahead[action.to] - self._price(action)
            if action.flow is not None:
                having, after = served(action.flow, best.ndim)
                worth, worth_after = np.full(best.shape, -np.inf), worth[after]
                worth[having] = worth_after + 1
            wishes.append((action, worth >= best - TIE))
        return wishes
