"""Actions that say less than their events do. The rest comes from the day as it stands. Begin at `base`."""

# Defining a class registers it.
from drayline.dispatching.requests import edits, rescue, send  # noqa: F401
