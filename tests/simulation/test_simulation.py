import pytest

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.model import check_plan
from drayline.model.synthetic import regional_day, square_day, with_call_ins
from drayline.online.policies.policy import Policy
from drayline.online.replan.revision import Rules
from drayline.routing import solve
from drayline.simulation.disruptions import KINDS, Disruptions
from drayline.simulation.simulator import late_releases, simulate
from tests.support.days import clock, company, make_day, order, stop
from tests.support.live import EVERY_POLICY

HISTORY = [late_releases(square_day(8, 8, seed)) for seed in range(50, 54)]


def play(day, policy, **options):
    return simulate(day, Rules(Policy.parse(policy), history=HISTORY), work=200, **options)


@pytest.mark.parametrize("policy", EVERY_POLICY)
def test_what_is_driven_is_valid_and_fair_and_no_better_than_the_fair_solution(policy):
    day = square_day(8, 8, seed=1)
    driven = play(day, policy).driven

    assert check_plan(day, driven).violations == [] and driven.unassigned == []
    assert driven.value >= solve(day, work=5000, fair=True).plan.lower_bound
    for route in driven.routes:
        assert route.status == "done"
        assert all(s.depart >= (day.order_by_id[s.order].released_at or s.depart) for s in route.stops)


def without_the_future(day, cut):
    kept = [order for order in day.orders if not order.released_at or order.released_at <= cut]
    named = {stop.location for order in kept for stop in order.stops}
    rows = [i for i, place in enumerate(day.locations) if place.kind != "customer" or place.id in named]
    travel = day.travel.model_dump()
    if "minutes" in travel:
        travel = {name: [[matrix[a][b] for b in rows] for a in rows] for name, matrix in travel.items()}
    return day.replace(orders=kept, locations=[day.locations[i] for i in rows], travel=travel)


def begun_before(plan, cut):
    legs = {
        (r.driver, r.unit, s.location, s.order, s.depart)
        for r in plan.routes
        for s in r.stops
        if s.depart < cut
    }
    return legs | {(r.driver, r.unit, r.leave_for_home) for r in plan.routes if r.leave_for_home < cut}


@pytest.mark.parametrize(
    ("day", "policy"),
    [(square_day(8, 8, seed=2), policy) for policy in EVERY_POLICY]
    + [(regional_day(14, 2, late_share=0.6), "anticipate:futures=4")],
    ids=lambda value: value if isinstance(value, str) else value.region,
)
def test_orders_released_later_change_nothing_that_was_driven_earlier(day, policy):
    releases = sorted(order.released_at for order in day.orders if order.released_at)
    cut = releases[-3] + (releases[-2] - releases[-3]) / 2
    shorter = without_the_future(day, cut)

    whole, part = (begun_before(play(each, policy).driven, cut) for each in (day, shorter))

    assert len(shorter.locations) < len(day.locations)
    assert whole == part != set()


def test_nor_do_they_when_hours_are_reserved_for_them():
    day, *past = (with_call_ins(regional_day(12, seed), seed) for seed in range(5))
    rules = Rules(history=[late_releases(each) for each in past])
    cut = sorted(order.released_at for order in day.orders if order.released_at)[-3]

    whole, part = (simulate(each, rules, work=30) for each in (day, without_the_future(day, cut)))

    assert whole.revisions[0].reserve_minutes > 0
    assert begun_before(whole.driven, cut) == begun_before(part.driven, cut) != set()


@pytest.mark.parametrize(
    ("names", "optimum"),
    [((1, 2), 2.8794), ((1, 2, 3), 3.5321), ((1, 2, 4), 1.8794)],
    ids=["12", "123", "124"],
)
def test_perfect_information_gives_the_optima_of_the_thesis_lower_bound(names, optimum):
    """Section 3.6, with a unit of time as an hour and a unit of distance as 60 miles."""
    line = {"yard": -60, "ramp": 0, "c1": 144.69, "c2": 91.926, "c4": -60}
    trips = {
        1: ("ramp", 0, "c1", 60, 0),
        2: ("c2", 60, "ramp", 0, 0),
        3: ("c1", 60, "ramp", 0, 508),
        4: ("ramp", 0, "c4", 120, 600),
    }
    orders = [
        order(n, stop("PL", *trips[n][:2]), stop("DL", *trips[n][2:4]), released_at=clock(trips[n][4]))
        for n in names
    ]
    # Legs round up to whole seconds, and two of the optimal routes fill the 13 hours exactly.
    driver = company(count=4, earliest_start="00:00", latest_end="13:00:05", max_work_minutes=781)
    plan = solve(make_day(orders, [driver], line=line, objective="empty_miles"), work=5000).plan
    assert (plan.value / 60, plan.gap) == (pytest.approx(optimum, abs=1e-4), 0)


def assert_sensible(played):
    state = project_day(Snapshot.of(played.events))
    carried = [name for route in played.driven.routes for name in route.orders]
    assert len(carried) == len(set(carried))
    assert {order.id for order in state.day.orders} <= {
        *carried,
        *(e.order for e in played.driven.unassigned),
    }
    for route in played.driven.routes:
        times = [
            route.start,
            *(t for s in route.stops for t in (s.depart, s.arrive, s.start, s.end)),
            route.end,
        ]
        assert times == sorted(times)
    for before, after in zip(played.revisions, played.revisions[1:], strict=False):
        done = [
            {
                (r.driver, r.unit, s.order, s.stop, s.start, s.end)
                for r in plan.routes
                for s in r.stops
                if s.status == "done"
            }
            for plan in (before, after)
        ]
        assert done[0] <= done[1]
        assert all(change.what and change.why for change in after.changes)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_disruption_happens_and_leads_to_a_sensible_day(kind):
    day = regional_day(14, seed=1)
    calm, upset = (play(day, "earliest", disruptions=Disruptions(rate, 2, (kind,))) for rate in (0, 0.7))
    assert any(event.id.startswith(kind) for event in upset.events)
    assert upset.driven.routes != calm.driven.routes
    assert_sensible(upset)
    if kind == "empty_in_tow":
        assert any(route.stops[-1].type.leaves == "empty" for route in upset.driven.routes)


@pytest.mark.parametrize("seed", range(6))
def test_a_day_full_of_disruptions_ends_sensibly_and_plays_the_same_every_time(seed):
    day, policy = (
        regional_day(12, seed, late_share=0.3),
        ["earliest", "deadhead", "anticipate:futures=2"][seed % 3],
    )
    first, again = (play(day, policy, disruptions=Disruptions(0.25, seed)) for _ in range(2))
    assert_sensible(first)
    assert [event.encode() for event in first.events] == [event.encode() for event in again.events]
    assert first.driven.model_dump_json() == again.driven.model_dump_json()


def test_anticipate_drives_fewer_empty_miles_than_going_at_once():
    days = [square_day(8, 8, seed) for seed in range(3, 7)]
    ours, theirs = (sum(play(day, name).driven.value for day in days) for name in ("anticipate", "earliest"))
    assert ours < theirs
