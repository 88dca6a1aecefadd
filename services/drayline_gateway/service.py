"""Serving the gateway."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import uvicorn

from drayline.runtime.base.log import Log
from drayline.runtime.maps.osrm import Osrm
from drayline.runtime.redis.store import Store
from drayline.runtime.workers.service import persevere
from drayline_gateway.app import create_app
from drayline_gateway.auth.access import Access
from drayline_gateway.fence_watch import keep_watching
from drayline_gateway.http.context import Backend
from drayline_gateway.http.write_timeout import GRACE_SECONDS, WriteTimeoutProtocol
from drayline_gateway.routes.pages import Tiles


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()  # the host owns the signals


class GatewayService:
    """Runs the HTTP server, and the geofence beside it."""

    def __init__(self, log: Log, store: Store, listener: socket.socket, osrm: str | None = None) -> None:
        access, self._tiles = Access.from_environment(), Tiles.from_environment()
        access.check_host(listener.getsockname()[0])
        self._backend, self._listener = Backend(log, store, access, Osrm(osrm) if osrm else None), listener

    async def run(self, on_ready: Callable[[], None]) -> None:
        with self._backend.solves.pool:
            await self._serve(on_ready)

    async def _serve(self, on_ready: Callable[[], None]) -> None:
        app = create_app(self._backend, self._tiles)
        # No access log: a phone's token is in the address that it calls.
        server = _Server(
            uvicorn.Config(
                app,
                http=WriteTimeoutProtocol,
                log_config=None,
                access_log=False,
                lifespan="off",
                timeout_graceful_shutdown=GRACE_SECONDS,
            )
        )
        serving = asyncio.create_task(server.serve([self._listener]))
        watching = asyncio.create_task(persevere("geofence", lambda: keep_watching(self._backend)))
        try:
            while not server.started and not serving.done():
                await asyncio.sleep(0.01)
            on_ready()
            await asyncio.shield(serving)
        finally:
            self._backend.closing.set()
            server.should_exit = True
            watching.cancel()
            await asyncio.wait([watching])
            await serving
