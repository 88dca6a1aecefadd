"""The subcommands that work on files alone."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from drayline_cli.flags.common import Command, add_seed, add_source, date, number
from drayline_cli.flags.sheets import add_sheet_options

SCHEMAS = ("day", "plan", "advice", "state", "event", "event-data", "loads", "multiday-plan")


def _add_limits(parser: argparse.ArgumentParser, timed: str, seconds: float | None = None) -> None:
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--seconds", type=number(float, 0), default=seconds, metavar="S", help=timed)
    repeatable = "a limit in units of about a millisecond, with the same plan on every run"
    limit.add_argument("--work", type=number(float, 0), metavar="W", help=repeatable)


def _plan(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", type=Path, metavar="DAY", help="a day file, or a spreadsheet")
    parser.add_argument("more", type=Path, nargs="*", metavar="FILE", help="further spreadsheets")
    _add_limits(parser, "time limit; default 10")
    parser.add_argument(
        "--method", choices=("enumerate", "generate"), default="generate", help="default generate"
    )
    next_best = "also find the K next-best distinct plans"
    parser.add_argument("--alternatives", type=number(int, 0, 100), default=0, metavar="K", help=next_best)
    parser.add_argument("--start", type=Path, metavar="PLAN", help="begin from an earlier plan")
    parser.add_argument(
        "--fair", action="store_true", help="no driver sets off for an order before its release"
    )
    parser.add_argument(
        "--out", type=Path, metavar="PLAN", help="write the plan as JSON; - for standard output"
    )
    roads = "take travel from this OSRM server, in place of the day's estimate"
    parser.add_argument("--osrm", metavar="URL", help=roads)
    saved = "write the day with the roads that were planned on, for check or to plan again with no server"
    parser.add_argument("--save-day", type=Path, metavar="FILE", help=saved)
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_seed(parser)
    add_sheet_options(parser)


def _plan_days(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("loads", type=Path, metavar="LOADS", help="a loads file")
    _add_limits(parser, "time limit; default 30")
    parser.add_argument("--start", type=Path, metavar="RESULT", help="begin from an earlier result")
    parser.add_argument(
        "--out", type=Path, metavar="RESULT", help="write the result as JSON; - for standard output"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_seed(parser)


def _fleet(parser: argparse.ArgumentParser) -> None:
    sources = "loads files, day files, exports, folders of them, REGION/DATE, or a REGION's last days"
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help=sources)
    for flag, fleets in (("--fewer", "smaller"), ("--more", "larger")):
        says = f"how many {fleets} fleets to try; default 3"
        parser.add_argument(flag, type=number(int, 0, 100), default=3, metavar="N", help=says)
    between = "drivers between one fleet and the next; default 1"
    parser.add_argument("--step", type=number(int, 1, 50), default=1, metavar="N", help=between)
    parser.add_argument("--driver", metavar="ID", help="change only this entry of company drivers")
    fixed = "dollars for each company driver and day, worked or not; default 0"
    parser.add_argument("--truck-cost", type=number(float, 0, 1e6), default=0.0, metavar="X", help=fixed)
    last = "how many of a region's last days; default 5"
    parser.add_argument("--days", type=number(int, 1, 366), default=5, metavar="N", help=last)
    _add_limits(parser, "time limit for each fleet and file or day; default 5", 5.0)
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the total cost")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_source(parser)
    add_seed(parser)


def _check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", type=Path, metavar="DAY", help="a day file, or a loads file")
    parser.add_argument("plan", type=Path, metavar="PLAN")


def _generate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--orders", type=number(int, 0, 5000), default=80, metavar="N", help="default 80")
    late = "about how many of them are released during the day; default 0"
    parser.add_argument("--late", type=number(int, 0, 5000), default=0, metavar="N", help=late)
    kinds = (
        "regional has trailers and pools; port has containers and chassis; "
        "square is the thesis's online test; loads is a week at the port, with --orders loads"
    )
    parser.add_argument(
        "--kind", choices=("regional", "port", "square", "loads"), default="regional", help=kinds
    )
    rules = "add hazmat loads, driving limits, US hours of service and pools that run short"
    parser.add_argument("--fleet-rules", action="store_true", help=rules)
    parser.add_argument("--traffic", action="store_true", help="add rush hours to a port day")
    parser.add_argument("--region")
    parser.add_argument("--date", type=date)
    parser.add_argument("--out", type=Path, default=Path("-"), metavar="DAY", help="default standard output")
    add_seed(parser)


def _several(read: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [read(part) for part in text.split(",")]


def _advise(parser: argparse.ArgumentParser) -> None:
    chances, counts = _several(number(float, 0, 1)), _several(number(int, 0))
    for flag, where in (("--p-h", "at the ramp H, for customer L[,K]"), ("--p-l", "at customer L[,K]")):
        says = f"the chance in each period of a new order {where}"
        parser.add_argument(flag, type=chances, required=True, metavar="P[,P]", help=says)
    parser.add_argument(
        "--periods", type=number(int, 0), required=True, metavar="N", help="how many are left"
    )
    parser.add_argument("--at", type=str.upper, choices=("H", "L", "K"), default="H", help="default H")
    queues = "orders at H,L; with two customers, at H for L, at H for K, at L, at K; default none"
    parser.add_argument("--waiting", type=counts, metavar="I,J", help=queues)
    parser.add_argument(
        "--rule", choices=("optimal", "seesaw", "wait-and-seesaw", "simple"), default="optimal"
    )
    price = "how many orders a deadhead is as bad as; default 0"
    parser.add_argument("--deadhead-price", type=number(float, 0), default=0.0, metavar="X", help=price)
    parser.add_argument("--to-park", type=counts, metavar="N,N", help="periods to get home from H,L[,K]")
    parser.add_argument("--json", action="store_true")


def _schema(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=SCHEMAS)


COMMANDS = [
    Command("plan", "planning:plan", _plan, "plan a day file or a spreadsheet, with no server"),
    Command("plan-days", "plan_days:plan_days", _plan_days, "plan a loads file across its dates"),
    Command("fleet", "fleet:fleet", _fleet, "find what the same work costs with more and fewer drivers"),
    Command("check", "files:check", _check, "price a plan, or list every rule that it breaks"),
    Command("generate", "files:generate", _generate, "write a synthetic day, or a week of loads"),
    Command(
        "advise", "advising:advise", _advise, "say whether a single driver should move, wait or deadhead"
    ),
    Command("schema", "schemas:schema", _schema, "print a JSON Schema"),
]
