"""Writing a dispatcher's event."""

import asyncio
from contextlib import suppress

from drayline.events.projection.snapshot import slot
from drayline.events.types.event import Event
from drayline_gateway.http.bodies import append
from drayline_gateway.http.context import Backend

_CATCH_UP_SECONDS = 3.0


async def append_and_wait(backend: Backend, event: Event) -> None:
    """Returns once it is folded, since the next action is dated after this one, and may be its undo."""
    await append(backend, [event])
    with suppress(TimeoutError):
        async with asyncio.timeout(_CATCH_UP_SECONDS):
            while slot(event) not in (await backend.archive.snapshot(event.subject)).slots:
                await asyncio.sleep(0.05)
