"""All that follows from a change in a region or in a day."""

from drayline.dispatching.attention import concerns
from drayline.events.projection.state import DayState
from drayline.model.plan import Plan
from drayline.partners.inbox.proposing import reassess_waiting
from drayline.partners.ledger.draft import Draft
from drayline.partners.telling.milestones import tell_of_day, tell_of_loads
from drayline.partners.telling.sights import sights_of
from drayline.partners.telling.webhooks import Announcer
from drayline.partners.tracking.applying import apply_tracking


def follow_region(region: str, draft: Draft) -> None:
    reassess_waiting(draft, region)
    apply_tracking(draft, region)
    tell_of_loads(draft, region)
    Announcer(draft, region).loads()


def follow_day(state: DayState | None, plan: Plan | None, draft: Draft) -> None:
    if state and not state.loading:
        sights, day = list(sights_of(state, plan)), state.day
        tell_of_day(draft, day.region, day.date, sights)
        Announcer(draft, day.region).day(day.date, plan, sights, concerns(state, plan))
