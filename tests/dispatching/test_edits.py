"""Rescues, and changes to drivers, places and orders. Ann carries `a`; bob costs twice as much."""

import pytest

from drayline.dispatching.actions import done_in
from drayline.dispatching.next_stops import next_stops
from drayline.dispatching.numbers import numbers_entered
from drayline.model import InputError
from drayline.model.drivers import Unit
from drayline.online.policies.policy import Policy
from drayline.online.replan.revision import Rules
from drayline.simulation.simulator import simulate
from drayline.simulation.what_if import external_events
from tests.support.days import company, haul, make_day
from tests.support.live import LiveDay

A = haul("a", "ramp", "far", ["06:10", "06:30"])
FLEET = [company(), company("bob", hourly=120)]
ESTIMATED = {"travel": {"mph": 60, "circuity": 1}}
MILE = 1 / 69.09


def broken_down(*, position="07:10", **day):
    live = LiveDay(make_day([A], FLEET, **day))
    live.act("order.pinned", order="a", driver="ann")
    live.hear("stop.completed", "06:40", order="a", stop=0)
    live.hear("driver.position", position, lat=0, lon=50 * MILE)
    live.hear("driver.unavailable", "07:15")
    return live


def places(day, driver):
    return [(stop.location, day.face(stop.start)[:4]) for stop in day.route(driver).stops]


@pytest.mark.parametrize("travel", [ESTIMATED, {}], ids=["estimated", "matrices"])
def test_one_action_sends_another_truck_to_the_last_position(travel):
    day = broken_down(**travel)
    assert [entry.cause for entry in day.plan.unassigned] == ["rescue"]
    rescue = day.act("load.rescued", order="a")
    assert (places(day, "bob"), day.plan.unassigned) == ([("breakdown 1", "08:0"), ("far", "09:4")], [])
    assert "a, at ann #1's position at 07:10" in done_in(day.snapshot, day.state)[0].says
    day.take_back(rescue)
    assert [entry.cause for entry in day.plan.unassigned] == ["rescue"]
    day.act("load.rescued", order="a")
    day.hear("stop.completed", "08:20", driver="bob", order="a", stop=0)
    day.hear("stop.completed", "10:10", driver="bob", order="a", stop=1)
    assert (day.status("a"), day.raised("conflict", "refused", "unassigned")) == ("done", [])


def test_a_position_from_before_the_pickup_does_not_place_the_load():
    day = broken_down(position="06:05")
    with pytest.raises(InputError, match="location: is required: no position of ann #1"):
        day.act("load.rescued", order="a")
    day.act("driver.added", driver={"id": "cy", "hourly": 500}, like="bob")
    day.act("load.rescued", order="a", location="near", driver="cy")
    assert [stop.location for stop in day.route("cy").stops] == ["near", "far"]


def test_a_load_that_was_only_presumed_aboard_can_be_rescued_and_one_on_a_running_truck_cannot():
    day = LiveDay(make_day([A], FLEET))
    day.hear("clock.ticked", "07:00")
    with pytest.raises(InputError, match="not on a truck that is out of service"):
        day.act("load.rescued", order="a", location="near")
    day.hear("driver.unavailable", "07:15")
    day.act("load.rescued", order="a", lat=0, lon=45 * MILE)
    assert [stop.location for stop in day.route("bob").stops] == ["breakdown 1", "far"]
    assert day.plan.doubts == []


def test_an_added_driver_takes_work_outlasts_an_upload_and_is_in_a_replay():
    orders = [A, haul("b", "ramp", "near", ["06:10", "06:30"])]
    day = LiveDay(make_day(orders))
    assert len(day.plan.unassigned) == 1
    added = day.act("driver.added", driver={"id": "cy", "earliest_start": "06:05"}, like="ann")
    day.put(make_day([*orders, haul("c")]))
    assert ({*day.carriers.values()}, day.plan.unassigned) == ({"ann", "cy"}, [])
    script = external_events(list(day.snapshot.slots.values()), None)
    replayed = simulate(day.state.day, Rules(Policy(name="earliest")), script=script).driven
    assert {route.driver for route in replayed.routes} == {"ann", "cy"}
    day.take_back(added)
    assert len(day.plan.unassigned) == 1


def test_an_edited_shift_holds_until_a_file_changes_that_driver():
    day = LiveDay(make_day([A], FLEET))
    day.act("driver.edited", driver="ann", changes={"latest_end": "08:00"})
    day.put(make_day([A], [company(), company("bob", hourly=130)]))
    assert day.carriers == {"a": "bob"}
    day.put(make_day([A], [company(hourly=50), company("bob", hourly=130)]))
    assert day.carriers == {"a": "ann"}


