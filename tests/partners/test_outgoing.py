"""The 214s and webhooks that a day makes due."""

import json

import pytest

from drayline.events.types.event import Event, Subject
from drayline.events.types.overrides import DESK
from drayline.partners.requests import EndpointSet
from tests.support import x12
from tests.support.partners import Office
from tests.support.regions import MON, REGION, TUE, at, raw_load

JOBS = pytest.mark.parametrize(
    ("n7", "order"), [(x12.N7, "acme.S1/direct"), (None, "acme.S1")], ids=["load", "order"]
)


def accepted(n7=x12.N7, **settings):
    office = Office(x12=settings)
    office.receive(x12.tender(n7=n7))
    office.accept()
    return office


def statuses(office):
    return [
        f"{parts[1] or parts[3]} {parts[6]}" for parts in (each.split("*") for each in office.sent("AT7"))
    ]


def drive(office, order):
    for kind, time, stop in (
        ("arrived", "08:00", 0),
        ("completed", "09:00", 0),
        ("arrived", "10:10", 1),
        ("completed", "11:15", 1),
    ):
        office.report(f"stop.{kind}", time, order, stop)


@JOBS
def test_214s_follow_the_appointment_the_reports_and_the_estimate(n7, order):
    drive(office := accepted(n7), order)
    assert statuses(office) == ["AB 1000", "X3 0800", "AF 0900", "AG 1003", "X1 1010", "D1 1115"]
    assert office.sent("MS1", "L11")[-2:] == ["MS1*HAYWARD*CA", "L11*2*QN"]
    assert (office.tender().status, office.problems()) == ("finished", [])
    assert not [
        error for each in office.tables.messages.values() for error in x12.independent_errors(each.text)
    ]


def test_a_partner_chooses_its_codes():
    codes = {
        "delivery_appointment": [],
        "estimate": [],
        "picked_up": ["CP", "AF"],
        "arrived_at_pickup": ["I1"],
    }
    drive(office := accepted(codes=codes), "acme.S1/direct")
    assert [each[:2] for each in statuses(office)] == ["I1", "CP", "AF", "X1", "D1"]


@JOBS
def test_a_stop_that_is_only_presumed_sends_nothing(n7, order):
    office = accepted(n7)
    office.rig.tell_day(MON, "clock.ticked", at(MON, "15:00"))
    office.settle()
    assert {stop.status for stop in office.rig.plans[MON].routes[0].stops if stop.order == order} == {
        "presumed"
    }
    assert statuses(office) == ["AB 1000"]


def test_an_estimate_is_sent_again_only_once_it_has_moved_far():
    office = accepted()
    office.report("stop.completed", "09:00", "acme.S1/direct", 0)
    for time, minutes in (("09:10", 20), ("09:20", 20)):
        office.rig.tell_day(MON, "driver.delayed", at(MON, time), driver="company", minutes=minutes)
        office.settle()
    assert statuses(office)[2:] == ["AG 1003", "AG 1043"]


def test_a_new_appointment_is_sent():
    office = accepted()
    office.rig.tell("load.amended", load="acme.S1", changes={"windows": [[at(TUE, "13:00").isoformat()] * 2]})
    office.settle()
    assert office.sent("AT7")[-1] == "AT7***AB*NS*20260203*1300*LT"


def test_a_report_that_is_undone_is_raised_and_the_true_one_is_sent():
    office = accepted(None, codes={"estimate": []})
    office.report("stop.completed", "08:00", "acme.S1", 0)
    [wrong] = [event for event in office.rig.events if event.source == "truck"]
    undo = Event.new("override.undone", Subject(REGION, MON), at(MON, "08:05"), DESK, "undo")
    office.rig.write([undo.model_copy(update={"data": {"source": wrong.source, "id": wrong.id}})])
    office.settle()
    assert "was undone after its 214 had gone" in office.problems()[0]
    office.report("stop.completed", "08:40", "acme.S1", 0)
    assert statuses(office)[1:] == ["AF 0800", "AF 0840"]


def test_an_order_that_a_dispatcher_cancels_is_raised():
    office = accepted(None)
    office.rig.tell_day(MON, "order.cancelled", at(MON, "05:00"), order="acme.S1")
    office.settle()
    assert office.problems() == ["acme.S1 is no longer in the plan, and acme has not been told: give it back"]


def owed(office, endpoint):
    bodies = (
        json.loads(each.body) for each in office.tables.deliveries.values() if each.endpoint == endpoint
    )
    return [(body["type"], body["data"]) for body in bodies]


def listen(office, name, **settings):
    office.ask(EndpointSet(name=name, settings={"url": "http://127.0.0.1/"} | settings, secret="whsec_AAAA"))


def test_webhooks_that_are_still_owed_give_way_to_newer_ones_and_a_partner_hears_only_of_its_own():
    office = accepted()
    office.rig.tell("load.booked", load=raw_load("ours"))
    for name, settings in {"all": {}, "theirs": {"partner": "acme"}, "other": {"regions": ["east"]}}.items():
        listen(office, name, **settings)
    assert owed(office, "theirs") == []
    drive(office, "acme.S1/direct")
    assert {data["load"] for kind, data in owed(office, "all") if kind == "arrival.estimated"} == {
        "acme.S1",
        "ours",
    }
    assert [(kind, data["load"], data["stop"]) for kind, data in owed(office, "theirs")] == [
        ("stop.finished", "acme.S1", 0),
        ("arrival.estimated", "acme.S1", 1),
        ("stop.finished", "acme.S1", 1),
    ]
    assert (
        owed(office, "theirs")[-1][1]["finished"] == at(MON, "11:15").isoformat()
        and owed(office, "other") == []
    )


def test_a_risk_is_told_and_so_is_its_passing():
    office = Office([raw_load(last_free_day=str(TUE), holds=["customs"])])
    listen(office, "desk", types=["load.at_risk"])
    assert "It is on hold: customs." in owed(office, "desk")[0][1]["risks"]
    office.rig.tell("hold.lifted", load="a", hold="customs")
    office.settle()
    assert [(data["load"], data["risks"]) for _, data in owed(office, "desk")] == [("a", [])]


def test_a_report_from_the_future_sends_nothing_until_its_time_has_come():
    office = accepted(None, codes={"estimate": []})
    office.rig.tell_day(
        MON, "stop.completed", at(MON, "09:00"), "truck", driver="company", order="acme.S1", stop=0
    )
    office.settle()
    assert statuses(office) == ["AB 1000"] and "impossible time" in office.problems()[0]
    office.rig.run(MON, "09:01", reporting=False)
    office.settle()
    assert (statuses(office), office.problems()) == (["AB 1000", "AF 0900"], [])
