"""A fault in one part of the service ends neither the other parts nor an embedded host."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from drayline.runtime.base import metrics
from drayline.runtime.workers.service import persevere

_REST_SECONDS = 10.0

_logger = logging.getLogger("drayline.partners")


async def restart_on_failure(work: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            return await persevere("partners", work)
        except Exception:
            _logger.exception("Part of the partners service failed, and will start again.")
            metrics.FAILURES.labels("partners", "crash").inc()
            await asyncio.sleep(_REST_SECONDS)
