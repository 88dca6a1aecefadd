"""Planning loads across days: which legs move each load, on which dates, and on whose routes.

The names listed here are the public ones. Begin at `planner`.
"""

from drayline.multiday.planner import plan_days
from drayline.multiday.releases import leg_orders
from drayline.multiday.warming import warm_up

__all__ = ["leg_orders", "plan_days", "warm_up"]