def test_a_moved_place_is_exact_and_its_roads_follow_until_a_file_moves_it():
    def file(lon, **more):
        day = make_day([A], FLEET, **ESTIMATED, **more)
        far = day.locations[-1].model_copy(update={"approximate": True, "lon": lon * MILE})
        return day.replace(locations=[*day.locations[:-1], far])

    day = LiveDay(file(130))
    day.act("place.moved", location="far", lat=0, lon=110 * MILE, address="1 Gate Rd")
    day.put(file(130, objective="empty_miles"))
    stop = next_stops(day.state, day.plan, Unit("ann", 1)).stops[-1]
    assert (stop.miles, stop.approximate, stop.address) == (100, False, "1 Gate Rd")
    day.put(file(120))
    assert day.route().stops[-1].miles == 110


def test_a_day_with_its_own_matrices_says_that_they_do_not_follow_a_place():
    day = LiveDay(make_day([A]))
    day.act("place.moved", location="far", lat=1, lon=1)
    assert any("own travel times are still used for far" in notice for notice in day.plan.notices)


def test_two_edits_of_one_order_both_hold():
    day = LiveDay(make_day([A | {"notes": "Door 4", "equipment": {"size": "40"}}], FLEET))
    day.act("order.edited", order="a", changes={"stops": {"1": {"windows": [["12:00", "13:00"]]}}})
    day.act("order.edited", order="a", changes={"notes": None, "equipment": {"number": "CSQU3054383"}})
    [order] = day.state.day.orders
    assert (order.notes, str(order.equipment), day.stops()[1][1]) == (None, "CSQU3054383 40", "12:00")
    assert done_in(day.snapshot, day.state)[0].says == "Edit a: equipment, notes"


@pytest.mark.parametrize(
    ("kind", "data", "error"),
    [
        (
            "driver.added",
            {"driver": {"id": "ann"}, "like": "bob"},
            "data.driver.id: ann is in the day already",
        ),
        (
            "driver.added",
            {"driver": {"id": "cy", "start": "x"}, "like": "bob"},
            "location x is not in the day",
        ),
        ("driver.added", {"driver": {}, "like": "bob"}, "data.driver.id: is required"),
        ("driver.edited", {"driver": "cy", "changes": {}}, "data.driver: cy is not in the day"),
        ("driver.edited", {"driver": "bob", "changes": {"end": "x"}}, "location x is not in the day"),
        ("driver.edited", {"driver": "bob", "changes": {"hourly": -1}}, "data.changes.hourly: should be"),
        (
            "driver.edited",
            {"driver": "ann", "changes": {"earliest_start": "08:00"}},
            "set off from yard at 06:00",
        ),
        ("order.edited", {"order": "a", "changes": {"id": "b"}}, "data.changes.id: cannot be changed"),
        (
            "order.edited",
            {"order": "a", "changes": {"stops": {"2": {}}}},
            "data.changes.stops: has 2 members",
        ),
        ("order.edited", {"order": "a", "changes": {"note": "x"}}, "data.changes.note: is not a known field"),
        ("order.edited", {"order": "a", "changes": {}}, "would leave a as it is"),
        ("place.moved", {"location": "x", "lat": 0, "lon": 0}, "location x is not in the day"),
    ],
)
def test_a_bad_edit_is_refused_with_its_field(kind, data, error):
    day = LiveDay(make_day([A], FLEET))
    day.hear("clock.ticked", "06:30")
    with pytest.raises(InputError, match=error):
        day.act(kind, **data)


@pytest.mark.parametrize(
    ("ordered", "typed", "kept", "warning"),
    [
        ({"size": "40"}, "csqu 305438-3", "CSQU3054383", None),
        ({"size": "40"}, "CSQU3054384", "CSQU3054384", "its check digit should be 3"),
        ({"size": "40"}, "CSQU30543", "CSQU30543", "not four letters and seven digits"),
        ({"number": "TGHU7599330"}, "CSQU3054383", "CSQU3054383", "wrong box; the order has TGHU7599330"),
        (None, "T-5310", "T-5310", None),
    ],
)
def test_a_container_number_is_kept_and_raised_if_it_seems_wrong(ordered, typed, kept, warning):
    day = LiveDay(make_day([A | {"equipment": ordered}]))
    day.hear("equipment.reported", "06:00", driver="ann", order="a", container=typed)
    day.hear("equipment.reported", "06:01", driver="ann", order="a", chassis="dclz 401234")
    numbers = numbers_entered(day.state)["a"]
    assert (numbers.container, numbers.chassis) == (kept, "DCLZ 401234")
    assert warning in numbers.warning if warning else numbers.warning is None
    assert day.raised("number") == ([("number", "a")] if warning else [])
    assert next_stops(day.state, day.plan, Unit("ann", 1)).stops[0].numbers == numbers


def test_a_delay_with_a_reason_is_raised_while_it_lasts():
    day = LiveDay(make_day([A]))
    day.hear("driver.delayed", "07:00", minutes=20, reason="Flat tire")
    assert (day.raised("delay"), day.stops()[1][1]) == ([("delay", "ann")], "09:00")
    day.hear("clock.ticked", "07:21")
    assert day.raised("delay") == []
