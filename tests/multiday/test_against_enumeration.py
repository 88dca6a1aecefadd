"""On small seeded weeks, the planner matches the best of every choice of legs and dates."""

import math
import os
from functools import cache
from itertools import combinations_with_replacement, pairwise, product

import pytest

from drayline.model import check_days
from drayline.model.charges import charges_of
from drayline.model.legs import leg_order
from drayline.model.loads import DatedLeg
from drayline.model.synthetic_loads import loads_week
from drayline.multiday import plan_days
from drayline.routing import solve


def ways_to_move(file, load, is_possible):
    """Each is its charges, and its legs as (date, load, leg, the leg before it that day)."""
    for chain in load.chains:
        for dates in combinations_with_replacement(file.dates, len(chain)):
            before = [
                None,
                *(a if x == y else None for (a, x), (_, y) in pairwise(zip(chain, dates, strict=True))),
            ]
            legs = [
                (date, load.id, leg, after) for date, leg, after in zip(dates, chain, before, strict=True)
            ]
            noon = [file.calendar(date).moment(12 * 3600) for date in dates]
            driven = [
                DatedLeg(leg=leg, start=t, last_stop=t, yard="yard")
                for leg, t in zip(chain, noon, strict=True)
            ]
            if is_possible(legs):
                yield charges_of(file, load, driven).total, legs


def optimum(file):
    @cache
    def day_cost(date, legs):
        orders = [
            leg_order(file, file.load_by_id[load], leg, "yard", date, after=after)
            for _, load, leg, after in legs
        ]
        if None in orders:
            return math.inf
        plan = solve(file.day(date, orders), work=15).plan
        return math.inf if plan.unassigned else plan.value

    def driving(legs):
        return sum(day_cost(date, tuple(leg for leg in legs if leg[0] == date)) for date in file.dates)

    choices = [list(ways_to_move(file, load, lambda legs: driving(legs) < math.inf)) for load in file.loads]
    best = math.inf
    for combination in sorted(product(*choices), key=lambda ways: sum(way[0] for way in ways)):
        if (charges := sum(way[0] for way in combination)) < best:
            best = min(best, charges + driving([leg for way in combination for leg in way[1]]))
    return best


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_DAYS", 4))))
def test_the_plan_is_the_best_of_all_choices(seed):
    file = loads_week(3, seed)
    # A customer then never needs a box past midnight, so each day can be priced by itself.
    file = file.model_copy(
        update={"loads": [load.model_copy(update={"minutes": min(load.minutes, 150)}) for load in file.loads]}
    )
    plan = plan_days(file, work=300)
    assert (check_days(file, plan).violations, plan.unfinished) == ([], [])
    assert plan.value == pytest.approx(optimum(file))
