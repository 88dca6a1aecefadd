"""What a snapshot says: the day as it now stands, its clock, and what each driver has reported."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from drayline.events.event import Event
from drayline.events.findings import apply_findings
from drayline.events.fleet import PoolReport
from drayline.events.misfits import misfit
from drayline.events.overrides import AvailabilitySet, Override
from drayline.events.payloads import (
    ClockTicked,
    DayOpened,
    DriverPosition,
    DriverReport,
    FileEdition,
    LaneClosed,
    LaneDeclared,
    OrderCancelled,
    OrderReleased,
    Payload,
    Road,
)
from drayline.events.sensing import without_outranked
from drayline.events.snapshot import OPENING_SLOT, Snapshot
from drayline.events.steering import Overrides, Readiness, is_override, undone_among
from drayline.model.calendar import DAY, HOUR
from drayline.model.day import Day
from drayline.model.drivers import Unit
from drayline.model.limits import MAX_DAYS, MAX_LOCATIONS, MAX_ORDERS
from drayline.model.orders import Order
from drayline.model.problems import InputError
from drayline.model.travel import Location, MatrixTravel

# Ticks come each minute, so a report further ahead of the last one is from a wrong clock.
AHEAD_OF_TICK = 10 * 60
OVERRUN = 6 * HOUR


class Report(NamedTuple):
    time: int | None
    """In the day's seconds; None when the terminal's clock cannot be right."""
    what: DriverReport


class Version(NamedTuple):
    """An order from `time` on; None once cancelled."""

    time: int
    order: Order | None


@dataclass
class DayState:
    day: Day
    """With the orders that stand and can be planned."""
    version: int
    clock: int = 0
    loading: bool = False
    """Some orders of an uploaded day file have yet to arrive."""
    versions: dict[str, list[Version]] = field(default_factory=dict)
    invalid: dict[str, str] = field(default_factory=dict)
    """Orders that stand but cannot be planned, and why."""
    reports: dict[Unit, list[Report]] = field(default_factory=dict)
    """Oldest first."""
    lanes: dict[Unit, LaneDeclared | None] = field(default_factory=dict)
    """None once closed."""
    notices: list[str] = field(default_factory=list)
    """What the day's plans should say of how far they can be trusted."""
    overrides: Overrides = field(default_factory=Overrides)
    facts: list[tuple[Event, Payload]] = field(default_factory=list)
    """Every event that stands and could be read, oldest first."""
    set_aside: list[tuple[Event, str]] = field(default_factory=list)
    """Well-formed events that fit nothing in the day so far. Later events may give them a meaning."""


def opening_of(event: Event) -> DayOpened:
    opened = event.zoneless_payload
    assert isinstance(opened, DayOpened)
    return opened


def read_state(snapshot: Snapshot) -> DayState | None:
    """None until the day is opened."""
    if OPENING_SLOT not in snapshot.slots:
        return None
    opened = opening_of(snapshot.slots[OPENING_SLOT])
    state, calendar = DayState(opened.day, snapshot.version), opened.day.calendar
    facts: list[tuple[Event, Payload | InputError]] = []
    events = sorted(snapshot.slots.values(), key=lambda event: event.stamp)
    undone, state.overrides.count = undone_among(events), sum(map(is_override, events))
    if undone:
        events = [event for event in events if event.name not in undone or event.type == OPENING_SLOT]
    for event in without_outranked(events):
        try:
            facts.append((event, opened if event.type == OPENING_SLOT else event.payload(calendar)))
        except InputError as error:  # a local time that the day's own zone skips or repeats
            facts.append((event, error))
    _read_orders(state, facts, opened.edition)
    state.facts = [(event, fact) for event, fact in facts if isinstance(fact, Payload)]
    apply_findings(state)
    _read_progress(state, facts)
    if state.overrides.padding:
        state.day = state.day.replace(orders=list(map(state.overrides.padded, state.day.orders)))
    return state


