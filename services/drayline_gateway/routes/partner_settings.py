"""An administrator's routes: trading partners, and the endpoints of webhooks."""

import secrets
from collections import Counter
from collections.abc import Mapping

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from drayline.model.base.problems import validating
from drayline.partners.journal.settings import Partner, WebhookEndpoint
from drayline.partners.journal.tables import Tables
from drayline.partners.outgoing.signing import as_secret
from drayline.partners.requests import EndpointSet, PartnerRequest, PartnerSet
from drayline_gateway.auth.grants import Caller
from drayline_gateway.http.bodies import read_model, schema_ref, takes
from drayline_gateway.http.context import Backend, TheBackend, TheCaller
from drayline_gateway.http.partner_journal import TheTables, carry_out
from drayline_gateway.http.rules import PARTNER

_WEBHOOK = "/v1/webhooks/{name}"
_SECRET_BYTES = 32

router = APIRouter()


class PartnerView(BaseModel):
    """A partner's settings, without its secret."""

    name: str
    settings: Partner
    has_terminal49_secret: bool


class EndpointView(BaseModel):
    """An endpoint, without its secret."""

    name: str
    settings: WebhookEndpoint
    owed: int
    is_stopped: bool
    """It answered 410 Gone. PUT it again to start it."""


class Saved(BaseModel):
    """The log has the change."""

    is_in_force: bool
    """False, with the status 202, if the partners service has yet to take it."""
    secret: str | None = None
    """An endpoint's new secret. It is never shown again."""


async def _save(
    backend: Backend, tables: Tables, request: PartnerRequest, caller: Caller, response: Response
) -> Saved:
    is_in_force = await carry_out(backend, tables, request, caller.name) is not None
    response.status_code, response.headers["Cache-Control"] = 200 if is_in_force else 202, "no-store"
    return Saved(is_in_force=is_in_force, secret=getattr(request, "secret", None))


def _require(name: str, table: Mapping[str, object], what: str) -> None:
    if name not in table:
        raise HTTPException(404, f"there is no {what} {name[:64]}")


@router.get("/v1/partners")
async def list_partners(tables: TheTables) -> list[PartnerView]:
    """Every partner."""
    return [
        PartnerView(
            name=name,
            settings=settings.model_copy(update={"terminal49_secret": None}),
            has_terminal49_secret=bool(settings.terminal49_secret),
        )
        for name, settings in sorted(tables.partners.items())
    ]


@router.put(PARTNER, openapi_extra=takes(schema_ref("Partner")), responses={202: {"model": Saved}})
async def put_partner(
    partner: str,
    request: Request,
    response: Response,
    tables: TheTables,
    backend: TheBackend,
    caller: TheCaller,
) -> Saved:
    """Add a partner, or replace its settings."""
    settings = await read_model(request, Partner)
    with validating():
        change = PartnerSet(partner=partner, settings=settings)
    return await _save(backend, tables, change, caller, response)


@router.delete(PARTNER, responses={202: {"model": Saved}})
async def delete_partner(
    partner: str, response: Response, tables: TheTables, backend: TheBackend, caller: TheCaller
) -> Saved:
    """Remove a partner that has no open tender. Its control numbers are never used again."""
    _require(partner, tables.partners, "partner")
    return await _save(backend, tables, PartnerSet(partner=partner), caller, response)


@router.get("/v1/webhooks")
async def list_endpoints(tables: TheTables) -> list[EndpointView]:
    """Every endpoint."""
    owed = Counter(delivery.endpoint for delivery in tables.deliveries.values())
    return [
        EndpointView(name=name, settings=each.settings, owed=owed[name], is_stopped=each.is_stopped)
        for name, each in sorted(tables.endpoints.items())
    ]


@router.put(_WEBHOOK, openapi_extra=takes(schema_ref("WebhookEndpoint")), responses={202: {"model": Saved}})
async def put_endpoint(
    name: str,
    request: Request,
    response: Response,
    tables: TheTables,
    backend: TheBackend,
    caller: TheCaller,
    new_secret: bool = False,
) -> Saved:
    """Add an endpoint, or replace its settings. A new one gets a secret, as does any with `new_secret`."""
    settings, needs_secret = (
        await read_model(request, WebhookEndpoint),
        new_secret or name not in tables.endpoints,
    )
    secret = as_secret(secrets.token_bytes(_SECRET_BYTES)) if needs_secret else None
    with validating():
        change = EndpointSet(name=name, settings=settings, secret=secret)
    return await _save(backend, tables, change, caller, response)


@router.delete(_WEBHOOK, responses={202: {"model": Saved}})
async def delete_endpoint(
    name: str, response: Response, tables: TheTables, backend: TheBackend, caller: TheCaller
) -> Saved:
    """Remove an endpoint, and what it is owed."""
    _require(name, tables.endpoints, "endpoint")
    return await _save(backend, tables, EndpointSet(name=name), caller, response)
