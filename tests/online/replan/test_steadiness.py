"""Work that a driver has been shown moves only for a saving, and the plan says what that costs."""

import pytest

from drayline.online.progress.situation import Situation
from drayline.online.replan.answering import answer, improve, price_steadiness
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory
from tests.support.days import company, haul, make_day
from tests.support.live import LiveDay, event

EFFORT = Effort(work=3000)
FLEET = [company("dear", hourly=72, daily_minimum=0), company("cheap", hourly=60, daily_minimum=0)]


def with_the_dear_driver(threshold, at, **options):
    """The cheap driver is back only after the order has been planned."""
    day = LiveDay(make_day([], FLEET), threshold=threshold, **options)
    day.hear("driver.unavailable", "05:00", driver="cheap")
    day.hear("order.released", "05:00", order=haul("a", "ramp", "near", [at, at]))
    day.hear("driver.available", "05:00", driver="cheap")
    return day


@pytest.fixture(scope="module")
def saving():
    return with_the_dear_driver(1000, "07:00").plan.value - with_the_dear_driver(0, "07:00").plan.value


@pytest.mark.parametrize(("at", "share"), [("07:00", 1), ("09:00", 0.5), ("11:00", 0.25)])
def test_later_work_moves_for_a_smaller_saving(saving, at, share):
    carriers = [with_the_dear_driver(saving / share + more, at).carriers["a"] for more in (-1, 1)]
    assert carriers == ["cheap", "dear"]


def test_a_draft_moves_for_nothing():
    assert with_the_dear_driver(1000, "09:00", sending="manual").carriers == {"a": "cheap"}


def test_a_finished_search_has_no_gap_and_steadiness_is_priced_apart(saving):
    day = with_the_dear_driver(4 * saving, "07:00")
    cheapest = day.plan.value - saving
    assert day.plan.search_gap == 0 and day.plan.lower_bound < cheapest

    priced = price_steadiness(Situation(day.state, day.plan), day.rules, EFFORT, Memory()).plan
    assert (priced.routes, priced.revision) == (day.plan.routes, day.plan.revision + 1)
    assert (priced.steadiness_price, priced.lower_bound) == pytest.approx((saving, cheapest))
    assert price_steadiness(Situation(day.state, priced), day.rules, EFFORT, Memory()).plan is None


def test_a_search_pays_nothing_to_better_the_repair_that_went_before_it():
    day = LiveDay(make_day([], FLEET), threshold=1000)
    day.snapshot.fold(event("order.released", "05:00", order=haul("a", "ramp", "near", ["09:00", "09:00"])))
    memory = answer(Situation(day.state, day.plan), day.rules, EFFORT, Memory(), True).memory
    poor = with_the_dear_driver(1000, "09:00").plan
    better = improve(Situation(day.state, poor), day.rules, EFFORT, memory).plan
    assert [route.driver for route in better.routes] == ["cheap"]
