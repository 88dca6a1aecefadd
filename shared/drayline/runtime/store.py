"""Snapshots and the newest outputs, in Redis. All of it can be rebuilt from the log."""

import asyncio
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from redis.asyncio import BlockingConnectionPool, Redis
from redis.exceptions import RedisError

from drayline.events.event import Event
from drayline.events.snapshot import OPENING_SLOT, Snapshot, is_news, slot
from drayline.model.problems import InputError
from drayline.runtime.log import Offsets, Record, UnavailableError

Output = Literal["plan", "advice"]

# The number changes with the layout of the keys. A new layout starts empty and is rebuilt from the log.
_PREFIX = "drayline:1"
_OFFSETS, _DAYS, _UNANNOUNCED = (f"{_PREFIX}:{name}" for name in ("offsets", "days", "unannounced"))

_FORGET_IF_EQUAL = """
for i = 1, #ARGV, 2 do
  if redis.call('HGET', KEYS[1], ARGV[i]) == ARGV[i + 1] then redis.call('HDEL', KEYS[1], ARGV[i]) end
end"""
_REPLACE_OUTPUT = """
local kind, expected, revision, body, unsent = unpack(ARGV)
if (redis.call('HGET', KEYS[1], kind) or '0') ~= expected then return false end
redis.call('HSET', KEYS[1], kind, revision)
redis.call('SET', KEYS[2], body)
if unsent == '1' then redis.call('HSET', KEYS[1], kind .. '_unsent', revision) end
return true"""


class StoreBehindError(UnavailableError):
    """Redis has lost what was written to it, so folding must start again from the offsets it now has."""


class Head(NamedTuple):
    """A day's counters."""

    version: int = 0
    news: int = 0
    plan: int = 0
    advice: int = 0
    plan_unsent: int = 0
    advice_unsent: int = 0
    opened_at: int = 0
    """When the day's opening was logged, in seconds since 1970."""


def _key(subject: str, part: str) -> str:
    return f"{_PREFIX}:day:{quote(subject)}:{part}"


def _head(fields: dict[bytes, bytes]) -> Head:
    return Head(**{name.decode(): int(number) for name, number in fields.items()})


@lru_cache(maxsize=50_000)
def _small_event(body: bytes) -> Event:
    return Event.model_validate(json.loads(body))


_large_event = lru_cache(maxsize=16)(_small_event.__wrapped__)


def _event(body: bytes) -> Event:
    """Each re-plan reads the whole snapshot, nearly all of which it has parsed before."""
    return _small_event(body) if len(body) < 4096 else _large_event(body)


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        raise UnavailableError(f"Redis: {error}") from error
    # On Python 3.11, the client's wait_for loses a cancellation that arrives just as a write completes.
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


class Store:
    def __init__(self, url: str) -> None:
        try:
            self._redis: Any = Redis.from_pool(BlockingConnectionPool.from_url(url, socket_timeout=10))
        except ValueError as error:
            raise InputError.at("redis", str(error)) from None
        self._fold = self._redis.register_script((files(__package__) / "fold.lua").read_text())
        self._forget_if_equal = self._redis.register_script(_FORGET_IF_EQUAL)
        self._replace_output = self._redis.register_script(_REPLACE_OUTPUT)

    async def offsets(self) -> Offsets:
        with _reaching():
            saved = await self._redis.hgetall(_OFFSETS)
        named = ((name.decode().rpartition(":"), int(offset)) for name, offset in saved.items())
        return {(topic, int(partition)): offset for (topic, _, partition), offset in named}

    async def fold(self, batch: Sequence[tuple[Record, Event | None]], written: Offsets) -> None:
        """Fold the events and step past all the records. `written` is what this worker has stored."""
        partitions, events, bodies, subjects = {}, [], [], dict[str, int]()
        for record, event in batch:
            partition = f"{record.topic}:{record.partition}"
            known = written.get((record.topic, record.partition), 0)
            partitions[partition] = {"written": known, "next": str(record.offset + 1)}
            if event:
                entry = {
                    "partition": partition,
                    "offset": record.offset,
                    "slot": slot(event),
                    "stamp": event.stamp,
                }
                entry |= {"name": f"{event.topic}\x01{event.name}", "news": is_news(event)}
                entry |= {"opened_at": str(int(record.logged_at))} if event.type == OPENING_SLOT else {}
                events.append(entry | {"day": subjects.setdefault(event.subject, len(subjects))})
                bodies.append(event.encode())
        keys = [_key(subject, part) for subject in subjects for part in ("head", "seen", "stamps", "slots")]
        header = json.dumps({"partitions": partitions, "subjects": list(subjects), "events": events})
        with _reaching():
            if not await self._fold([_OFFSETS, _DAYS, _UNANNOUNCED, *keys], [header, *bodies]):
                raise StoreBehindError("Redis has lost data, which will be rebuilt from the log")

    async def unannounced(self) -> dict[str, int]:
        """The version of each day that has changed since its last notice."""
        with _reaching():
            pending = await self._redis.hgetall(_UNANNOUNCED)
        return {subject.decode(): int(version) for subject, version in pending.items()}

    async def announced(self, versions: dict[str, int]) -> None:
        with _reaching():
            await self._forget_if_equal([_UNANNOUNCED], [part for pair in versions.items() for part in pair])

    async def days(self) -> list[str]:
        with _reaching():
            return sorted(subject.decode() for subject in await self._redis.smembers(_DAYS))

    async def head(self, subject: str) -> Head:
        with _reaching():
            return _head(await self._redis.hgetall(_key(subject, "head")))

    async def opening(self, subject: str) -> Event | None:
        with _reaching():
            body = await self._redis.hget(_key(subject, "slots"), OPENING_SLOT)
        return _event(body) if body else None

    async def snapshot(self, subject: str) -> Snapshot:
        with _reaching():
            both = self._redis.pipeline().hgetall(_key(subject, "head")).hgetall(_key(subject, "slots"))
            fields, slots = await both.execute()
        head = _head(fields)
        return Snapshot(
            {name.decode(): _event(body) for name, body in slots.items()}, head.version, head.news
        )

    async def output(self, kind: Output, subject: str) -> bytes | None:
        with _reaching():
            body: bytes | None = await self._redis.get(_key(subject, kind))
        return body

    async def replace_output(
        self, kind: Output, subject: str, body: bytes, *, expected: int, revision: int, unsent: bool
    ) -> bool:
        """False, changing nothing, unless the stored revision is `expected`: a stale worker cannot win."""
        keys = [_key(subject, "head"), _key(subject, kind)]
        with _reaching():
            return bool(await self._replace_output(keys, [kind, expected, revision, body, int(unsent)]))

    async def sent(self, kind: Output, subject: str, revision: int) -> None:
        with _reaching():
            await self._forget_if_equal([_key(subject, "head")], [f"{kind}_unsent", revision])

    async def clear(self) -> None:
        with _reaching():
            async for key in self._redis.scan_iter(f"{_PREFIX}:*", count=1000):
                await self._redis.unlink(key)

    async def check(self) -> None:
        with _reaching():
            await self._redis.ping()

    async def close(self) -> None:
        await self._redis.aclose()
