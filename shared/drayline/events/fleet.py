"""Counts of empties, and drivers' hours."""

from drayline.events.payloads import Payload

PAYLOADS: dict[str, type[Payload]] = {}
