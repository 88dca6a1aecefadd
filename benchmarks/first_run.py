"""How long `drayline plan` takes to a first plan when nothing has been compiled yet."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.machine import markdown
from drayline.events.types.payloads import as_data
from drayline.formats import read_plan
from drayline.model import Day, check_plan
from drayline.model.synthetic import regional_day, with_fleet_rules


def seconds_to_a_first_plan(day: Day) -> float:
    """From starting the command with an empty cache, until it reports a plan. That plan is then checked."""
    with tempfile.TemporaryDirectory() as folder:
        given, out = Path(folder, "day.json"), Path(folder, "plan.json")
        given.write_text(json.dumps(as_data(day)))
        command = [str(Path(sys.executable).with_name("drayline")), "plan", str(given), "--out", str(out)]
        began, settings = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        with subprocess.Popen(command, env=settings, stderr=subprocess.PIPE, text=True) as planning:
            said = any(line.startswith("A first plan") for line in planning.stderr or ())
            took = time.perf_counter() - began
            planning.kill()
        if not (said and check_plan(day, read_plan(out, day)).valid):
            raise AssertionError("`drayline plan` gave no valid first plan")
    return took


def report() -> str:
    plain = regional_day(130, 0)
    days = {"130 orders": plain, "130 orders, with hours of service": with_fleet_rules(plain, 0)}
    rows = [[name, f"{seconds_to_a_first_plan(day):.1f} s"] for name, day in days.items()]
    return markdown(["The first run after installing", "First plan after"], rows)
