"""The subcommands for spreadsheets."""

from drayline_cli.flags.common import Command

COMMANDS: list[Command] = []
