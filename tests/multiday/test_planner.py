"""What the planner of several days chooses, and what it says of that."""

import datetime as dt

import pytest

from drayline.model import check_days, check_plan
from drayline.model.orders import Order
from drayline.model.synthetic_loads import loads_week
from drayline.multiday import leg_orders, plan_days
from drayline.routing import solve
from tests.support.weeks import DATES, an_export, an_import, on, week

MONDAY, TUESDAY = map(dt.date.fromisoformat, DATES[:2])


def planned(file, work=100, **options):
    plan = plan_days(file, work=work, **options)
    assert check_days(file, plan).violations == []
    return plan


def legs(plan):
    """By load, each leg with its day of the week, from 1."""
    return {c.load: [(leg.leg, leg.date.isoweekday()) for leg in c.legs] for c in plan.choices}


def test_a_box_is_pre_pulled_when_storage_costs_more_than_the_yard_and_the_reason_says_so():
    plan = planned(week(an_import(last_free_day=DATES[1], windows=[on(4)])))
    assert legs(plan) == {"a": [("pull", 2), ("deliver", 4)]}
    assert plan.choices[0].reason == (
        "pull on Tue 3 Mar and deliver on Thu 5 Mar: saves $400 of storage, costs $60 of yard, $70 of "
        "chassis and $90 of driving, against direct on Thu 5 Mar"
    )
    assert (plan.charges[0].storage, plan.charges[0].yard, plan.charges[0].chassis) == (0, 60, 105)


def test_it_stays_at_the_terminal_when_storage_is_the_cheaper():
    plan = planned(
        week(an_import(last_free_day=DATES[1], windows=[on(4)]), terminal={"storage": [[None, 20]]})
    )
    assert (legs(plan), plan.charges[0].storage) == ({"a": [("direct", 4)]}, 40)


def test_an_export_is_staged_until_the_terminal_takes_it():
    plan = planned(week(an_export(windows=[on(1)], available=on(3)[0], cutoff=on(4)[1])))
    assert legs(plan) == {"b": [("stage", 1), ("ingate", 3)]}


def test_an_empty_waits_for_a_street_turn_only_while_that_is_cheaper_than_its_rent():
    loads = an_import(service="drop", minutes=900, windows=[on(1)]), an_export(windows=[on(3)])
    assert legs(planned(week(*loads)))["a"] == [("direct", 1), ("collect", 3)]
    dear = week(*loads, line={"free_days": 2, "per_diem": [[None, 400]]})
    assert legs(planned(dear))["a"] == [("direct", 1), ("collect", 2)]


def test_a_full_day_sends_the_load_with_the_cheapest_clock_to_the_next():
    loads = [
        an_import(name, last_free_day=DATES[day], windows=[on(1), on(2)])
        for name, day in [("a", 0), ("b", 1)]
    ]
    assert legs(planned(week(*loads, driver={"max_work_minutes": 400}))) == {
        "a": [("direct", 1)],
        "b": [("direct", 2)],
    }


def test_the_customers_time_with_a_box_is_kept_across_midnight():
    file = week(
        an_export(
            service="drop", minutes=1500, windows=[on(1, "14:00", "14:00")], cutoff=on(2)[0][:11] + "20:00"
        )
    )
    spot, direct = planned(file).choices[0].legs
    assert direct.start - spot.start == dt.timedelta(minutes=15 + 1500)


def test_a_box_on_hold_is_never_planned_and_its_clock_runs():
    plan = planned(week(an_import(last_free_day=DATES[1], holds=["customs", "freight"])))
    assert (plan.choices, plan.charges[0].storage, plan.value) == ([], 600, 600)
    assert plan.unfinished[0].reason == "it is on hold: customs and freight"


def test_a_box_is_pre_pulled_this_week_for_an_appointment_in_the_next():
    plan = planned(
        week(an_import(last_free_day=DATES[3], windows=[["2026-03-10T09:00", "2026-03-10T10:00"]]))
    )
    assert legs(plan) == {"a": [("pull", 4)]}
    assert plan.unfinished[0].reason.endswith("by Fri 6 Mar; deliver on Tue 10 Mar would finish it")
    assert plan.unfinished[0].is_later


@pytest.mark.parametrize(
    ("load", "reason"),
    [
        (
            an_import(windows=[["2026-02-27T09:00", "2026-02-27T10:00"]]),
            "its last appointment at shop has passed",
        ),
        (an_export(cutoff="2026-02-27T09:00"), "its cutoff has passed"),
        (an_import(windows=[on(1)], available=on(2)[0]), "no working day lets its times at pier and at shop"),
        (
            an_import(requires=["hazmat"]),
            "direct on Mon 2 Mar cannot be driven: no available driver has hazmat",
        ),
    ],
)
def test_a_load_that_cannot_be_finished_says_why_and_holds_up_no_other(load, reason):
    plan = planned(week(load, an_import("other")))
    assert [entry.reason[: len(reason)] for entry in plan.unfinished] == [reason]
    assert "other" in legs(plan) and not plan.unfinished[0].is_later


def test_with_too_few_drivers_as_many_loads_as_possible_are_finished():
    loads = [an_import(name, windows=[on(1, "09:00", "09:30")]) for name in "abc"]
    plan = planned(week(*loads, driver={"count": 2}))
    assert [entry.reason for entry in plan.unfinished] == [
        "no room was found for it in the drivers' shifts up to Fri 6 Mar"
    ]


