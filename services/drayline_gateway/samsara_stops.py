"""Which of a day's stops a Samsara webhook is about, and the events that it comes to."""

import datetime as dt

from drayline.events.event import Event, Subject
from drayline.events.payloads import StopReport
from drayline.events.sensing import SAMSARA
from drayline.formats.samsara import StopNews
from drayline.model.drivers import Unit
from drayline.model.problems import InputError
from drayline.online.geofence import Fence, Fix
from drayline.online.rounds import ARRIVED, COMPLETED, Rounds

_OrderStop = tuple[str | None, int | None]


def stop_events(news: StopNews, rounds: Rounds, truck: Unit) -> list[Event]:
    """A departure repeats the arrival's time, which is written again only if it has been corrected."""
    day, events = rounds.state.day, []
    order, stop = _which_stop(news, rounds, truck)
    data = {"driver": truck.driver, "unit": truck.number, "order": order, "stop": stop}
    sequence = news.said_at.astimezone(dt.UTC).isoformat(timespec="microseconds")
    for kind, time in ((ARRIVED, news.arrived), (COMPLETED, news.departed)):
        said = rounds.said(kind, order, stop)
        if time and not (said and (said.event.source, said.event.time) == (SAMSARA, time)):
            subject, name = Subject.of_day(day), f"{kind}/{news.id}"
            event = Event.new(kind, subject, time, SAMSARA, name, **data, samsara_stop=news.samsara_stop)
            events.append(event.model_copy(update={"sequence": sequence}))
    return events


def _which_stop(news: StopNews, rounds: Rounds, truck: Unit) -> _OrderStop:
    if news.order is not None and news.stop is not None:
        return news.order, news.stop
    linked: dict[_OrderStop, object] = {
        (fact.order, fact.stop): (event.data or {}).get("samsara_stop")
        for event, fact in rounds.state.facts
        if event.source == SAMSARA and isinstance(fact, StopReport)
    }
    if known := next((stop for stop, theirs in linked.items() if theirs == news.samsara_stop), None):
        return known
    time = news.arrived or news.departed
    assert time
    for call in rounds.calls(truck):
        stop = call.stop.order, call.stop.stop
        is_open = stop not in linked and not call.was_over_by(rounds.state.day.calendar.seconds(time))
        if (
            is_open
            and not call.is_at_pool
            and news.order in (None, call.stop.order)
            and _is_there(news, rounds, call.place)
        ):
            return stop
    raise InputError.at(
        "data.routeStopDetails",
        f"is at no place where {truck} has an order's stop to make; "
        "give it the external ids draylineOrder and draylineStop",
    )


def _is_there(news: StopNews, rounds: Rounds, name: str) -> bool:
    place = rounds.state.day.roads.places.get(name)
    fence = Fence.around(place) if place else None
    if news.spot and fence and fence.metres_beyond(Fix(0, *news.spot)) <= 0:
        return True
    return name.casefold() in map(str.casefold, news.place_names)
