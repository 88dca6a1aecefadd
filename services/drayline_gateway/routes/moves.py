"""What moving an order would cost, and why it is where it is."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from drayline.dispatching.moves import Moves
from drayline.model.base.limits import MAX_NAME_LENGTH
from drayline_gateway.days.pricing import moves_as_json
from drayline_gateway.http.context import DAY, TheBackend, TheDay

router = APIRouter()


@router.get(f"{DAY}/moves", response_model=Moves, responses={204: {"description": "No order was named"}})
async def get_moves(
    subject: TheDay,
    backend: TheBackend,
    order: Annotated[str | None, Query(max_length=MAX_NAME_LENGTH)] = None,
) -> Response:
    """For each driver and each place in their route, what the order would add there, or the rule against it.

    With no `order` it prepares the plan, so that the next answer is quick. Nothing is written.
    """
    body = await moves_as_json(subject, order, backend.archive, backend.store, backend.solves)
    return Response(body, media_type="application/json") if body else Response(status_code=204)
