"""The log, as services see it. Kafka and the embedded SQLite log both keep this contract."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from drayline.events.event import Event

BATCH = 500

Partition = tuple[str, int]
Offsets = dict[Partition, int]


class UnavailableError(Exception):
    """The log or the store cannot be reached. Nothing was acknowledged."""


class Message(NamedTuple):
    topic: str
    key: str | None
    value: bytes

    @classmethod
    def of(cls, event: Event) -> "Message":
        return cls(event.topic, event.subject, event.encode())


class Record(NamedTuple):
    topic: str
    partition: int
    offset: int
    key: str | None
    value: bytes
    logged_at: float
    """Seconds since 1970."""


@dataclass(frozen=True)
class Subscription:
    """Hands each record to `handle` at least once, in batches and in the sequence of its partition.

    What arrives during one call makes up the next batch. If `handle` raises, consuming ends with that error
    and the batch stays unread.
    """

    group: str
    topics: Sequence[str]
    handle: Callable[[list[Record]], Awaitable[None]]
    on_ready: Callable[[], None] = lambda: None
    resume: Callable[[], Awaitable[Offsets]] | None = None
    """Where to go on from, for a consumer that keeps its own offsets. A partition left out starts afresh."""


class Log(Protocol):
    async def append(self, messages: Sequence[Message]) -> None:
        """Returns once all are durable, or raises UnavailableError."""

    async def read(
        self, topics: Sequence[str], keep: Callable[[Record], bool], since: float = 0
    ) -> list[Record]:
        """The records now in `topics` that `keep` accepts, oldest first. May skip those before `since`."""

    async def consume(self, subscription: Subscription) -> None:
        """Runs until cancelled."""

    async def check(self) -> None:
        """Raises UnavailableError if the log cannot be reached."""

    async def close(self) -> None: ...
