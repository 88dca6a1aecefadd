"""What Terminal49, DCSA and the 322 do to a load."""

import itertools

import pytest

from drayline.model import InputError
from drayline.partners.requests import PartnerSet
from drayline.partners.tracking.dcsa import read_dcsa
from tests.support import x12
from tests.support.partners import Office, equipment_event, notification
from tests.support.regions import MON, REGION, THU, TUE, WED, at, raw_load

LOAD = raw_load(equipment={"number": x12.BOX}, partner="acme")
CUSTOMS = [{"name": "customs", "status": "hold"}, {"name": "freight", "status": "pending"}]
HELD = {"available_for_pickup": False, "holds_at_pod_terminal": CUSTOMS}


@pytest.fixture
def office():
    return Office([LOAD])


def test_a_hold_takes_the_load_off_the_board_until_it_is_cleared(office):
    office.track(notification("01:00", **HELD, pickup_lfd="2026-02-05T07:59:00Z"))
    assert (office.load("a").holds, office.load("a").last_free_day) == (["customs", "not available"], WED)
    assert office.rig.board(MON) == []
    office.rig.tell("hold.placed", load="a", hold="credit")
    office.track(notification("02:00", pickup_appointment_at=at(TUE, "09:00").isoformat()))
    load = office.load("a")
    assert (load.holds, load.last_free_day, load.available) == (["credit"], WED, at(MON, "02:00"))
    assert load.gate_windows == [(at(TUE, "09:00"), at(TUE, "10:00"))]


@pytest.mark.parametrize("sequence", list(itertools.permutations(range(3))))
def test_an_old_state_never_overwrites_a_newer_one(office, sequence):
    states = [
        notification("01:00", **HELD, pickup_lfd=at(TUE).isoformat()),
        notification("02:00", holds_at_pod_terminal=[{"name": "USDA"}], pickup_lfd=at(THU).isoformat()),
        notification("03:00", pickup_lfd=at(WED).isoformat()),
    ]
    for index in (*sequence, 0):
        office.track(states[index])
    assert (office.load("a").holds, office.load("a").last_free_day) == ([], WED)


def test_news_that_comes_before_the_booking_counts_unless_it_is_of_the_boxs_last_trip():
    for gone, holds in ((None, ["customs", "not available"]), (at(MON, "00:30").isoformat(), [])):
        office = Office()
        office.track(notification("01:00", **HELD, pod_full_out_at=gone))
        office.rig.tell("load.booked", load=LOAD)
        office.settle()
        assert (office.load("a").holds, office.rig.load("a").gates) == (holds, {})


def test_a_box_that_has_been_picked_up_is_not_held_for_being_unavailable(office):
    office.report("stop.completed", "07:00", "a/direct", 0)
    office.track(notification("07:05", available_for_pickup=False))
    assert office.load("a").holds == []


def test_a_feed_reaches_only_its_own_loads_unless_it_tracks_all(office):
    for tracks_all, holds in ((False, []), (True, ["customs", "not available"])):
        office.ask(PartnerSet(partner="other", settings={"region": REGION, "tracks_all_loads": tracks_all}))
        office.track(notification(**HELD), partner="other")
        assert office.load("a").holds == holds


def test_what_cannot_be_used_is_a_problem(office):
    office.track(notification(event="container.transport.available") | {"included": []})
    office.track(notification("23:00", **HELD))
    assert ["names no container" in office.problems()[0], "in the future" in office.problems()[1]] == [
        True,
        True,
    ]
    assert office.load("a").holds == []


def test_a_322_gives_a_last_free_day_and_a_gate_move(office):
    office.receive(
        x12.activity("NF", "20260205"), x12.activity("OA", "20260202", "0330"), sent="20260202*0400"
    )
    assert (office.load("a").last_free_day, office.rig.load("a").gates) == (
        THU,
        {"full_out": at(MON, "03:30")},
    )
    assert office.sent("AK1", "AK9")[1] == "AK9*A*2*2*2"


def test_news_of_an_orders_box_is_raised(office):
    office.receive(
        x12.tender(stops=x12.stop(1, "PA", x12.PIER, "10*20260202") + x12.stop(2, "DT", ["N1*SF*Yard"]))
    )
    office.accept()
    office.track(notification(holds_at_pod_terminal=CUSTOMS))
    assert office.problems() == ["The box of the order acme.S1 is on hold (customs)"]


def test_dcsa_events_in_either_version_and_a_retraction(office):
    nested = {
        "eventID": "release",
        "eventDateTime": at(MON, "02:00").isoformat(),
        "eventClassification": {"eventClassifierCode": "ACT", "equipmentEventTypeCode": "CUSR"},
        "equipmentDetails": {"equipmentReference": x12.BOX},
    }
    office.track([equipment_event("DISC", "00:30"), equipment_event("CUSI", "01:00")], "dcsa")
    assert (office.load("a").discharged, office.load("a").holds) == (MON, ["customs"])
    office.track({"events": [nested, equipment_event("GTOT", "03:00", eventClassifierCode="EST")]}, "dcsa")
    assert (office.load("a").holds, office.rig.load("a").gates) == ([], {})
    office.track(
        {"eventID": "release", "isRetracted": True, "eventUpdatedDateTime": at(MON, "03:00").isoformat()},
        "dcsa",
    )
    office.track(nested, "dcsa")
    assert office.load("a").holds == ["customs"]


def test_a_dcsa_event_with_a_bad_time_names_its_field():
    with pytest.raises(InputError, match=r"events\[0\]\.eventDateTime: .* needs an offset"):
        read_dcsa([equipment_event("DISC", "01:00", eventDateTime="2026-02-02T01:00:00")])
