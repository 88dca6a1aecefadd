"""Two dispatchers who move one order at once. The first holds, and the second is told of it."""

from drayline.dispatching.requests.base import OutOfDateError
from drayline.events.projection.state import DayState
from drayline.events.types.base import Payload
from drayline.events.types.moves import OrderMoved


def check_not_forestalled(fact: Payload, state: DayState) -> None:
    """`state` is without the move, or has set it aside. Raises OutOfDateError."""
    if isinstance(fact, OrderMoved) and (first := fact.forestalled_by(state)):
        moves = ((event, other) for event, other in state.facts if isinstance(other, OrderMoved))
        events = [event for event, other in moves if (other.order, other.who) == (first.order, first.to)]
        by = getattr(events[-1], "dispatcher", events[-1].source)
        raise OutOfDateError.at(
            "data.order", f"{by} has just moved {first.order} to {first.to}; your move was not made"
        )
