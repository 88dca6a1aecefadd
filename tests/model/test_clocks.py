"""Free time and charges, as tariffs count them."""

import datetime as dt

import pytest

from drayline.model import InputError
from drayline.model.base.problems import validating
from drayline.model.charges import charges_of, last_free_day, last_free_day_out
from drayline.model.clocks import TariffClock, tiered
from drayline.model.loads import DatedLeg
from tests.support.weeks import an_import, week

date = dt.date.fromisoformat
WORKING = {"free": "working", "first_day_counts": False}


def charges(file, *legs, until=None):
    dated = [DatedLeg(leg=leg, start=start, last_stop=end, yard="yard") for leg, start, end in legs]
    found = charges_of(file, file.loads[0], dated, until and date(until))
    return found.storage, found.yard, found.per_diem, found.chassis


@pytest.mark.parametrize(("days", "price"), [(-2, 0), (0, 0), (1, 150), (3, 450), (4, 750), (10, 2550)])
def test_each_tier_prices_its_own_days(days, price):
    assert tiered(days, [(3, 150), (None, 300)]) == price


@pytest.mark.parametrize(
    ("clock", "first", "free", "last"),
    [
        ({}, "2026-03-05", 4, "2026-03-08"),
        ({}, "2026-03-05", 0, "2026-03-04"),
        ({"first_day_counts": False}, "2026-03-05", 0, "2026-03-05"),
        ({"first_day_counts": False}, "2026-03-05", 4, "2026-03-09"),
        ({"free": "working"}, "2026-03-05", 4, "2026-03-10"),
        ({"free": "working"}, "2026-03-07", 1, "2026-03-09"),  # a Saturday uses up nothing
        (WORKING, "2026-03-05", 4, "2026-03-11"),
        (
            WORKING | {"working_days": ["Mon", "tues", "wed", "thu", "fri", "Saturday"]},
            "2026-03-05",
            4,
            "2026-03-10",
        ),
        (WORKING, "2026-11-25", 2, "2026-11-30"),  # over the region's holiday and a weekend
        (WORKING | {"holidays": []}, "2026-11-25", 2, "2026-11-27"),
        (WORKING | {"holidays": ["2026-11-26", "2026-11-27"]}, "2026-11-25", 2, "2026-12-01"),
    ],
)
def test_free_time_ends_where_the_tariff_says(clock, first, free, last):
    assert TariffClock(**clock).last_free_day(date(first), free, [date("2026-11-26")]) == date(last)


@pytest.mark.parametrize(("charged", "days"), [("calendar", 5), ("working", 2)])
def test_weekends_and_holidays_are_charged_only_on_a_calendar_clock(charged, days):
    clock = TariffClock(charged=charged)
    assert clock.charged_days(date("2026-11-25"), date("2026-11-30"), [date("2026-11-26")]) == days


def test_a_thursday_discharge_with_four_working_days_costs_five_days_by_the_monday_after_next():
    terminal = {"free_days": 4, "clock": WORKING, "storage": [[5, 220], [None, 280]]}
    file = week(an_import(discharged="2026-03-05"), terminal=terminal)
    assert last_free_day(file, file.loads[0]) == date("2026-03-11")
    assert charges(file, ("direct", "2026-03-16T08:00-07:00", "2026-03-16T09:00-07:00"))[0] == 5 * 220


def test_a_reported_last_free_day_outranks_the_computed_one_whether_sooner_or_later():
    for reported in ("2026-03-06", "2026-03-20"):
        file = week(an_import(discharged="2026-03-05", last_free_day=reported), terminal={"free_days": 4})
        assert last_free_day(file, file.loads[0]) == date(reported)


