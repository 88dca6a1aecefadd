"""What the solver's benchmark reads, and how it reports."""

import lzma

from benchmarks.graph import can_state
from benchmarks.solver_days import given_days
from benchmarks.solver_runs import Point, Run, table
from benchmarks.solvers import _checked
from drayline.formats import read_day
from drayline.model.synthetic import regional_day, with_fleet_rules
from drayline.model.synthetic_port import port_day
from drayline.routing import solve
from drayline.routing.instance.problem import RoutingProblem

# Two depots of one vehicle each. Only trip 3 can follow another.
INSTANCE = """2 3  1 1
-1 -1 100 130 150
-1 -1 140 110 160
 10 20  -1  -1   7
 30 40  -1  -1   2
 50  5  -1  -1  -1
"""


def test_a_vehicle_scheduling_instance_keeps_its_least_cost(tmp_path):
    (tmp_path / "tiny.inp.xz").write_bytes(lzma.compress(INSTANCE.encode()))
    (tmp_path / "LICENSE").write_text("not an instance")
    (file,) = given_days([tmp_path], tmp_path / "days")
    plan = solve(read_day(file), work=500).plan
    assert (file.name, plan.unassigned) == ("tiny.json", [])
    assert plan.value == plan.lower_bound == (100 + 10) + (110 + 2 + 5)


def test_peers_are_not_given_a_day_with_rules_that_they_would_ignore():
    days = regional_day(10, 0), with_fleet_rules(regional_day(10, 0), 0), port_day(6, 0)
    assert [can_state(RoutingProblem(day)) for day in days] == [True, False, False]


def test_a_deferred_order_does_not_count_against_a_plan():
    day = regional_day(6, 0)
    day = day.replace(drivers=[], orders=[day.orders[0].model_copy(update={"defer_cost": 9}), day.orders[1]])
    assert _checked(day, 0, solve(day, work=10).plan)[1:3] == (9, 1)


def test_the_table_has_each_mark_s_value_with_the_gap_proved_by_then():
    points = [Point(0.5, 90, 1), Point(1, 200, 0), Point(3, 200, 0, 198), Point(12, 199, 0, 199)]
    runs = [Run("d", "drayline", 20, points, 12, 100), Run("d", "vroom", 20, [], 0, 0, can_state=False)]
    row = table(runs, ["vroom"]).splitlines()[-1]
    assert (
        row
        == "| d | 20 s | no plan | 200 | 200 (1.00%) | 199 (optimal) | 12.0 s | 100 MB | cannot state it |"
    )
