"""What the three consuming services share."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from drayline.events import topics
from drayline.runtime.log import Record, Subscription, UnavailableError

RETRY_SECONDS = 1.0

_logger = logging.getLogger("drayline")


async def persevere(name: str, work: Callable[[], Awaitable[None]]) -> None:
    """Run `work` until it returns, starting it again whenever the log or the store is out of reach."""
    while True:
        try:
            return await work()
        except UnavailableError as error:
            _logger.warning("%s will try again: %s", name, error)
            await asyncio.sleep(RETRY_SECONDS)


def on_each_change(
    name: str, answer: Callable[[str], Awaitable[None]], on_ready: Callable[[], None]
) -> Subscription:
    """Calls `answer` with each day that has changed. A burst of notices comes to one call, and a day that
    cannot be answered holds up no other.
    """

    async def handle(notices: list[Record]) -> None:
        for subject in dict.fromkeys(record.key for record in notices if record.key):
            try:
                await answer(subject)
            except UnavailableError:
                raise
            except Exception:
                _logger.exception("The %s failed on %s. What it last published stands.", name, subject)

    return Subscription(f"drayline-{name}", [topics.SNAPSHOTS], handle, on_ready)
