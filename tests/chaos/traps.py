"""Faults that land at an exact point inside a service.

The harness sets a trap by writing a file named for the point and the trial. The first process to pass that
point with one of the trial's days takes the file, says who it is, and does what the file says.
"""

import json
import os
import resource
import signal
import threading
from pathlib import Path

FOLDER, SERVICE_PID = "CHAOS_TRAPS", "CHAOS_SERVICE_PID"


def _crash():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), signal.SIGSEGV)


_ACTIONS = {
    "kill": lambda: os.kill(int(os.environ[SERVICE_PID]), signal.SIGKILL),
    "pause": lambda: os.kill(int(os.environ[SERVICE_PID]), signal.SIGSTOP),
    "crash": _crash,
    "hang": lambda: threading.Event().wait(),
}


def passing(point, subject):
    """Called by the rigged services."""
    trap = Path(os.environ[FOLDER], f"{point}-{subject.partition('-')[0]}")
    try:
        taken = trap.rename(trap.with_suffix(".taken"))
    except FileNotFoundError:
        return
    action = _ACTIONS[taken.read_text()]
    taken.write_text(json.dumps([int(os.environ[SERVICE_PID]), subject]))
    taken.rename(trap.with_suffix(".sprung"))
    action()


class Trap:
    def __init__(self, folder, point, trial, action):
        """The names of the trial's regions begin with `trial` and a hyphen."""
        trap = folder / f"{point}-{trial}"
        self._sprung, draft = trap.with_suffix(".sprung"), trap.with_suffix(".draft")
        self._sprung.unlink(missing_ok=True)
        draft.write_text(action)
        draft.rename(trap)

    def victim(self):
        """The service's process id and the day that it had in hand, once the trap has sprung."""
        return json.loads(self._sprung.read_text()) if self._sprung.exists() else None
