import datetime as dt

import pytest

from drayline.events.projection.projector import project_day
from drayline.events.upload import upload_events
from drayline.regions.memory.service_events import DayRolledOver
from drayline.regions.memory.standing import standing_of
from drayline.regions.reconciling.revising import revision_due
from tests.support.regions import (
    FRI,
    MON,
    NEXT_MON,
    SAT,
    SHIFT,
    THU,
    TUE,
    WED,
    Rig,
    at,
    raw_load,
    raw_setup,
    region_event,
    window,
)

DUE_MONDAY = raw_load(last_free_day=str(MON))
PRE_PULLED = raw_load(last_free_day=str(MON), windows=window(WED, "09:00", "11:00"))
NIGHTS = SHIFT | {"earliest_start": "22:00", "latest_start": "23:30", "latest_end": "32:00"}


def plain(name="p", **stop):
    stops = [
        {"type": "PL", "location": "pier", "minutes": 10} | stop,
        {"type": "DL", "location": "yard", "minutes": 10},
    ]
    return {"id": name, "stops": stops}


def rollovers(rig):
    facts = (getattr(event, "fact", None) for event in rig.events)
    return {fact.date: fact for fact in facts if isinstance(fact, DayRolledOver)}


def test_today_and_tomorrow_open_by_themselves_and_so_does_monday_on_a_friday():
    rig = Rig()
    assert sorted(rig.snapshots) == [MON, TUE]
    rig.run(FRI)
    assert sorted(rig.snapshots) == [MON, TUE, WED, THU, FRI, SAT, NEXT_MON]
    assert [len(project_day(rig.snapshots[date]).day.drivers) for date in (FRI, SAT)] == [1, 0]
    assert list(rollovers(rig)) == [MON, TUE, WED, THU, FRI]


def test_no_leg_is_planned_on_a_holiday():
    rig = Rig([DUE_MONDAY], holidays=[str(MON)])
    assert (rig.board(MON), rig.board(TUE)) == ([], ["a/direct"])


def test_a_box_is_pulled_kept_in_the_yard_and_delivered_with_one_plan_a_day():
    rig = Rig([PRE_PULLED])
    assert rig.board(MON) == ["a/pull"] and "$" in rig.load().reason
    assert (rig.load().charges_so_far.total, rig.load().charges_to_come.total) == (0, 2 * 20 + 3 * 30)
    rig.run(MON, "12:00")
    assert rig.solves == 1
    rig.run(TUE, "12:00")
    view = rig.load()
    assert (view.where.at, view.where.place, view.next_leg.order, view.next_leg.date) == (
        "yard",
        "yard",
        "a/deliver",
        WED,
    )
    assert (view.charges_so_far.total, view.charges_to_come.total, view.at_risk) == (20 + 60, 20 + 30, False)
    assert rollovers(rig)[TUE].boxes == {"a": "yard"}
    rig.run(THU)
    assert rig.driven() == [(MON, "a/pull"), (WED, "a/deliver")]
    assert (rig.load().status, rig.load().charges_so_far.total, rig.view().loads) == ("finished", 130, [])


def test_a_new_appointment_moves_the_leg_and_no_two_boards_ever_have_it():
    rig = Rig([raw_load(windows=window(MON, "12:00", "13:00"))])
    rig.write(
        [region_event("load.amended", rig.now, load="a", changes={"windows": window(TUE, "12:00", "13:00")})]
    )
    first = len(rig.events)
    rig.settle()
    orders = [(event.type, event.subject) for event in rig.events[first:] if ".order." in event.type]
    assert orders == [("drayline.order.cancelled", f"bay/{MON}"), ("drayline.order.released", f"bay/{TUE}")]


def test_a_hold_withdraws_the_leg_before_any_solve_and_its_clock_runs_on():
    rig = Rig([DUE_MONDAY])
    rig.write([region_event("hold.placed", rig.now, load="a", hold="customs")])
    assert [event.type for event in rig.step().events] == ["drayline.order.cancelled"]
    rig.settle()
    rig.run(WED, "05:00")
    view = rig.load()
    assert (view.charges_so_far.storage, view.charges_tomorrow.storage, view.next_leg) == (300, 150, None)
    assert "It is on hold: customs." in view.risks and rig.driven() == []
    rig.tell("hold.lifted", load="a", hold="customs")
    assert rig.board(WED) == ["a/direct"]


