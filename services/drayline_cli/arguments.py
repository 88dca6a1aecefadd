"""The command's flags."""

import argparse
import datetime as dt
import math
import os
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

SERVICES = ("state", "planner", "policy", "gateway")
SCHEMAS = ("day", "plan", "advice", "state", "event", "event-data")
THRESHOLD = 10.0
_POLICIES = (
    "anticipate (the default), earliest, latest, weighted, deadhead or coverage, "
    "with any settings, as in deadhead:mu=10,g=200"
)


def _number(kind: type[Any], low: float, high: float = math.inf) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            if low <= kind(text) <= high and math.isfinite(kind(text)):
                return kind(text)
        except (ValueError, OverflowError):
            pass
        what = "a whole number" if kind is int else "a number"
        span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise argparse.ArgumentTypeError(f"should be {what} {span}, not {text!r}")

    return read


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"should be a date such as 2026-03-02, not {text!r}") from None


def _seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=_number(int, 0), default=0, metavar="N", help="default 0")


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
        "--port", type=_number(int, 0, 65535), default=port, help="default 8080; 0 picks a free one"
    )
    improve = "how long the planner goes on improving after a change; default 10"
    parser.add_argument("--seconds", type=_number(float, 0), default=10.0, metavar="S", help=improve)
    per_region = f"may be repeated. {_POLICIES}"
    parser.add_argument("--policy", action="append", default=[], metavar="[REGION=]NAME", help=per_region)
    _threshold(parser, THRESHOLD)


def _threshold(parser: argparse.ArgumentParser, default: float) -> None:
    steady = f"the least saving for which a driver's next move changes; default {default:g}"
    parser.add_argument("--threshold", type=_number(float, 0, 1e6), default=default, metavar="X", help=steady)


def _playing(parser: argparse.ArgumentParser, threshold: float) -> None:
    past = "day files or exports of past days, for the anticipate policy"
    parser.add_argument("--history", type=Path, metavar="DIR", help=past)
    effort = "the solver's limit for each revision, in units of about a millisecond; default 1000"
    parser.add_argument("--work", type=_number(float, 0), default=1000.0, metavar="W", help=effort)
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    _threshold(parser, threshold)


def _simulate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", type=Path, metavar="DAY")
    parser.add_argument("--policy", default="anticipate", metavar="NAME", help=_POLICIES)
    parser.add_argument(
        "--out", type=Path, metavar="PLAN", help="write what was driven; - for standard output"
    )
    parser.add_argument("--log", type=Path, metavar="FILE", help="write the day's log, as export does")
    _playing(parser, threshold=0)
    _disruptions(parser, 0)


def _source(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--kafka", metavar="HOST:PORT", help="default $DRAYLINE_KAFKA")
    where.add_argument("--data", type=Path, metavar="DIR", help="an embedded host's; default ./drayline-data")


def _export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="REGION/DATE")
    parser.add_argument("--out", type=Path, default=Path("-"), metavar="FILE", help="default standard output")
    _source(parser)


