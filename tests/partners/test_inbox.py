"""From a 204 to a load or an order, and its 997 and 990."""

import datetime as dt

import pytest

from drayline.online.replan.choosing import Effort
from drayline.partners import receiving
from drayline.partners.inbox.answering import take_quote
from drayline.partners.inbox.booking import release
from drayline.partners.inbox.quotes import LiveDay, quote_load, quote_order
from drayline.partners.inbox.windows import bounds_of
from drayline.partners.journal.tenders import Quote
from drayline.partners.journal.transaction import Transaction
from drayline.partners.requests import ConflictError, FileReceived, PartnerSet, TenderAccepted, TenderDeclined
from drayline.partners.x12.tenders import Dated
from tests.support import x12
from tests.support.partners import Office
from tests.support.regions import MON, REGION, TUE, ZONE, at
from tests.support.x12 import MILL, PIER, stop, tender

YARD = ("N1*SF*Yard",)
NEW = "N1*CN*Hill Foods*93*H7", "N3*7 Hill Street", "N4*Fremont*CA*94538"
TEN, LATER = "69*20260202*U*1000", stop(1, "PA", PIER) + stop(2, "CU", MILL, "70*20260202*X*1400")


@pytest.fixture
def office():
    office = Office()
    yield office
    assert not [
        error for each in office.tables.messages.values() for error in x12.independent_errors(each.text)
    ]


@pytest.fixture
def booked(office):
    office.receive(tender())
    office.accept()
    return office


def test_an_accepted_tender_is_a_load_on_the_board(booked):
    load = booked.load()
    assert (load.direction, load.service, load.terminal, load.customer) == ("import", "live", "pier", "mill")
    assert (load.windows, load.partner) == ([(at(MON, "10:00"), at(MON, "12:00"))], "acme")
    assert (str(load.equipment), load.references["bill of lading"]) == (f"{x12.BOX} 40HC MAEU", "BOL77")
    assert booked.rig.board(MON) == ["acme.S1/direct"]
    assert booked.sent("AK5", "AK9", "B1", "N9") == [
        "AK5*A",
        "AK9*A*1*1*1",
        "B1*DRYL*S1*20260202*A",
        "N9*CN*acme.S1",
    ]


@pytest.mark.parametrize(
    ("stops", "n7", "made", "doubt"),
    [
        ([("LD", MILL), ("DT", PIER)], x12.N7, "live export", None),
        ([("PA", PIER), ("DT", MILL)], x12.N7, "drop import", None),
        ([("PA", PIER), ("UL", MILL), ("DT", PIER)], x12.N7, "live import", None),
        ([("PA", PIER), ("UL", MILL), ("DT", YARD)], x12.N7, "live import", "yard is not a pool"),
        ([("PA", MILL), ("DT", PIER)], x12.N7, "PL DL", None),
        ([("PA", PIER), ("DT", YARD)], x12.N7, "PL DL", None),
        ([("CL", PIER), ("CU", MILL)], None, "PL DL_W", None),
        ([("CL", PIER), ("PU", MILL), ("CU", MILL)], None, "PL DL_W DL_W", None),
        ([("PL", MILL), ("CL", MILL), ("DT", PIER)], None, "PL_W PL_W DL", None),
        ([("CL", MILL), ("CU", MILL)], None, "PL DL_W", "loaded already"),
    ],
)
def test_what_the_stops_make(office, stops, n7, made, doubt):
    rows = [row for n, (why, place) in enumerate(stops) for row in stop(n + 1, why, place, *[TEN] * (n == 1))]
    office.receive(tender(stops=rows, n7=n7))
    proposal = office.tender().proposal
    load, order = proposal.job.load, proposal.job.order
    assert made == (
        f"{load.service} {load.direction}" if load else " ".join(each.type for each in order.stops)
    )
    assert [doubt in each for each in proposal.doubts] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("times", "opens", "closes"),
    [
        (["37 I 08:00", "38 K 10:00", "10 Y 09:00"], "08:00", "10:00"),
        (["53 G 08:00", "54 L 16:00", "70 X 09:30"], "09:30", "09:30"),
        (["69 I 08:00", "69 K 09:00"], "08:00", "09:00"),
        (["68 Z 11:00"], "11:00", "11:00"),
        (["10 - -"], "00:00", "23:59"),
        (["54 L 00:00"], None, "23:59"),
        (["37 - 07:00", "11 - 09:00"], "07:00", None),
    ],
)
def test_a_stops_times(times, opens, closes):
    parts = ([None if part == "-" else part for part in each.split()] for each in times)
    dated = [Dated(date_qualifier=a, time_qualifier=b, time=time, date=MON) for a, b, time in parts]
    assert bounds_of(dated, ZONE) == tuple(time and at(MON, time) for time in (opens, closes))


