"""The subcommands that run services."""

import argparse
import datetime as dt
import os
from pathlib import Path
from typing import Any

from drayline_cli.flags.common import (
    POLICIES,
    THRESHOLD,
    Command,
    add_disruptions,
    add_source,
    add_threshold,
    number,
)
from drayline_cli.flags.roads import add_measuring

WORKERS = ("state", "planner", "policy", "region", "partners")
SERVICES = (*WORKERS, "gateway")
_LOOPBACK = "127.0.0.1"


class _ReplacingAppend(argparse.Action):
    """As "append", but the first use replaces what the environment gave."""

    def __call__(self, _: Any, namespace: argparse.Namespace, value: Any, __: str | None = None) -> None:
        so_far = getattr(namespace, self.dest)
        setattr(namespace, self.dest, [value] if so_far is self.default else [*so_far, value])


def _given(name: str, otherwise: object = None) -> Any:
    """A flag's default. argparse reads one that is text as it would the flag's own value."""
    return os.environ.get(f"DRAYLINE_{name}", "").strip() or otherwise


def _hosting(parser: argparse.ArgumentParser, port: int | None = 8080) -> None:
    add, a_port = parser.add_argument, number(int, 0, 65535)
    add("--kafka", default=_given("KAFKA"), metavar="HOST:PORT", help="default $DRAYLINE_KAFKA")
    add("--redis", default=_given("REDIS"), metavar="URL", help="default $DRAYLINE_REDIS")
    add("--host", default=_given("HTTP_HOST", _LOOPBACK), help=f"the gateway's address; default {_LOOPBACK}")
    add("--port", type=a_port, default=_given("HTTP_PORT", port), help="default 8080; 0 picks a free one")
    probes = f"where a worker on Kafka answers /healthz, /livez and /metrics; default {_LOOPBACK}"
    add("--monitor-host", default=_given("MONITOR_HOST", _LOOPBACK), metavar="HOST", help=probes)
    ports = "default a free one; serve gives its workers this and those that follow"
    add(
        "--monitor-port",
        type=number(int, 0, 65536 - len(WORKERS)),
        default=_given("MONITOR_PORT", 0),
        metavar="PORT",
        help=ports,
    )
    improve = "how long a day's plan, or that of the coming days, is improved after a change; default 10"
    add("--seconds", type=number(float, 0), default=_given("SECONDS", 10.0), metavar="S", help=improve)
    per_region = f"may be repeated. {POLICIES}"
    add(
        "--policy",
        action=_ReplacingAppend,
        default=_given("POLICY", "").split(),
        metavar="[REGION=]NAME",
        help=per_region,
    )
    add_threshold(parser, THRESHOLD)
    add_measuring(parser)
    parser.set_defaults(threshold=_given("THRESHOLD", THRESHOLD))


def _serve(parser: argparse.ArgumentParser) -> None:
    kept = "where the embedded host keeps its log; default ./drayline-data"
    parser.add_argument("--data", type=Path, default=Path("drayline-data"), metavar="DIR", help=kept)
    _hosting(parser)


def _run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("service", choices=SERVICES)
    _hosting(parser)


def _demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--orders", type=number(int, 1, 5000), default=80, metavar="N", help="default 80")
    kinds = (
        "port, the default, has containers and chassis; regional has trailers and a shuttle lane; "
        "loads is a week of --orders loads, with free time and pre-pulls"
    )
    parser.add_argument("--kind", choices=("port", "regional", "loads"), default="port", help=kinds)
    speed = "minutes of the day to each second; default 10"
    parser.add_argument("--speed", type=number(float, 0.01), default=10.0, metavar="X", help=speed)
    parser.add_argument(
        "--exit", action="store_true", help="stop when the day is over, rather than keep the board up"
    )
    add_disruptions(parser, 0.03)
    _hosting(parser, port=None)


def _dead_letters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("list", "resend"))
    parser.add_argument("ids", nargs="*", metavar="ID", help="only these; by default all")
    parser.add_argument("--day", metavar="REGION/DATE", help="only this day's")
    newest = "only the newest N; default 1000"
    parser.add_argument("--limit", type=number(int, 1), default=1000, metavar="N", help=newest)
    parser.add_argument("--json", action="store_true", help="list them as JSON Lines, with their records")
    add_source(parser)


def _ledger(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("region", metavar="REGION")
    date = dt.date.fromisoformat
    parser.add_argument(
        "--from", dest="first", type=date, metavar="DATE", help="default six days before --to"
    )
    parser.add_argument("--to", dest="last", type=date, metavar="DATE", help="default today")
    kinds = "a .csv, .xlsx or .json file; by default CSV on standard output"
    parser.add_argument("--out", type=Path, default=Path("-"), metavar="FILE", help=kinds)
    add_source(parser)


COMMANDS = [
    Command(
        "serve", "hosting:serve", _serve, "run all services; embedded unless told where Kafka and Redis are"
    ),
    Command("run", "hosting:run", _run, "run one service, on Kafka and Redis"),
    Command(
        "dead-letters",
        "dead_letters:dead_letters",
        _dead_letters,
        "list the records that were refused, or send them again",
    ),
    Command(
        "ledger", "ledger:ledger", _ledger, "write a region's charges, waiting time and pay for a period"
    ),
    Command("demo", "demo:demo", _demo, "watch simulated devices drive a day on the board"),
]
