"""Adding events to a region's state. Importing this registers every type of region event."""

from collections.abc import Iterable

from drayline.regions.memory import checkpoint, load_events, service_events, setup_events  # noqa: F401
from drayline.regions.memory.event import RegionEvent
from drayline.regions.memory.state import RegionState


def project_region(state: RegionState, events: Iterable[RegionEvent]) -> RegionState:
    """The state after `events`. The one that is given stays as it was."""
    state = state.fork()
    for event in events:
        event.fact.apply(state, event)
    return state