@pytest.mark.parametrize(("time", "board"), [("06:10", []), ("07:30", ["a/direct"])])
def test_a_hold_calls_back_a_driver_who_has_not_yet_picked_the_box_up(time, board):
    rig = Rig([DUE_MONDAY])
    rig.run(MON, time)
    rig.tell("hold.placed", load="a", hold="freight")
    assert rig.board(MON) == board


def test_a_leg_in_a_drivers_hands_is_not_withdrawn_for_a_new_appointment_but_raised():
    rig = Rig([DUE_MONDAY])
    rig.run(MON, "06:10")
    rig.tell("load.amended", load="a", changes={"windows": window(TUE, "12:00", "13:00")})
    assert (rig.board(MON), rig.board(TUE)) == (["a/direct"], [])
    assert "has changed since a/direct was given out" in rig.load().risks[0]


def test_a_driver_who_is_out_counts_from_when_and_where_they_come_free():
    rig = Rig([DUE_MONDAY])
    rig.run(MON, "07:30")
    rig.write([region_event("load.booked", rig.now, load=raw_load("b"))])
    standings = [standing_of(record, rig.state.setup) for record in rig.state.loads.values()]
    [driver] = revision_due(rig.state, standings, rig.days(), rig.now).drivers[MON]
    unloaded = next(stop.end for stop in rig.plans[MON].routes[0].stops if stop.stop == 1)
    assert (driver.start, driver.earliest_start) == ("mill", unloaded)
    assert driver.max_work_minutes == 600 - (unloaded - at(MON, "06:00")).total_seconds() / 60


def test_a_pick_up_stays_after_its_drop_once_the_drop_is_under_way():
    rig = Rig([DUE_MONDAY | {"service": "drop"}])
    before = rig.order(MON, "a/collect")
    rig.run(MON, "07:15")
    assert before.after.order == "a/direct" and rig.order(MON, "a/collect") == before


def test_a_leg_that_a_dispatcher_cancels_stays_cancelled_until_the_load_is_resumed():
    rig = Rig([DUE_MONDAY])
    rig.tell_day(MON, "order.cancelled", order="a/direct")
    rig.run(TUE, "05:00")
    assert rig.board(MON) == rig.board(TUE) == []
    assert rig.load().can_resume and f"a/direct was cancelled on the board of {MON}." in rig.load().risks
    rig.tell("load.resumed", load="a")
    assert rig.board(TUE) == ["a/direct"] and not rig.load().can_resume


def test_a_dispatchers_cancellation_outranks_a_release_that_was_made_without_seeing_it():
    rig = Rig([DUE_MONDAY])
    rig.run(MON, "05:00")
    rig.write([region_event("load.amended", rig.now, load="a", changes={"notes": "dock 4"})])
    unaware = rig.step().events
    rig.tell_day(MON, "order.cancelled", time=at(MON, "04:59"), order="a/direct")
    rig.write(unaware)
    assert [event.type for event in unaware] == ["drayline.order.released"] and rig.board(MON) == []


def test_a_leg_that_a_dispatcher_amends_is_left_as_it_is():
    rig = Rig([DUE_MONDAY])
    edited = rig.order(MON, "a/direct").model_dump(mode="json", exclude_none=True) | {"notes": "gate 4"}
    rig.tell_day(MON, "order.released", order=edited)
    rig.tell("load.amended", load="a", changes={"notes": "gate 1", "last_free_day": str(FRI)})
    assert (rig.order(MON, "a/direct").notes, rig.board(TUE)) == ("gate 4", [])


def test_a_leg_that_finds_no_driver_goes_to_another_day_and_takes_the_later_legs_along():
    rig = Rig([raw_load(last_free_day=str(MON), windows=window(TUE, "09:00", "11:00"))])
    assert (rig.board(MON), rig.board(TUE)) == (["a/pull"], ["a/deliver"])
    rig.tell_day(MON, "driver.unavailable", driver="company")
    assert (rig.board(MON), rig.board(TUE)) == ([], ["a/direct"])
    assert rig.load().risks == ["It is set to run up $150 of storage."]


def test_work_that_nobody_reports_is_raised_and_neither_finished_nor_driven_again():
    rig = Rig([DUE_MONDAY])
    rig.run(WED, reporting=False)
    view = rig.load()
    assert (view.status, view.where.is_presumed, rig.board(TUE), rig.board(WED)) == ("open", True, [], [])
    assert view.risks == [f"a/direct of {MON} should be over, but no report says that it was done."]
    assert rollovers(rig)[TUE].still_out == ["a/direct"]


