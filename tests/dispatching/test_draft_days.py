"""Seeded synthetic days that are sent by hand, by a dispatcher who moves orders and is slow to send."""

import datetime as dt
import random

import pytest

from drayline.dispatching.actions import DispatcherAction, event_of
from drayline.dispatching.moves import MovePricer
from drayline.dispatching.next_stops import next_stops
from drayline.dispatching.overview import overview
from drayline.dispatching.sending import driver_sendings, stops_ahead
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.types.event import Event, Subject
from drayline.events.upload import upload_events
from drayline.formats.recording import read_recording
from drayline.model.base.calendar import FOREVER
from drayline.model.drivers import Unit
from drayline.model.synthetic import regional_day
from drayline.model.synthetic_port import port_day
from drayline.online.policies.policy import Policy
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import REPAIR
from drayline.online.replan.revision import Memory, Rules, revise
from tests.support.days import DAYS
from tests.support.live import LONG_AFTER


def path(stops):
    return [(stop.order, stop.type, stop.location) for stop in stops]


class Desk:
    def __init__(self, day):
        self.day, self.events, self.plan = day, [], None
        self.told = set()
        self.write(*upload_events(day, Snapshot(), LONG_AFTER, "manual"))

    def write(self, *events):
        self.events += events
        self.snapshot = Snapshot.of(self.events)
        self.state = project_day(self.snapshot)
        self.plan = revise(Situation(self.state, self.plan), Rules(), REPAIR, Memory()).plan

    def hear(self, kind, time, /, **data):
        self.write(Event.new(kind, Subject.of_day(self.day), time, "test", str(len(self.events)), **data))

    def act(self, action):
        name = str(len(self.events))
        self.write(event_of(action, self.snapshot, self.state, LONG_AFTER, by="me", id=name, plan=self.plan))

    def phone(self, unit):
        return next_stops(self.state, self.plan, unit, FOREVER).stops

    def send(self, unit):
        route = next((route for route in self.plan.routes if route.who == unit), None)
        self.told |= {(unit, name) for name in (route.orders if route else [])}
        self.act(DispatcherAction(type="work.sent", data={"drivers": [{"driver": unit[0], "unit": unit[1]}]}))
        assert path(self.phone(unit)) == path(stops_ahead(route))

    def move_something(self, rng):
        found = MovePricer(self.state, self.plan).moves(rng.choice(self.day.orders).id)
        if allowed := [
            move.action for driver in found.drivers for move in (driver, *driver.positions) if move.action
        ]:
            self.act(rng.choice(allowed))


@pytest.mark.parametrize("seed", range(4))
def test_nothing_is_presumed_or_shown_that_was_not_sent_and_all_that_is_sent_gets_done(seed):
    rng, desk = random.Random(seed), Desk((port_day if seed % 2 else regional_day)(8, seed))
    now = min(route.start for route in desk.plan.routes) - dt.timedelta(hours=1)
    for step in range(48):
        desk.hear("clock.ticked", now := now + dt.timedelta(minutes=30))
        if step < 16 and rng.random() < 0.4:
            desk.move_something(rng)
        for standing in driver_sendings(desk.state, desk.plan):
            if standing.changes and (step >= 16 or rng.random() < 0.5):
                desk.send(Unit(standing.driver, standing.unit))
        routes = {route.who: route for route in desk.plan.routes}
        for standing in driver_sendings(desk.state, desk.plan):
            unit = Unit(standing.driver, standing.unit)
            begun = [s for s in (routes[unit].stops if unit in routes else []) if s.status != "planned"]
            assert {(unit, stop.order) for stop in (*begun, *desk.phone(unit)) if stop.order} <= desk.told
            if not standing.changes:
                assert path(desk.phone(unit)) == path(stops_ahead(routes.get(unit)))
        assert desk.plan.doubts == []
    assert {stop.status for route in desk.plan.routes for stop in route.stops} == {"presumed"}
    assert project_day(Snapshot.of(rng.sample(desk.events, len(desk.events)))).sending == desk.state.sending


def test_a_stored_day_that_was_sent_by_hand_still_reads_and_plans_as_it_did():
    recording = read_recording(DAYS / "sent-by-hand-v1.jsonl")
    snapshot, plan = recording.snapshot(), recording.plan()
    state = project_day(snapshot)
    shown = overview(snapshot, state, plan, LONG_AFTER)
    assert [(s.driver, s.status) for s in shown.sent] == [
        ("ann", "sent"),
        ("bob", "acknowledged"),
        ("cy", "unsent"),
    ]
    assert (shown.pins, shown.numbers["a"].container) == ({"a": "cy #1", "b": "bob #1"}, "CSQU3054383")
    assert (state.set_aside, len(shown.overrides)) == ([], 9)
    assert (
        revise(Situation(state, plan), Rules(Policy(name="earliest")), REPAIR, Memory()).plan.routes
        == plan.routes
    )
