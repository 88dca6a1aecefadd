import datetime as dt
import json
import random

import pytest

from drayline.model import InputError
from drayline.regions.memory.event import FACTS, RegionEvent
from drayline.regions.memory.standing import standing_of
from drayline.regions.reports.loads_view import loads_view
from drayline.regions.reports.risks import load_concerns
from tests.support.checkout import DOCS, blocks
from tests.support.regions import MON, TUE, at, raw_load, raw_setup, region_event, state_after

SET_UP = region_event("region.configured", at(MON), setup=raw_setup())
DOCK = {"id": "dock", "kind": "customer", "lat": 37.5, "lon": -122}


def on(hour, kind, **data):
    return region_event(kind, at(MON, f"{hour:02}:00"), **data)


def amended(hour, **changes):
    return on(hour, "load.amended", load="a", changes=changes)


BOOKED = on(5, "load.booked", load=raw_load())


def test_neither_the_sequence_of_events_nor_repeats_make_any_difference():
    rng = random.Random(1)
    kinds = [
        lambda h: on(h, "load.booked", load=raw_load(minutes=rng.randrange(99))),
        lambda h: amended(h, minutes=rng.randrange(99), holds=rng.sample("xyz", rng.randrange(3))),
        lambda h: amended(h, last_free_day=rng.choice([None, str(TUE)]), equipment={"number": f"N{h}"}),
        lambda h: on(h, rng.choice(["load.cancelled", "load.resumed"]), load="a"),
        lambda h: on(h, rng.choice(["hold.placed", "hold.lifted"]), load="a", hold=rng.choice("xyz")),
        lambda h: on(h, "load.gated", load="a", move="full_out"),
        lambda h: on(
            h, "places.added", locations=[DOCK | {"id": rng.choice(["mill", "dock"]), "name": str(h)}]
        ),
        lambda h: on(h, "mapping.remembered", mapping={"columns": {rng.choice("xy"): str(h)}}),
        lambda h: on(h, "region.configured", setup=raw_setup(chassis_per_day=h)),
    ]
    for _ in range(40):
        events = [SET_UP, *(rng.choice(kinds)(rng.randrange(6)) for _ in range(14))]
        one, other = state_after(*events), state_after(*rng.sample(2 * events, 2 * len(events)))
        assert loads_view(one, at(TUE), with_over=True) == loads_view(other, at(TUE), with_over=True)
        assert one.setup.model_dump() == other.setup.model_dump()


def test_each_field_keeps_its_latest_word():
    early = amended(4, last_free_day=str(MON), minutes=1, equipment={"size": "40", "owner": "Other"})
    load = (
        state_after(amended(9, notes="new"), BOOKED, amended(7, notes="old", minutes=2), early)
        .loads["a"]
        .booking
    )
    assert (load.notes, load.minutes, load.last_free_day, str(load.equipment)) == ("new", 2, MON, "40 Atlas")


def test_null_clears_a_field_or_one_member():
    booked = on(5, "load.booked", load=raw_load(last_free_day=str(MON), references={"po": "1", "seal": "2"}))
    load = state_after(booked, amended(6, last_free_day=None, references={"po": None})).loads["a"].booking
    assert (load.last_free_day, load.references) == (None, {"seal": "2"})


def test_an_event_sent_again_with_a_new_time_changes_nothing():
    first, again = (on(hour, "load.amended", id="x", load="a", changes={"minutes": 1}) for hour in (6, 8))
    assert state_after(BOOKED, first, amended(7, minutes=2), again).loads["a"].booking.minutes == 2


def test_lifting_one_hold_leaves_the_others():
    events = [amended(6, holds=["ours", "customs"]), on(7, "hold.lifted", load="a", hold="customs")]
    assert state_after(BOOKED, *events).loads["a"].held_since == {"ours": at(MON, "06:00")}


def test_only_a_later_booking_takes_a_cancellation_back():
    cancelled, again = on(6, "load.cancelled", load="a"), on(7, "load.booked", load=raw_load())
    assert state_after(cancelled, BOOKED).loads["a"].is_cancelled
    assert not state_after(again, cancelled, BOOKED).loads["a"].is_cancelled


