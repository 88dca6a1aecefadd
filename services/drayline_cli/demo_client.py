"""How the demos talk to their gateway."""

import asyncio
import json
import urllib.error
import urllib.request
from collections.abc import Sequence
from typing import Any

from drayline.events.types.event import Event
from drayline.runtime.base.log import UnavailableError

PATIENCE_SECONDS = 60


class DemoClient:
    """Plain HTTP, past any proxy."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    async def call(self, path: str, body: bytes | None = None) -> Any:
        """None for a 404."""

        def call() -> Any:
            request = urllib.request.Request(self._address + path, body, {"Content-Type": "application/json"})
            try:
                with self._opener.open(request, timeout=PATIENCE_SECONDS) as response:
                    return json.load(response)
            except urllib.error.HTTPError as error:
                if error.code == 404:
                    return None
                raise UnavailableError(
                    f"the gateway answered {error.code}: {error.read().decode()}"
                ) from None

        return await asyncio.to_thread(call)

    async def send(self, events: Sequence[Event]) -> None:
        await self.call("/v1/events", b"[" + b",".join(event.encode() for event in events) + b"]")

    async def unused_region(self) -> str:
        taken = {day["region"] for day in await self.call("/v1/days")}
        names = (f"demo-{n}".removesuffix("-1") for n in range(1, len(taken) + 2))
        return next(name for name in names if name not in taken)
