"""Left alone, ann leaves at 06:00 and carries `a` and then `b`; bob costs twice as much."""

import pytest

from drayline.dispatching.duty_states import duty_states
from drayline.dispatching.next_stops import next_stops
from drayline.dispatching.requests.base import OutOfDateError
from drayline.dispatching.sending import driver_sendings
from drayline.model import InputError
from drayline.model.base.calendar import FOREVER
from drayline.model.drivers import Unit
from drayline.telematics.reported_stops import ReportedStops
from tests.support.days import company, haul, make_day, order, stop
from tests.support.live import LiveDay

A, B = haul("a", "ramp", "mid"), haul("b", "mid", "ramp")
FLEET = [company(), company("bob", hourly=120)]


class Draft(LiveDay):
    def __init__(self, *orders, drivers=FLEET, sending="manual", **day):
        super().__init__(make_day(orders or (A, B), drivers, **day), sending=sending)

    def wait(self, face):
        return self.hear("clock.ticked", face)

    def send_to(self, driver):
        return self.act("work.sent", drivers=[{"driver": driver}])

    def phone(self, driver="ann"):
        return next_stops(self.state, self.plan, Unit(driver, 1), FOREVER)

    def sees(self, driver="ann"):
        return [(stop.order, stop.location) for stop in self.phone(driver).stops]

    def standing(self, driver="ann"):
        return next(
            (s.status, s.changes) for s in driver_sendings(self.state, self.plan) if s.driver == driver
        )


def test_unsent_work_slides_with_the_clock_is_raised_when_due_and_can_be_reassigned():
    day = Draft()
    assert (day.raised(), day.sees(), day.standing()) == ([], [], ("unsent", ["a is added", "b is added"]))
    day.wait("09:00")
    assert day.stops()[0] == ("a", "09:10", "planned")
    assert day.raised() == [("unsent", "a")]
    day.act("order.pinned", order="a", driver="bob")
    assert day.carriers["a"] == "bob"
    assert not any(route.detours for route in day.plan.routes)


def test_sent_work_is_seen_presumed_and_raised_until_it_is_acknowledged():
    day = Draft()
    day.wait("09:00")
    day.act("work.sent")
    assert day.sees() == [("a", "ramp"), ("a", "mid"), ("b", "mid"), ("b", "ramp")]
    assert (day.standing(), day.raised()) == (("sent", []), [])
    day.wait("09:15")
    assert day.stops()[0] == ("a", "09:10", "presumed")
    assert day.raised() == [("unacknowledged", "ann")]
    day.hear("work.acknowledged", "09:16", driver="ann", sent="an earlier one")
    assert day.standing() == ("sent", [])
    day.hear("work.acknowledged", "09:17", driver="ann", sent=day.phone().sent.id)
    assert (day.standing(), day.raised(), day.phone().sent.acknowledged) == (("acknowledged", []), [], True)
    with pytest.raises(OutOfDateError, match="sent their work already"):
        day.act("work.sent")


def test_nobody_is_presumed_to_have_left_before_they_were_told():
    day = Draft()
    stale = day.plan
    day.wait("09:00")
    day.plan = stale  # the planner is behind, so what is sent still says 06:00
    day.act("work.sent")
    assert day.stops()[0] == ("a", "09:10", "planned")


def test_a_report_of_unsent_work_is_a_fact_and_what_follows_it_is_not_presumed():
    day = Draft()
    day.hear("stop.completed", "06:40", order="a", stop=0)
    day.wait("12:00")
    assert [status for *_, status in day.stops()] == ["done", "presumed", "planned", "planned"]
    assert (day.sees(), day.standing()) == ([("a", "mid")], ("unsent", ["b is added"]))


def test_a_later_report_implies_no_unsent_work_before_it():
    day = Draft()
    day.hear("stop.completed", "12:00", order="b", stop=0)
    assert {status for name, _, status in day.stops() if name == "a"} <= {"planned"}


def test_a_driver_keeps_what_they_were_told_until_the_change_is_sent():
    day = Draft()
    day.act("work.sent")
    told = day.sees()
    day.act("order.pinned", order="a", driver="bob")
    assert (day.sees(), day.sees("bob")) == (told, [])
    assert day.standing() == ("changed", ["a is taken away"])
    assert ("unsent", "ann") in day.raised()
    day.wait("08:00")
    # Ann believes that `a` comes first, so she cannot be taken to have left for `b`.
    assert {stop.status for route in day.plan.routes for stop in route.stops} == {"planned"}
    day.act("work.sent")
    assert day.sees() == told[2:]
    assert (day.sees("bob"), day.standing(), day.raised()) == (told[:2], ("sent", []), [])


@pytest.mark.parametrize(
    ("amended", "says"),
    [
        (haul("b", "mid", "near"), "its stops"),
        (haul("b", "mid", "ramp", ["08:00", "15:00"]), "its appointment"),
        (B | {"notes": "Door 4"}, "its notes"),
    ],
)
def test_an_amendment_to_sent_work_is_unsent_and_needs_a_new_acknowledgement(amended, says):
    day = Draft()
    day.act("work.sent")
    day.hear("work.acknowledged", "05:00", driver="ann", sent=day.phone().sent.id)
    before = day.phone().stops
    day.act("order.released", order=amended)
    assert day.standing() == ("changed", [f"b has a change to {says}"])
    assert day.phone().stops == before
    day.send_to("ann")
    assert day.standing() == ("sent", [])
    assert day.phone().stops != before


