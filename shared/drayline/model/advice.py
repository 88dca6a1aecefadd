"""A single driver's next move."""

from typing import Literal

from drayline.model.calendar import Moment
from drayline.model.fields import Name
from drayline.model.plan import Output


class Advice(Output):
    version: Literal[1] = 1
    revision: int = 0
    snapshot: int = 0
    """The `version` of the snapshot that it answers."""
    driver: Name
    unit: int
    rule: str
    action: Literal["move", "wait", "deadhead", "park"]
    at: Moment
    """When the driver is next free, and the advice applies."""
    origin: Name
    destination: Name | None = None
    order: Name | None = None
    """The order to move."""
    reason: str
