"""Next-best plans differ in what is done."""

import pytest

from drayline.dispatching.alternatives import alternatives
from drayline.dispatching.differences import differences
from drayline.model.drivers import Unit
from drayline.model.synthetic import regional_day
from drayline.online.replan.choosing import Effort
from tests.support.days import company, haul, make_day, third_party
from tests.support.live import LiveDay

A, B = haul("a", "ramp", "mid"), haul("b", "mid", "ramp")
ANN, BOB, TP = (Unit(name, 1) for name in ("ann", "bob", "tp"))


def offered(day, count=5):
    return alternatives(day.state, day.plan, count, Effort(work=1000)).alternatives


def test_the_same_routes_on_other_company_drivers_are_no_alternative():
    day = LiveDay(make_day([A, B], [company(name, hourly=60 + n) for n, name in enumerate("wxyz")]))
    [split] = offered(day)
    assert sorted(route.orders for route in split.routes) == [["a"], ["b"]]
    assert split.differences[0] == "It takes 1 more driver."


def test_hiring_a_route_out_is_an_alternative():
    day = LiveDay(make_day([A], [company(), company("bob"), third_party()]))
    assert [other.differences for other in offered(day)] == [
        ["The route of ann #1 goes to tp #1 (third party)."]
    ]


def test_work_that_has_been_sent_still_has_alternatives():
    day = LiveDay(make_day([A, B], [company(), company("bob")]), sending="manual")
    day.act("work.sent")
    [split] = offered(day)
    day.act(split.adopt.type, **split.adopt.data)
    assert (len(day.plan.routes), day.plan.value) == (2, split.figures.cost)


def test_differences_tell_a_moved_order_from_a_route_that_changes_hands():
    day = make_day([], [company(), company("bob"), third_party()])
    before, after = (
        {ANN: ["a", "b", "c"], BOB: ["d", "e", "f"]},
        {BOB: ["a", "b"], ANN: ["d", "c", "e"], TP: ["g"]},
    )
    assert differences(day, before, after) == [
        "It takes 1 more driver.",
        "f is not carried today.",
        "c leaves the route of ann #1, and follows d with ann #1.",
        "g is carried today, and is the only order of tp #1 (third party).",
        "The route of bob #1 goes to ann #1.",
        "The route of ann #1 goes to bob #1.",
    ]


@pytest.mark.parametrize("seed", range(2))
def test_on_synthetic_days_no_two_plans_share_out_the_orders_alike(seed):
    day = LiveDay(regional_day(14, seed, region="test", date=make_day().date))
    kinds = {driver.id: driver.kind for driver in day.day.drivers}
    published = {route.who: route.orders for route in day.plan.routes}
    plans = [published]
    for other in offered(day):
        plans.append(
            published | {Unit(r["driver"], r["unit"]): r["orders"] for r in other.adopt.data["routes"]}
        )
        assert other.differences
    shapes = {
        frozenset((kinds[u.driver], frozenset(own)) for u, own in plan.items() if own) for plan in plans
    }
    assert len(shapes) == len(plans) == 6
