"""A dispatcher's overrides."""

from drayline.events.payloads import Payload

PAYLOADS: dict[str, type[Payload]] = {}