def _read_orders(
    state: DayState, facts: list[tuple[Event, Payload | InputError]], edition: FileEdition | None
) -> None:
    day, versions = state.day, defaultdict[str, list[Version]](list)
    places, unreadable, roads = dict(day.roads.places), dict[str, str](), list[Road]()
    for event, fact in facts:
        time, changed = day.calendar.seconds(event.time), list[tuple[str, Order | None]]()
        match fact:
            case DayOpened():
                places |= day.roads.places
                changed += [(order.id, order) for order in day.orders]
            case OrderReleased():
                places |= {place.id: place for place in fact.locations if _fits(day, place, places)}
                roads += fact.roads
                changed.append((fact.order.id, fact.order))
            case OrderCancelled():
                changed.append((fact.order, None))
            case InputError() if event.type == "drayline.order.released":
                as_utc = event.zoneless_payload
                assert isinstance(as_utc, OrderReleased)
                unreadable[as_utc.order.id] = str(fact)
            case InputError():
                state.set_aside.append((event, str(fact)))
        for name, order in changed:
            versions[name].append(Version(time, order))
            unreadable.pop(name, None)
    state.invalid, orders = unreadable, list[Order]()
    for name, history in versions.items():
        if (order := history[-1].order) and name not in unreadable:
            if unknown := next((stop.location for stop in order.stops if stop.location not in places), None):
                state.invalid[name] = f"location {unknown} is not in the day, or was sent without lat and lon"
            elif len(orders) == MAX_ORDERS:
                state.invalid[name] = f"the day already has {MAX_ORDERS} orders"
            else:
                orders.append(order)
        state.versions[name] = [
            v for v in history if v.order is None or all(stop.location in places for stop in v.order.stops)
        ]
    state.loading = edition is not None and any(
        n not in versions and n not in unreadable for n in edition.orders
    )
    state.day = day.replace(
        orders=orders, locations=list(places.values()), travel=_travel(day, list(places), roads)
    )


def _fits(day: Day, place: Location, places: dict[str, Location]) -> bool:
    located = isinstance(day.travel, MatrixTravel) or None not in (place.lat, place.lon)
    return located and (place.id in places or len(places) < MAX_LOCATIONS)


def _travel(day: Day, places: list[str], roads: list[Road]) -> object:
    """A place that the day's matrices do not cover has only the roads that were sent with it."""
    travel, size = day.travel, len(places)
    if not isinstance(travel, MatrixTravel) or (size == len(travel.minutes) and not roads):
        return travel
    minutes, miles = (
        [[*row, *[None] * (size - len(row))] for row in matrix]
        + [[0.0 if i == k else None for k in range(size)] for i in range(len(matrix), size)]
        for matrix in (travel.minutes, travel.miles)
    )
    index = {name: i for i, name in enumerate(places)}
    for road in roads:
        if road.origin in index and road.destination in index:
            row, column = index[road.origin], index[road.destination]
            minutes[row][column], miles[row][column] = road.minutes, road.miles
    return MatrixTravel.model_construct(minutes=minutes, miles=miles)


def is_under_way(day: Day, now: dt.datetime) -> bool:
    return 0 <= day.calendar.seconds(now) <= end_of(day)


def end_of(day: Day) -> int:
    """The next midnight, or the last time that the day names if that is later."""
    seconds = day.calendar.seconds
    times = [
        seconds(closes) for order in day.orders for stop in order.stops for _, closes in stop.windows or []
    ]
    times += [driver.last_end(day.calendar) for driver in day.drivers]
    return min(MAX_DAYS * DAY, max([DAY, *times]))


def _read_progress(state: DayState, facts: list[tuple[Event, Payload | InputError]]) -> None:
    day = state.day
    tick = next((day.calendar.seconds(event.time) for event, f in facts if isinstance(f, ClockTicked)), None)
    credible = end_of(day) + OVERRUN if tick is None else tick + AHEAD_OF_TICK
    opens = min([0, *(day.calendar.seconds(driver.earliest_start) for driver in day.drivers)])
    state.clock = max(opens, -DAY * MAX_DAYS)
    stops_of, known = stop_counts(state), set[str]()
    for event, fact in facts:
        time = day.calendar.seconds(event.time)
        if isinstance(fact, DriverReport | LaneClosed | Override | PoolReport) and (
            fault := misfit(day, stops_of, fact)
        ):
            state.set_aside.append((event, str(fault)))
            continue
        if isinstance(fact, LaneClosed):
            state.lanes[Unit(fact.driver, fact.unit)] = fact if isinstance(fact, LaneDeclared) else None
        elif isinstance(fact, DriverReport):
            report = Report(time if opens - OVERRUN <= time <= credible else None, fact)
            state.reports.setdefault(Unit(fact.driver, fact.unit), []).append(report)
        elif isinstance(fact, AvailabilitySet):
            state.overrides.set_ready(fact, Readiness(time, day.calendar.seconds(fact.at)))
        elif isinstance(fact, Override):
            state.overrides.add(fact, known)
        elif isinstance(fact, OrderReleased):
            known.add(fact.order.id)
        elif isinstance(fact, DayOpened):
            known.update(order.id for order in fact.day.orders)
        if time <= credible and not isinstance(fact, DriverPosition | DayOpened | InputError):
            state.clock = max(state.clock, time)


def stop_counts(state: DayState) -> dict[str, int]:
    """The most stops that each order has had."""
    return {
        name: max((len(version.order.stops) for version in versions if version.order), default=0)
        for name, versions in state.versions.items()
    }
