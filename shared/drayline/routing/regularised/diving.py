"""From the regularised master's shares to a plan."""

from typing import NamedTuple

import numpy as np

from drayline.routing.control.budget import SearchThread
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.regularised.master import RegularisedMaster


class DiveRule(NamedTuple):
    """How a dive picks the routes to fix."""

    bias: float
    """Each order on a route multiplies its share by this. Long routes have many near twins, so their shares
    are small, but they are the hardest to make of what is left at the end."""
    noise: float
    """At 0 the largest shares win. At 1 routes are drawn by share, so what is left keeps the day's mix."""
    rounds: int = 3
    fixed_per_step: float = 0.15


def dive(thread: SearchThread, master: RegularisedMaster, rule: DiveRule, seed: int) -> list[RouteColumn]:
    """Fix a few routes at a time and price again, until no order is left. This uses the master up."""
    fixed, chance = list[RouteColumn](), np.random.default_rng(seed)
    while master.left and master.size:
        fixed += (chosen := _choose(master, rule, chance))
        master.fix(thread, chosen, rule.rounds)
    return fixed


def _choose(master: RegularisedMaster, rule: DiveRule, chance: np.random.Generator) -> list[RouteColumn]:
    shares, sizes = master.pool.shares[: master.size], master.pool.columns["size"][: master.size]
    long = np.ceil((shares * sizes).sum() / (shares.sum() + 1e-9)) + 2
    merits = (
        shares * rule.bias ** np.minimum(sizes, long) / chance.exponential(size=len(shares)) ** rule.noise
    )
    demand, orders = master.pool.rows["demand"].tolist(), len(master.net.hauls)
    wanted, chosen = master.left * rule.fixed_per_step, []
    for c in np.argsort(-merits, kind="stable")[: 3 * master.left].tolist():
        column = master.column(c)
        rows = [*column.orders, orders + column.group]
        if all(demand[row] for row in rows):
            for row in rows:
                demand[row] -= 1
            chosen.append(column)
            if (wanted := wanted - len(column.orders)) <= 0:
                break
    return chosen
