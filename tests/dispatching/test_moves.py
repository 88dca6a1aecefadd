"""Left alone, ann carries `a` (ramp by 06:30) and then `b` back; bob costs twice as much an hour."""

import random

import pytest

from drayline.dispatching.actions import event_of
from drayline.dispatching.figures import Figures
from drayline.dispatching.moves import MovePricer
from drayline.dispatching.previews import replan
from drayline.dispatching.requests.base import OutOfDateError
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.model.synthetic import regional_day, with_fleet_rules
from drayline.model.synthetic_port import port_day
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import REPAIR, Effort
from drayline.simulation.script import script_of
from tests.support.days import company, haul, make_day, order, stop
from tests.support.live import LONG_AFTER, LiveDay

A, B = haul("a", "ramp", "mid", ["06:10", "06:30"]), haul("b", "mid", "ramp")
FLEET = [company(), company("bob", hourly=120)]


def moves(day, name):
    return MovePricer(day.state, day.plan).moves(name)


def onto(day, name, driver):
    return next(move for move in moves(day, name).drivers if move.driver == driver)


def make(day, move):
    return day.act(move.action.type, **move.action.data)


def test_the_cost_shown_is_what_the_move_then_adds_and_says_why_the_driver_was_chosen():
    day = LiveDay(make_day([A, B], [company(), company("bob", hourly=120, earliest_start="07:00")]))
    found, before = moves(day, "b"), day.plan.value
    assert [(m.driver, m.is_current, m.cost) for m in found.drivers] == [
        ("ann", True, 0),
        ("bob", False, 340),
    ]
    assert found.why == "ann #1 is the cheapest: bob #1, who is next, would cost $340.00 more."
    assert found.drivers[1].says == "adds $340.00; 140 more empty miles"
    make(day, found.drivers[1])
    assert (day.carriers["b"], day.plan.value) == ("bob", before + 340)
    assert moves(day, "b").why == "A dispatcher gave it to bob #1. ann #1 would cost $340.00 less."


def test_an_order_is_moved_along_its_route():
    day = LiveDay(make_day([haul("a", "ramp", "mid"), B], FLEET))
    first, last = onto(day, "b", "ann").positions
    assert [(p.before, p.cost) for p in (first, last)] == [("a", 120), (None, 0)]
    before = day.plan.value
    moved = make(day, first)
    assert (day.route().orders, day.plan.value) == (["b", "a"], before + 120)
    day.take_back(moved)
    assert day.route().orders == ["a", "b"]


@pytest.mark.parametrize(
    ("bob", "name", "rule", "says"),
    [
        ({"earliest_start": "07:00"}, "a", "windows", "it would miss an appointment"),
        ({"max_work_minutes": 60}, "b", "shift", "could not park"),
        ({"max_driving_minutes": 60}, "b", "hours", "too few legal hours"),
        ({"qualifications": []}, "b", "qualification", "lacks twic"),
        ({"start": "far"}, "b", "equipment", "no road"),
    ],
)
def test_each_forbidden_driver_names_the_rule(bob, name, rule, says):
    fleet = [company(qualifications=["twic"]), company("bob", hourly=120, qualifications=["twic"]) | bob]
    closed = [("far", place) for place in ("yard", "ramp", "near", "mid")]
    day = LiveDay(make_day([A, B | {"requires": ["twic"]}], fleet, closed=closed))
    move = onto(day, name, "bob")
    assert (move.rule, move.cost, move.action) == (rule, None, None)
    assert says in move.says


def test_a_forbidden_place_names_the_order_that_it_would_make_late():
    first, _ = onto(LiveDay(make_day([A, B], FLEET)), "b", "ann").positions
    assert (first.rule, first.says) == ("windows", "a would miss an appointment or a gate")


def test_a_ban_a_breakdown_and_work_in_hand_forbid_moves():
    day = LiveDay(make_day([A, B], [*FLEET, company("cy", hourly=180)]))
    day.act("order.forbidden", order="b", driver="bob")
    day.hear("driver.unavailable", "06:05", driver="cy")
    assert [move.rule for move in moves(day, "b").drivers] == [None, "override", "unavailable"]
    assert "presumed to have set off" in moves(day, "a").fixed
    assert moves(day, "nothing") is None


