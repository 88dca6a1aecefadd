"""The planner for one day. The names listed here are the public ones."""

from drayline.routing.solver import Progress, Solution, solve
from drayline.routing.warming import warm_up

__all__ = ["Progress", "Solution", "solve", "warm_up"]
