"""A running list as loads. Today is Monday 2 March 2026."""

import datetime as dt

import pytest

from drayline.formats.sheets.cells.numbers import Numbers
from drayline.formats.sheets.loads.from_days import setup_of
from drayline.formats.sheets.loads.tariffs import tiers_in
from drayline.formats.sheets.templates import template
from drayline.model import InputError
from tests.support.sheets import DRIVERS, LOCATIONS, listed, load, read_list, sheet

EXPORTS = "order,direction,ramp,customer,{}\ne1,export,lathrop,cannery,{}"


def when(moment):
    return moment and f"{moment:%m-%d %H:%M}"


def spans(windows):
    return [f"{when(opens)} to {when(closes)}" for opens, closes in windows or []]


def only(orders, **given):
    [found] = listed(orders, **given).loads
    return found


def questions(review):
    return [(entry.section, entry.key) for entry in review.entries if entry.question]


def noted(review, words):
    return [note for note in review.notes if words in note]


def test_every_date_is_read_at_once_and_across_the_change_of_the_clocks():
    file = listed(
        sheet(
            "date,appt",
            "3/2/2026,9am",
            "3/4/2026,8-10",
            "3/9/2026,by 2pm",
            "3/13/2026,",
            ",3/5 7-3; 3/20 7-3",
        )
    )
    assert [spans(one.windows) for one in file.loads] == [
        ["03-02 09:00 to 03-02 09:00"],
        ["03-04 08:00 to 03-04 10:00"],
        ["03-09 00:00 to 03-09 14:00"],
        ["03-13 00:00 to 03-13 23:59"],
        ["03-05 07:00 to 03-05 15:00", "03-20 07:00 to 03-20 15:00"],
    ]
    assert [one.windows[0][1].utcoffset() / dt.timedelta(hours=1) for one in file.loads[1:3]] == [-8, -7]
    assert (file.dates[0], len(file.dates)) == (dt.date(2026, 3, 2), 14)
    assert all(date.weekday() < 5 for date in file.dates)


def test_titles_and_weekdays_date_a_row_within_this_week():
    orders = "order,ramp,consignee,appt\nTUESDAY\na,lathrop,cannery,9am\nFRIDAY\nb,lathrop,cannery,1pm"
    assert [when(one.windows[0][0]) for one in listed(orders).loads] == ["03-03 09:00", "03-06 13:00"]
    assert when(only(sheet("appt", "Fri 9am")).windows[0][0]) == "03-06 09:00"


def test_a_time_with_no_date_is_asked_about_and_may_hold_every_day():
    orders = sheet("appt", "3/4/2026 9am", "7-3")
    [(section, key)] = questions(read_list(orders))
    windows = listed(orders, options={"mapping": {section: {key: "every day"}}}).loads[1].windows
    assert spans(windows)[::7] == ["03-02 07:00 to 03-02 15:00", "03-09 07:00 to 03-09 15:00"]


def test_an_import_keeps_its_clocks_and_its_terminal_appointment():
    box = only(sheet("discharged,available,lfd,pier appt,appt", "2/26,2/27 2pm,3/4,3/3 7-8am,3/5 9am"))
    assert (str(box.discharged), when(box.available), str(box.last_free_day)) == (
        "2026-02-26",
        "02-27 14:00",
        "2026-03-04",
    )
    assert (spans(box.gate_windows), box.holds, box.done) == (["03-03 07:00 to 03-03 08:00"], [], [])


@pytest.mark.parametrize(
    ("headings", "cells", "cutoff"),
    [("erd,cutoff", "3/4,3/6 4pm", "03-06 16:00"), ("erd,LFD/Cut", "3/4,3/6", "03-06 23:59")],
)
def test_an_export_has_its_earliest_return_and_its_cutoff(headings, cells, cutoff):
    box = only(EXPORTS.format(headings, cells))
    assert (when(box.available), when(box.cutoff), box.last_free_day, box.holds) == (
        "03-04 00:00",
        cutoff,
        None,
        [],
    )


