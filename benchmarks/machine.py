"""What a measurement ran on, and where it is written."""

import argparse
import os
import platform
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

OUT = Path(__file__).with_name("out")


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}"


def add_limit(parser: argparse.ArgumentParser, seconds: float, of: str) -> None:
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--seconds", type=float, default=seconds, help=f"{of}; default {seconds}")
    limit.add_argument("--work", type=float)


def day_files(paths: Iterable[Path]) -> list[Path]:
    return [file for path in paths for file in (sorted(path.glob("*.json")) if path.is_dir() else [path])]


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def latency_table(seconds: Mapping[str, list[float]]) -> str:
    def row(name: str, took: list[float]) -> list[str]:
        figures = statistics.median(took), statistics.quantiles(took, n=20, method="inclusive")[-1], max(took)
        return [name, str(len(took)), *(f"{figure:.3f} s" for figure in figures)]

    rows = [row(name, took) for name, took in seconds.items() if len(took) > 1]
    return markdown(["From event to plan", "Count", "Median", "95th percentile", "Longest"], rows)