@pytest.mark.parametrize("most_retimed", [400, 0])
def test_a_pick_cannot_come_before_its_drop_and_waits_for_it_on_another_truck(most_retimed, monkeypatch):
    monkeypatch.setattr("drayline.dispatching.insertions._MOST_RETIMED", most_retimed)
    pick = order("pick", stop("PE", "mid"), after={"order": "a", "minutes": 120})
    day = LiveDay(make_day([A, pick], FLEET))
    assert onto(day, "pick", "ann").positions[0].rule in ("after", "windows")
    move, before = onto(day, "pick", "bob"), day.plan.value
    make(day, move)
    assert day.plan.value == before + move.cost


def test_carrying_a_deferred_order_saves_its_price():
    day = LiveDay(make_day([haul("c", "ramp", "far", defer_cost=100)], FLEET))
    move = onto(day, "c", "ann")
    make(day, move)
    assert (day.carriers, day.plan.value) == ({"c": "ann"}, 100 + move.cost)


def test_the_second_of_two_moves_of_one_order_is_refused_or_else_raised():
    day = LiveDay(make_day([A, B], [*FLEET, company("cy", hourly=180)]))
    first, second = (onto(day, "b", driver) for driver in ("bob", "cy"))
    unrelated = onto(day, "a", "cy")
    racing = event_of(second.action, day.snapshot, day.state, LONG_AFTER, by="you", id="zz")
    make(day, first)
    with pytest.raises(OutOfDateError, match="me has just moved b to bob #1"):
        make(day, second)
    day.snapshot.fold(racing)  # as if by another gateway
    day.replan()
    assert (day.carriers["b"], day.raised("refused")) == ("bob", [("refused", "b")])
    make(day, unrelated)
    make(day, onto(day, "b", "cy"))
    assert day.carriers == {"a": "cy", "b": "cy"}


def test_a_route_is_priced_with_a_move_that_the_planner_has_yet_to_answer():
    day = LiveDay(make_day([haul("a", "ramp", "mid"), B], FLEET))
    stale = day.plan
    make(day, onto(day, "a", "bob"))
    day.plan = stale
    assert onto(day, "b", "bob").positions[-1].action.data["route"] == ["a", "b"]


def sampled_moves(day, effort, is_meant):
    """For some allowed moves of a synthetic day's first plan, the cost shown and the cost added."""
    snapshot = Snapshot.of(script_of(day)[:1])
    state = project_day(snapshot)
    plan = replan(Situation(state, None), 0, effort).plan
    pricer, before = MovePricer(state, plan), Figures.of(day, plan)
    drivers = [move for order in state.day.orders for move in pricer.moves(order.id).drivers]
    allowed = [m for driver in drivers for m in (driver, *driver.positions) if m.action and is_meant(m)]
    for move in random.Random(0).sample(allowed, 6):
        event = event_of(move.action, snapshot, state, LONG_AFTER, by="me", id="1")
        after = replan(Situation(project_day(snapshot.plus(event)), plan), 0, effort).plan
        data, figures = move.action.data, Figures.of(day, after)
        route = next(route for route in after.routes if data["order"] in route.orders)
        assert (route.who, route.orders) == ((data["driver"], data["unit"]), data.get("route", route.orders))
        assert figures.unassigned <= before.unassigned
        yield move.cost, round(figures.cost - before.cost, 2)


@pytest.mark.parametrize("seed", range(3))
def test_on_synthetic_days_a_place_in_a_route_costs_just_what_was_shown(seed):
    for shown, added in sampled_moves(
        regional_day(20, seed), REPAIR, lambda move: "route" in move.action.data
    ):
        assert added == shown


@pytest.mark.parametrize("seed", range(4))
def test_with_pools_hours_and_picks_a_driver_costs_no_more_than_was_shown(seed):
    day = port_day(8, seed) if seed % 2 else with_fleet_rules(regional_day(8, seed), seed)
    for shown, added in sampled_moves(day, Effort(work=1000), lambda move: "route" not in move.action.data):
        assert added <= shown
