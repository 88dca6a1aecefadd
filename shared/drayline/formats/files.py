"""Day files, loads files and their plans."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, TypeVar

from drayline.formats.json_text import check_size, parse_json
from drayline.model import Day, InputError, LoadsFile, MultiDayPlan, Plan
from drayline.model.base.calendar import dated_times, local_times
from drayline.model.base.limits import MAX_FILE_BYTES
from drayline.model.base.problems import Fault, validating

Parsed = TypeVar("Parsed")


def parse_day(raw: bytes) -> Day:
    if _has_loads(given := parse_json(raw, MAX_FILE_BYTES)):
        raise InputError.at("loads", "is not part of a day file; plan a loads file with `drayline plan-days`")
    with validating():
        return Day.model_validate(given)


def parse_day_or_loads(raw: bytes) -> Day | LoadsFile:
    given = parse_json(raw, MAX_FILE_BYTES)
    with validating():
        return LoadsFile.model_validate(given) if _has_loads(given) else Day.model_validate(given)


def parse_loads(raw: bytes) -> LoadsFile:
    with validating():
        return LoadsFile.model_validate(parse_json(raw, MAX_FILE_BYTES))


def _has_loads(given: object) -> bool:
    return isinstance(given, dict) and "loads" in given and "date" not in given


def parse_plan(raw: bytes, day: Day) -> Plan:
    with validating(), local_times(day.calendar, within_day=False):
        return Plan.model_validate(parse_json(raw, MAX_FILE_BYTES))


def _read_within(file: BinaryIO, limit: int) -> bytes:
    """A pipe has no size to ask for, and may never end."""
    check_size(os.fstat(file.fileno()).st_size, limit)
    content = io.BytesIO()
    while content.write(file.read(2**20)):
        check_size(content.tell(), limit)
    return content.getvalue()


def read_file(path: str | Path, parse: Callable[[bytes], Parsed], limit: int = MAX_FILE_BYTES) -> Parsed:
    try:
        with Path(path).open("rb") as file:
            return parse(_read_within(file, limit))
    except OSError as error:
        raise InputError.at(str(path), error.strerror or "cannot be read") from None
    except InputError as error:
        named = [Fault(f"{path}: {fault.field}".rstrip(": "), fault.cause) for fault in error.faults]
        raise InputError(named, most=len(named)) from None


def read_day(path: str | Path) -> Day:
    """Raises InputError, naming the file and each field at fault."""
    return read_file(path, parse_day)


def read_plan(path: str | Path, day: Day) -> Plan:
    """Times with no offset are local to `day`."""
    return read_file(path, lambda raw: parse_plan(raw, day))


def read_loads(path: str | Path) -> LoadsFile:
    """Raises InputError, naming the file and each field at fault."""
    return read_file(path, parse_loads)


def read_multiday_plan(path: str | Path, file: LoadsFile) -> MultiDayPlan:
    """Times with no offset are local to `file`."""

    def parse(raw: bytes) -> MultiDayPlan:
        with validating(), dated_times(file.zone):
            return MultiDayPlan.model_validate(parse_json(raw, MAX_FILE_BYTES))

    return read_file(path, parse)
