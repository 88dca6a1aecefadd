"""`drayline serve` and `drayline run`."""

import asyncio
import socket
from argparse import Namespace
from collections.abc import Awaitable, Callable
from contextlib import nullcontext

from drayline.model import InputError
from drayline_cli.wiring import (
    Child,
    Service,
    address_of,
    build,
    embedded,
    listen,
    on_kafka,
    policies_by_region,
    run_in_turn,
    until_signalled,
)

_CONSUMERS = ("state", "planner", "policy")


def _need_both(options: Namespace) -> None:
    for name, form in (("kafka", "HOST:PORT"), ("redis", "URL")):
        if not getattr(options, name):
            raise InputError.at(
                f"--{name}", f"is required to run on Kafka; give its {form}, or set DRAYLINE_{name.upper()}"
            )


async def host_all(options: Namespace, listener: socket.socket, then: Callable[[], Awaitable[None]]) -> None:
    """On Kafka each consumer has a process of its own. The gateway starts last, so that ready means ready."""
    policies_by_region(options.policy)  # refuse a bad one before anything starts
    if is_on_kafka := bool(options.kafka or options.redis):
        _need_both(options)
    async with on_kafka(options.kafka, options.redis) if is_on_kafka else embedded(options.data) as backends:
        consumers: list[Service] = [
            Child(name, options) if is_on_kafka else build(name, backends, options, None)
            for name in _CONSUMERS
        ]
        await run_in_turn([consumers, [build("gateway", backends, options, listener)]], then)


async def announce(what: str) -> None:
    print(what)
    await asyncio.Event().wait()


def serve(options: Namespace) -> None:
    with listen(options.host, options.port) as listener:
        ready = f"Drayline is ready at {address_of(listener)}"
        until_signalled(lambda: host_all(options, listener, lambda: announce(ready)))


def run(options: Namespace) -> None:
    _need_both(options)
    with listen(options.host, options.port) if options.service == "gateway" else nullcontext() as listener:
        ready = f"{options.service} is ready" + (f" at {address_of(listener)}" if listener else "")

        async def main() -> None:
            async with on_kafka(options.kafka, options.redis) as backends:
                await run_in_turn(
                    [[build(options.service, backends, options, listener)]], lambda: announce(ready)
                )

        until_signalled(main)
