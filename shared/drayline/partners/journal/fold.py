"""The records of the topic `partners`, and their fold.

A *request* is something that came in. The service answers requests, and news of days, with a *step*: the rows
that change, outgoing messages and their control numbers among them. Steps are numbered, and the fold takes
only the first of each number. So a worker that has been replaced can write nothing that counts. A
*checkpoint* is the fold up to some offsets, and spares a reader all that came before.
"""

import datetime as dt
import gzip
import zlib
from collections.abc import Container
from typing import Any, Self

from pydantic import BaseModel, ValidationError

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Output
from drayline.partners.journal.tables import Tables

FORMAT = 1
KEY = "journal"
"""Of every record, so that one partition gives them one sequence."""

_GZIP = b"\x1f\x8b"


class BrokenJournalError(Exception):
    """A step is missing or cannot be read. To go on without it could repeat a control number."""


class LoggedRequest(Output):
    """Something that came in, as the gateway or the folder watcher took it."""

    id: str
    kind: str
    by: str
    time: Moment
    data: dict[str, Any]


class JournalStep(Output):
    """One change of the tables, which counts whole or not at all."""

    number: int
    id: str
    time: Moment
    answers: list[str] = []
    """The requests that it deals with."""
    written: Tables
    removed: dict[str, list[str]] = {}


class Journal(BaseModel):
    """The fold of the topic so far."""

    tables: Tables = Tables()
    pending: dict[str, LoggedRequest] = {}
    """The requests that no step has answered, oldest first."""
    steps: int = 0
    last_step: str | None = None
    last_step_time: Moment | None = None
    offsets: dict[int, int] = {}
    """Of the next record, by partition."""

    def fork(self) -> Self:
        parts = {"tables": self.tables.fork(), "pending": dict(self.pending), "offsets": dict(self.offsets)}
        return self.model_copy(update=parts)

    def fold(self, value: bytes) -> bool:
        """False if the record is not one of the journal's."""
        if is_checkpoint(value):
            return True
        if (entry := _read(value)) is None:
            return False
        if entry.request:
            self.pending[entry.request.id] = entry.request
        elif entry.step and entry.step.number == self.steps + 1:
            self._take(entry.step)
        elif entry.step and entry.step.number > self.steps:
            raise BrokenJournalError(f"the topic partners lacks step {self.steps + 1}, or it cannot be read")
        return True

    def step_to(
        self, tables: Tables, pending: Container[str], id: str, time: dt.datetime
    ) -> JournalStep | None:
        """The step that leaves these tables and requests. None if they are as they were."""
        written, removed = {}, {}
        for (name, old), (_, new) in zip(self.tables, tables, strict=True):
            written[name] = {k: row for k, row in new.items() if old.get(k) is not row and old.get(k) != row}
            if gone := [key for key in old if key not in new]:
                removed[name] = gone
        answers = [name for name in self.pending if name not in pending]
        if not (answers or removed or any(written.values())):
            return None
        return JournalStep(
            number=self.steps + 1,
            id=id,
            time=time,
            answers=answers,
            written=Tables(**written),
            removed=removed,
        )

    def _take(self, step: JournalStep) -> None:
        self.steps, self.last_step, self.last_step_time = step.number, step.id, step.time
        for request in step.answers:
            self.pending.pop(request, None)
        for name, table in self.tables:
            written = getattr(step.written, name)
            for key in (*step.removed.get(name, ()), *written):
                table.pop(key, None)
            table.update(written)


class _Versioned(Output):
    version: int


class _Entry(_Versioned):
    request: LoggedRequest | None = None
    step: JournalStep | None = None
    checkpoint: Journal | None = None


def _read(value: bytes) -> _Entry | None:
    try:
        if (version := _Versioned.model_validate_json(value).version) > FORMAT:
            raise BrokenJournalError(f"the topic partners has a record of format {version}; upgrade Drayline")
        return _Entry.model_validate_json(value)
    except ValidationError:
        return None


def encode(entry: LoggedRequest | JournalStep | Journal) -> bytes:
    name = {LoggedRequest: "request", JournalStep: "step", Journal: "checkpoint"}[type(entry)]
    text = _Entry.model_validate({"version": FORMAT, name: entry}).model_dump_json(exclude_none=True).encode()
    return gzip.compress(text, compresslevel=3, mtime=0) if isinstance(entry, Journal) else text


def is_checkpoint(value: bytes) -> bool:
    return value.startswith(_GZIP)


def read_checkpoint(value: bytes) -> Journal | None:
    try:
        entry = _read(gzip.decompress(value))
    except (OSError, EOFError, zlib.error):
        return None
    return entry.checkpoint if entry else None
