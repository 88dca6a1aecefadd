"""A live day without servers: events go through the fold to the planner's decision code."""

import datetime as dt
import itertools

from drayline.dispatching.actions import DispatcherAction, event_of
from drayline.dispatching.attention import concerns
from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.projection.view import order_progress
from drayline.events.types.event import Event, Subject
from drayline.events.types.payloads import as_data
from drayline.events.upload import upload_events
from drayline.online.policies.policy import Policy
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Rules, revise
from tests.support.days import DATE, at

SUBJECT = Subject("test", dt.date.fromisoformat(DATE))
LONG_AFTER = dt.datetime(2026, 6, 1, tzinfo=dt.UTC)
EVERY_POLICY = [
    "earliest",
    "earliest:home=late,mu=20",
    "latest",
    "weighted:theta=0.3,mu=10",
    "deadhead:mu=10,count=blocks",
    "coverage:gamma=2,mu=5",
    "anticipate:futures=4",
]
_numbers = itertools.count()


def cloud_event(kind, face, subject=SUBJECT, /, **data):
    """As a terminal would write it. `face` is a time of the test day, or a full timestamp."""
    head = {
        "specversion": "1.0",
        "id": f"{next(_numbers):06}",
        "source": "terminal",
        "type": f"drayline.{kind}",
    }
    return head | {"subject": str(subject), "time": at(face) if len(face) == 5 else face, "data": data}


def event(kind, face, /, **data):
    return Event.read(cloud_event(kind, face, **data))


def opening(day, **more):
    return event("day.opened", "00:00", day=as_data(day), **more)


class LiveDay:
    def __init__(self, day, policy="earliest", *, recognise_lanes=False, sending=None, **rules):
        self.recognise_lanes = recognise_lanes
        self.day, self.rules, self.plan = day, Rules(Policy.parse(policy), **rules), None
        self.snapshot = Snapshot.of([opening(day, **({"sending": sending} if sending else {}))])
        self.replan()

    @property
    def state(self):
        return project_day(self.snapshot)

    def replan(self):
        self.plan = revise(
            Situation(self.state, self.plan, recognise_lanes=self.recognise_lanes),
            self.rules,
            Effort(work=3000),
            Memory(),
        ).plan
        return self.plan

    def hear(self, kind, face, /, **data):
        """Reports are from ann unless they say otherwise."""
        who = {"driver": "ann"} if kind.startswith(("driver", "stop", "lane", "load")) else {}
        self.snapshot.fold(event("clock.ticked", face))
        self.snapshot.fold(event(kind, face, **who | data))
        return self.replan()

    def send(self, kind, face, /, name=None, source="terminal", **data):
        """With no tick, so that `face` may be from a wrong clock."""
        fields = cloud_event(kind, face, **data)
        sent = Event.read(fields | {"source": source, "id": name or fields["id"]})
        self.snapshot.fold(sent)
        self.replan()
        return sent

    def act(self, kind, /, time=None, **data):
        """As the gateway writes a dispatcher's action, on a day that is long past."""
        action = DispatcherAction(type=kind, data=data, time=time and at(time))
        done = event_of(
            action, self.snapshot, self.state, LONG_AFTER, by="me", id=str(next(_numbers)), plan=self.plan
        )
        self.snapshot.fold(done)
        self.replan()
        return done

    def take_back(self, said):
        return self.act("override.undone", source=said.source, id=said.id)

    def put(self, day):
        for written in upload_events(day, self.snapshot, LONG_AFTER):
            self.snapshot.fold(written)
        return self.replan()

    def raised(self, *kinds):
        """The kind of each thing that needs attention, with its order or else its driver."""
        found = concerns(self.state, self.plan)
        return [(c.kind, c.order or c.driver) for c in found if not kinds or c.kind in kinds]

    def status(self, name):
        return next(order.status for order in order_progress(self.state) if order.id == name)

    def route(self, driver="ann"):
        return next((route for route in self.plan.routes if route.driver == driver), None)

    def face(self, moment):
        return self.day.calendar.clock_face(moment)

    def stops(self, driver="ann"):
        return [(stop.order, self.face(stop.start), stop.status) for stop in self.route(driver).stops]

    @property
    def carriers(self):
        return {name: route.driver for route in self.plan.routes for name in route.orders}