def test_a_late_report_confirms_it():
    rig = Rig([DUE_MONDAY])
    rig.run(WED, reporting=False)
    rig.tell_day(MON, "stop.completed", at(MON, "09:00"), driver="company", order="a/direct", stop=1)
    assert (rig.load().status, rig.load().charges_so_far.total) == ("finished", 30)


def test_resuming_has_it_driven_after_all():
    rig = Rig([DUE_MONDAY])
    rig.run(WED, reporting=False)
    rig.tell("load.resumed", load="a")
    assert (rig.board(MON), rig.board(WED), rig.load().charges_so_far.storage) == ([], ["a/direct"], 300)


def test_a_late_report_of_yesterday_takes_the_leg_off_todays_board():
    rig = Rig([DUE_MONDAY])
    rig.tell_day(MON, "driver.unavailable", driver="company")
    rig.run(TUE, "05:00")
    assert rig.board(TUE) == ["a/direct"]
    for stop, time in enumerate(("15:00", "17:00")):
        rig.tell_day(MON, "stop.completed", at(MON, time), driver="company", order="a/direct", stop=stop)
    assert (rig.board(TUE), rig.load().status, rig.load().charges_so_far.storage) == ([], "finished", 0)


def test_a_box_that_the_terminal_saw_leave_is_not_sent_for():
    rig = Rig([DUE_MONDAY])
    rig.tell("load.gated", load="a", move="full_out")
    assert rig.board(MON) == [] and "gated full out" in rig.load().risks[0]
    pulled = {"leg": "pull", "yard": "yard", "start": rig.now.isoformat(), "last_stop": rig.now.isoformat()}
    rig.tell("load.amended", load="a", changes={"done": [pulled]})
    assert rig.board(MON) == ["a/deliver"] and not rig.load().at_risk


def test_a_night_shift_finishes_on_its_own_day_and_the_driver_is_not_in_two_days_at_once():
    late = raw_load(last_free_day=str(MON), available=at(MON, "23:00").isoformat())
    rig = Rig([late], drivers=[NIGHTS])
    early = raw_setup(drivers=[NIGHTS, NIGHTS | {"id": "other", "count": 0}])
    rig.run(MON, "23:45")
    early["drivers"][0] = NIGHTS | {"earliest_start": "00:30", "weekdays": ["tue"]}
    rig.tell("region.configured", setup=early, clock="events")
    rig.run(TUE)
    assert (rollovers(rig)[TUE].still_out, rig.board(TUE)) == (["a/direct"], [])
    assert rig.days()[TUE].drivers[0].earliest_start == rig.plans[MON].routes[0].end > at(TUE, "00:30")
    rig.run(WED)
    assert rig.driven() == [(MON, "a/direct")] and rig.load().status == "finished"


def test_a_driver_brings_the_hours_of_the_day_before():
    evening = SHIFT | {"hours": {}, "latest_start": "20:00", "latest_end": None}
    rig = Rig([raw_load(windows=window(MON, "21:00", "21:30"))], drivers=[evening])
    rig.run(TUE)
    route, [driver] = rig.plans[MON].routes[0], rig.days()[TUE].drivers
    assert driver.earliest_start == route.end + dt.timedelta(hours=10) > at(TUE, "06:00")
    assert [(shift.start, shift.end) for shift in rollovers(rig)[TUE].shifts] == [(route.start, route.end)]


@pytest.fixture
def left_on_monday():
    rig = Rig()
    rig.tell_day(MON, "driver.unavailable", driver="company")
    return rig


def test_an_unassigned_order_is_carried_once_and_driven(left_on_monday):
    (rig := left_on_monday).tell_day(MON, "order.released", order=plain())
    rig.run(TUE)
    assert (rig.board(MON), rig.board(TUE), rollovers(rig)[TUE].orders) == ([], ["p"], ["p"])
    rig.run(THU)
    assert rig.driven() == [(TUE, "p")]


