"""The planner for one day. The names listed here are the public ones. Begin at `solving.solver`.

Each of these may import those before it: `core`; `rules`; `instance`; `control`; `lns`, `exact`,
`regularised` and `output`; `solving` and `scenario_lp`.
"""

from drayline.routing.solving.solver import Progress, Solution, solve
from drayline.routing.solving.warming import warm_up

__all__ = ["Progress", "Solution", "solve", "warm_up"]
