"""Each re-plan reads a day's whole snapshot, nearly all of which it has parsed before."""

import asyncio
import json
from collections.abc import Mapping

from cachetools import TTLCache

from drayline.events.event import Event

_MOST_BYTES = 128 * 2**20
_BYTES_PER_EVENT = 1000  # beyond its body
_IDLE_SECONDS = 600

_Slots = dict[str, tuple[bytes, Event]]


def _size(slots: _Slots) -> int:
    """A day that is larger than the cache has it to itself."""
    return min(_MOST_BYTES, sum(len(body) + _BYTES_PER_EVENT for body, _ in slots.values()))


def _parse(bodies: Mapping[str, bytes]) -> _Slots:
    return {slot: (body, Event.model_validate(json.loads(body))) for slot, body in bodies.items()}


class ParsedDays:
    """By day and slot, so that an event goes when it is superseded and a day when nobody reads it."""

    def __init__(self) -> None:
        self._days = TTLCache[str, _Slots](_MOST_BYTES, _IDLE_SECONDS, getsizeof=_size)

    async def events(self, subject: str, bodies: Mapping[str, bytes]) -> dict[str, Event]:
        known = self._days.get(subject, {})
        if new := {
            slot: body for slot, body in bodies.items() if slot not in known or known[slot][0] != body
        }:
            known = known | await asyncio.to_thread(_parse, new)
        if known:
            self._days[subject] = known
        return {slot: known[slot][1] for slot in bodies}

    def forget(self, subject: str) -> None:
        self._days.pop(subject, None)
