"""Whether this process gets its work done. Being alive is not enough: a consumer can stall in silence."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager

from drayline.runtime import metrics
from drayline.runtime.log import Log, Record, UnavailableError
from drayline.runtime.settings import settings
from drayline.runtime.store import Store

# What is being waited for, and since when.
_awaited: dict[object, tuple[str, float]] = {}


@contextmanager
def watching(what: str) -> Iterator[Callable[[], None]]:
    """The process is stuck if too long passes in this block with no call of the function that it yields."""
    token = object()

    def all_is_well() -> None:
        _awaited[token] = what, time.monotonic()

    all_is_well()
    try:
        yield all_is_well
    finally:
        del _awaited[token]


@contextmanager
def working(what: str) -> Iterator[None]:
    """The process is stuck if this block takes too long. `what` is as in "planning norcal/2026-03-02"."""
    with watching(what):
        yield


@contextmanager
def handling(group: str, batch: Sequence[Record]) -> Iterator[None]:
    """Goes around each call of a subscription's handler."""
    metrics.LAG_SECONDS.labels(group).observe(max(0.0, time.time() - min(r.logged_at for r in batch)))
    with working(f"handling a batch for {group}"):
        yield
    metrics.HANDLED.labels(group).inc(len(batch))


@contextmanager
def consuming(group: str) -> Iterator[Callable[[int, Hashable], None]]:
    """Yields `report(waiting, position)`, to be called every few seconds with what the broker says.

    The consumer is stuck if records wait while its position stands still, or if the reports cease.
    """
    last: Hashable = None

    def report(waiting: int, position: Hashable) -> None:
        nonlocal last
        metrics.LAG_RECORDS.labels(group).set(waiting)
        if not waiting or position != last:
            all_is_well()
        last = position

    with watching(f"waiting for {group} to read on") as all_is_well:
        report(0, None)
        yield report


def stuck() -> str | None:
    """What has taken too long, if anything has."""
    what, since = min(_awaited.copy().values(), key=lambda awaited: awaited[1], default=("", math.inf))
    seconds = time.monotonic() - since
    return f"stuck: {what} for {seconds:.0f} s" if seconds > settings().stuck_seconds else None


async def check_backends(log: Log, store: Store) -> None:
    await store.check()
    await log.check()


async def check_ready(log: Log, store: Store) -> None:
    """Raises UnavailableError, saying why not."""
    await check_backends(log, store)
    if cause := stuck():
        raise UnavailableError(cause)


metrics.STUCK.set_function(lambda: bool(stuck()))
