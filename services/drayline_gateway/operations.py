"""The routes for those who run Drayline."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from drayline_gateway.context import TheBackend

router = APIRouter()


@router.get("/healthz")
async def health(backend: TheBackend) -> dict[str, str]:
    """200 while the log and Redis can be reached."""
    await backend.store.check()
    await backend.log.check()
    return {"status": "ready"}


@router.get("/metrics", response_class=Response)
async def metrics(backend: TheBackend) -> Response:
    """For Prometheus."""
    return Response(generate_latest(backend.metrics), media_type=CONTENT_TYPE_LATEST)
