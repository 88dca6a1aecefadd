from drayline.online.advising import advise
from tests.support.days import company, haul, make_day
from tests.support.live import LiveDay


def advice(day):
    given = advise(day.state)
    return given and (given.action, given.order, given.origin, given.destination, day.face(given.at))


def shuttle(*orders, **driver):
    return LiveDay(make_day(orders, [company(start="ramp", end="ramp", **driver)]))


def test_seesaw_moves_what_is_there_and_otherwise_deadheads():
    day = shuttle(haul("a"), haul("b"))
    assert advice(day) == ("move", "a", "ramp", "near", "06:00")
    day.hear("stop.completed", "07:30", order="a", stop=1)
    assert advice(day) == ("deadhead", None, "near", "ramp", "07:30")
    day.hear("driver.departed", "07:30", location="ramp")
    assert advice(day) == ("move", "b", "ramp", "near", "08:00")


def test_an_order_not_yet_released_or_open_is_not_moved():
    day = shuttle(haul("later", released_at="09:00"), haul("shut", "ramp", "near", ["10:00", "11:00"]))
    assert advice(day)[0] == "deadhead"


def test_the_driver_is_sent_home_in_time():
    day = shuttle(haul("a"), haul("b", "near", "ramp"), latest_end="08:00")
    day.hear("stop.completed", "07:30", order="a", stop=1)
    assert advice(day)[:2] == ("deadhead", None)
    day.hear("driver.available", "08:00", location="ramp")
    assert advice(day)[0] == "park"


def test_a_fleet_or_a_driver_who_is_down_gets_no_advice():
    assert advice(shuttle(haul("a"), count=2)) is None
    day = shuttle(haul("a"))
    day.hear("driver.unavailable", "05:00")
    assert advice(day) is None