@pytest.mark.parametrize(
    ("pulled", "delivered", "nights"),
    [
        # The clocks go forward on 8 March, so 23:30 and 00:30 two dates later are 24 hours apart.
        ("2026-03-07T23:30-08:00", "2026-03-09T00:30-07:00", 2),
        ("2026-03-08T00:10-08:00", "2026-03-08T23:50-07:00", 0),
        # They go back on 1 November, which lasts 25 hours.
        ("2026-11-01T00:10-07:00", "2026-11-01T23:50-08:00", 0),
        ("2026-10-31T23:50-07:00", "2026-11-02T00:10-08:00", 2),
        ("2026-11-02T07:50Z", "2026-11-02T08:10Z", 1),  # local dates count, whatever the offset given
    ],
)
def test_days_are_local_dates_across_both_changes_of_the_clocks(pulled, delivered, nights):
    file = week(an_import(), line={"free_days": 1})
    legs = ("pull", pulled, pulled), ("deliver", delivered, delivered)
    assert charges(file, *legs) == (0, 30 * nights, 100 * nights, 35 * (nights + 1))


@pytest.mark.parametrize(
    ("day", "start", "opens"),
    [("2026-03-08", "03:30:00-07:00", "06:00:00-07:00"), ("2026-11-01", "02:30:00-08:00", "06:00:00-08:00")],
)
def test_shifts_and_gate_hours_keep_their_time_of_day_when_the_clocks_change(day, start, opens):
    made = week(driver={"earliest_start": "02:30", "latest_start": "03:00"}).day(date(day))
    assert made.drivers[0].earliest_start.isoformat() == f"{day}T{start}"
    assert made.roads.places["pier"].open[0][0].isoformat() == f"{day}T{opens}"


def test_an_open_loads_clocks_run_to_the_date_asked_for():
    file = week(an_import(service="drop", last_free_day="2026-03-02"), line={"free_days": 2})
    pull = ("pull", "2026-03-04T08:00-08:00", "2026-03-04T09:00-08:00")
    assert charges(file, until="2026-03-03") == charges(file, pull, until="2026-03-03") == (200, 0, 0, 0)
    assert charges(file, pull, until="2026-03-07") == (400, 90, 200, 140)
    assert last_free_day_out(file, file.loads[0], date("2026-03-04")) == date("2026-03-05")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"terminal": {"storage": [[None, 1], [2, 3]]}}, "locations[1].storage: only the last tier"),
        ({"terminal": {"clock": {"free": "lunar"}}}, "locations[1].clock.free: should be 'calendar' or"),
        ({"driver": {"weekdays": ["someday"]}}, "drivers[0].weekdays[0]: should be 'mon'"),
        (
            {"driver": {"earliest_start": "2026-03-02T06:00"}},
            "drivers[0].earliest_start: should be a time of day",
        ),
        ({"driver": {"start": "moon"}}, "drivers[0].start: 'moon' is not in locations"),
        ({"dates": ["2026-03-03", "2026-03-02"]}, "dates: should be in order"),
        ({"loads": [an_import(), an_import()]}, "loads[1].id: 'a' is already"),
        ({"loads": [an_import(customer="moon")]}, "loads[0].customer: 'moon' is not in locations"),
        ({"loads": [an_import(available="07:00")]}, "loads[0].available: '07:00' is not a time such as 2026"),
        ({"loads": [an_import(cutoff="2026-03-03T07:00")]}, "loads[0].cutoff: is only for exports"),
        (
            {"loads": [an_import(direction="export", last_free_day="2026-03-03")]},
            "loads[0].last_free_day: is only",
        ),
        (
            {
                "loads": [
                    an_import(
                        done=[
                            {"leg": "collect", "start": "2026-03-01T07:00", "last_stop": "2026-03-01T07:00"}
                        ]
                    )
                ]
            },
            "loads[0].done: should be the first legs of direct or pull, deliver",
        ),
    ],
)
def test_a_bad_loads_file_is_refused_with_its_field(changes, fault):
    with pytest.raises(InputError) as refused, validating():
        week(**changes)
    assert str(refused.value).startswith(fault)