@pytest.mark.parametrize(
    ("events", "risk"),
    [
        ([amended(6, minutes=5)], "it has not been booked"),
        (
            [BOOKED, amended(6, direction="export", last_free_day=str(MON))],
            "last_free_day: is only for imports",
        ),
        ([BOOKED, amended(6, customer="dock")], "customer: 'dock' is not in locations"),
    ],
)
def test_a_load_that_cannot_be_read_is_raised_and_not_planned(events, risk):
    state = state_after(SET_UP, *events)
    [view] = loads_view(state, at(MON, "07:00")).loads
    assert view.at_risk and risk in view.risks[0] and standing_of(state.loads["a"], state.setup).is_stopped


def test_an_added_place_outlasts_a_setup_that_leaves_it_out_and_one_that_does_not_fit_is_raised():
    later = on(9, "region.configured", setup=raw_setup())
    assert "dock" in state_after(on(6, "places.added", locations=[DOCK]), later).setup.place_by_id
    state = state_after(later, on(6, "places.added", locations=[DOCK | {"lat": None}]))
    assert "dock" not in state.setup.place_by_id and "lat" in loads_view(state, later.time).notices[0]


@pytest.mark.parametrize(
    ("kind", "data", "field"),
    [
        ("load.amended", {"load": "a", "changes": {"minute": 5}}, "data.changes.minute"),
        ("load.amended", {"load": "a", "changes": {"id": "b"}}, "data.changes.id"),
        ("load.amended", {"load": "a", "changes": {"minutes": None}}, "data.changes.minutes"),
        ("load.amended", {"load": "a", "changes": {"minutes": -1}}, "data.changes.minutes"),
        ("load.amended", {"load": "a", "changes": {"equipment": None}}, "data.changes.equipment"),
        (
            "load.amended",
            {"load": "a", "changes": {"equipment": {"sise": None}}},
            "data.changes.equipment.sise",
        ),
        ("load.amended", {"load": "a", "changes": {"cutoff": "2026-02-02T10:00"}}, "data.changes.cutoff"),
        ("load.booked", {"load": raw_load(service="dry")}, "data.load.service"),
        ("load.gated", {"load": "a", "move": "out"}, "data.move"),
        ("region.configured", {"setup": raw_setup(region="other")}, "data.setup.region"),
        ("load.cancelled", {"load": "a", "region": "bay/2026-02-02"}, "subject"),
    ],
)
def test_a_bad_event_is_refused_by_its_field(kind, data, field):
    with pytest.raises(InputError) as refusal:
        on(6, kind, **data)
    assert [fault.field for fault in refusal.value.faults] == [field]


def test_loads_at_risk_come_first_and_the_board_hears_of_those_that_it_would_not_show():
    loads = [
        raw_load("calm", last_free_day="2026-02-09", holds=["customs"]),
        raw_load("soon", last_free_day="2026-02-04", holds=["customs"]),
        raw_load("today", last_free_day=str(MON), holds=["freight"]),
    ]
    state = state_after(SET_UP, *(on(0, "load.booked", load=load) for load in loads))
    views = loads_view(state, at(MON, "00:01")).loads
    assert [(view.id, view.at_risk) for view in views] == [("today", True), ("soon", True), ("calm", False)]
    assert [(c.load, c.says) for c in load_concerns(state, at(MON, "00:01"))] == [
        ("today", "It is on hold: freight.")
    ]


def test_a_region_service_that_has_gone_silent_is_raised():
    state = state_after(SET_UP, noticed := on(6, "region.noticed", notices=[]))
    assert loads_view(state, noticed.time + dt.timedelta(minutes=9)).notices == []
    [concern] = load_concerns(state, noticed.time + dt.timedelta(minutes=11))
    assert concern.says.startswith("The region service has done nothing since 2026-02-02 06:00.")


def test_the_manual_names_every_type_of_event_and_its_example_is_one():
    page = (DOCS / "regions.md").read_text()
    assert [name for name in FACTS if f"`{name.removeprefix('drayline.')}`" not in page] == []
    [example] = blocks("regions.md", "json")
    assert RegionEvent.read(json.loads(example)).fact.changes["last_free_day"] == "2026-03-05"
