"""The projection: a day's state, worked out from its snapshot by taking the events in a fixed sequence."""

from collections.abc import Sequence

from drayline.events.projection.amended import moved_places, roster_of
from drayline.events.projection.clocks import PossibleTimes, start_of
from drayline.events.projection.loads.custody import read_loads
from drayline.events.projection.measurements import apply_measurements
from drayline.events.projection.openings import places_and_travel, with_former_drivers
from drayline.events.projection.ordering import DayEvent, in_doubt, in_sequence, outranked_statuses
from drayline.events.projection.report_ranking import without_outranked
from drayline.events.projection.snapshot import OPENING_SLOT, Snapshot
from drayline.events.projection.state import DayState, Report, opening_of
from drayline.events.projection.undoing import is_override, undone_among, vain_undos
from drayline.events.projection.versions import OrderHistories
from drayline.events.types.base import Payload
from drayline.events.types.event import Event
from drayline.events.types.fleet import DriverClocks
from drayline.events.types.payloads import DayOpened, DriverPosition, DriverReport, OrderReleased
from drayline.model.base.limits import MAX_ORDERS
from drayline.model.base.problems import InputError
from drayline.model.orders import Order
from drayline.model.travel import MatrixTravel


def project_day(snapshot: Snapshot) -> DayState | None:
    """None until the day is opened."""
    if OPENING_SLOT not in snapshot.slots:
        return None
    held = sorted(snapshot.slots.values(), key=lambda event: event.stamp)
    undone = undone_among(held)
    events = [event for event in held if event.name not in undone]
    opening = next(event for event in reversed(events) if event.type == OPENING_SLOT)
    entries, times, unreadable = _read_events(events, opening)
    if (standing := next(e.event for e in reversed(entries) if e.event.type == OPENING_SLOT)) is not opening:
        opening, (entries, times, unreadable) = standing, _read_events(events, standing)
    state = DayState(opening_of(opening).day, version=snapshot.version, opening=opening)
    state.wrong_times = [e.event for e in entries if e.time is None and not times.admit(e.event)]
    state.set_aside += (*vain_undos(held, undone), *outranked_statuses(entries))
    state.overrides.count = sum(map(is_override, held))
    for event in (event for event in held if event.name in undone):
        if isinstance(fact := event.zoneless_payload, DriverReport):
            state.undone.setdefault(fact.who, []).append(Report(times.calendar.seconds(event.time), fact))
    entries = _without_replaced(without_outranked(entries))
    _read_day(state, entries, unreadable)
    if edition := opening_of(opening).edition:
        come = {order.id for event in held for order in event.zoneless_payload.released()}
        state.loading = not edition.orders.keys() <= come
    state.facts = [(event, fact) for event, fact, _ in entries]
    if next(fact for _, fact in state.facts if isinstance(fact, DayOpened)).sending == "manual":
        state.sending.automatic.clear()
    apply_measurements(state)
    for ruling in state.day.street_turns:
        state.street_turns[ruling.from_order, ruling.to_order] = "approved" if ruling.allowed else "refused"
    _read_progress(state, entries, times)
    state.day = state.containers.laid_over(state.day)
    if state.overrides.padding or any(state.overrides.named.values()):
        state.day = state.day.replace(orders=list(map(state.overrides.applied_to, state.day.orders)))
    return state


def _read_events(
    events: Sequence[Event], opening: Event
) -> tuple[list[DayEvent], PossibleTimes, list[tuple[Event, str]]]:
    """Also returns the events with a local time that the day's own zone skips or repeats."""
    day, facts, unreadable = opening_of(opening).day, list[tuple[Event, Payload]](), list[tuple[Event, str]]()
    for event in events:
        try:
            fact = opening_of(event) if event.type == OPENING_SLOT else event.payload(day.calendar)
            facts.append((event, fact))
        except InputError as error:
            unreadable.append((event, str(error)))
            if isinstance(event.zoneless_payload, OrderReleased):  # it still replaces earlier versions
                facts.append((event, event.zoneless_payload))
    orders = (order for _, fact in facts for order in fact.released())
    times = PossibleTimes.of(day, opening.time, events, orders)
    return in_sequence(facts, times), times, unreadable


