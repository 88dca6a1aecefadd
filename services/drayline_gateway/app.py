"""The gateway: HTTP in and out, and the board."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drayline.events.types.base import PAYLOADS
from drayline.events.types.event import Event
from drayline.partners.journal.settings import Partner, WebhookEndpoint
from drayline.partners.journal.tenders import Details
from drayline_gateway.http.bodies import schema_ref
from drayline_gateway.http.context import Backend
from drayline_gateway.http.guard import Guard
from drayline_gateway.http.problems import MEDIA_TYPE, Problem, answer_with_problems
from drayline_gateway.http.rules import OPEN, SIGNED, rule_for
from drayline_gateway.http.throttle import Throttle
from drayline_gateway.routes import (
    dispatcher,
    ledger,
    links,
    load_sheets,
    loads,
    moves,
    operations,
    partner_settings,
    partners,
    places,
    reads,
    roads,
    sheets,
    stop_times,
    telematics,
    tenders,
    writes,
)
from drayline_gateway.routes.pages import NO_TILES, Tiles, add_pages


class _Finishing:
    """Middleware that counts each response, and adds the security headers."""

    def __init__(self, app: ASGIApp, backend: Backend, page_policy: str) -> None:
        self._app, self._backend = app, backend
        self._headers = {"Content-Security-Policy": page_policy, "X-Content-Type-Options": "nosniff"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def finish(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._backend.requests.labels(message["status"]).inc()
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        await self._app(scope, receive, finish)


def create_app(backend: Backend, tiles: Tiles = NO_TILES) -> FastAPI:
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
    # The middleware that is added last runs first.
    app.add_middleware(Guard, access=backend.access)
    app.add_middleware(Throttle)
    app.add_middleware(_Finishing, backend=backend, page_policy=tiles.page_policy)
    answer_with_problems(app)
    of_days = (writes, reads, dispatcher, moves, links, roads, sheets, stop_times, telematics)
    of_partners = (partners, partner_settings, tenders)
    for routes in (*of_days, places, loads, ledger, load_sheets, *of_partners, operations):
        app.include_router(routes.router)
    add_pages(app, tiles)
    _complete_the_document(app)
    return app


def _event_with_data() -> dict[str, Any]:
    """The envelope of each type of event, with the `data` that the type takes."""
    envelope, forms = Event.model_json_schema(), []
    for kind, payload in PAYLOADS.items():
        needs_data = any(field.is_required() for field in payload.model_fields.values())
        typed = {"type": {"const": kind}, "data": schema_ref(payload.__name__)}
        required = [*envelope["required"], *(["data"] if needs_data else [])]
        forms.append(
            {
                "title": kind,
                "type": "object",
                "properties": envelope["properties"] | typed,
                "required": required,
            }
        )
    return {"anyOf": forms}


def _complete_the_document(app: FastAPI) -> None:
    """FastAPI knows neither the rules of access nor the bodies that routes read for themselves."""
    generated = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema:
            return app.openapi_schema
        document = generated()
        models = [
            (model, "validation")
            for model in (Event, Problem, Partner, WebhookEndpoint, Details, *PAYLOADS.values())
        ]
        _, schema = models_json_schema(models, ref_template="#/components/schemas/{model}")  # type: ignore[arg-type]
        document["components"]["schemas"] |= schema["$defs"] | {"EventWithData": _event_with_data()}
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for path, operations_there in document["paths"].items():
            for method, operation in operations_there.items():
                rule, _ = rule_for(method.upper(), path)
                operation["security"] = [] if rule in (OPEN, SIGNED) else [{"token": []}]
                operation["description"] = f"{operation.get('description', '')}\n\nFor {rule.who}.".strip()
        return document

    app.openapi = openapi  # type: ignore[method-assign]
