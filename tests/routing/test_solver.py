import threading

import pytest

from drayline.model import check_plan
from drayline.model.synthetic import regional_day, square_day
from drayline.routing import solve, warm_up
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.simplex.program import LinearProgramError
from tests.support.days import company, haul, make_day, order, stop, third_party


def planned(day, **options):
    plan = solve(day, work=5000, **options).plan
    assert check_plan(day, plan).violations == []
    return plan


def calls(day, route):
    return [(day.calendar.clock_face(s.start), s.type, s.location) for s in route.stops]


def test_the_start_is_chosen_over_all_windows_for_the_least_duration():
    first = stop("PL", "a", 10, ["00:10", "00:20"], ["01:40", "01:50"])
    day = make_day(
        [order("o", first, stop("DL", "b", 10, ["02:00", "02:10"]))],
        [company(earliest_start="00:00", end="c")],
        line={"yard": 0, "a": 10, "b": 20, "c": 30},
    )
    (route,) = planned(day).routes
    assert (day.calendar.clock_face(route.start), route.value) == ("01:30", 50)


def test_an_order_too_long_alone_is_carried_when_another_uses_up_its_empty():
    line, drivers = {"yard": 0, "ramp": 0, "shop": 60, "pool": 240}, [company(max_work_minutes=480)]
    inbound = order("in", stop("PL", "ramp"), stop("DL_W", "shop"))
    outbound = order("out", stop("PL_W", "shop"), stop("DL", "ramp"))

    alone = planned(make_day([inbound], drivers, line=line, pools=["pool"]))
    together = planned(make_day([inbound, outbound], drivers, line=line, pools=["pool"]))

    assert [entry.cause for entry in alone.unassigned] == ["shift"]
    assert (together.value, together.unassigned) == (240, [])


def test_an_empty_is_not_taken_from_the_shippers_own_pool_but_may_be_left_at_the_consignees():
    day = make_day(
        [
            order("out", stop("DE&PL", "near"), stop("DL", "ramp")),
            order("in", stop("PL", "ramp"), stop("DL&PE", "mid")),
        ],
        [company(start="near", end="mid")],
        pools=["yard", "near", "mid"],
    )
    (route,) = planned(day).routes
    assert [(s.type, s.location) for s in route.stops if s.order is None] == [("PE", "mid"), ("DE", "mid")]


def test_of_equally_cheap_plans_the_one_with_fewer_empty_miles_wins():
    drivers = [
        company(name, start=place, end=place, daily_minimum=720)
        for name, place in (("a", "far"), ("b", "near"))
    ]
    plan = planned(make_day([haul("there", "ramp", "near"), haul("back", "near", "ramp")], drivers))
    assert (plan.value, plan.empty_miles) == (0, 0)
    assert [route.orders for route in plan.routes] == [["back", "there"]]


def test_carrying_an_order_comes_before_any_cost():
    plan = planned(make_day([haul("o", "ramp", "far")], [third_party(per_mile=9999)]))
    assert (plan.value, plan.unassigned) == (9999 * 250 + 50, [])


def test_identical_drivers_are_grouped_whatever_they_are_called():
    drivers = [company("a"), company("b", count=2), company("c", hourly=61)]
    day = make_day([haul(n, "ramp", "near", ["08:00", "08:00"]) for n in "xyz"], drivers)
    assert [len(group.units) for group in RoutingProblem(day).groups] == [3, 1]
    assert [(route.driver, route.unit) for route in planned(day).routes] == [("a", 1), ("b", 1), ("b", 2)]


@pytest.mark.parametrize(
    ("bad", "options", "cause", "words"),
    [
        (haul("x", "ramp", "far"), {"closed": [("ramp", "far")]}, "no_road", "from ramp to far"),
        (
            haul("x", "far", "ramp"),
            {"closed": [(p, "far") for p in ("yard", "ramp", "near")]},
            "no_road",
            "to far",
        ),
        (order("x", stop("PL", "ramp"), stop("DL_W", "far")), {"pools": []}, "no_pool", "its empty"),
        (haul("x", "far", "ramp", ["06:00", "07:00"]), {}, "windows", "before they close"),
        (haul("x", "ramp", "near", ["07:00", "08:00"], released_at="09:00"), {}, "windows", "released"),
        (order("x", stop("PL", "ramp", 800), stop("DL", "near")), {}, "shift", "longer"),
        (haul("x", requires=["hazmat"]), {}, "qualification", "hazmat"),
        (haul("x", "ramp", "far", ["09:00", "09:00"]), {}, "fleet_full", "in place of another"),
    ],
)
def test_an_order_that_cannot_be_carried_has_its_true_reason_and_the_rest_is_planned(
    bad, options, cause, words
):
    plan = planned(make_day([haul("good", "ramp", "near", ["09:00", "09:00"]), bad], **options))
    (entry,) = plan.unassigned
    assert (entry.order, entry.cause) == ("x", cause)
    assert words in entry.reason
    assert plan.gap == 0


