"""The seesaw rule for one driver between two places: never wait."""

from typing import Literal

Action = Literal["move", "wait", "deadhead"]


def seesaw(orders_here: int) -> Action:
    """Over any run of releases it covers at most one order fewer than a driver who knew them in advance."""
    return "move" if orders_here else "deadhead"