@pytest.mark.parametrize(
    ("headings", "cells", "holds", "available"),
    [
        ("status", "Customs hold", ["Customs hold"], None),
        ("status", "Hold released", [], None),
        ("status", "Available 3/5", [], "03-05 00:00"),
        ("status,eta", "On the water,3/6", ["On the water"], "03-06 00:00"),
        ("holds,freight release", "USDA,No", ["USDA", "freight release is 'No'"], None),
        ("discharged", "N", ["discharged is 'N'"], None),
        ("appt", "TBD", ["no appointment yet"], None),
    ],
)
def test_a_box_that_cannot_move_is_kept_with_its_hold_or_its_date(headings, cells, holds, available):
    box = only(sheet(headings, cells))
    assert (box.holds, when(box.available)) == (holds, available)


@pytest.mark.parametrize(
    ("cells", "service", "done"),
    [
        ("live,In yard,2/26/2026,3/3/2026 9am", "live", [("pull", "02-26 00:00", "yard")]),
        ("live,Appt set,2/27/2026,3/2/2026 9am", "live", [("pull", "02-27 00:00", "yard")]),
        ("drop,At customer,,2/27/2026 9am", "drop", [("direct", "02-27 09:00", None)]),
        (",Dropped 2/26,,", "drop", [("direct", "02-26 00:00", None)]),
        ("drop,Empty ready,2/25/2026,2/27/2026 9am", "drop", [("direct", "02-25 00:00", None)]),
    ],
)
def test_a_box_that_has_moved_has_those_legs_done(cells, service, done):
    box = only(sheet("service,status,outgate,appt", cells))
    assert (box.service, [(leg.leg, when(leg.start), leg.yard) for leg in box.done]) == (service, done)


def test_an_export_may_be_spotted_or_staged():
    legs = [
        only(EXPORTS.format("service,status", f"drop,{status}")).done for status in ("Spotted", "In yard")
    ]
    assert [[leg.leg for leg in done] for done in legs] == [["spot"], ["spot", "stage"]]


def test_a_terminal_appointment_that_has_passed_is_not_taken_for_a_pull():
    review = read_list(sheet("pier appt,appt", "2/27/2026 8am,3/3/2026 9am"))
    assert review.running_list.file.loads[0].done == []
    assert noted(review, "went through the gate: o1")


def test_finished_and_cancelled_rows_are_counted_and_nothing_of_them_is_asked():
    review = read_list(
        sheet(
            "status,appt", "Delivered,soon", "Empty returned,1/5/2025", "Cancelled,", "Ready,3/3/2026 9am"
        ).replace("o1,in,lathrop", "o1,in,nowhere")
    )
    assert [one.id for one in review.running_list.file.loads] == ["o4"]
    assert noted(review, "Skipped 2 finished and 1 cancelled")


def test_a_delivered_drop_is_asked_about_unless_the_list_also_records_returns():
    orders = sheet("service,status", "drop,Delivered")
    [(section, key)] = questions(read_list(orders))
    assert listed(orders, options={"mapping": {section: {key: "done"}}}).loads == []
    with_column = sheet("service,delivered,empty returned", "drop,2/26/2026,", "drop,2/25/2026,2/27/2026")
    assert [(leg.leg, when(leg.last_stop)) for leg in only(with_column).done] == [("direct", "02-26 00:00")]


def test_what_is_no_load_or_is_in_doubt_is_left_out_by_name():
    review = read_list(
        "order,direction,from,to,appt,status\n"
        "x1,crosstown,lathrop,stockton,3/3/2026 9am,\n"
        "x2,,lathrop,stockton,3/3/2026 9am,\n"
        "old,import,lathrop,cannery,2/20/2026 9am,\n"
        "gone,import,lathrop,cannery,3/2/2026 9am,Unloading\n"
        "missed,import,lathrop,cannery,2/20/2026 9am,Available\n"
    )
    assert [entry.name for entry in review.left_out] == ["x1", "x2", "old", "gone"]
    assert [one.id for one in review.running_list.file.loads] == ["missed"]
    assert noted(review, "needs to be set again: missed")


