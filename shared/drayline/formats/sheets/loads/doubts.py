"""Appointments that are read as written, and that cannot be kept as things stand."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from drayline.model.loads import Load, LoadsFile
from drayline.model.region import Place, RegionSetup


def unkept_appointments(file: LoadsFile, today: dt.date) -> Iterator[str]:
    """A note for each reason, which names its loads."""
    names = defaultdict(list)
    for load in file.loads:
        for doubt in _doubts(file, load, today):
            names[doubt].append(load.id)
    # A note has a limit to its length, so the reason comes first.
    return (f"{doubt}: {', '.join(ids)}" for doubt, ids in names.items())


def _doubts(file: LoadsFile, load: Load, today: dt.date) -> Iterator[str]:
    if load.gate_windows and all(file.date_of(closes) < today for _, closes in load.gate_windows):
        yield "The terminal appointment has passed, and no status says that the box went through the gate"
    if not load.windows or any(leg.leg != "pull" for leg in load.done):
        return
    spans = [(file.date_of(opens), file.date_of(closes)) for opens, closes in load.windows]
    if all(last < today for _, last in spans):
        yield "The appointment has passed, and needs to be set again"
    elif all(first > file.dates[-1] for first, _ in spans):
        yield f"The appointment is after {file.dates[-1]}, the last date that can be planned yet"
    elif not any(
        first - dt.timedelta(_is_at_night(file, load)) <= date <= last
        for first, last in spans
        for date in file.dates
    ):
        yield "No driver works on the date of the appointment"
    elif not any(_is_open(file, file.place_by_id[load.customer], *window) for window in load.windows):
        yield "The appointment is outside the customer's hours"


def _is_at_night(setup: RegionSetup, load: Load) -> bool:
    """Whether a shift of the evening before may serve it."""
    return any(closes.astimezone(setup.zone).hour < 6 for _, closes in load.windows or [])


def _is_open(setup: RegionSetup, place: Place, start: dt.datetime, end: dt.datetime) -> bool:
    first, last = setup.date_of(start), setup.date_of(end)
    # Hours may run on from the evening before.
    dates = [first + dt.timedelta(n) for n in range(-1, min((last - first).days, 7) + 1)]
    if not place.open:
        return any(map(place.holds_on, dates[1:]))
    hours = (
        span for date in filter(place.holds_on, dates) for span in place.on(setup.calendar(date)).open or []
    )
    return any(opens <= end and start <= closes for opens, closes in hours)
