"""Stop reports that a machine made. They may be corrected, and they give way to a person's."""

from collections.abc import Iterable

from drayline.events import topics
from drayline.events.event import Event
from drayline.events.payloads import StopReport

GEOFENCE, SAMSARA = "drayline/geofence", "drayline/samsara"
_DOUBT = {SAMSARA: 1, GEOFENCE: 2}


def is_sensed(event: Event) -> bool:
    """Such a report needs a slot to itself: its time does not say whether it stands."""
    return event.source in _DOUBT and event.topic == topics.STOP_COMPLETION


def sequence_of(event: Event) -> str:
    """The CloudEvents extension of that name. A correction sorts after what it corrects."""
    return str((event.model_extra or {}).get("sequence", ""))


def _standing(event: Event) -> tuple[int, str, str]:
    return -_DOUBT.get(event.source, 0), sequence_of(event) if is_sensed(event) else "", event.stamp


def without_outranked(events: Iterable[Event]) -> list[Event]:
    """Of the arrivals at one stop only the most trusted source's last word counts; so too of completions."""
    kept, best = list[tuple[Event, object]](), dict[object, Event]()
    for event in events:
        report = event.zoneless_payload if event.topic == topics.STOP_COMPLETION else None
        about = None
        if isinstance(report, StopReport) and report.order is not None:
            about = event.type, report.order, report.stop
            if about not in best or _standing(best[about]) < _standing(event):
                best[about] = event
        kept.append((event, about))
    return [event for event, about in kept if about is None or best[about] is event]
