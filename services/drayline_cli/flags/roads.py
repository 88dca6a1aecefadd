"""The subcommands for what the roads and the stops really take."""

from drayline_cli.flags.common import Command

COMMANDS: list[Command] = []
