"""The envelope, and a class for each type of event. Begin at `base`. May import `core`."""

# Defining a class registers it. This sequence is that of the types in the schemas.
from drayline.events.types import payloads, overrides, fleet, roads, containers, sending, moves  # noqa: F401, I001
from drayline.events.types import amendments, rescues, numbers, links  # noqa: F401
