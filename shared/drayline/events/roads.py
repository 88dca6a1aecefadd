"""What the roads and the stops were found to take."""

from collections.abc import Sequence

from drayline.events.payloads import Payload
from drayline.model.day import Day

PAYLOADS: dict[str, type[Payload]] = {}


def measured(day: Day, facts: Sequence[Payload]) -> Day:
    return day
