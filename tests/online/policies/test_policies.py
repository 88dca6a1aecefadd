import pytest

from drayline.model import InputError, check_plan
from drayline.model.synthetic import regional_day
from drayline.online.forecast.scenarios import forecast_of
from drayline.online.policies.policy import Policy
from drayline.routing import solve
from drayline.simulation.simulator import late_releases
from tests.support.days import company, haul, make_day, order, stop
from tests.support.live import EVERY_POLICY, LiveDay

FLEET = [company(count=4, latest_end="18:00")]


def online(*orders, drivers=FLEET):
    return make_day(orders, drivers, objective="empty_miles")


def departures(live):
    """Of each trip of each route, the way home included."""
    return sorted(
        [live.face(s.depart) for s in route.stops if s.stop == 0] + [live.face(route.leave_for_home)]
        for route in live.plan.routes
    )


# 10 minutes to a, which takes 90; 30 to b, which takes 120; 10 home. That leaves 460 minutes of slack.
PAIR = online(haul("a", "ramp", "near"), haul("b", "mid", "ramp"))


@pytest.mark.parametrize(
    ("policy", "times"),
    [
        ("earliest", ["06:00", "07:40", "10:10"]),
        ("earliest:home=late", ["06:00", "07:40", "17:50"]),
        ("latest", ["13:40", "15:20", "17:50"]),
        ("weighted:theta=1", ["06:00", "07:40", "10:10"]),
        ("weighted:theta=0", ["13:40", "15:20", "17:50"]),
        ("weighted", ["09:50", "13:25", "16:53"]),
        ("deadhead", ["06:00", "15:20", "17:50"]),
    ],
)
def test_each_policy_spends_the_slack_where_the_thesis_says(policy, times):
    live = LiveDay(PAIR, policy)
    assert departures(live) == [times]
    live.hear("clock.ticked", "05:59")
    live.hear("clock.ticked", "06:00")
    assert departures(live) == [times]


def test_a_weighted_departure_does_not_recede_as_the_clock_ticks():
    live = LiveDay(PAIR, "weighted")
    live.hear("clock.ticked", "09:00")
    assert departures(live)[0][0] == "09:50"


def test_a_driver_with_no_pickup_left_waits_under_deadhead_and_is_there_for_the_next_order():
    lives = [LiveDay(online(haul("a", "ramp", "far")), policy) for policy in ("deadhead", "earliest")]
    for live in lives:
        live.hear("stop.completed", "09:10", order="a", stop=1)
        live.hear("order.released", "10:00", order=haul("b", "far", "ramp"))
    assert [live.plan.value for live in lives] == [20, 280]


@pytest.mark.parametrize(
    ("policy", "routes"),
    [("mu=19,g=500", 1), ("mu=21,g=500", 2), ("mu=21,g=100", 2), ("mu=19,g=100,count=blocks", 1)],
)
def test_a_gap_reward_buys_another_driver_when_it_outweighs_the_miles(policy, routes):
    """Together the orders drive 20 empty miles. Apart they drive 40, and leave 640 idle minutes each."""
    day = online(*(order(n, stop("PL", "ramp", 30), stop("DL", "ramp", 30)) for n in "ab"))
    plan = LiveDay(day, f"earliest:{policy}").plan
    assert (len(plan.routes), plan.value) == (routes, 20 * routes)


def test_the_two_ways_of_counting_gaps_differ():
    day = online(*(order(n, stop("PL", "ramp", 30), stop("DL", "ramp", 30)) for n in "ab"))
    assert [len(LiveDay(day, f"earliest:mu=5,g=100,count={c}").plan.routes) for c in ("fit", "blocks")] == [
        2,
        1,
    ]


@pytest.mark.parametrize(("gamma", "starts"), [(1, ["06:00", "11:00"]), (3, ["06:00", "06:00"])])
def test_coverage_staggers_routes_when_that_covers_more_of_the_day(gamma, starts):
    day = online(*(order(n, stop("PL", "ramp", 200), stop("DL", "ramp", 200)) for n in "ab"))
    assert [times[0] for times in departures(LiveDay(day, f"coverage:base=earliest,gamma={gamma}"))] == starts


