"""What the three consuming services share."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable

from drayline.runtime.log import Record, UnavailableError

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


def changed_days(notices: Iterable[Record]) -> list[str]:
    """A burst of notices about one day comes to one."""
    return list(dict.fromkeys(record.key for record in notices if record.key))
