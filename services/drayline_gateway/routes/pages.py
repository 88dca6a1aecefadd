"""The board's pages, and what they need to know to start."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Self

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel

from drayline.model.base.problems import InputError
from drayline_gateway.auth.grants import Role
from drayline_gateway.http.context import TheBackend, TheCaller

_BOARD = Path(__file__).parents[1] / "board"
_PAGES = {
    "/": "index.html",
    "/driver": "driver.html",
    "/track": "track.html",
    "/loads": "loads/index.html",
    "/tenders": "tenders/index.html",
}
_TEMPLATE = re.compile(r"(https?://(?:\{s\}\.)?[a-z0-9][a-z0-9.-]*(?::[0-9]+)?)/\S*", re.IGNORECASE)


class Tiles(NamedTuple):
    """Where the board's map gets its background, if anywhere."""

    template: str | None = None
    credit: str | None = None
    origin: str = ""

    @classmethod
    def from_environment(cls, variables: Mapping[str, str] = os.environ) -> Self:
        if not (template := variables.get("DRAYLINE_TILES", "").strip()):
            return cls()
        if not (match := _TEMPLATE.fullmatch(template)) or "{z}" not in template:
            example = "https://tiles.example/{z}/{x}/{y}.png"
            raise InputError.at("DRAYLINE_TILES", f"should be a template such as {example}")
        return cls(template, variables.get("DRAYLINE_TILES_CREDIT") or None, match[1].replace("{s}", "*"))

    @property
    def page_policy(self) -> str:
        images = f"img-src 'self' data: {self.origin}".strip()
        return f"default-src 'self'; {images}; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"


NO_TILES = Tiles()


class Me(BaseModel):
    """The caller's role and regions, and the board's map tiles."""

    name: str
    role: Role
    regions: list[str] | None
    """Null for all regions."""
    driver: str | None
    unit: int | None
    tiles: str | None
    tiles_credit: str | None
    has_roads: bool
    """Whether a day's `roads` can be asked for."""


def add_pages(app: FastAPI, tiles: Tiles) -> None:
    files = StaticFiles(directory=_BOARD)
    app.mount("/board", files)

    async def page(request: Request) -> Response:
        return await files.get_response(_PAGES[request.scope["route"].path], request.scope)

    for path in _PAGES:
        app.add_api_route(path, page, include_in_schema=False)

    @app.get("/v1/me")
    async def me(caller: TheCaller, backend: TheBackend) -> Me:
        """What the caller may do. With no tokens set, everyone is a dispatcher of all regions."""
        return Me(
            **caller.model_dump(include={"name", "role", "regions", "driver"}),
            unit=caller.unit if caller.driver else None,
            tiles=tiles.template,
            tiles_credit=tiles.credit,
            has_roads=backend.osrm is not None,
        )
