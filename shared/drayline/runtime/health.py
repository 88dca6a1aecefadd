"""Whether this process gets its work done. Being alive is not enough: a consumer can stall in silence."""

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
def working(what: str) -> Iterator[None]:
    """The process is stuck if this block takes too long. `what` is as in "planning norcal/2026-03-02"."""
    token = object()
    _awaited[token] = what, time.monotonic()
    try:
        yield
    finally:
        del _awaited[token]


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
    token, last = object(), None

    def report(waiting: int, position: Hashable) -> None:
        nonlocal last
        metrics.LAG_RECORDS.labels(group).set(waiting)
        if not waiting or position != last:
            _awaited[token] = f"waiting for {group} to read on", time.monotonic()
        last = position

    report(0, None)
    try:
        yield report
    finally:
        del _awaited[token]


def stuck() -> list[str]:
    """Each thing that has taken too long. Empty while all is well."""
    now, patience = time.monotonic(), settings().stuck_seconds
    return [
        f"{what} for {now - since:.0f} s"
        for what, since in _awaited.copy().values()
        if now - since > patience
    ]


async def check_ready(log: Log, store: Store) -> None:
    """Raises UnavailableError, saying why not."""
    await store.check()
    await log.check()
    if causes := stuck():
        raise UnavailableError(f"stuck: {'; '.join(causes)}")


metrics.STUCK.set_function(lambda: bool(stuck()))
