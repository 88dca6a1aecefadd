"""The one place where services, the log and the store are put together."""

import asyncio
import fcntl
import socket
from argparse import Namespace
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

from drayline.model import InputError
from drayline.online.policies.policy import Policy
from drayline.runtime.base.log import Log, UnavailableError
from drayline.runtime.redis.store import Store
from drayline_cli.locating import locate_log


class Service(Protocol):
    """Runs until it is cancelled, and calls `on_ready` once it can work."""

    async def run(self, on_ready: Callable[[], None]) -> None: ...


class Backends(NamedTuple):
    """The log and the store, which every service is given."""

    log: Log
    store: Store


def bind(host: str, port: int, flag: str) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise UnavailableError(
            f"cannot listen on {host}:{port}: {error.strerror}; try another {flag}"
        ) from None
    # asyncio sets this only for its own listeners. Without it, a body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def listen(host: str, port: int) -> socket.socket:
    """For the gateway, which with no tokens stays on loopback."""
    from drayline_gateway.auth.access import Access

    Access.from_environment().check_host(host)
    return bind(host, port, "--port")


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


@contextmanager
def _holding(data: Path, otherwise: str = "give this one its own --data") -> Iterator[None]:
    with ExitStack() as stack:
        try:
            data.mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context((data / "lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UnavailableError(f"another Drayline is using {data}; {otherwise}") from None
        except OSError as error:
            raise InputError.at(f"--data {data}", error.strerror or "cannot be used") from None
        yield


@asynccontextmanager
async def embedded(data: Path) -> AsyncIterator[Backends]:
    from drayline.runtime.base.sqlite_log import LOG_FILE, SqliteLog
    from drayline.runtime.redis.valkey import running_valkey

    async with AsyncExitStack() as stack:
        stack.enter_context(_holding(data))
        log = SqliteLog(data / LOG_FILE)
        stack.push_async_callback(log.close)
        store = Store(stack.enter_context(running_valkey(data / "valkey")))
        stack.push_async_callback(store.close)
        yield Backends(log, store)


@asynccontextmanager
async def on_kafka(kafka: str, redis: str) -> AsyncIterator[Backends]:
    from drayline.runtime.kafka.kafka_log import KafkaLog

    async with AsyncExitStack() as stack:
        store = Store(redis)
        stack.push_async_callback(store.close)
        await store.check()
        log = await KafkaLog.connect(kafka)
        stack.push_async_callback(log.close)
        yield Backends(log, store)


@asynccontextmanager
async def log_alone(options: Namespace) -> AsyncIterator[Log]:
    """The log that `--kafka` or `--data` names, to write to. It must be there already."""
    from drayline.runtime.base.sqlite_log import SqliteLog
    from drayline.runtime.kafka.kafka_log import KafkaLog

    async with AsyncExitStack() as stack:
        if isinstance(where := locate_log(options), str):
            log: Log = KafkaLog(where)
        else:
            stack.enter_context(_holding(where.parent, "stop it first, or ask it by HTTP"))
            log = SqliteLog(where)
        stack.push_async_callback(log.close)
        yield log


def policies_by_region(choices: Sequence[str]) -> dict[str | None, Policy]:
    """From `NAME[:SETTINGS]` for all regions, and `REGION=NAME[:SETTINGS]` for one."""
    chosen: dict[str | None, Policy] = {}
    for choice in choices:
        region, _, _ = choice.partition(":")[0].rpartition("=")
        chosen[region or None] = Policy.parse(choice.removeprefix(f"{region}="))
    return chosen


def build(name: str, backends: Backends, options: Namespace, listener: socket.socket | None) -> Service:
    """Each service is imported only by the process that runs it."""
    if name == "state":
        from drayline_state.service import StateService

        return StateService(*backends)
    if name == "planner":
        from drayline_planner.day_planner import PlannerSettings
        from drayline_planner.measuring import Measurer
        from drayline_planner.service import PlannerService

        planning = PlannerSettings(options.seconds, options.threshold, policies_by_region(options.policy))
        measurer = Measurer(*backends, options.osrm, options.learn_stop_times, options.learn_speeds)
        return PlannerService(*backends, planning, measurer=measurer)
    if name == "policy":
        from drayline_policy.service import PolicyService

        return PolicyService(*backends)
    if name == "region":
        from drayline_region.service import RegionService

        return RegionService(*backends, options.seconds)
    if name == "partners":
        from drayline_partners.service import PartnersService

        return PartnersService(*backends)
    from drayline_gateway.service import GatewayService

    assert listener
    return GatewayService(*backends, listener, options.osrm)


async def run_in_turn(starters: Sequence[Sequence[Service]], then: Callable[[], Awaitable[None]]) -> None:
    """Start each wave once the one before is ready. Ends when `then` returns or a service fails."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = []
            for wave in starters:
                ready = [asyncio.Event() for _ in wave]
                tasks += [group.create_task(s.run(event.set)) for s, event in zip(wave, ready, strict=True)]
                for event in ready:
                    await event.wait()
            await then()
            for task in tasks:
                task.cancel()
    except* (InputError, UnavailableError) as failures:
        raise failures.exceptions[0] from None