def test_a_tender_waits_for_what_it_lacks_and_a_place_is_mapped_once(office):
    stops = stop(1, "PA", PIER) + stop(2, "CU", NEW)
    office.receive(tender(stops=stops, n7="N7*CSQU*3054383"), tender("S2", stops=[*stops, f"G62*{TEN}"]))
    assert [(lack.what, lack.stop) for lack in office.tender().proposal.missing] == [
        ("place", 1),
        ("times", None),
        ("size", None),
    ]
    with pytest.raises(ConflictError, match="Hill Foods, 7 Hill Street, Fremont, CA 94538, is not a place"):
        office.accept()
    lat, lon = office.tender().proposal.stops[1].near
    office.supply(size="20", stops={1: {"place": "hill", "lat": lat, "lon": lon, "closes": at(TUE, "12:00")}})
    assert office.tender("S2").proposal.job.load.customer == "hill"
    office.accept()
    assert (office.load().equipment.size, office.rig.state.setup.place_by_id["hill"].name) == (
        "20",
        "Hill Foods",
    )
    office.receive(
        tender("S3", stops=stop(1, "PA", PIER, TEN) + stop(2, "CU", ("N1*CN*Renamed*93*H7", *NEW[1:])))
    )
    assert office.tender("S3").proposal.job.load.customer == "hill"


def test_a_place_of_the_same_name_elsewhere_is_not_taken_for_ours(office):
    office.receive(
        tender(stops=stop(1, "PA", PIER, TEN) + stop(2, "CU", ("N1*CN*Mill", "N4*Fresno*CA*93721")))
    )
    assert [lack.what for lack in office.tender().proposal.missing] == ["place"]


def test_a_dispatcher_says_what_is_done_at_stops_that_are_unclear(office):
    office.receive(tender(stops=stop(1, "CU", MILL, TEN) + stop(2, "CL", PIER)))
    assert [lack.what for lack in office.tender().proposal.missing] == ["types"]
    office.supply(stops={0: {"type": "PE"}, 1: {"type": "DE"}})
    office.accept()
    assert [each.type for each in office.rig.order(MON, "acme.S1").stops] == ["PE", "DE"]


def test_a_resend_changes_nothing_and_gets_the_same_997(office):
    office.receive(tender(), number=5)
    office.accept()
    office.receive(tender(purpose="04", stops=LATER), number=6)
    before = office.tables.fork()
    office.receive(tender(), number=5)
    assert (office.tables.tenders, office.tables.control_numbers) == (before.tenders, before.control_numbers)
    assert office.tables.messages["acme/1"].text == before.messages["acme/1"].text
    office.receive(tender(purpose="05", stops=LATER), number=7)
    assert office.tables.tenders == before.tenders


def test_a_control_number_that_is_used_again_loses_no_tender(office):
    office.receive(tender(), number=5)
    office.receive(tender("S2"), number=5)
    assert list(office.tables.tenders) == ["acme.S1", "acme.S2"]


def test_a_change_waits_and_then_leaves_a_dispatchers_edits_alone(booked):
    booked.rig.tell("load.amended", load="acme.S1", changes={"minutes": 95})
    booked.receive(tender(purpose="04", stops=LATER))
    assert (booked.tender().status, booked.load().windows[0][0]) == ("waiting", at(MON, "10:00"))
    with pytest.raises(ConflictError, match="has changed since you saw it"):
        booked.ask(TenderAccepted(tender="acme.S1", revision=1))
    booked.accept()
    assert (booked.load().windows, booked.load().minutes) == ([(at(MON, "14:00"),) * 2], 95)


