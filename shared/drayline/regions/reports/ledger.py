"""The ledger: what loads were charged, how long drivers waited, and what they are paid, date by date."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from drayline.events.projection.state import DayState
from drayline.model.base.calendar import HOUR
from drayline.model.base.fields import FirstVersion, Name, Output, ServiceDate
from drayline.model.base.problems import InputError
from drayline.model.charges import charges_of, last_free_day
from drayline.model.clocks import ONE_DAY
from drayline.model.drivers import CompanyDriver, Unit
from drayline.model.legs import load_and_leg
from drayline.model.plan import Plan, Route
from drayline.model.region import RegionSetup
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.progress import stops_reported
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.whereabouts import legs_begun
from drayline.regions.reports.outlook import CHARGE_KINDS, Dollars

MOST_DAYS = 366
Basis = Literal["reported", "presumed", "running"]


class Period(NamedTuple):
    """Local dates, both included."""

    first: dt.date
    last: dt.date

    @classmethod
    def of(cls, first: dt.date | None, last: dt.date | None, today: dt.date) -> "Period":
        """By default it ends today, and is a week long. Raises InputError."""
        last = last or max(today, first or today)
        first = first or last - 6 * ONE_DAY
        if last < first:
            raise InputError.at("to", f"is before {first}")
        if (last - first).days >= MOST_DAYS:
            raise InputError.at(
                "from", f"is more than {MOST_DAYS} days before {last}; ask for less at a time"
            )
        return cls(first, last)

    def dates(self) -> list[dt.date]:
        return [self.first + n * ONE_DAY for n in range((self.last - self.first).days + 1)]


class LedgerLine(Output):
    """One charge of one load on one date, one wait at a stop, or one driver's pay for a day."""

    date: ServiceDate
    kind: Literal["storage", "yard", "per_diem", "chassis", "waiting", "pay", "street_turns"]
    load: Name | None = None
    order: Name | None = None
    container: Name | None = None
    line: Name | None = None
    place: Name | None = None
    driver: Name | None = None
    unit: int | None = None
    minutes: float | None = None
    """Of waiting, the time at the stop beyond what its work was to take. Of pay, the time on duty."""
    amount: float | None = None
    """In dollars. Waiting has none: the driver's pay covers it."""
    basis: Basis = "reported"
    """`presumed` rests on work that no report confirms. `running` may change before the day is over."""


class Ledger(Output):
    """A region's lines for a period, and their sums."""

    version: FirstVersion = 1
    region: str
    first: ServiceDate
    last: ServiceDate
    totals: dict[str, float]
    """Dollars by kind, and in all as `total`."""
    waiting_minutes: float
    lines: list[LedgerLine]
    notices: list[str] = []
    """What had to be left out."""

    @classmethod
    def of(cls, region: str, period: Period, found: Iterable[LedgerLine | str]) -> "Ledger":
        """Text among the lines is a notice."""
        lines, notices, totals = list[LedgerLine](), list[str](), defaultdict[str, float](float)
        for line in found:
            if isinstance(line, str):
                notices.append(line)
                continue
            lines.append(line)
            if line.amount is not None:
                totals[line.kind] += line.amount
        return cls(
            region=region,
            **period._asdict(),
            totals={
                kind: round(sum_, 2)
                for kind, sum_ in (*sorted(totals.items()), ("total", sum(totals.values())))
            },
            waiting_minutes=round(sum(line.minutes or 0 for line in lines if line.kind == "waiting"), 1),
            lines=sorted(lines, key=lambda line: (line.date, line.kind, line.load or "")),
            notices=notices,
        )


