"""The subcommand for X12 files."""

import argparse
from pathlib import Path

from drayline_cli.flags.common import Command


def _edi(parser: argparse.ArgumentParser) -> None:
    says = "show what an X12 file says; it needs no server"
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    read = actions.add_parser("read", help=says, description=says, allow_abbrev=False)
    read.add_argument("file", type=Path, metavar="FILE", help="with 204, 214, 322, 990 or 997 messages")
    read.add_argument("--json", action="store_true", help="print every fact, as JSON")


COMMANDS = [Command("edi", "edi:read", _edi, "read trading partners' X12 files")]
