"""The X12 322, as facts."""

import datetime as dt

from drayline.partners.tracking.facts import Aspect, Sightings, fact_about
from drayline.partners.x12.statuses import TerminalActivity
from drayline.partners.x12.times import moment_of

_OUT, _IN, _FREE_TIME_ENDS = ("OA",), ("I", "I1"), "NF"
_ASPECTS: dict[str | None, Aspect] = {
    "AV": "available",
    "NT": "available",  # the consignee is notified
    "UR": "discharged",  # from a railcar
    "UV": "discharged",  # from a vessel
}


def read_activity(activity: TerminalActivity, zone: dt.tzinfo, sent: dt.datetime) -> Sightings:
    """`sent` dates news of a last free day, whose own date lies ahead."""
    box, status, aspect = activity.equipment_number, activity.status, _ASPECTS.get(activity.status)
    if not aspect and status not in (*_OUT, *_IN, _FREE_TIME_ENDS):
        return Sightings([], [])
    if not box or not activity.date:
        return Sightings([], [f"a 322 with the status {status} has no {'date' if box else 'box number'}"])
    if status == _FREE_TIME_ENDS:
        return Sightings([fact_about(box, "last_free_day", sent, date=activity.date)], [])
    if not aspect and activity.is_loaded is None:
        return Sightings(
            [], [f"a 322 does not say in W205 whether {box} went through the gate full or empty"]
        )
    try:
        at = moment_of(activity.date, activity.time or "00:00", activity.time_code, zone)
    except ValueError as error:
        return Sightings([], [f"a 322 about {box}: {error}"])
    if not aspect and status in _OUT:
        aspect = "full_out" if activity.is_loaded else "empty_out"
    return Sightings(
        [fact_about(box, aspect or ("full_in" if activity.is_loaded else "empty_in"), at, at=at)], []
    )
