"""When the coming days must be planned again, and from what."""

import datetime as dt
import json
import threading
from collections.abc import Iterable
from dataclasses import dataclass

from pydantic import BaseModel

from drayline.model.base.limits import MAX_LOADS
from drayline.model.drivers import Driver
from drayline.model.loads import Load, LoadsFile
from drayline.model.multiday_plan import MultiDayPlan
from drayline.model.orders import Order
from drayline.multiday import plan_days
from drayline.regions.memory.service_events import DaysPlanned
from drayline.regions.memory.stamps import short_digest
from drayline.regions.memory.standing import Standing
from drayline.regions.memory.state import RegionPlan, RegionState
from drayline.regions.memory.working_days import working_dates
from drayline.regions.reconciling.following import is_a_leg
from drayline.regions.reconciling.opening import Days


@dataclass(frozen=True)
class Revision:
    """All that a worker process needs to plan the coming days."""

    file: LoadsFile
    now: dt.datetime
    drivers: dict[dt.date, list[Driver]]
    orders: dict[dt.date, list[Order]]
    basis: str
    fixed: dict[str, list[str]]
    unassigned: list[str]

    def plan(
        self, start: MultiDayPlan | None, seconds: float | None, work: float | None, cancel: threading.Event
    ) -> MultiDayPlan:
        return plan_days(
            self.file,
            seconds=seconds,
            work=work,
            cancel=cancel,
            drivers=self.drivers,
            orders=self.orders,
            not_before=self.now,
            start=start,
        )

    def answered_by(self, plan: MultiDayPlan) -> DaysPlanned:
        return DaysPlanned(
            dates=self.file.dates,
            plan=plan.model_copy(update={"days": []}),
            basis=self.basis,
            fixed=self.fixed,
            unassigned=self.unassigned,
        )


def plannable(standings: Iterable[Standing]) -> list[Load]:
    """Past the limit, those whose deadlines come first."""
    loads = [s.load for s in standings if s.load and not (s.is_stopped or s.is_frozen or s.load.is_finished)]
    return sorted(loads, key=_urgency)[:MAX_LOADS]


def _urgency(load: Load) -> tuple[dt.date, str]:
    return load.last_free_day or (load.cutoff.date() if load.cutoff else dt.date.max), load.id


def revision_due(
    state: RegionState, standings: list[Standing], days: Days, now: dt.datetime
) -> Revision | None:
    """None while the last plan holds. Legs that are driven as planned are no reason for another."""
    setup, last = state.setup, state.planned and state.planned.value
    assert setup
    today, loads = setup.date_of(now), plannable(standings)
    if not (dates := working_dates(setup, today)):
        return None
    ahead = {date: day for date, day in days.items() if date in dates}
    others = {
        date: sorted(name for name, o in day.orders.items() if o.is_standing and not is_a_leg(state, name))
        for date, day in ahead.items()
    }
    fleets = [
        (day.day.drivers, day.down, day.hours_carried and day.hours_carried[0].id) for day in ahead.values()
    ]
    bookings = [(s.record.booking, s.is_stopped, s.is_frozen, s.record.resumed) for s in standings]
    basis = short_digest(json.dumps([setup, today, [*others.values()], fleets, bookings], default=_as_json))
    fixed = {s.record.id: [leg.key for leg in s.fixed] for s in standings if s.fixed}
    unassigned = {
        f"{leg.date}/{leg.order}" for s in standings for leg in s.legs if leg.status == "unassigned"
    }
    is_as_planned = last and all(_keeps_to(last, s.record.id, fixed.get(s.record.id, [])) for s in standings)
    if last and last.basis == basis and is_as_planned and unassigned <= {*last.unassigned}:
        return None
    # Each leg that found no room counts once, or the plans could hand it back and forth for ever.
    unassigned.update(name for name in (last.unassigned if last else []) if name >= str(today))
    held = {(leg.date, leg.order) for standing in standings for leg in standing.fixed}
    drivers, orders = {}, {}
    for date, day in ahead.items():
        drivers[date] = [d for d in day.drivers if {d.start, d.end} <= setup.place_by_id.keys()]
        orders[date] = [
            # Only the room that it takes matters here. Its own day keeps these two rules.
            order.model_copy(update={"driver": None, "after": None})
            for order in day.open_orders
            if (order.id in others[date] or (date, order.id) in held)
            and all(stop.location in setup.place_by_id for stop in order.stops)
        ]
    return Revision(LoadsFile.of(setup, dates, loads), now, drivers, orders, basis, fixed, sorted(unassigned))


def _as_json(value: object) -> str:
    return value.model_dump_json() if isinstance(value, BaseModel) else str(value)


def _keeps_to(plan: RegionPlan, load: str, fixed: list[str]) -> bool:
    """Whether the legs that are now fixed are those that the plan took as fixed, and then its own."""
    choice, before = plan.choice_by_load.get(load), plan.fixed.get(load, [])
    planned = [f"{leg.date}/{leg.leg}" for leg in choice.legs] if choice else []
    return {*before} <= {*fixed} <= {*before, *planned}