def test_a_change_may_send_only_what_has_changed(booked):
    booked.receive(tender(purpose="04", stops=[], n7=x12.N7.replace("45G1", "22G1")))
    booked.accept()
    assert (booked.load().equipment.size, booked.load().customer) == ("20", "mill")


def test_declining_a_change_keeps_the_load_and_declining_again_gives_it_back(booked):
    booked.receive(tender(purpose="04", stops=LATER))
    booked.ask(TenderDeclined(tender="acme.S1", remark="Too late~for*us"))
    assert (booked.tender().status, booked.rig.board(MON)) == ("accepted", ["acme.S1/direct"])
    assert booked.sent("B1", "K1")[1:] == ["B1*DRYL*S1*20260202*D", "K1*TOO LATE FOR US"]
    booked.ask(TenderDeclined(tender="acme.S1"))
    assert (booked.tender().status, booked.rig.board(MON), booked.problems()) == ("declined", [], [])


def test_an_order_that_moves_to_another_date_leaves_the_first(office):
    office.receive(tender(n7=None))
    office.accept()
    office.receive(tender(purpose="05", n7=None, date="20260203"))
    office.accept()
    office.rig.run(TUE, "01:00")
    office.settle()
    assert (office.rig.board(MON), office.rig.board(TUE), office.problems()) == ([], ["acme.S1"], [])


@pytest.mark.parametrize("n7", [x12.N7, None], ids=["load", "order"])
def test_a_cancellation_counts_at_once_and_the_shipment_may_be_tendered_again(office, n7):
    office.receive(tender(n7=n7))
    office.accept()
    office.receive(tender(purpose="01", n7=None, stops=[]))
    assert (office.rig.board(MON), office.problems()) == (
        [],
        ["acme has cancelled acme.S1, which was in the plan"],
    )
    office.receive(tender(n7=n7, stops=LATER))
    office.accept()
    [name] = office.rig.board(MON)
    assert (
        office.rig.order(MON, name).stops[1].windows == [(at(MON, "14:00"),) * 2]
        and len(office.problems()) == 1
    )


def test_an_original_that_comes_after_its_cancellation_stays_cancelled(office):
    office.receive(tender(purpose="01"), sent="20260201*0900")
    office.receive(tender(), sent="20260201*0800")
    assert office.tender().status == "cancelled" and "older version" in office.problems()[-1]


def test_a_test_message_touches_no_real_load(booked):
    booked.receive(tender(purpose="04", stops=LATER), usage="T")
    assert booked.tender().status == "accepted"
    assert booked.tender("S1.test").proposal.doubts == ["It is marked as a test"]


def test_boxes_of_one_bill_of_lading_with_no_shipment_id_stay_apart(office):
    office.receive(tender(""), tender("", n7="N7*TEST*1*********CN****4000"))
    assert [each.shipment for each in office.tables.tenders.values()] == ["BOL77", "BOL77"]


def test_the_997_says_which_messages_were_read(office):
    office.receive(tender(), ("204", ["B2A*00"]), tender("S3", date="20260231"), number=44)
    assert office.sent("AK1", "AK3", "AK4", "AK5", "AK9") == [
        *("AK1*SM*44", "AK5*A", "AK3*B2*2**3", "AK5*R*5"),
        *("AK3*G62*11**8", "AK4*2**8", "AK3*G62*12**8", "AK4*2**8", "AK5*E*5", "AK9*P*3*3*2"),
    ]
    assert office.problems() == ["In a file from acme, 204 number 0002: has no B2 segment, which a 204 needs"]


def test_another_senders_file_is_rejected(office):
    office.receive(tender(), sender="OTHER")
    assert (office.tables.tenders, office.sent("AK9")) == ({}, ["AK9*R*1*1*0"])
    assert "it is from OTHER (ISA06), and not from ACMERAIL" in office.problems()[0]


def test_a_997_that_rejects_ours_is_a_problem_and_is_not_acknowledged(booked):
    count = len(booked.tables.messages)
    booked.receive(x12.acknowledgment(2, "A"), x12.acknowledgment(3, "R", "AK3*AT7*4**8", "AK4*3**7*AB"))
    assert [booked.tables.messages[f"acme/{n}"].is_accepted for n in (2, 3)] == [True, False]
    assert len(booked.tables.messages) == count
    assert booked.problems() == [
        "acme has rejected our 214 number 3, about acme.S1: segment 4 (AT7) has a bad element; "
        "AT703 is not a code that they take: AB"
    ]


