import pytest

from drayline.formats import read_day
from drayline.model import check_plan
from drayline.routing import solve
from drayline.routing.control.budget import Budget
from drayline.routing.control.warm_start import WarmStart
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.solving.search import _LEAST_TIE_BREAKING, Search
from tests.support.days import DAYS


@pytest.mark.parametrize(
    ("size", "optimum", "method"),
    [(12, 0, "generate"), (28, 0, "enumerate"), (63, 22.5, "generate"), (71, 388.5, "generate")],
)
def test_the_known_optimum_is_found_and_proved(size, optimum, method):
    day = read_day(DAYS / f"norcal-{size:04}.json")

    plan = solve(day, work=60_000, method=method).plan

    assert check_plan(day, plan).violations == []
    assert (plan.value, plan.lower_bound, plan.unassigned) == (optimum, optimum, [])


def test_the_tie_break_on_empty_miles_is_proved_and_does_not_run_to_its_limit():
    budget = Budget(None, 60_000, None)
    Search(RoutingProblem(read_day(DAYS / "norcal-0071.json")), budget).run(WarmStart())
    assert budget.used < _LEAST_TIE_BREAKING