def _replay(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE|REGION/DATE")
    _source(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--at", metavar="TIME", help="show the state and the published plan as of then, or at the end"
    )
    speed = "feed the events through the services at X minutes to the second; by default at full speed"
    mode.add_argument("--speed", type=_number(float, 0.001), metavar="X", help=speed)
    mode.add_argument(
        "--what-if", nargs="+", metavar="POLICY", help="let simulated drivers follow these, and compare"
    )
    parser.add_argument("--json", action="store_true", help="with --at or --what-if, print JSON")
    parser.add_argument(
        "--fleet", type=Path, metavar="DAY", help="what if the drivers were those of this day file"
    )
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the what-if comparison")
    parser.add_argument("--policy", metavar="NAME", help="for the services; default the recorded one")
    parser.add_argument("--port", type=_number(int, 0, 65535), help="show the services' replay on a board")
    parser.add_argument("--out", type=Path, metavar="PLAN", help="write the last plan shown")
    _playing(parser, threshold=THRESHOLD)


def _plan(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", type=Path, metavar="DAY")
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--seconds", type=_number(float, 0), metavar="S", help="time limit; default 10")
    repeatable = "a limit in units of about a millisecond, with the same plan on every run"
    limit.add_argument("--work", type=_number(float, 0), metavar="W", help=repeatable)
    parser.add_argument(
        "--method", choices=("enumerate", "generate"), default="generate", help="default generate"
    )
    next_best = "also find the K next-best distinct plans"
    parser.add_argument("--alternatives", type=_number(int, 0, 100), default=0, metavar="K", help=next_best)
    parser.add_argument("--start", type=Path, metavar="PLAN", help="begin from an earlier plan")
    parser.add_argument(
        "--fair", action="store_true", help="no driver sets off for an order before its release"
    )
    parser.add_argument(
        "--out", type=Path, metavar="PLAN", help="write the plan as JSON; - for standard output"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    _seed(parser)


def _check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", type=Path, metavar="DAY")
    parser.add_argument("plan", type=Path, metavar="PLAN")


def _generate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--orders", type=_number(int, 0, 5000), default=80, metavar="N", help="default 80")
    late = "about how many of them are released during the day; default 0"
    parser.add_argument("--late", type=_number(int, 0, 5000), default=0, metavar="N", help=late)
    kinds = "regional has windows, pools and costs; square is the thesis's online test"
    parser.add_argument("--kind", choices=("regional", "square"), default="regional", help=kinds)
    parser.add_argument("--region")
    parser.add_argument("--date", type=_date)
    parser.add_argument("--out", type=Path, default=Path("-"), metavar="DAY", help="default standard output")
    _seed(parser)


def _serve(parser: argparse.ArgumentParser) -> None:
    kept = "where the embedded host keeps its log; default ./drayline-data"
    parser.add_argument("--data", type=Path, default=Path("drayline-data"), metavar="DIR", help=kept)
    _hosting(parser)


def _run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("service", choices=SERVICES)
    _hosting(parser)


def _demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--orders", type=_number(int, 1, 5000), default=80, metavar="N", help="default 80")
    speed = "minutes of the day to each second; default 10"
    parser.add_argument("--speed", type=_number(float, 0.01), default=10.0, metavar="X", help=speed)
    parser.add_argument(
        "--exit", action="store_true", help="stop when the day is over, rather than keep the board up"
    )
    _disruptions(parser, 0.03)
    _hosting(parser, port=None)


def _disruptions(parser: argparse.ArgumentParser, rate: float) -> None:
    chance = f"the chance of each kind of mishap for each order or driver; default {rate:g}"
    parser.add_argument("--disruptions", type=_number(float, 0, 1), default=rate, metavar="P", help=chance)
    _seed(parser)


def _several(read: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [read(part) for part in text.split(",")]


def _advise(parser: argparse.ArgumentParser) -> None:
    chances, counts = _several(_number(float, 0, 1)), _several(_number(int, 0))
    for flag, where in (("--p-h", "at the ramp H, for customer L[,K]"), ("--p-l", "at customer L[,K]")):
        says = f"the chance in each period of a new order {where}"
        parser.add_argument(flag, type=chances, required=True, metavar="P[,P]", help=says)
    parser.add_argument(
        "--periods", type=_number(int, 0), required=True, metavar="N", help="how many are left"
    )
    parser.add_argument("--at", type=str.upper, choices=("H", "L", "K"), default="H", help="default H")
    queues = "orders at H,L; with two customers, at H for L, at H for K, at L, at K; default none"
    parser.add_argument("--waiting", type=counts, metavar="I,J", help=queues)
    parser.add_argument(
        "--rule", choices=("optimal", "seesaw", "wait-and-seesaw", "simple"), default="optimal"
    )
    price = "how many orders a deadhead is as bad as; default 0"
    parser.add_argument("--deadhead-price", type=_number(float, 0), default=0.0, metavar="X", help=price)
    parser.add_argument("--to-park", type=counts, metavar="N,N", help="periods to get home from H,L[,K]")
    parser.add_argument("--json", action="store_true")


def _schema(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=SCHEMAS)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="drayline",
        description="Live dispatch for drayage.",
        epilog="Exit status: 0 done, 1 the work failed, 2 bad input or usage.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"drayline {version('drayline')}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, command, add_flags, says in (
        ("plan", "planning:plan", _plan, "plan one day, with no server"),
        ("check", "files:check", _check, "price a plan, or list every rule that it breaks"),
        ("generate", "files:generate", _generate, "write a synthetic day"),
        (
            "serve",
            "hosting:serve",
            _serve,
            "run all services; embedded unless told where Kafka and Redis are",
        ),
        ("run", "hosting:run", _run, "run one service, on Kafka and Redis"),
        ("simulate", "simulating:simulate", _simulate, "play a day, releasing each order at its time"),
        ("export", "recordings:export", _export, "write a day's log as JSON Lines"),
        ("replay", "replaying:replay", _replay, "look at a past day, run it again, or ask what if"),
        ("advise", "advising:advise", _advise, "say whether a single driver should move, wait or deadhead"),
        ("demo", "demo:demo", _demo, "watch simulated terminals drive a day on the board"),
        ("schema", "files:schema", _schema, "print a JSON Schema"),
    ):
        subparser = commands.add_parser(
            name, help=says, description=says[0].upper() + says[1:] + ".", allow_abbrev=False
        )
        subparser.set_defaults(command=command)
        add_flags(subparser)
    return parser