@pytest.mark.parametrize(("closes", "carried"), [("10:09", False), ("10:10", True)])
def test_a_fair_driver_with_a_fixed_start_cannot_reach_a_window_that_closes_during_the_drive(closes, carried):
    day = make_day(
        [haul("o", "ramp", "near", ["06:00", closes], released_at="10:00")], [company(latest_start="06:00")]
    )
    assert [bool(planned(day, fair=True, method=m).routes) for m in ("generate", "enumerate")] == [
        carried
    ] * 2


def test_days_with_no_orders_or_no_drivers_are_plans_too():
    assert planned(make_day([])).lower_bound == 0
    assert [entry.cause for entry in planned(make_day([haul("o")], [company(count=0)])).unassigned] == [
        "no_driver"
    ]


def test_a_shift_over_the_clock_change_lasts_its_real_minutes():
    pickup, delivery = stop("PL", "ramp", 0, ["01:00", "01:00"]), stop("DL", "ramp", 0, ["04:00", "04:00"])
    day = make_day([order("o", pickup, delivery)], [company(earliest_start="00:00")], date="2026-03-08")
    assert planned(day).value == 10 + 120 + 10


def test_fractions_of_a_minute_are_kept():
    day = make_day([order("o", stop("PL", "ramp", 127.5), stop("DL", "near", 0.25))])
    assert planned(day).value == 10 + 127.5 + 30 + 0.25 + 40


def test_one_driver_can_take_a_hundred_orders():
    places = [("ramp", "near"), ("near", "ramp")]
    orders = [order(i, stop("PL", places[i % 2][0], 0), stop("DL", places[i % 2][1], 0)) for i in range(100)]
    day = make_day(orders, [company(max_work_minutes=4000)], objective="empty_miles")
    plan = solve(day, work=600).plan
    assert check_plan(day, plan).valid
    assert (plan.value, len(plan.routes[0].orders)) == (20, 100)


def test_a_work_limit_gives_the_same_plan_every_time_and_the_seed_matters():
    day = regional_day(90, seed=1)
    runs = [solve(day, work=1200, seed=seed).plan.model_dump_json() for seed in (7, 7, 7, 8)]
    assert runs[0] == runs[1] == runs[2] != runs[3]


def test_each_report_is_a_valid_plan_and_nothing_gets_worse():
    day, reports = regional_day(60, seed=2), []
    final = solve(day, work=1500, on_progress=reports.append).plan

    figures = [(report.unassigned, report.value) for report in reports]
    bounds = [report.lower_bound for report in reports if report.lower_bound is not None]
    assert figures == sorted(figures, reverse=True) and figures[0] > figures[-1] == (0, final.value)
    assert bounds == sorted(bounds) and bounds[-1] == final.lower_bound
    assert check_plan(day, reports[0].plan()).valid


def test_cancelling_returns_the_best_plan_so_far():
    day, cancel = regional_day(300, seed=3), threading.Event()
    plan = solve(day, seconds=float("inf"), cancel=cancel, on_progress=lambda _: cancel.set()).plan
    assert check_plan(day, plan).valid
    assert (plan.unassigned, plan.lower_bound) == ([], None)


def test_a_warm_start_keeps_the_plan_and_brings_its_columns():
    def work_to_a_bound(day, start):
        return next(w for w in range(100, 2000, 20) if solve(day, work=w, start=start).plan.lower_bound)

    saved = 0
    for seed in range(2, 6):
        day = regional_day(80, seed)
        first, changed = solve(day, work=600), day.replace(orders=day.orders[:-1])
        assert solve(day, work=0, start=first.plan).plan.routes == first.plan.routes
        saved += work_to_a_bound(changed, first.plan) - work_to_a_bound(changed, first)
    assert saved > 0


def test_a_failing_lp_costs_the_bound_but_not_the_plan(monkeypatch):
    def fail(master, lane):
        raise LinearProgramError("no optimum")

    warm_up()
    monkeypatch.setattr(RestrictedMaster, "solve", fail)
    day = regional_day(40, seed=4)
    with pytest.warns(RuntimeWarning, match="no optimum"):
        plan = solve(day, work=300).plan
    assert plan.lower_bound is None and plan.value < solve(day, work=0).plan.value


def test_a_short_fleet_still_gets_a_proved_bound():
    day = square_day(14, 0, seed=5)
    day = day.replace(drivers=[day.drivers[0].model_copy(update={"count": 3})])
    plan = planned(day)
    assert plan.unassigned and plan.gap == 0
    assert plan.value == planned(day, method="enumerate").value


@pytest.mark.parametrize(
    "options", [{"seconds": -1}, {"work": float("nan")}, {"method": "x"}, {"alternatives": -1}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(make_day([haul("o")]), **options)
