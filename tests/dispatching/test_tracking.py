"""What a customer sees. Ann picks `a` up at 06:10, and is due at mid by 07:40."""

from drayline.dispatching.tracking import track_order
from drayline.regions.reports.load_tracking import track_load
from tests.support.days import make_day, order, stop
from tests.support.live import LiveDay
from tests.support.regions import WED, Rig, at, raw_load, window

A = order("a", stop("PL", "ramp"), stop("DL", "mid", 30, ["07:00", "08:00"]))


def seen(day):
    found = track_order(day.state, day.plan, "a")
    return found.status, *(day.face(time) for time in (found.eta, found.arrived_at) if time)


def test_a_draft_promises_nothing_and_only_reports_move_an_order_on():
    day = LiveDay(make_day([A]), sending="manual")
    assert seen(day) == ("not_scheduled",)
    day.act("work.sent")
    day.hear("clock.ticked", "06:35")
    assert seen(day) == ("scheduled", "07:40")
    day.hear("stop.completed", "06:45", order="a", stop=0)
    assert seen(day) == ("on_the_way", "07:45")
    day.hear("driver.delayed", "07:00", minutes=30)
    assert seen(day) == ("delayed", "08:15")
    day.hear("stop.arrived", "08:10", order="a", stop=1)
    assert seen(day) == ("arrived", "08:10")
    day.hear("stop.completed", "08:40", order="a", stop=1)
    assert seen(day) == ("delivered", "08:10")


def test_no_estimate_is_given_once_it_has_passed_or_the_truck_has_broken_down():
    day = LiveDay(make_day([A]))
    day.hear("stop.completed", "06:40", order="a", stop=0)
    day.hear("clock.ticked", "09:00")
    assert seen(day) == ("on_the_way",)
    day.hear("driver.unavailable", "09:01")
    assert seen(day) == ("delayed",)


def test_a_cancelled_order_says_so_and_an_unknown_one_nothing():
    day = LiveDay(make_day([A]))
    day.act("order.cancelled", order="a")
    assert (seen(day), track_order(day.state, day.plan, "z")) == (("cancelled",), None)


def test_a_load_is_followed_from_the_plan_of_a_later_day_to_its_delivery():
    rig = Rig([raw_load(windows=window(WED, "10:00", "11:00"))])
    tracking, leg = track_load(rig.state.loads["a"], rig.state, rig.now)
    assert (tracking.status, tracking.destination, leg) == ("scheduled", "mill", None)
    assert at(WED, "10:00") <= tracking.eta <= at(WED, "11:00")
    rig.run(WED, "23:00")
    tracking, leg = track_load(rig.state.loads["a"], rig.state, rig.now)
    assert (tracking.status, tracking.arrived_at.date(), leg) == ("delivered", WED, None)
