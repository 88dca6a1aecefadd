"""Values that remember which event set them, so that the latest wins in whatever sequence events come."""

import base64
import datetime as dt
import hashlib
from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict

AFTER_ALL = "9999-01-01T00:00:00+00:00"
"""A stamp for trying what an event would do."""

Value = TypeVar("Value")


def time_of(stamp: str) -> dt.datetime:
    """Of the event whose `Event.stamp` this is."""
    return dt.datetime.fromisoformat(stamp.partition("\x01")[0])


def short_digest(text: str) -> str:
    """Sixty bits, in ten characters."""
    return base64.urlsafe_b64encode(hashlib.sha256(text.encode()).digest())[:10].decode()


class Stamped(BaseModel, Generic[Value]):
    """A value, with the stamp of the event that set it."""

    model_config = ConfigDict(frozen=True)
    value: Value
    stamp: str

    @property
    def time(self) -> dt.datetime:
        return time_of(self.stamp)


def latest(held: Stamped[Value] | None, new: Stamped[Value]) -> Stamped[Value]:
    return new if held is None or held.stamp < new.stamp else held


def merged(held: dict[str, Stamped[Value]], new: dict[str, Stamped[Value]]) -> dict[str, Stamped[Value]]:
    """The latest under each key."""
    return held | {key: latest(held.get(key), entry) for key, entry in new.items()}