def test_an_order_added_after_sent_work_holds_up_none_of_it():
    day = Draft(A)
    day.act("work.sent")
    day.act("order.released", order=B)
    day.wait("12:00")
    assert [status for *_, status in day.stops()] == ["presumed", "presumed", "planned", "planned"]


def test_a_driver_who_is_redirected_under_load_is_raised_and_presumed_no_further():
    day = Draft()
    day.act("work.sent")
    day.hear("stop.completed", "06:40", order="a", stop=0)
    day.act("order.released", order=haul("a", "ramp", "near"))
    day.wait("12:00")
    assert (day.sees()[0], day.raised("unsent")) == (("a", "mid"), [("unsent", "ann")])
    assert [status for name, _, status in day.stops() if name == "b"] == ["planned", "planned"]


def test_a_start_that_comes_forward_is_a_change():
    day = Draft(A | {"released_at": "10:00"})
    day.act("work.sent")
    day.act("order.released", order=A)
    assert day.standing() == ("changed", ["the start is sooner, at 06:00"])
    day.wait("07:00")
    assert day.stops()[0] == ("a", "07:10", "planned")


def test_progress_through_pool_stops_is_no_change():
    day = Draft(
        order("x", stop("PL_W", "near"), stop("DL", "ramp")),
        order("i", stop("PL", "ramp"), stop("DL_W", "mid")),
    )
    day.act("work.sent")
    for planned in day.route().stops:
        where = {"order": planned.order, "stop": planned.stop}
        where = where if planned.order else {"type": planned.type, "location": planned.location}
        for kind, time in (("stop.arrived", planned.arrive), ("stop.completed", planned.end)):
            day.hear(kind, day.face(time), **where)
            assert day.standing() == ("sent", [])
    assert day.sees() == []


def test_sent_work_stays_with_its_driver_until_they_cannot_carry_it():
    day = Draft()
    pin = day.act("order.pinned", order="a", driver="bob")
    day.act("work.sent")
    day.take_back(pin)
    assert day.carriers["a"] == "bob"
    day.hear("driver.unavailable", "05:00", driver="bob")
    assert day.carriers == {"a": "ann", "b": "ann"}
    assert day.standing("bob")[0] == "changed"


def test_a_route_that_changed_under_the_dispatcher_is_not_sent():
    day = Draft()
    with pytest.raises(OutOfDateError, match="has just changed, to a, b"):
        day.act("work.sent", drivers=[{"driver": "ann", "orders": ["a"]}])
    with pytest.raises(InputError, match=r"drivers\[0\]: bob #1 has no work"):
        day.send_to("bob")


def test_an_order_that_has_just_been_moved_is_not_sent_to_its_old_driver():
    day = Draft()
    stale = day.plan
    day.act("order.pinned", order="a", driver="bob")
    day.plan = stale
    with pytest.raises(OutOfDateError, match="a has just been taken from ann #1"):
        day.act("work.sent")


def test_a_driver_who_may_have_missed_losing_all_their_work_is_raised():
    day = Draft(A)
    day.act("work.sent")
    day.act("order.cancelled", order="a")
    day.act("work.sent")
    day.wait("00:15")
    assert (day.sees(), day.raised()) == ([], [("unacknowledged", "ann")])


def test_an_order_that_sent_work_crowds_out_says_so():
    early = ["06:10", "06:30"]
    day = Draft(haul("a", "ramp", "mid", early), drivers=[company(qualifications=["twic"]), FLEET[1]])
    day.act("work.sent")
    day.act("order.released", order=haul("t", "ramp", "mid", early, requires=["twic"]))
    assert day.carriers["a"] == "ann"
    assert day.plan.unassigned[0].reason.endswith("work that has been sent is not moved to make room")


def test_undoing_a_sending_withdraws_what_was_presumed_and_raises_it():
    day = Draft()
    sending = day.act("work.sent")
    day.wait("07:00")
    day.take_back(sending)
    assert day.stops()[0] == ("a", "07:10", "planned")
    assert ("unconfirmed", "a") in day.raised()


def test_switching_keeps_what_drivers_had_begun_and_presumes_nothing_backwards():
    day = Draft(sending=None)
    with pytest.raises(InputError, match="automatically"):
        day.act("work.sent")
    day.wait("06:30")
    day.act("sending.set", mode="manual")
    day.wait("12:00")
    assert day.stops()[1:3] == [("a", "07:40", "presumed"), ("b", "12:00", "planned")]
    day.act("sending.set", mode="automatic")
    day.wait("12:05")
    assert day.stops()[2] == ("b", "12:00", "presumed")


def test_a_geofence_watches_only_the_stops_that_were_sent():
    day = Draft(A)
    day.act("work.sent")
    day.act("order.released", order=B)
    calls = ReportedStops(day.state, day.plan).calls(Unit("ann", 1))
    assert [call.stop.order for call in calls] == ["a", "a"]


def test_only_a_driver_who_could_leave_now_is_free():
    idle = {"hourly": 900}
    fleet = [
        company(),
        company("free", **idle),
        company("night", earliest_start="18:00", **idle),
        company("missed", latest_start="06:30", **idle),
        company("over", latest_end="06:45", **idle),
        company("down", **idle),
    ]
    day = Draft(drivers=fleet, sending=None)
    day.hear("driver.unavailable", "07:00", driver="down")
    assert {duty.driver: duty.state for duty in duty_states(day.state, day.plan)} == {
        "ann": "working",
        "free": "free",
        "night": "not_started",
        "missed": "off_shift",
        "over": "off_shift",
        "down": "out_of_service",
    }
