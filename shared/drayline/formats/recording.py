"""A day's log as JSON Lines: its events, then the plans and advice that were published, each a CloudEvent."""

import datetime as dt
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from drayline.events.event import Event
from drayline.events.snapshot import Snapshot
from drayline.formats.files import read_file
from drayline.formats.json_text import decode, parse_json
from drayline.model import InputError, Plan
from drayline.model.limits import MAX_EVENT_BYTES, MAX_RECORDING_BYTES
from drayline.model.problems import Fault, validating

PLAN, ADVICE = "drayline.plan.published", "drayline.advice.published"


@dataclass
class Recording:
    events: list[Event] = field(default_factory=list)
    outputs: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        first: dict[tuple[str, str], Event] = {}
        for event in self.events:
            first.setdefault((event.topic, event.name), event)
        self.events = list(first.values())

    def lines(self) -> Iterator[str]:
        yield from (event.encode().decode() + "\n" for event in self.events)
        yield from (json.dumps(output, separators=(",", ":")) + "\n" for output in self.outputs)

    def snapshot(self, until: dt.datetime | None = None) -> Snapshot:
        return Snapshot.of(event for event in self.events if until is None or event.time <= until)

    def plan(self, until: dt.datetime | None = None) -> Plan | None:
        """The last one that had been published by that time of the day."""
        for output in reversed(self.outputs):
            if output["type"] == PLAN:
                with validating("published plan"):
                    plan = Plan.model_validate(output.get("data"))
                if until is None or (plan.clock and plan.clock <= until):
                    return plan
        return None


def parse_recording(raw: bytes) -> Recording:
    if len(raw) > MAX_RECORDING_BYTES:
        raise InputError.at("", f"is larger than the limit of {MAX_RECORDING_BYTES // 2**20} MiB")
    if (text := decode(raw)).lstrip().startswith("["):
        raise InputError.at(
            "", "is a JSON array; an export has one event to a line, with no brackets or commas"
        )
    events, outputs, faults = list[Event](), [], []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if not line.strip("\x1a \t"):
            continue
        try:
            given = parse_json(line.encode(), 4 * MAX_EVENT_BYTES)
            if isinstance(given, dict) and given.get("type") in (PLAN, ADVICE):
                outputs.append(given)
                continue
            events.append(Event.read(given))
            if events[-1].subject != events[0].subject:
                raise InputError.at(
                    "subject", f"is {events[-1].subject}, but the file is of {events[0].subject}"
                )
        except InputError as error:
            faults += [
                Fault(f"line {number}: {where.removeprefix('line 1, ')}".rstrip(": "), why)
                for where, why in error.faults
            ]
    if faults:
        raise InputError(faults)
    return Recording(events, outputs)


def read_recording(path: Path) -> Recording:
    return read_file(path, parse_recording, MAX_RECORDING_BYTES)