def _without_replaced(entries: list[DayEvent]) -> list[DayEvent]:
    last = {entry.event.type: entry for entry in entries if entry.fact.replaces_earlier}
    return [entry for entry in entries if last.get(entry.event.type, entry) is entry]


def _read_day(state: DayState, entries: list[DayEvent], unreadable: list[tuple[Event, str]]) -> None:
    opened, histories = opening_of(state.opening), OrderHistories(entries)
    versions = histories.versions(start_of(opened.day))
    state.set_aside += histories.without_effect()
    for first, last in in_doubt(entries):
        other = f"{first.type} from {first.source}"
        state.add_conflict(last, f"{last.type} from {last.source} holds, but {other} may be the later one")
    for event, why in unreadable:
        if not isinstance(fact := event.zoneless_payload, OrderReleased):
            state.set_aside.append((event, why))
        elif versions[fact.order.id][-1].event is event:
            state.invalid[fact.order.id] = why
    earlier = [fact.day for _, fact, _ in entries if isinstance(fact, DayOpened) and fact is not opened]
    reports = [fact for _, fact, _ in entries if isinstance(fact, DriverReport)] if earlier else []
    state.roster = roster_of(opened.day, entries)
    drivers = with_former_drivers(state.roster, earlier, reports)
    begun = (versions.get(vars(report).get("order") or "", []) for report in reports)
    used = {stop.location for history in begun for v in history if v.order for stop in v.order.stops}
    used |= {place for driver in drivers for place in (driver.start, driver.end)}
    used |= {vars(report).get("location") or "" for report in reports}
    places, travel = places_and_travel(opened, earlier, entries, used)
    places |= (moved := moved_places(places, entries))
    if moved and isinstance(travel, MatrixTravel):
        state.notices.append(f"The day's own travel times are still used for {', '.join(moved)}, once moved.")
    orders = list[Order]()
    for name, history in versions.items():
        if (order := history[-1].order) and name not in state.invalid:
            if unknown := next((stop.location for stop in order.stops if stop.location not in places), None):
                state.invalid[name] = f"location {unknown} is not in the day, or was sent without lat and lon"
            elif len(orders) == MAX_ORDERS:
                state.invalid[name] = f"the day already has {MAX_ORDERS} orders"
            else:
                orders.append(order)
        readable = (v for v in history if all(v.event is not event for event, _ in unreadable))
        state.versions[name] = [
            v for v in readable if v.order is None or all(stop.location in places for stop in v.order.stops)
        ]
        counts = (len(version.order.stops) for version in state.versions[name] if version.order)
        state.stop_counts[name] = max(counts, default=0)
    drivers = [driver for driver in drivers if driver.start in places and driver.end in places]
    state.roster = {driver.id: state.roster[driver.id] for driver in drivers if driver.id in state.roster}
    state.day = opened.day.replace(
        orders=orders, drivers=drivers, locations=list(places.values()), travel=travel
    )


def _read_progress(state: DayState, entries: list[DayEvent], times: PossibleTimes) -> None:
    state.clock, reports = start_of(state.day), list[DayEvent]()
    for event, fact, time in entries:
        if time is not None and time < times.first_movement:
            # Said well before the day began, so it holds from the start.
            time = None if isinstance(fact, DriverClocks) else start_of(state.day)
        if fault := fact.misfit(state):
            state.set_aside.append((event, str(fault)))
        elif time is None and fact.needs_time:
            state.set_aside.append((event, "it means nothing without a time in the day"))
        else:
            fact.apply(state, state.clock if time is None else time)
            if isinstance(fact, DriverReport):
                reports.append(DayEvent(event, fact, time))
            if time is not None and time <= times.last and fact.advances_clock:
                state.clock = max(state.clock, time)
    read_loads(state, [entry for entry in reports if not isinstance(entry.fact, DriverPosition)])
    for name, load in state.loads.items():  # a trailer that was dropped on the way is anyone's to fetch
        if load.handed_over and (driver := state.overrides.named.get(name)):
            state.overrides.release(name, driver)
    aside = {id(event) for event, _ in state.set_aside}
    state.facts = [(event, fact) for event, fact in state.facts if id(event) not in aside]
    for event, fact, time in reports:
        if id(event) not in aside and isinstance(fact, DriverReport):
            state.reports.setdefault(fact.who, []).append(Report(time, fact))
