"""All that follows from a change in a region or in a day."""

from drayline.dispatching.attention import concerns
from drayline.events.projection.state import DayState
from drayline.model.plan import Plan
from drayline.partners.inbox.proposing import reassess_waiting
from drayline.partners.journal.transaction import Transaction
from drayline.partners.outgoing.followed_orders import followed_orders
from drayline.partners.outgoing.milestones import owe_214s_of_day, owe_214s_of_loads
from drayline.partners.outgoing.webhooks import Announcer
from drayline.partners.tracking.applying import apply_tracking


def follow_region(region: str, txn: Transaction) -> None:
    reassess_waiting(txn, region)
    apply_tracking(txn, region)
    owe_214s_of_loads(txn, region)
    Announcer(txn, region).loads()


def follow_day(state: DayState | None, plan: Plan | None, txn: Transaction) -> None:
    if state and not state.loading:
        orders, day = list(followed_orders(state, plan)), state.day
        owe_214s_of_day(txn, day.region, day.date, orders)
        Announcer(txn, day.region).day(day.date, plan, orders, concerns(state, plan))
