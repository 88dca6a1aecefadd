"""A stop's chance of being late, and the slack that lessens it."""

import math
from statistics import NormalDist

import pytest

from drayline.model import check_plan
from drayline.model.synthetic import regional_day
from drayline.model.synthetic_port import port_day
from drayline.online.policies.policy import Policy
from drayline.online.replan.revision import Rules
from drayline.simulation.disruptions import Disruptions
from drayline.simulation.simulator import simulate
from tests.support.days import company, make_day, order, stop
from tests.support.live import LiveDay

# An hour at the ramp from 07:00, and then half an hour's drive.
PICKUP = stop("PL", "ramp", 60, ["07:00", "07:00"])


def due_by(closes):
    return LiveDay(make_day([order("a", PICKUP, stop("DL", "near", 30, ["00:00", closes]))]))


def chances(day):
    return [each.late_chance for each in day.route().stops]


def learn(day, p90_multiple):
    at_the_ramp = {"location": "ramp", "type": "PL", "minutes": 60, "p90_multiple": p90_multiple}
    day.hear("stop_times.learned", "00:00", stops=[at_the_ramp])
    day.hear("speeds.learned", "00:00", speeds=[], p90_multiple=1)


def test_the_chance_falls_as_the_window_closes_later():
    tight, easier, loose = (chances(due_by(closes))[1] for closes in ("08:30", "09:00", "14:00"))
    assert 0.45 < tight < 0.6 and 0.05 < easier < 0.2 and loose == 0


@pytest.mark.parametrize("p90_multiple", [1.2, 1.5, 3])
def test_the_chance_follows_what_was_learned(p90_multiple):
    learn(day := due_by("09:00"), p90_multiple)
    needed = NormalDist().inv_cdf(0.9) * math.log(90 / 60) / math.log(p90_multiple)
    assert chances(day) == pytest.approx([0, 1 - NormalDist().cdf(needed)], abs=0.01)


def test_reports_settle_the_chance():
    day = due_by("08:45")
    day.hear("stop.arrived", "07:00", order="a", stop=0)
    at_the_ramp = chances(day)
    day.hear("stop.completed", "07:50", order="a", stop=0)
    assert at_the_ramp[0] == 0 and at_the_ramp[1] > 0.2 and chances(day) == [0, 0]
    day.hear("stop.arrived", "08:50", order="a", stop=1)
    assert chances(day) == [0, 1]


@pytest.mark.parametrize(("slack", "comes_early"), [(0, False), (1, False), (500, True)])
def test_a_driver_comes_early_for_an_appointment_only_if_that_is_paid_for(slack, comes_early):
    fleet = [company(hourly=60, daily_minimum=0)]
    given = make_day([order("a", stop("PL", "far", 60, ["10:00", "10:00"]), stop("DL", "near"))], fleet)
    day = LiveDay(given, f"earliest:slack={slack}")
    pickup = day.route().stops[0]
    assert (day.face(pickup.start), day.face(pickup.end)) == ("10:00", "11:00")
    assert (pickup.arrive < pickup.start, pickup.late_chance < 0.25) == (comes_early, comes_early)
    assert check_plan(given, day.plan).violations == []
    assert (day.plan.lower_bound is None, day.plan.search_gap) == (comes_early, 0)


def test_no_order_is_left_out_for_the_sake_of_its_margin():
    just_in_time = order(
        "a", stop("PL", "ramp", 60, ["06:10", "06:10"]), stop("DL", "near", 30, ["07:40"] * 2)
    )
    assert LiveDay(make_day([just_in_time]), "earliest:slack=500").carriers == {"a": "ann"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [regional_day, port_day])
def test_a_day_that_is_driven_with_slack_keeps_every_rule(make, seed):
    day = make(12, seed)
    played = simulate(day, Rules(Policy(slack=100), threshold=10), work=30)
    assert check_plan(day, played.revisions[0]).violations == check_plan(day, played.driven).violations == []


def test_random_stop_times_are_seeded_and_every_stop_is_still_made():
    day = regional_day(6, 0)

    def minutes(seed, policy="earliest"):
        played = simulate(
            day, Rules(Policy.parse(policy)), disruptions=Disruptions(0, seed, stop_spread=0.3), work=0
        )
        stops = [each for route in played.driven.routes for each in route.stops if each.order]
        assert {each.status for each in stops} == {"done"}
        return {(each.order, each.stop): (each.end - each.start).total_seconds() / 60 for each in stops}

    planned = {(o.id, index): each.minutes for o in day.orders for index, each in enumerate(o.stops)}
    drawn = minutes(1)
    assert drawn == minutes(1, "latest") != minutes(2)
    assert {drawn[key] > planned[key] for key in planned} == {True, False}
