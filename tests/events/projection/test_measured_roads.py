"""Tables of roads as events: what they do to a day's state and to its plans."""

import random

import pytest

from drayline.events.projection.projector import project_day
from drayline.events.projection.road_matrices import RoadMatrices, positions_of
from drayline.events.projection.snapshot import Snapshot
from drayline.events.types.roads import RoadsMeasured
from drayline.model import Day, InputError
from drayline.online.policies.policy import Policy
from drayline.online.replan.revision import Rules
from drayline.simulation.simulator import simulate
from drayline.simulation.what_if import external_events
from tests.support.days import haul, make_day
from tests.support.live import LiveDay, event, opening
from tests.support.servers.osrm import PLACES, place, river_day

FIRST = ["yard", "ramp", "dock"]


def table(origins, destinations, minutes=50, closed=()):
    cells = [
        [0 if a == b else None if {a, b} & set(closed) else minutes for b in destinations] for a in origins
    ]
    ends = {"origins": [PLACES[a] for a in origins], "destinations": [PLACES[b] for b in destinations]}
    return ends | {"minutes": cells, "miles": cells}


@pytest.fixture
def live():
    day = LiveDay(Day.model_validate(river_day([haul("a", "ramp", "dock")])))
    day.hear("roads.measured", "00:00", **table(FIRST, FIRST))
    return day


def test_a_new_place_is_estimated_and_named_until_its_roads_come(live):
    assert live.plan.notices == [] and live.route().miles == 150
    live.hear("order.released", "05:00", order=haul("b", "ramp", "mill"), locations=[place("mill")])
    roads = live.state.day.roads
    assert roads.leg("ramp", "mill") == live.day.travel.leg(*PLACES["ramp"], *PLACES["mill"])
    assert roads.leg("ramp", "dock") == (50, 50) and "to and from mill is estimated" in live.plan.notices[0]
    live.hear("roads.measured", "05:00", **table(["mill"], FIRST))
    assert live.plan.notices
    live.hear("roads.measured", "05:00", **table(FIRST, ["mill"], 70))
    assert live.plan.notices == [] and live.state.day.roads.leg("ramp", "mill") == (70, 70)


def test_the_estimate_for_a_new_place_does_not_hide_that_another_is_cut_off(live):
    live.hear("roads.measured", "04:00", **table(FIRST, FIRST, closed=["dock"]))
    live.hear("order.released", "05:00", order=haul("b", "ramp", "mill"), locations=[place("mill")])
    estimated, cut_off = live.plan.notices
    assert "to and from mill is estimated" in estimated and "no way to or from dock." in cut_off


def test_a_place_that_is_moved_loses_the_roads_of_where_it_was(live):
    moved = place("mill") | {"id": "dock"}
    live.hear("order.released", "05:00", order=haul("a", "ramp", "dock"), locations=[moved])
    assert (
        live.state.day.roads.leg("ramp", "dock") != (50, 50) and "dock is estimated" in live.plan.notices[0]
    )


def test_roads_that_close_behind_a_driver_leave_the_day_plannable(live):
    live.hear("stop.completed", "07:20", order="a", stop=0)
    live.hear("order.released", "07:21", order=haul("b", "yard", "ramp"))
    live.hear("roads.measured", "07:30", **table(FIRST, FIRST, closed=["dock"]))
    assert live.carriers["a"] == "ann" and "no way to or from dock" in live.plan.notices[0]


def test_a_day_with_matrices_of_its_own_keeps_them():
    day = make_day([haul("a")])
    positions = positions_of(day.locations)[:2]
    cells = {"minutes": [[0, 9], [9, 0]], "miles": [[0, 9], [9, 0]]}
    measured = event("roads.measured", "00:00", origins=positions, destinations=positions, **cells)
    state = project_day(Snapshot.of([opening(day), measured, event("roads.unavailable", "00:00")]))
    assert state.day.travel == day.travel and state.notices == []


def test_the_matrices_are_pieced_together_once_however_often_the_state_is_read(live):
    before = live.state.day.travel
    live.hear("order.released", "05:00", order=haul("b", "dock", "ramp"))
    assert live.state.day.travel is before


def test_a_what_if_is_driven_on_the_recorded_roads_without_what_was_overridden_or_undone(live):
    cancelled = event("order.cancelled", "01:00", order="a").model_copy(update={"source": "drayline/desk"})
    undo = event("override.undone", "01:05", id=cancelled.id)
    ban = event("order.forbidden", "01:10", order="a", driver="ann")
    script = external_events([*live.snapshot.slots.values(), cancelled, undo, ban], None)
    driven = simulate(live.state.day, Rules(Policy.parse("earliest")), script=script, work=10).driven
    assert [route.miles for route in driven.routes] == [150]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"minutes": [[1, 2]]}, "data.minutes: has 1 rows for 2 origins"),
        ({"miles": [[1, 2], [3]]}, r"data.miles\[1\]: has 1 cells for 2 destinations"),
        ({"miles": [[1, 2], [3, -4]]}, r"data.miles\[1\]\[1\]: should be greater"),
        ({"origins": [[-121, 37], [37, -121]]}, r"data.origins\[0\]\[0\]: should be greater"),
    ],
)
def test_a_malformed_table_is_refused(changes, fault):
    with pytest.raises(InputError, match=fault):
        event("roads.measured", "00:00", **table(FIRST[:2], FIRST[:2]) | changes)


@pytest.mark.parametrize("seed", range(20))
def test_the_gaps_hold_every_road_that_no_table_has(seed):
    rng = random.Random(seed)
    ends = [[rng.sample(list(PLACES), rng.randint(1, 9)) for _ in "od"] for _ in range(rng.randint(0, 6))]
    gaps = RoadMatrices(PLACES.values(), [RoadsMeasured(**table(*pair)) for pair in ends]).gaps()
    known = {(PLACES[a], PLACES[b]) for origins, destinations in ends for a in origins for b in destinations}
    asked = [(a, b) for gap in gaps for a in gap.origins for b in gap.destinations]
    assert len(asked) == len(set(asked))
    assert known | set(asked) >= {(a, b) for a in PLACES.values() for b in PLACES.values() if a != b}