def test_a_missed_appointment_is_not_moved_by_guesswork_unless_the_order_may_be_deferred(left_on_monday):
    missed = window(MON, "09:00", "10:00")
    (rig := left_on_monday).tell_day(MON, "order.released", order=plain(windows=missed))
    rig.tell_day(MON, "order.released", order=plain("q", windows=missed) | {"defer_cost": 999})
    rig.run(TUE)
    assert [entry.order for entry in rig.plans[TUE].unassigned] == ["p"]
    assert rig.order(TUE, "q").stops[0].windows == [(at(TUE, "09:00"), at(TUE, "10:00"))]
    rig.run(NEXT_MON)
    assert [date for date in rig.snapshots if "p" in rig.board(date)] == [NEXT_MON]


def test_a_carried_order_does_not_replace_another_of_the_same_id(left_on_monday):
    (rig := left_on_monday).tell_day(MON, "order.released", order=plain())
    rig.tell_day(MON, "order.released", order=plain("q") | {"after": {"order": "p"}})
    rig.tell_day(TUE, "order.released", order=plain(minutes=5))
    rig.run(TUE)
    assert rig.board(TUE) == ["p", f"p of {MON}", "q"] and rig.order(TUE, "q").after.order == f"p of {MON}"


def test_a_late_report_cancels_the_carried_order(left_on_monday):
    (rig := left_on_monday).tell_day(MON, "order.released", order=plain())
    rig.run(TUE, "05:00")
    rig.tell_day(MON, "stop.completed", at(MON, "15:00"), driver="company", order="p", stop=1)
    assert rig.board(TUE) == []


def test_an_order_that_is_only_presumed_is_raised_and_not_carried():
    rig = Rig()
    rig.tell_day(MON, "order.released", order=plain())
    rig.run(TUE, reporting=False)
    assert rig.board(TUE) == []
    assert rig.view().notices == [f"p of {MON} is not reported done, and has not been carried over."]


def test_an_order_for_an_unknown_place_is_raised_and_not_carried():
    rig = Rig()
    rig.tell_day(MON, "order.released", source="orders", order=plain(location="nowhere"))
    rig.run(TUE)
    assert rig.view().notices == [f"p of {MON} could not be planned, and has not been carried over."]


def test_a_new_setup_reaches_the_open_days_but_not_one_whose_file_was_uploaded():
    rig = Rig()
    own = rig.state.setup.day(TUE)
    rig.write(upload_events(own.replace(locations=own.locations[:2]), rig.snapshots[TUE], rig.now))
    rig.tell("region.configured", setup=raw_setup(drivers=[SHIFT | {"count": 3}]), clock="events")
    assert [project_day(rig.snapshots[date]).day.drivers[0].count for date in (MON, TUE)] == [3, 1]
    rig.tell("load.booked", load=raw_load(available=at(TUE).isoformat(), last_free_day=str(TUE)))
    assert rig.plans[TUE].routes[0].orders == ["a/direct"]


def test_a_place_that_is_put_right_on_the_board_stays_so_until_the_setup_changes():
    rig = Rig()
    rig.run(MON, "05:00")
    rig.tell_day(MON, "place.moved", location="pier", lat=37.1, lon=-122)
    rig.run(TUE)
    pier = rig.state.setup.place_by_id["pier"]
    assert (rig.days()[WED].day.roads.places["pier"].lat, pier.storage) == (37.1, [(None, 150)])
    rig.tell("region.configured", setup=raw_setup(), clock="events")
    assert rig.days()[WED].day.roads.places["pier"].lat == 37


def test_a_finished_load_that_is_booked_again_is_raised_and_not_driven():
    rig = Rig([DUE_MONDAY])
    rig.run(TUE)
    rig.tell("load.booked", load=raw_load(service="drop"))
    assert rig.board(TUE) == [] and rig.load().load.service == "live"
    assert rig.view().notices[0].startswith("a was booked again after it was over")


def test_a_load_that_is_cancelled_with_its_box_out_stays_on_the_page():
    rig = Rig([PRE_PULLED, raw_load("b", windows=window(TUE, "12:00", "13:00"))])
    rig.run(TUE)
    for name in "ab":
        rig.tell("load.cancelled", load=name)
    assert rig.board(TUE) == rig.board(WED) == []
    assert [(view.id, view.at_risk, view.where.at) for view in rig.view().loads] == [("a", True, "yard")]


def test_every_event_written_twice_changes_nothing():
    rig = Rig([PRE_PULLED, raw_load("b", service="drop")])
    rig.run(WED, "08:00")
    before, count = rig.view(), 2 * len(rig.events)
    rig.write(rig.events[::-1])
    rig.settle()
    assert (rig.view(), len(rig.events)) == (before, count)
