"""The subcommands that run services."""

import argparse
import os
from pathlib import Path

from drayline_cli.flags.common import (
    POLICIES,
    THRESHOLD,
    Command,
    add_disruptions,
    add_threshold,
    number,
)

SERVICES = ("state", "planner", "policy", "gateway")


def _backends(parser: argparse.ArgumentParser) -> None:
    for name, form in (("kafka", "HOST:PORT"), ("redis", "URL")):
        variable = f"DRAYLINE_{name.upper()}"
        parser.add_argument(
            f"--{name}", default=os.environ.get(variable), metavar=form, help=f"default ${variable}"
        )


def _hosting(parser: argparse.ArgumentParser, port: int | None = 8080) -> None:
    _backends(parser)
    parser.add_argument("--host", default="127.0.0.1", help="the gateway's address; default 127.0.0.1")
    parser.add_argument(
        "--port", type=number(int, 0, 65535), default=port, help="default 8080; 0 picks a free one"
    )
    improve = "how long the planner goes on improving after a change; default 10"
    parser.add_argument("--seconds", type=number(float, 0), default=10.0, metavar="S", help=improve)
    per_region = f"may be repeated. {POLICIES}"
    parser.add_argument("--policy", action="append", default=[], metavar="[REGION=]NAME", help=per_region)
    add_threshold(parser, THRESHOLD)


def _serve(parser: argparse.ArgumentParser) -> None:
    kept = "where the embedded host keeps its log; default ./drayline-data"
    parser.add_argument("--data", type=Path, default=Path("drayline-data"), metavar="DIR", help=kept)
    _hosting(parser)


def _run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("service", choices=SERVICES)
    _hosting(parser)


def _demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--orders", type=number(int, 1, 5000), default=80, metavar="N", help="default 80")
    speed = "minutes of the day to each second; default 10"
    parser.add_argument("--speed", type=number(float, 0.01), default=10.0, metavar="X", help=speed)
    parser.add_argument(
        "--exit", action="store_true", help="stop when the day is over, rather than keep the board up"
    )
    add_disruptions(parser, 0.03)
    _hosting(parser, port=None)


COMMANDS = [
    Command(
        "serve", "hosting:serve", _serve, "run all services; embedded unless told where Kafka and Redis are"
    ),
    Command("run", "hosting:run", _run, "run one service, on Kafka and Redis"),
    Command("demo", "demo:demo", _demo, "watch simulated terminals drive a day on the board"),
]