def test_control_numbers_never_repeat_for_one_firm(office):
    office.receive(tender(purpose="01"))
    office.ask(PartnerSet(partner="acme"))
    assert not office.tables.messages
    for name, first in (("again", 1), ("acme", 500), ("again", 1)):
        office.ask(
            PartnerSet(partner=name, settings=x12.partner(REGION, x12={"first_control_number": first}))
        )
        office.ask(FileReceived(partner=name, origin="a file", text=x12.interchange(tender())))
    assert list(office.tables.messages) == ["again/2", "acme/500", "again/501"]
    with pytest.raises(ConflictError, match=r"acme\.S1 is still open"):
        office.ask(PartnerSet(partner="acme"))


def quote_of(office, name):
    rig, tender, effort = office.rig, office.tender(name), Effort(work=50)
    days = {date: LiveDay(snapshot, rig.plans.get(date)) for date, snapshot in rig.snapshots.items()}
    if (job := tender.proposal.job).load:
        return quote_load(rig.state, list(days.values()), job, effort, rig.now)
    event = release(Transaction(office.tables.fork(), rig.now), tender, job)
    return quote_order(days[MON], event, tender.id, effort, rig.now)


@pytest.mark.parametrize("n7", [x12.N7, None], ids=["load", "order"])
def test_a_quote_is_what_accepting_adds_and_knows_when_the_one_driver_is_taken(office, n7):
    stops = stop(1, "PA", PIER) + stop(2, "CU", MILL, "70*20260202*X*0900")
    office.receive(tender(n7=n7, stops=stops), tender("S2", n7=n7, stops=stops))
    quote = quote_of(office, "S1")
    office.accept()
    assert (quote.can_be_served, quote.says) == (True, [])
    assert quote.added_cost == pytest.approx(office.rig.plans[MON].value + (30 if n7 else 0), abs=0.01)
    assert quote_of(office, "S2").can_be_served is False


@pytest.mark.parametrize(
    ("more", "quote", "status"),
    [
        ([], {"can_be_served": True, "added_cost": 300}, "accepted"),
        ([], {"can_be_served": True, "added_cost": 301}, "waiting"),
        ([], {"can_be_served": True, "added_cost": 1, "says": ["b is now 20 min late"]}, "waiting"),
        ([], {"can_be_served": False}, "declined"),
        ([], {"can_be_served": None}, "waiting"),
        (["LH6*HAZARDOUS"], {"can_be_served": True, "added_cost": 1}, "waiting"),
        (["G62*64*20260201*1*1200"], {"can_be_served": True, "added_cost": 1}, "waiting"),
    ],
)
def test_a_rule_answers_only_what_is_beyond_doubt(more, quote, status):
    office = Office(rule={"accept_up_to": 300, "decline_unservable": True})
    office.receive(tender(more=more))
    office.step(lambda txn: take_quote(txn, office.tender(), Quote(**quote, at=dt.datetime.now(dt.UTC))))
    assert (office.tender().status, len(office.sent("B1"))) == (status, status != "waiting")


def test_a_load_that_runs_past_the_days_that_are_planned_is_not_unservable(office):
    office.receive(tender(stops=stop(1, "PA", PIER) + stop(2, "DT", MILL, TEN)))
    office.supply(stops={1: {"minutes": 7 * 24 * 60, "opens": at(TUE, "10:00"), "closes": at(TUE, "12:00")}})
    quote = quote_of(office, "S1")
    assert quote.can_be_served and quote.says == [
        "Its last legs fall after 2026-02-09, so they are not in this cost"
    ]


def test_past_the_limit_of_waiting_tenders_only_changes_and_cancellations_are_taken(office, monkeypatch):
    monkeypatch.setattr(receiving, "MAX_WAITING", 1)
    office.receive(tender())
    office.receive(tender("S2"), tender(purpose="01"))
    assert office.sent("AK5")[1:] == ["AK5*R*5", "AK5*A"] and "tenders already wait" in office.problems()[0]
