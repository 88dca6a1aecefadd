"""The command's parser."""

import argparse
from importlib.metadata import version

from drayline_cli.flags import access, edi, history, hosting, planning, roads, sheets

COMMANDS = [
    command
    for group in (planning, sheets, hosting, access, edi, history, roads)
    for command in group.COMMANDS
]


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="drayline",
        description="Live dispatch for drayage.",
        epilog="Exit status: 0 done, 1 the work failed, 2 bad input or usage.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"drayline {version('drayline')}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, command, add_flags, says in COMMANDS:
        subparser = commands.add_parser(
            name, help=says, description=says[0].upper() + says[1:] + ".", allow_abbrev=False
        )
        subparser.set_defaults(command=command)
        add_flags(subparser)
    return parser
