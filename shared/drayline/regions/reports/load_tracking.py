"""What a customer may see of one load: its way to the consignee or, for an export, to the terminal."""

import datetime as dt

from drayline.dispatching.tracking import Tracking
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.progress import LegProgress
from drayline.regions.memory.standing import Standing, standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.whereabouts import legs_ahead

_ARRIVING = ("direct", "deliver", "ingate")
"""Each load has just one of these legs."""


def track_load(
    record: LoadRecord, state: RegionState, now: dt.datetime
) -> tuple[Tracking, LegProgress | None] | None:
    """By the region's plan, with any leg whose day knows better. None if the load cannot be read."""
    setup = state.setup
    assert setup
    standing = standing_of(record, setup)
    if (load := standing.load) is None:
        return None
    place = setup.place_by_id[load.customer if load.direction == "import" else load.terminal]
    leg = next((leg for leg in standing.legs if leg.leg in _ARRIVING), None)
    about = {
        "reference": record.id,
        "container": load.equipment and load.equipment.number,
        "destination": place.name or place.id,
        "timezone": setup.timezone,
        "as_of": now.astimezone(setup.zone),
    }
    tracking = Tracking.model_validate(about | _progress(standing, leg, state, now))
    return tracking, None if tracking.status in ("delivered", "cancelled") else leg


def _progress(
    standing: Standing, leg: LegProgress | None, state: RegionState, now: dt.datetime
) -> dict[str, object]:
    assert standing.load
    if leg and leg.status == "done":
        return {"status": "delivered", "arrived_at": leg.stops[-1].arrived or leg.stops[-1].completed}
    if not leg and (stated := next((done for done in standing.load.done if done.leg in _ARRIVING), None)):
        return {"status": "delivered", "arrived_at": stated.last_stop}
    if standing.record.is_cancelled:
        return {"status": "cancelled"}
    ahead = (planned.last_stop for planned in legs_ahead(standing, state) if planned.leg in _ARRIVING)
    eta = next((time for time in ahead if time >= now), None)
    return {"status": "scheduled" if eta else "not_scheduled", "eta": eta}
