"""What the consuming services share."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from drayline.runtime import health
from drayline.runtime.log import UnavailableError

RETRY_SECONDS = 1.0

_logger = logging.getLogger("drayline")


async def persevere(name: str, work: Callable[[], Awaitable[None]]) -> None:
    """Run `work` until it returns, starting it again whenever the log or the store is out of reach."""
    while True:
        try:
            return await work()
        except UnavailableError as error:
            _logger.warning("%s will try again: %s", name, error)
            health.retrying()
            await asyncio.sleep(RETRY_SECONDS)
