"""The days that the solvers are compared on: synthetic ones, day files, and vehicle scheduling instances."""

import json
import lzma
from collections.abc import Iterable
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np

from drayline.events.types.payloads import as_data
from drayline.model import Day
from drayline.model.synthetic import DATE, clock, regional_day
from drayline.model.synthetic_tight import tight_day

_SYNTHETIC_ORDERS = (96, 130, 400, 1300, 5000)
_KINDS = (".json", ".inp", ".inp.xz")
_LEG_MINUTES, _SLOT_MINUTES = 10, 30


def synthetic_days(folder: Path) -> list[Path]:
    """Writes them in `folder`."""
    days = {f"regional-{orders}": regional_day(orders, 0) for orders in _SYNTHETIC_ORDERS}
    return [
        _write(folder / f"{name}.json", day)
        for name, day in (days | {"one-truck-48": tight_day(48, 0)}).items()
    ]


def given_days(paths: Iterable[Path], folder: Path) -> list[Path]:
    """Files, and those in folders. An instance in the `.inp` format is written in `folder` as a day file."""
    files = []
    for path in paths:
        files += (
            [file for file in sorted(path.iterdir()) if file.name.endswith(_KINDS)]
            if path.is_dir()
            else [path]
        )
    return [_restated(file, folder) if ".inp" in file.suffixes else file for file in files]


def _write(file: Path, day: Day) -> Path:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(as_data(day)))
    return file


def _restated(file: Path, folder: Path) -> Path:
    content = lzma.decompress(file.read_bytes()) if file.suffix == ".xz" else file.read_bytes()
    return _write(folder / f"{file.name.partition('.inp')[0]}.json", vehicle_scheduling_day(content.decode()))


def vehicle_scheduling_day(instance: str) -> Day:
    """A day whose least empty miles are the least cost of a multi-depot vehicle scheduling instance.

    The text has the numbers of depots and of trips, each depot's vehicles, and the matrix of costs between
    depots and trips, with -1 where there is no arc. It has no times, so a trip's comes after all that may
    precede it.
    """
    numbers = np.array(instance.split(), np.int64)
    depots, trips = numbers[:2].tolist()
    costs = numbers[2 + depots :].reshape(depots + trips, -1)
    before = {trip: np.flatnonzero(arcs >= 0).tolist() for trip, arcs in enumerate(costs[depots:, depots:].T)}
    minute_of: dict[int, int] = {}
    for trip in TopologicalSorter(before).static_order():
        minute_of[trip] = _SLOT_MINUTES + max((minute_of[other] for other in before[trip]), default=0)
    # The places are the depots, then where each trip begins, then where each ends.
    size, begins = depots + 2 * trips, np.arange(depots, depots + trips)
    miles = np.full((size, size), -1)
    miles[np.ix_([*range(depots), *(begins + trips)], range(depots + trips))] = costs
    miles[begins, begins + trips] = 0
    minutes = np.where(miles >= 0, _LEG_MINUTES, -1)
    for matrix in (miles, minutes):
        np.fill_diagonal(matrix, 0)
    shift = max(minute_of.values()) + _SLOT_MINUTES
    terms = {
        "kind": "company",
        "earliest_start": clock(0),
        "latest_end": clock(shift),
        "max_work_minutes": shift,
    }
    terms |= {"hourly": 0, "daily_minimum": 0}

    def order(trip: int) -> dict[str, Any]:
        pickup = {
            "type": "PL",
            "location": depots + trip,
            "minutes": 0,
            "windows": [[clock(minute_of[trip])] * 2],
        }
        return {
            "id": trip,
            "stops": [pickup, {"type": "DL", "location": depots + trips + trip, "minutes": 0}],
        }

    return Day.model_validate(
        {"region": "vehicle-scheduling", "date": DATE, "timezone": "UTC", "objective": "empty_miles"}
        | {
            "travel": {
                name: np.where(cells < 0, np.array(None), cells).tolist()
                for name, cells in (("minutes", minutes), ("miles", miles))
            },
            "locations": [
                {"id": place, "kind": "yard" if place < depots else "customer"} for place in range(size)
            ],
            "drivers": [
                terms | {"id": f"depot-{d}", "count": count, "start": d, "end": d}
                for d, count in enumerate(numbers[2 : 2 + depots].tolist())
            ],
            "orders": list(map(order, range(trips))),
        }
    )