@pytest.mark.parametrize("policy", EVERY_POLICY)
def test_no_policy_breaks_a_rule_of_the_full_model_or_hides_a_cost(policy):
    day = regional_day(16, seed=3, region="test")
    history = [late_releases(regional_day(16, seed, late_share=0.5)) for seed in range(3)]
    plan = LiveDay(day, policy, history=history).plan
    assert check_plan(day, plan).violations == [] and plan.unassigned == []
    if "mu" not in policy and not plan.reserve_minutes:
        assert plan.value == solve(day, work=3000).plan.value


def test_anticipate_holds_an_order_for_the_partner_that_past_days_promise():
    day = online(haul("in", "ramp", "far"))
    past = online(haul("out", "far", "ramp", released_at="12:00"))
    expecting = LiveDay(day, "anticipate", history=[late_releases(past)] * 3)
    assert departures(LiveDay(day, "anticipate", history=[[]]))[0] == ["06:00", "09:10"]
    assert departures(expecting)[0] == ["06:22", "12:00"]


def test_anticipate_sends_a_driver_now_when_waiting_would_miss_the_partner():
    day = online(haul("in", "ramp", "far"), haul("spare", "near", "ramp"))
    past = online(haul("out", "far", "ramp", ["09:00", "09:30"], released_at="07:00"))
    live = LiveDay(day, "anticipate", history=[late_releases(past)] * 3)
    leaves = {s.order: live.face(s.depart) for r in live.plan.routes for s in r.stops if s.stop == 0}
    assert leaves["in"] == "06:00" < leaves["spare"]


def test_anticipate_does_not_hold_an_order_up_to_its_last_moment():
    day = online(haul("tight", "ramp", "far", ["06:00", "06:50"]), haul("loose", "ramp", "near"))
    past = online(haul("out", "near", "ramp", released_at="12:00"))
    live = LiveDay(day, "anticipate", history=[late_releases(past)])
    leaves = {s.order: live.face(s.depart) for r in live.plan.routes for s in r.stops if s.stop == 0}
    assert leaves["tight"] == "06:00" < leaves["loose"]


def test_with_too_many_routes_to_list_anticipate_holds_by_votes():
    day = online(*(order(f"o{n}", stop("PL", "ramp", 5), stop("DL", "ramp", 5)) for n in range(12)))
    past = online(haul("out", "far", "ramp", released_at="12:00"))
    live = LiveDay(day, "anticipate:futures=2", history=[late_releases(past)])
    assert departures(live)[0][0] == "07:00" and live.plan.unassigned == []


def test_on_a_day_of_costs_anticipate_waits_for_orders_without_sampling_any(monkeypatch):
    monkeypatch.delattr("drayline.online.forecast.scenarios.OrderForecast.sample")
    day = make_day([haul("in", "ramp", "far")], [company(daily_minimum=600)])
    past = online(haul("out", "far", "ramp", released_at="12:00"))
    assert departures(LiveDay(day, "anticipate", history=[late_releases(past)])) == [["08:00", "12:00"]]


def test_without_history_anticipate_learns_from_the_day_so_far():
    live = LiveDay(online(haul("a")), "anticipate")
    assert forecast_of(live.state, (), 4) is None
    live.hear("order.released", "07:00", order=haul("new", "far", "ramp"))
    sample = forecast_of(live.state, (), 4).sample()
    assert all(sample.scenarios) and all(order.released_at > live.plan.clock for order in sample.day.orders)
    assert {order.stops[0].location for order in sample.day.orders} == {"ramp", "far"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("soonest", "policy.name: should be"),
        ("latest:theta=1", "policy.theta: is not a setting of latest"),
        ("weighted:theta=2", "less than or equal to 1"),
        ("deadhead:m=1", "policy.m: is not a known"),
    ],
)
def test_a_bad_policy_is_named(text, words):
    with pytest.raises(InputError, match=words):
        Policy.parse(text)


@pytest.mark.parametrize("text", EVERY_POLICY)
def test_a_policys_name_reads_back_as_itself(text):
    assert Policy.parse(str(Policy.parse(text))) == Policy.parse(text)
