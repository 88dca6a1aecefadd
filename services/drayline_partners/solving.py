"""The partners service's jobs. They touch no server, so they can run in another process."""

import threading
from collections.abc import Callable

from drayline import multiday
from drayline.partners.ledger.tenders import Quote


def prepare() -> None:
    multiday.warm_up()


def run(work: Callable[[], Quote], _: threading.Event) -> Quote:
    return work()
