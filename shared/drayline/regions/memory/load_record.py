"""All that a region has been told of one load."""

import datetime as dt
from functools import cached_property
from typing import Any, Literal

from drayline.model.base.fields import Name, Output, omitted
from drayline.model.base.problems import InputError, validating
from drayline.model.loads import Load
from drayline.regions.memory.progress import LegProgress
from drayline.regions.memory.stamps import Stamped, merged, time_of

GateMove = Literal["full_out", "empty_in", "empty_out", "full_in"]
BY_KEY = ("equipment", "references")
"""The fields whose members are amended one by one."""


class LoadRecord(Output):
    """Each part keeps the word of the latest event about it."""

    id: Name
    booked: str = omitted("")
    """The stamp of the latest booking. This and the next two are empty if there was no such event."""
    cancelled: str = omitted("")
    resumed: str = omitted("")
    fields: dict[str, Stamped[Any]] = omitted({})
    """By path, such as `cutoff` or `equipment.number`. None is a field that was cleared."""
    holds: dict[str, Stamped[bool]] = omitted({})
    """Single holds that were placed or lifted."""
    gates: dict[str, Stamped[str | None]] = omitted({})
    """By `GateMove`, with the place if the feed named it."""
    progress: dict[str, Stamped[LegProgress]] = omitted({})
    heard: list[str] = omitted([])
    """Digests of the names of its latest events, so that a repeat changes nothing even if dated anew."""

    def changed(self, **parts: Any) -> "LoadRecord":
        """`model_copy` would keep the cached booking."""
        return self.model_construct(**{name: getattr(self, name) for name in type(self).model_fields} | parts)

    def amended(self, changes: dict[str, Any], stamp: str) -> "LoadRecord":
        paths = {name: value for name, value in changes.items() if name not in (*BY_KEY, "id")}
        paths |= {f"{name}.{key}": value for name in BY_KEY for key, value in changes.get(name, {}).items()}
        new = {path: Stamped[Any](value=value, stamp=stamp) for path, value in paths.items()}
        return self.changed(fields=merged(self.fields, new))

    @property
    def is_cancelled(self) -> bool:
        return self.cancelled > self.booked

    @property
    def legs(self) -> list[LegProgress]:
        """Every order that its legs have been, by date."""
        return [entry.value for _, entry in sorted(self.progress.items())]

    @property
    def last_change(self) -> dt.datetime:
        parts = (self.fields, self.holds, self.gates, self.progress)
        stamps = (entry.stamp for part in parts for entry in part.values())
        return time_of(max(self.booked, self.cancelled, self.resumed, *stamps))

    @property
    def held_since(self) -> dict[str, dt.datetime]:
        """The holds that stand, each with the time of the last word on it."""
        listed = self.fields.get("holds")
        standing = dict.fromkeys(listed.value or [], listed.time) if listed else {}
        for name, hold in sorted(self.holds.items()):
            if listed is None or hold.stamp > listed.stamp:
                standing.pop(name, None)
                standing |= {name: hold.time} if hold.value else {}
        return standing

    @cached_property
    def booking(self) -> Load | InputError:
        """As booked and amended, without the legs that its days have driven; or why that makes no load."""
        given: dict[str, Any] = {"id": self.id}
        for path, entry in sorted(self.fields.items()):
            name, _, key = path.partition(".")
            if entry.value is not None:
                (given.setdefault(name, {}) if key else given)[key or name] = entry.value
        try:
            with validating():
                return Load.model_validate(given | {"holds": list(self.held_since)})
        except InputError as error:
            return error
