import pytest

from drayline.dispatching.moves import MovePricer
from drayline.model import check_plan
from drayline.model.synthetic import regional_day, with_call_ins, with_fleet_rules
from drayline.model.synthetic_port import port_day
from drayline.online.policies.policy import Policy
from drayline.online.progress.situation import Situation
from drayline.online.replan.answering import answer
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Rules
from drayline.simulation.simulator import late_releases, simulate
from tests.support.days import company, haul, make_day, third_party
from tests.support.live import LiveDay, event

# Like the orders of today, each takes 90 minutes, and 117 with the empty drive.
CALL_INS = [haul(f"late{n}", released_at=f"{9 + n // 2:02}:00") for n in range(8)]
HISTORY = [late_releases(make_day(CALL_INS))] * 20


def paid(name="ann", **changes):
    return company(name, **{"latest_start": "06:00", "daily_minimum": 480} | changes)


def expecting(orders, drivers, **options):
    return LiveDay(make_day(orders, drivers), "anticipate", history=HISTORY, **options)


def start(live, driver="ann"):
    return live.face(live.route(driver).start)


def play(day, policy, history):
    return simulate(day, Rules(Policy(name=policy), history=history), work=30).driven


def test_a_driver_whose_start_would_pass_gets_an_order_and_is_there_for_the_call_ins():
    known = [haul("in", "ramp", "near"), haul("out", "near", "ramp")]
    day = make_day([*known, *CALL_INS], [paid(), paid("bob"), third_party(count=9, per_mile=8)])
    plain, ours = (play(day, policy, HISTORY) for policy in ("earliest", "anticipate"))
    staff = [{route.driver for route in plan.routes} - {"tp"} for plan in (plain, ours)]
    assert list(map(len, staff)) == [1, 2] and ours.value < plain.value


def test_a_driver_who_would_stand_idle_takes_an_order_from_a_cheap_third_party():
    live = expecting([haul("a")], [paid(), third_party(count=2, per_mile=3)])
    live.hear("stop.completed", "07:40", order="a", stop=1)
    live.hear("order.released", "07:45", order=haul("b"))
    assert live.carriers == {"a": "ann", "b": "ann"}


def test_the_plan_states_its_true_cost_its_reserve_and_no_bound():
    live = expecting([haul("a")], [paid(count=4)])
    assert (live.plan.value, live.plan.reserve_minutes, live.plan.lower_bound) == (0, 225, None)
    assert check_plan(live.day, live.plan).violations == []


def test_the_reserve_shrinks_as_the_day_goes_and_then_the_bound_is_back():
    live, seen = expecting([haul("a", "ramp", "near", ["15:00", "16:00"])], [company(count=4)]), []
    for face in ("08:30", "09:30", "12:30"):
        live.hear("clock.ticked", face)
        seen.append(live.plan.reserve_minutes)
    assert seen[0] > seen[1] > seen[2] == 0 and live.plan.gap == 0


def test_a_tick_that_changes_the_reserve_is_published():
    live = expecting([haul("a", "ramp", "near", ["15:00", "16:00"])], [company(count=4)])
    live.snapshot.fold(event("clock.ticked", "12:30"))
    found = answer(Situation(live.state, live.plan), live.rules, Effort(work=100), Memory(), is_news=False)
    assert live.plan.reserve_minutes > found.plan.reserve_minutes == 0


@pytest.mark.parametrize(
    ("latest_start", "windows", "starts"),
    [("07:00", [], "07:00"), ("11:00", [], "08:00"), ("11:00", [["06:00", "07:30"]], "07:00")],
)
def test_a_start_is_put_off_by_up_to_two_hours_with_time_to_spare(latest_start, windows, starts):
    live = expecting([haul("a", "ramp", "near", *windows)], [paid(latest_start=latest_start)])
    assert start(live) == starts


def test_a_third_party_waits_for_as_long_as_orders_are_expected_and_the_windows_allow():
    drivers = [paid(), third_party(qualifications=["hazmat"])]
    loose, tight = (
        expecting([haul("a", "ramp", "near", *windows, requires=["hazmat"])], drivers)
        for windows in ([], [["06:00", "09:30"]])
    )
    assert (start(loose, "tp"), start(tight, "tp")) == ("12:00", "09:00")


def test_a_start_that_was_sent_stays_when_no_more_is_expected_of_the_driver():
    live = expecting([haul("a")], [paid(latest_start="11:00", count=4)], sending="manual")
    live.act("work.sent")
    live.rules = Rules(live.rules.policy, history=[late_releases(make_day(CALL_INS[-2:]))] * 20)
    assert 0 < live.replan().reserve_minutes < 120 and start(live) == "08:00"


def test_no_order_is_deferred_for_hours_that_are_only_reserved():
    live = expecting([haul("a", defer_cost=20)], [paid(latest_start="12:00")])
    assert live.carriers == {"a": "ann"} and live.plan.value == 0


def test_a_pin_outranks_the_reserve():
    live = expecting([haul("a"), haul("b")], [paid(), paid("bob")])
    assert set(live.carriers.values()) == {"ann", "bob"}
    for name in "ab":
        live.act("order.pinned", order=name, driver="ann")
    assert set(live.carriers.values()) == {"ann"}


def test_the_board_is_told_why_a_cheaper_driver_was_passed_over():
    live = expecting([haul("a"), haul("b")], [paid(), paid("bob", daily_minimum=120)])
    name = next(name for name, driver in live.carriers.items() if driver == "bob")
    assert "keeping drivers' hours" in MovePricer(live.state, live.plan).moves(name).why


def test_with_no_past_days_a_day_of_costs_is_played_as_earliest():
    day = with_call_ins(regional_day(10, 1), 1)
    assert play(day, "anticipate", ()).routes == play(day, "earliest", ()).routes


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: with_fleet_rules(with_call_ins(regional_day(12, seed), seed), seed),
        lambda seed: port_day(10, seed, late_share=0.5),
    ],
    ids=["fleet rules", "containers"],
)
def test_every_rule_is_kept_and_every_order_carried(make):
    day, history = make(0), [late_releases(make(seed)) for seed in range(1, 5)]
    played = simulate(day, Rules(history=history), work=30)
    assert played.revisions[0].reserve_minutes > 0
    assert check_plan(day, played.driven).violations == []
    assert len(played.driven.unassigned) <= len(play(day, "earliest", ()).unassigned)