def test_an_unknown_status_is_asked_with_the_places_that_a_box_may_be():
    orders = sheet("service,status", "drop,On the ground")
    assert questions(read_list(orders)) == [("load statuses", "On the ground")]
    box = only(orders, options={"mapping": {"load statuses": {"On the ground": "dropped"}}})
    assert [leg.leg for leg in box.done] == ["direct"]


def test_a_pre_pull_that_is_done_puts_its_import_in_the_yard():
    orders = (
        "date,direction,container,ramp,customer,status\n"
        "2/27/2026,pre-pull,MSKU7712044,lathrop,,Done\n"
        "3/3/2026,import,MSKU7712044,lathrop,cannery,\n"
    )
    assert [(leg.leg, when(leg.start)) for leg in only(orders).done] == [("pull", "02-27 00:00")]


def test_one_container_on_two_open_rows_is_refused():
    with pytest.raises(InputError, match=r"row 3.*'MSKU7712044' is already in orders.csv, row 2"):
        listed(sheet("container", "MSKU7712044", "msku 771204-4"))


def test_a_roster_becomes_weekly_shifts():
    roster = (
        "driver,start,Mon,Tue,Wed,Sat,status\n"
        "ann,yard,6-4,6-4,,8-12,\nbob,yard,6pm-4am,,,,\ncy,yard,6-4,6-4,6-4,,Vacation\n"
    )
    review = read_list(sheet("appt", "3/3/2026 9am"), drivers=roster)
    shifts = review.running_list.file.model_dump(mode="json")["drivers"]
    assert [(s["id"], s["weekdays"], s["earliest_start"], s["latest_end"]) for s in shifts] == [
        ("ann", ["mon", "tue"], "06:00", "16:00"),
        ("ann sat", ["sat"], "08:00", "12:00"),
        ("bob", ["mon"], "18:00", "28:00"),
    ]
    assert [entry.name for entry in review.left_out] == ["cy"]


def test_a_places_hours_are_weekly_and_an_appointment_outside_them_is_raised():
    places = LOCATIONS + '\nlocation,hours,kind\ncannery,"M-F 7-3, Sat 8-12",customer\n'
    review = read_list(sheet("appt", "3/3/2026 9am", "3/3/2026 5pm"), locations=places)
    cannery = review.running_list.file.place_by_id["cannery"].model_dump(mode="json")
    assert (cannery["open"], cannery["weekdays"]) == (
        [["07:00", "15:00"]],
        ["mon", "tue", "wed", "thu", "fri"],
    )
    assert noted(review, "cannery has other hours on sat")
    assert noted(review, "outside") == ["The appointment is outside the customer's hours: o2"]


@pytest.mark.parametrize(
    ("cell", "tiers"),
    [
        ("$150", [(None, 150)]),
        ("$1,150.50/day", [(None, 1150.5)]),
        ("none", [(None, 0)]),
        ("3 days at $150; then $300", [(3, 150), (None, 300)]),
        ("$150 for the first 3 days, then $300 a day", [(3, 150), (None, 300)]),
        ("4 x 286, 5 x 392, then 498", [(4, 286), (5, 392), (None, 498)]),
    ],
)
def test_tiers_are_read_as_tariffs_word_them(cell, tiers):
    assert tiers_in(cell, Numbers("point")) == tiers


@pytest.mark.parametrize("cell", ["Days 5-9 $220; then $280", "3 days at $150", "ask"])
def test_tiers_that_leave_a_days_price_in_doubt_are_refused(cell):
    with pytest.raises(ValueError, match="should"):
        tiers_in(cell, Numbers("point"))


