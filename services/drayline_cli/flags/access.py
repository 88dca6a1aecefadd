"""The subcommands for tokens and devices."""

import argparse
import os

from drayline_cli.flags.common import Command, number


def _actions(parser: argparse.ArgumentParser, noun: str, key: str, adding: str) -> argparse.ArgumentParser:
    """Returns the parser of `add`."""
    actions, parsers = parser.add_subparsers(required=True, metavar="ACTION"), {}
    for name, function, says in (
        ("add", f"add_{noun}", adding),
        ("remove", f"remove_{noun}", f"remove a {noun}; running gateways follow at once"),
        ("list", f"list_{noun}s", f"print each {noun}'s {key} and what it is for"),
    ):
        action = parsers[name] = actions.add_parser(name, help=says, description=says, allow_abbrev=False)
        action.set_defaults(command=f"access:{function}")
        if name != "list":
            action.add_argument(key, metavar=key.upper())
        default = os.environ.get("DRAYLINE_ACCESS")
        action.add_argument("--access", default=default, metavar="FILE", help="default $DRAYLINE_ACCESS")
    return parsers["add"]


def _add_driver(parser: argparse.ArgumentParser, *, required: bool) -> None:
    parser.add_argument("--driver", required=required, help="the driver's id in the day file")
    which = "which of that entry's drivers; default 1"
    parser.add_argument("--unit", type=number(int, 1), default=1, metavar="N", help=which)


def _token(parser: argparse.ArgumentParser) -> None:
    add = _actions(parser, "token", "name", "make a token and print it; the file keeps only its hash")
    roles = ("terminal", "reader", "dispatcher", "administrator", "partner")
    add.add_argument("--role", type=str.lower, choices=roles, required=True)
    add.add_argument("--partner", metavar="NAME", help="whose token it is, for the role partner")
    regions = "may be repeated; default all regions"
    add.add_argument("--region", action="append", dest="regions", metavar="REGION", help=regions)
    _add_driver(add, required=False)
    add.add_argument("--relay", action="store_true", help="for a server that forwards devices' positions")


def _device(parser: argparse.ArgumentParser) -> None:
    add = _actions(parser, "device", "id", "say whose truck a device is in, or move it to another")
    add.add_argument("--region", required=True)
    _add_driver(add, required=True)


COMMANDS = [
    Command("token", "access:list_tokens", _token, "make, list or revoke the gateway's tokens"),
    Command("device", "access:list_devices", _device, "map phones and trackers to drivers"),
]
