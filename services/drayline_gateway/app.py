"""The gateway: HTTP in and out, and the board."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from pydantic.json_schema import models_json_schema
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drayline.events.catalogue import PAYLOADS
from drayline.events.event import Event
from drayline_gateway import desk, operations, reads, sheets, telematics, writes
from drayline_gateway.context import Backend
from drayline_gateway.problems import MEDIA_TYPE, Problem, answer_with_problems

_BOARD = Path(__file__).with_name("board")


class _Counting:
    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self._app, self._backend = app, backend

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def count(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._backend.requests.labels(message["status"]).inc()
            await send(message)

        await self._app(scope, receive, count)


def create_app(backend: Backend) -> FastAPI:
    problem = {
        "description": "Problem details",
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
    # The stock documentation pages load their scripts from the internet.
    app = FastAPI(
        title="Drayline",
        version=version("drayline"),
        docs_url=None,
        redoc_url=None,
        responses={"default": problem},
    )
    app.state.backend = backend
    app.add_middleware(_Counting, backend=backend)
    answer_with_problems(app)
    for routes in (writes, reads, desk, sheets, telematics, operations):
        app.include_router(routes.router)
    app.mount("/board", StaticFiles(directory=_BOARD))

    @app.get("/", include_in_schema=False)
    async def board() -> Response:
        return FileResponse(_BOARD / "index.html", headers={"Content-Security-Policy": "default-src 'self'"})

    _describe_bodies(app)
    return app


def _describe_bodies(app: FastAPI) -> None:
    """The writing routes read their own bodies, so FastAPI does not know those models."""
    generated = app.openapi

    def openapi() -> dict[str, Any]:
        document = generated()
        models = [(model, "validation") for model in (Event, Problem, *PAYLOADS.values())]
        _, schema = models_json_schema(models, ref_template="#/components/schemas/{model}")  # type: ignore[arg-type]
        document["components"]["schemas"] |= schema["$defs"]
        return document

    app.openapi = openapi  # type: ignore[method-assign]
