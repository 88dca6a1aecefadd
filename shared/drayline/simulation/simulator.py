"""Playing a day with no servers: simulated devices against the planner's own decision code."""

import datetime as dt
from collections.abc import Callable, Iterable
from typing import NamedTuple

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.types.event import Event
from drayline.model.base.calendar import HOUR
from drayline.model.day import Day
from drayline.model.plan import Plan
from drayline.online.forecast.scenarios import Release, releases_of
from drayline.online.progress.situation import Situation
from drayline.online.replan.answering import answer
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Rules, revise
from drayline.simulation.devices import Devices
from drayline.simulation.disruptions import Disruptions
from drayline.simulation.script import script_of

DEFAULT_WORK = 1000.0


class Played(NamedTuple):
    """A simulated day: what was driven, its events, and each plan on the way."""

    driven: Plan
    events: list[Event]
    revisions: list[Plan]


def simulate(
    day: Day,
    rules: Rules,
    *,
    script: Iterable[Event] | None = None,
    disruptions: Disruptions | None = None,
    work: float = DEFAULT_WORK,
    first_work: float | None = None,
    on_revision: Callable[[Plan], None] = lambda plan: None,
) -> Played:
    """Replan at each surprise and each review that the policy asks for. The same input plays the same way.

    Asking for one of the thesis's policies means wanting to see it, so then no lane is recognised.
    With random stop times every stop is a surprise, so a search follows only where the service makes one.
    """
    devices = Devices(day, script_of(day) if script is None else script, disruptions or Disruptions())
    snapshot, memory, events, revisions = Snapshot(), Memory(), list[Event](), list[Plan]()
    news = devices.begin()
    while True:
        events += news
        for event in news:
            snapshot.fold(event)
        state = project_day(snapshot)
        assert state, "a script begins by opening the day"
        situation = Situation(
            state, revisions[-1] if revisions else None, recognise_lanes=rules.policy.name == "anticipate"
        )
        effort = Effort(work=work if revisions or first_work is None else first_work)
        if disruptions and disruptions.stop_spread:
            found = answer(situation, rules, effort, memory, is_news=True)
            plan, memory = found.plan or revisions[-1], found.memory
        else:
            revision = revise(situation, rules, effort, memory)
            plan, memory = revision.plan, revision.memory
        revisions.append(plan)
        on_revision(plan)
        review = memory.guidance.review_at if memory.guidance else None
        if devices.is_over(plan):
            live_only: dict[str, object] = {
                "revision": None,
                "snapshot": None,
                "clock": None,
                "changes": [],
                "lanes": [],
                "lower_bound": None,
                "gap": None,
                "search_gap": None,
            }
            return Played(plan.model_copy(update=live_only), events, revisions)
        last_end = max([devices.now, *(route.end for route in plan.routes)]) + dt.timedelta(seconds=HOUR)
        news = devices.advance(
            plan, day.calendar.moment(review) if review else devices.next_surprise(plan) or last_end
        )


def late_releases(day: Day) -> list[Release]:
    """A day file as one day of history."""
    state = project_day(Snapshot.of(script_of(day)))
    assert state
    return releases_of(state)
