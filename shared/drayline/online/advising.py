"""Seesaw advice for a day with a single driver."""

from dataclasses import replace

from drayline.coverage.seesaw import seesaw
from drayline.events.payloads import DriverDeparted, DriverPosition
from drayline.events.state import DayState
from drayline.model.advice import Advice
from drayline.model.calendar import FOREVER
from drayline.model.drivers import Unit
from drayline.model.orders import Order
from drayline.online.situation import Situation
from drayline.routing.columns import RoutePricer
from drayline.routing.problem import Problem
from drayline.routing.shifts import Shift
from drayline.routing.timetable import Timetable


def has_one_driver(counts: list[int]) -> bool:
    return sum(counts) == 1


def advise(state: DayState) -> Advice | None:
    """None unless the day has exactly one driver, who can still work. It goes by reports alone."""
    if not has_one_driver([driver.count for driver in state.day.drivers]):
        return None
    situation, day = Situation(state, None), state.day
    driver = next(driver for driver in day.drivers if driver.count)
    unit, shifts = Unit(driver.id, 1), [shift for shift in situation.shifts() if shift.driver is driver]
    if not (shift := _leaving_now(state, unit, shifts[-1])):
        return None
    now = shift.earliest_start + shift.lead
    common = {
        "driver": driver.id,
        "unit": 1,
        "rule": "seesaw",
        "at": day.calendar.moment(now),
        "origin": shift.place,
    }
    waiting = _doable(situation, shift)
    here = [order for order, ready in waiting if order.stops[0].location == shift.place and ready]
    if seesaw(len(here)) == "move":
        reason = f"{here[0].id} is waiting at {shift.place}"
        to = here[0].stops[-1].location
        return Advice.model_validate(
            common | {"action": "move", "order": here[0].id, "destination": to, "reason": reason}
        )
    stops = [stop for order in day.orders for stop in (order.stops[0], order.stops[-1])]
    places = [order.stops[0].location for order, _ in waiting] + [stop.location for stop in stops]
    places += [place.id for place in day.locations if place.kind != "yard"]
    other = next(
        (place for place in places if place != shift.place and _can_return_from(state, shift, place)), None
    )
    if other is None:
        reason = "the shift has no time for another move"
        return Advice.model_validate(common | {"action": "park", "destination": driver.end, "reason": reason})
    reason = f"no order is waiting at {shift.place}, and seesaw never waits"
    return Advice.model_validate(common | {"action": "deadhead", "destination": other, "reason": reason})


def _leaving_now(state: DayState, unit: Unit, shift: Shift) -> Shift | None:
    """The driver's shift from when they are next free, after any deadhead that they have set off on."""
    if not shift.units and (unit in state.reports or state.day.orders):
        return None
    shift = replace(shift, units=(unit,), latest_start=shift.earliest_start)
    reports = [
        report for report in state.reports.get(unit, []) if not isinstance(report.what, DriverPosition)
    ]
    time, last = reports[-1] if reports else (None, None)
    if time is None or not isinstance(last, DriverDeparted) or last.order or not last.location:
        return shift
    leg, start = state.day.roads.leg(shift.place, last.location), min(time, shift.earliest_start)
    lead = max(state.clock, time + (leg.seconds if leg else 0)) - start
    return replace(
        shift, place=last.location, earliest_start=start, latest_start=start, lead=lead, under_way=True
    )


def _doable(situation: Situation, shift: Shift) -> list[tuple[Order, bool]]:
    """The released orders that the driver could carry next and still park in time, most urgent first.

    With each, whether its pickup would be open on arrival.
    """
    calendar, now = situation.day.calendar, shift.earliest_start + shift.lead
    released = [
        o for o in situation.open_orders if not o.released_at or calendar.seconds(o.released_at) <= now
    ]
    problem = Problem(situation.day, released, [replace(shift, under_way=True)])
    pricer, doable = RoutePricer(problem.network, problem.mileage_network), []
    for o, order in enumerate(released):
        if pricer.price(0, [o]):
            ready = Timetable(problem, 0, [o]).itinerary(shift.units[0]).visits[0].depart == now
            doable.append(
                (max((choice.latest for choice in problem.choices[o]), default=FOREVER), o, order, ready)
            )
    return [(order, ready) for _, _, order, ready in sorted(doable)]


def _can_return_from(state: DayState, shift: Shift, place: str) -> bool:
    there, home = state.day.roads.leg(shift.place, place), state.day.roads.leg(place, shift.driver.end)
    if there is None or home is None:
        return False
    worked = shift.lead + there.seconds + home.seconds
    return worked <= shift.max_work and shift.earliest_start + worked <= shift.latest_end
