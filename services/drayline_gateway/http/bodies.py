"""Reading a request's body within the limit, and writing events to the log."""

import asyncio
from typing import Any, TypeVar

from fastapi import HTTPException, Request
from pydantic import BaseModel

from drayline.events.types.event import Event
from drayline.formats.json_text import parse_json
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import validating
from drayline.runtime.base.log import Message
from drayline_gateway.http.context import Backend

Model = TypeVar("Model", bound=BaseModel)


class Accepted(BaseModel):
    """The answer to a write."""

    accepted: int
    """How many events were written."""


def takes(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def schema_ref(name: str) -> dict[str, Any]:
    return {"$ref": f"#/components/schemas/{name}"}


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise HTTPException(413, f"the body is larger than the limit of {limit // 2**20} MiB")


async def read_body(request: Request, limit: int = MAX_EVENT_BYTES) -> bytes:
    declared, body = request.headers.get("content-length", ""), bytearray()
    check_size(int(declared) if declared.isdecimal() else 0, limit)
    async for chunk in request.stream():
        body += chunk
        check_size(len(body), limit)
    return bytes(body)


async def append(backend: Backend, events: list[Event]) -> Accepted:
    messages = await asyncio.to_thread(lambda: [Message.of(event) for event in events])
    if any(len(message.value) > MAX_EVENT_BYTES for message in messages):
        raise HTTPException(413, f"an event would be larger than the limit of {MAX_EVENT_BYTES // 2**20} MiB")
    await backend.log.append(messages)
    for message in messages:
        backend.accepted.labels(message.topic).inc()
    return Accepted(accepted=len(events))


async def read_model(request: Request, model: type[Model], limit: int = 2**20) -> Model:
    """From a small JSON body. With no body, every field has its default."""
    body = await read_body(request, limit)
    with validating():
        return model.model_validate(parse_json(body, limit) if body else {})
