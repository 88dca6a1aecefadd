"""Compiling the kernels ahead of the first real loads."""

from collections.abc import Callable
from functools import cache

import numpy as np

from drayline import routing
from drayline.model.loads import LoadsFile
from drayline.multiday.annealing import MultiDayLns, MultiDaySolution
from drayline.multiday.horizon import Horizon
from drayline.multiday.problem import MultiDayProblem
from drayline.multiday.schedules import schedules_of
from drayline.routing.solving.warming import telling_of_compilation


def warm_up(on_compiling: Callable[[], None] = lambda: None) -> None:
    """Load the compiled kernels. If they are not cached yet, call `on_compiling` and compile them."""
    with telling_of_compilation(on_compiling):
        routing.warm_up()
        _call_every_kernel()


@cache
def _call_every_kernel() -> None:
    places = [
        {"id": name, "kind": "yard", "lat": 38 + i / 10, "lon": -121, "pool": True}
        for i, name in enumerate("ab")
    ]
    driver = {"id": "d", "kind": "company", "start": "a", "end": "a", "earliest_start": "06:00"}
    load = {
        "id": "l",
        "direction": "import",
        "service": "live",
        "terminal": "a",
        "customer": "b",
        "minutes": 9,
    }
    file = LoadsFile.model_validate(
        {
            "region": "warm-up",
            "dates": ["2026-01-01"],
            "timezone": "UTC",
            "travel": {"mph": 50, "circuity": 1},
            "locations": places,
            "drivers": [driver | {"max_work_minutes": 600, "hourly": 60, "daily_minimum": 0}],
            "loads": [load],
        }
    )
    horizon = Horizon(file)
    schedules = schedules_of(horizon, file.loads[0])
    lns = MultiDayLns(
        MultiDayProblem(horizon, [schedules], {}, [[0.0] * len(schedules)]), MultiDaySolution(), 0
    )
    lns.complete()
    lns.run(np.zeros((1, 1), np.int64), 0.1, 0.01, np.zeros(1, np.uint8))
    lns.extra_driving()
