"""The subcommands that play a day, or look at a past one."""

import argparse
from pathlib import Path

from drayline_cli.flags.common import (
    POLICIES,
    THRESHOLD,
    Command,
    add_disruptions,
    add_source,
    add_threshold,
    number,
)


def _playing(parser: argparse.ArgumentParser, threshold: float) -> None:
    past = "day files or exports of past days, for the anticipate policy"
    parser.add_argument("--history", type=Path, metavar="DIR", help=past)
    effort = "the solver's limit for each revision, in units of about a millisecond; default 1000"
    parser.add_argument("--work", type=number(float, 0), default=1000.0, metavar="W", help=effort)
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_threshold(parser, threshold)


def _simulate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", type=Path, metavar="DAY")
    parser.add_argument("--policy", default="anticipate", metavar="NAME", help=POLICIES)
    parser.add_argument(
        "--out", type=Path, metavar="PLAN", help="write what was driven; - for standard output"
    )
    parser.add_argument("--log", type=Path, metavar="FILE", help="write the day's log, as export does")
    _playing(parser, threshold=0)
    add_disruptions(parser, 0)
    spread = "stops take random times, nine in ten of them at most R times the planned; default 1"
    parser.add_argument("--stop-spread", type=number(float, 1, 5), default=1.0, metavar="R", help=spread)


def _export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="REGION/DATE")
    parser.add_argument("--out", type=Path, default=Path("-"), metavar="FILE", help="default standard output")
    add_source(parser)


def _replay(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE|REGION/DATE")
    add_source(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--at", metavar="TIME", help="show the state and the published plan as of then, or at the end"
    )
    speed = "feed the events through the services at X minutes to the second; by default at full speed"
    mode.add_argument("--speed", type=number(float, 0.001), metavar="X", help=speed)
    mode.add_argument(
        "--what-if", nargs="+", metavar="POLICY", help="let simulated drivers follow these, and compare"
    )
    parser.add_argument("--json", action="store_true", help="with --at or --what-if, print JSON")
    parser.add_argument(
        "--fleet", type=Path, metavar="DAY", help="what if the drivers were those of this day file"
    )
    parser.add_argument("--chart", type=Path, metavar="SVG", help="draw the what-if comparison")
    parser.add_argument("--policy", metavar="NAME", help="for the services; default the recorded one")
    parser.add_argument("--port", type=number(int, 0, 65535), help="show the services' replay on a board")
    parser.add_argument("--out", type=Path, metavar="PLAN", help="write the last plan shown")
    _playing(parser, threshold=THRESHOLD)


COMMANDS = [
    Command("simulate", "simulating:simulate", _simulate, "play a day, releasing each order at its time"),
    Command("export", "recordings:export", _export, "write a day's log as JSON Lines"),
    Command("replay", "replaying:replay", _replay, "look at a past day, run it again, or ask what if"),
]
