"""One thing that a dispatcher should look at."""

from typing import Literal

from drayline.model.base.fields import Output, omitted
from drayline.model.plan import Route

# The most pressing first.
Kind = Literal[
    "failure",
    "unassigned",
    "unsent",
    "no_return",
    "street_turn",
    "conflict",
    "load",
    "partner",
    "unconfirmed",
    "unacknowledged",
    "number",
    "late",
    "delay",
    "last_free_day",
    "notice",
    "silent",
    "clock",
    "refused",
    "unopened",
    "priced_late",
    "tight",
]


class Concern(Output):
    """One line of "Needs attention"."""

    kind: Kind
    says: str
    order: str | None = None
    driver: str | None = None
    unit: int | None = None
    source: str | None = None
    id: str | None = None
    """With `source`, names an event that a dispatcher may want to undo."""
    from_order: str | None = omitted()
    """With `order`, names a street turn."""
    load: str | None = omitted()

    @classmethod
    def about(cls, route: Route, kind: Kind, says: str, order: str | None = None) -> "Concern":
        return cls(kind=kind, says=says, order=order, driver=route.driver, unit=route.unit)
