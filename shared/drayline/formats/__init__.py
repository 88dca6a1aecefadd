"""Reading and writing files. The names listed here are the public ones."""

from drayline.formats.files import read_day, read_loads, read_multiday_plan, read_plan

__all__ = ["read_day", "read_loads", "read_multiday_plan", "read_plan"]