def test_legs_that_are_done_stay_and_the_next_waits_for_them():
    done = [{"leg": "direct", "start": on(1)[0], "last_stop": on(1)[1]}]
    plan = planned(week(an_import(service="drop", minutes=1440, done=done)))
    assert [(leg.leg, leg.start.isoformat()) for leg in plan.choices[0].legs] == [
        ("collect", "2026-03-03T16:15:00-08:00")
    ]
    early = week(an_import(service="drop", minutes=1440, done=done, empty_ready=on(1, "17:00")[0]))
    assert legs(planned(early)) == {"a": [("collect", 1)]}


def test_shifts_and_gates_count_only_on_their_weekdays():
    file = week(
        an_import(last_free_day=DATES[0]),
        driver={"weekdays": ["tue", "thu"]},
        terminal={"weekdays": ["mon", "thu"]},
    )
    assert legs(planned(file)) == {"a": [("direct", 4)]}


def test_nothing_is_planned_in_the_past_or_on_a_day_whose_drivers_are_gone():
    file = week(an_import(last_free_day=DATES[0]))
    evening = file.calendar(MONDAY).moment(19 * 3600 + 1)
    assert (
        legs(planned(file, not_before=evening))
        == legs(planned(file, drivers={MONDAY: []}))
        == {"a": [("direct", 2)]}
    )


def test_other_orders_take_their_share_of_a_day_and_keep_their_sequence():
    file = week(an_import(last_free_day=DATES[0]), yard={"storage_per_night": None})
    stops = [
        {"type": "PL", "location": "yard", "minutes": 130},
        {"type": "DL", "location": "shop", "minutes": 130},
    ]
    others = [
        Order(id="y", stops=stops, after={"order": "x"}),
        Order(id="x", stops=[stops[0], stops[0] | {"type": "DL"}]),
    ]
    plan = plan_days(
        file, work=100, orders={MONDAY: [*others, Order(id="z", stops=stops, requires=["crane"])]}
    )
    assert (legs(plan), plan.days[0].routes[0].orders) == ({"a": [("direct", 2)]}, ["x", "y"])
    assert [entry.order for entry in plan.days[0].unassigned] == ["z"]


@pytest.mark.parametrize(
    "file", [week(), week(an_import(), drivers=[]), week(an_import(), driver={"count": 0})]
)
def test_a_week_with_nothing_to_do_or_nobody_to_do_it_has_empty_days(file):
    plan = planned(file)
    assert ([day.routes for day in plan.days], len(plan.unfinished)) == ([[]] * 5, len(file.loads))


def test_a_work_limit_gives_the_same_plan_every_time_and_a_start_is_never_made_worse():
    file = loads_week(30, 1)
    first = planned(file, 300)
    assert planned(file, 300) == first
    again = planned(file, 0, start=first)
    assert (again.value, legs(again)) == (pytest.approx(first.value), legs(first))
    assert planned(file, 0).value > first.value


def test_a_start_is_kept_against_a_trifling_gain_but_not_against_news():
    def file(**news):
        return week(
            an_import(windows=[on(1), on(2), on(3)], **news), terminal={"storage": [[1, 5], [None, 200]]}
        )

    start = planned(file(available=on(3, "06:00")[0]))
    assert legs(planned(file(last_free_day=DATES[1]), start=start)) == {"a": [("direct", 3)]}
    assert legs(planned(file(last_free_day=DATES[0]), start=start)) == {"a": [("direct", 1)]}


@pytest.mark.parametrize("seed", range(4))
def test_fleet_rules_traffic_and_third_parties_hold_on_every_date(seed):
    given = loads_week(20, seed, traffic=seed % 2).model_dump(mode="json")
    hired = {"id": "tp", "kind": "third_party", "per_mile": 3, "placement": 40, "detention_per_15min": 10}
    shift = {key: given["drivers"][0][key] for key in ("start", "end", "earliest_start", "max_work_minutes")}
    given["drivers"] = [
        given["drivers"][0] | {"count": 1, "daily_minimum": 300, "hours": {"until_break_minutes": 150}}
    ]
    given["drivers"].append(shift | hired | {"count": 6, "max_driving_minutes": 400})
    for place in given["locations"]:
        place |= {"empties": 1} if place["id"] in ("depot", "east-pier") and seed > 1 else {}
    plan = planned(week(**given), 300)
    assert len(plan.unfinished) <= 2 and all(not day.unassigned for day in plan.days)


def test_released_legs_make_a_day_that_can_be_driven():
    file = loads_week(25, 2)
    plan = planned(file, 200)
    for date, day in zip(file.dates, plan.days, strict=True):
        assert check_plan(file.day(date, leg_orders(file, plan, date)), day).violations == []


def test_a_released_leg_must_end_in_time_for_tomorrows():
    file = week(an_export(service="drop", minutes=1440, windows=[on(1)], cutoff=on(2, "12:00")[0]))
    plan = planned(file)
    (spot,), (direct,) = (leg_orders(file, plan, date) for date in (MONDAY, TUESDAY))
    # The cutoff, less the drive, two hooks and the customer's day.
    assert spot.stops[0].windows[0][1].isoformat() == "2026-03-02T10:30:00-08:00"
    assert (
        solve(file.day(TUESDAY, [direct]), work=50).plan.routes[0].stops[0].start
        >= plan.choices[0].legs[1].start
    )
    assert leg_orders(week(an_export(service="drop", holds=["customs"])), plan, MONDAY) == []