def charge_lines(
    setup: RegionSetup, record: LoadRecord, period: Period, today: dt.date
) -> Iterator[LedgerLine | str]:
    """Each date bears what it added. A load that was cancelled before it moved has none."""
    standing = standing_of(record, setup)
    if not record.booked or (standing.is_over and not standing.is_finished):
        return
    if (load := standing.load) is None:
        yield f"The charges of {record.id} are left out. {standing.questions[0]}"
        return
    legs = legs_begun(standing)
    starts = [*filter(None, [last_free_day(setup, load)]), *(setup.date_of(leg.start) for leg in legs)]
    end = setup.date_of(legs[-1].last_stop) if standing.is_finished else today
    charged = Period(max(period.first, min(starts, default=dt.date.max)), min(period.last, end))
    is_presumed = standing.questions or any(leg.status == "presumed" for leg in standing.fixed)
    places = {"storage": load.terminal, "yard": next((leg.yard for leg in legs if leg.yard), None)}
    about = {"load": load.id, "container": load.equipment.number, "line": load.equipment.owner}
    for date in charged.dates():
        added = Dollars.between(*(charges_of(setup, load, legs, until) for until in (date - ONE_DAY, date)))
        is_running = date == today and not standing.is_finished
        basis = "presumed" if is_presumed else "running" if is_running else "reported"
        for kind in CHARGE_KINDS:
            if amount := getattr(added, kind):
                parts = {
                    "date": date,
                    "kind": kind,
                    "place": places.get(kind),
                    "amount": amount,
                    "basis": basis,
                }
                yield LedgerLine.model_validate(about | parts)


def waiting_lines(state: DayState) -> Iterator[LedgerLine]:
    """Only of stops whose arrival and completion were both reported."""
    for (name, index), seen in sorted(stops_reported(state).items()):
        driven = state.loads.get(name)
        if not (driven and seen.arrived and seen.completed and index < len(driven.order.stops)):
            continue
        booked = next((v.order for v in reversed(state.versions[name]) if v.order), driven.order)
        stop = (
            booked.stops[index] if index < len(booked.stops) else driven.order.stops[index]
        )  # without padding
        if (minutes := round((seen.completed - seen.arrived).total_seconds() / 60 - stop.minutes, 1)) > 0:
            box, named = booked.equipment, load_and_leg(name)
            yield LedgerLine(
                date=state.day.date,
                kind="waiting",
                load=named and named[0],
                order=name,
                container=box and box.number,
                line=box and box.owner,
                place=stop.location,
                driver=seen.who.driver,
                unit=seen.who.number,
                minutes=minutes,
            )


def pay_lines(state: DayState, plan: Plan | None, today: dt.date) -> Iterator[LedgerLine | str]:
    """From the day's last plan. A company driver with no route is still paid the daily minimum."""
    day, routes = state.day, {route.who: route for route in plan.routes} if plan else {}
    if plan is None and state.reports:
        yield f"The pay for {day.date} is left out: drivers have reported, but the day has no plan."
        return
    open_basis: Basis = "running" if day.date >= today else "presumed"
    for driver in day.drivers:
        for unit in (Unit(driver.id, number) for number in range(1, driver.count + 1)):
            route = routes.get(unit)
            is_settled = route.status in ("done", "stopped") if route else day.date < today
            line = LedgerLine(
                date=day.date,
                kind="pay",
                driver=driver.id,
                unit=unit.number,
                basis="reported" if is_settled else open_basis,
            )
            seconds = (route.end - route.start).total_seconds() if route else 0
            pay = (
                max(driver.daily_minimum, driver.hourly * seconds / HOUR)
                if isinstance(driver, CompanyDriver)
                else _fees(route)
            )
            if route or pay:
                yield line.model_copy(update={"minutes": round(seconds / 60, 1), "amount": round(pay, 2)})
            if route and route.cost and route.cost.street_turns:
                yield line.model_copy(update={"kind": "street_turns", "amount": route.cost.street_turns})


def _fees(route: Route | None) -> float:
    """A third party's."""
    cost = route and route.cost
    return cost.mileage + cost.placement + cost.detention + cost.bobtail if cost else 0
