"""The partners service's jobs. They touch no server, so they can run in another process."""

import datetime as dt
import threading

from drayline import multiday
from drayline.events.types.event import Event
from drayline.online.replan.choosing import Effort
from drayline.partners.inbox.quotes import LiveDay, quote_load, quote_order
from drayline.partners.journal.tenders import Job, Quote
from drayline.regions.memory.state import RegionState

ORDER_SECONDS, LOAD_SECONDS = 1.0, 2.0  # for each of up to three searches


def prepare() -> None:
    multiday.warm_up()


def price_order(day: LiveDay, release: Event, order: str, now: dt.datetime, _: threading.Event) -> Quote:
    return quote_order(day, release, order, Effort(ORDER_SECONDS), now)


def price_load(state: str, days: list[LiveDay], job: Job, now: dt.datetime, _: threading.Event) -> Quote:
    """The region's state comes as JSON, since it cannot be pickled."""
    return quote_load(RegionState.model_validate_json(state), days, job, Effort(LOAD_SECONDS), now)
