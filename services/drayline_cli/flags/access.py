"""The subcommands for tokens."""

from drayline_cli.flags.common import Command

COMMANDS: list[Command] = []