TARIFFS = {
    "terminals": "terminal,free days,demurrage\nlathrop,4 working days,$185\n",
    "yards": "yard,per night\nyard,$30\n",
    "lines": "line,free days,per diem\nMaersk,5,$140\n",
    "settings": "chassis per day,holidays\n$35,2026-03-04; 2026-05-25\n",
}


def test_tariffs_are_read_from_their_own_tables_and_each_that_is_missing_is_said():
    orders = sheet("size,line,discharged", "40HC,Maersk,2/27/2026")
    review = read_list(orders, **TARIFFS)
    file = review.running_list.file
    ramp, line = file.place_by_id["lathrop"], file.line_by_id["MAEU"]
    assert (ramp.kind, ramp.lat, ramp.free_days, ramp.clock.free, ramp.storage) == (
        "ramp",
        37.85,
        4,
        "working",
        [(None, 185)],
    )
    assert (line.free_days, line.per_diem, line.street_turns) == (5, [(None, 140)], False)
    assert (file.yards[0].storage_per_night, file.chassis_per_day) == (30, 35)
    assert dt.date(2026, 3, 4) in file.holidays and dt.date(2026, 3, 4) not in file.dates
    assert noted(review, "is counted") + noted(review, "No yard has") == []
    bare = read_list(orders)
    assert len(noted(bare, "is counted") + noted(bare, "No yard has")) == 5


def test_a_day_is_read_as_before_with_the_mapping_of_a_list():
    orders, mapping = sheet("discharged", "8am"), {"orders": {"discharged": "discharged"}}
    assert load(orders, mapping=mapping).day.orders == load(orders).day.orders


def test_the_region_supplies_what_a_later_list_lacks():
    first = listed(template("running-list.xlsx"), drivers=None, locations=None)
    orders = "order,direction,terminal,customer,appt\nn1,import,oict,Tule Fog Tools,3/4/2026 9am"
    later = listed(orders, drivers=None, locations=None, setup=first)
    assert later.model_dump(exclude={"dates", "loads"}) == first.model_dump(exclude={"dates", "loads"})
    assert (later.loads[0].terminal, later.loads[0].equipment.return_to) == ("OICT", ["OICT"])


def test_a_region_of_single_days_gives_its_places_and_drivers():
    file = listed(
        sheet("appt", "3/4/2026 9am"), drivers=None, locations=None, setup=setup_of(load(drivers=DRIVERS).day)
    )
    assert ([shift.id for shift in file.drivers], len(file.locations)) == (["d1"], 6)
    assert file.day(dt.date(2026, 3, 9)).drivers[0].earliest_start.isoformat() == "2026-03-09T06:00:00-07:00"


def test_a_fleet_is_assumed_for_the_busiest_date():
    file = listed(sheet("appt", "3/3/2026 9am", "3/3/2026 1pm", "3/4/2026 9am"), drivers=None)
    assert [(shift.id, shift.count) for shift in file.drivers] == [("assumed", 2)]


def test_drivers_with_no_days_work_weekends_only_for_an_appointment():
    assert listed(sheet("appt", "3/3/2026 9am")).drivers[0].weekdays == ["mon", "tue", "wed", "thu", "fri"]
    saturday = sheet("appt", "3/7/2026 9am")
    assert dt.date(2026, 3, 7) in listed(saturday).dates
    review = read_list(saturday, drivers="driver,start,days\nann,yard,Mon-Fri\n")
    assert noted(review, "No driver works on the date of the appointment: o1")


@pytest.mark.parametrize(
    ("cell", "span"),
    [
        ("2026-03-02T16:00-2026-03-02T17:00", "03-02 16:00 to 03-02 17:00"),
        ("2026-03-02T22:00\u201302:00", "03-02 22:00 to 03-03 02:00"),
    ],
)
def test_a_range_after_an_iso_time_is_not_taken_for_its_offset(cell, span):
    assert spans(only(sheet("appt", cell)).windows) == [span]
