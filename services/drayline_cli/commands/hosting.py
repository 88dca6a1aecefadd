"""`drayline serve` and `drayline run`."""

import asyncio
import logging
import socket
from argparse import Namespace
from collections.abc import Awaitable, Callable

from drayline.model import InputError
from drayline.runtime.base.allocator import return_freed_memory
from drayline.runtime.base.log_lines import log_as_service
from drayline.runtime.maps.osrm import check_address
from drayline_cli.flags.hosting import WORKERS
from drayline_cli.monitor import Monitor
from drayline_cli.processes import Child, until_signalled
from drayline_cli.wiring import (
    Service,
    address_of,
    bind,
    build,
    embedded,
    listen,
    on_kafka,
    policies_by_region,
    run_in_turn,
)


def _need_both(options: Namespace) -> None:
    for name, form in (("kafka", "HOST:PORT"), ("redis", "URL")):
        if not getattr(options, name):
            raise InputError.at(
                f"--{name}", f"is required to run on Kafka; give its {form}, or set DRAYLINE_{name.upper()}"
            )


async def host_all(options: Namespace, listener: socket.socket, then: Callable[[], Awaitable[None]]) -> None:
    """On Kafka each consumer has a process of its own. The gateway starts last, when the others are ready."""
    policies_by_region(options.policy)  # refuse a bad one before anything starts
    if options.osrm:
        check_address(options.osrm)
    if is_on_kafka := bool(options.kafka or options.redis):
        _need_both(options)
    async with on_kafka(options.kafka, options.redis) if is_on_kafka else embedded(options.data) as backends:
        consumers: list[Service] = [
            Child(name, options, options.monitor_port and options.monitor_port + place)
            if is_on_kafka
            else build(name, backends, options, None)
            for place, name in enumerate(WORKERS)
        ]
        await run_in_turn([consumers, [build("gateway", backends, options, listener)]], then)


async def announce(what: str) -> None:
    print(what)
    logging.getLogger("drayline").info(what)
    await asyncio.Event().wait()


def serve(options: Namespace) -> None:
    log_as_service("host")
    return_freed_memory()
    with listen(options.host, options.port) as listener:
        ready = f"Drayline is ready at {address_of(listener)}"
        until_signalled(lambda: host_all(options, listener, lambda: announce(ready)))


async def _run_gateway(options: Namespace, listener: socket.socket) -> None:
    async with on_kafka(options.kafka, options.redis) as backends:
        gateway = build("gateway", backends, options, listener)
        await run_in_turn([[gateway]], lambda: announce(f"gateway is ready at {address_of(listener)}"))


async def _run_worker(options: Namespace, listener: socket.socket) -> None:
    async with on_kafka(options.kafka, options.redis) as backends:
        monitor = Monitor(*backends)

        async def once_started() -> None:
            monitor.has_started = True
            await announce(f"{options.service} is ready at {address_of(listener)}")

        with monitor.serving(listener):
            await run_in_turn([[build(options.service, backends, options, None)]], once_started)


def run(options: Namespace) -> None:
    log_as_service(options.service)
    return_freed_memory()
    _need_both(options)
    if options.service == "gateway":
        with listen(options.host, options.port) as listener:
            until_signalled(lambda: _run_gateway(options, listener))
    else:
        with bind(options.monitor_host, options.monitor_port, "--monitor-port") as listener:
            until_signalled(lambda: _run_worker(options, listener))
