"""A snapshot as readers see it."""

from typing import Any, Literal

from drayline.events.catalogue import PAYLOADS
from drayline.events.event import Subject
from drayline.events.payloads import DriverPosition, StopCompleted, StopReport, as_data
from drayline.events.snapshot import Snapshot
from drayline.events.state import DayState, Report, read_state
from drayline.model.calendar import Moment
from drayline.model.day import Day
from drayline.model.fields import Output, ServiceDate

OrderStatus = Literal["open", "under_way", "done", "cancelled", "invalid"]


class StopProgress(Output):
    stop: int
    driver: str
    unit: int
    finished: bool = False
    arrived: Moment | None = None
    completed: Moment | None = None


class OrderProgress(Output):
    id: str
    status: OrderStatus
    reason: str | None = None
    stops: list[StopProgress]
    """Those that have been reported."""


class LastReport(Output):
    type: str
    time: Moment | None
    """Null if the terminal's clock cannot have been right."""
    data: dict[str, Any]


class DriverProgress(Output):
    driver: str
    unit: int
    last_report: LastReport | None
    last_position: LastReport | None


class SetAside(Output):
    source: str
    id: str
    type: str
    reason: str


class StateView(Output):
    format: Literal[1] = 1
    region: str
    date: ServiceDate
    version: int
    """How many distinct events have been folded."""
    clock: Moment | None = None
    day: Day | None = None
    """The day as it now stands, as a day file. Null until it is opened."""
    orders: list[OrderProgress] = []
    drivers: list[DriverProgress] = []
    """Those who have reported."""
    set_aside: list[SetAside] = []
    """Events that name a driver, order or place that the day does not have. They count once it does."""


def view(subject: Subject, snapshot: Snapshot) -> StateView:
    state = read_state(snapshot)
    unopened = StateView(region=subject.region, date=subject.date, version=snapshot.version)
    if state is None:
        return unopened
    set_aside = [SetAside(source=e.source, id=e.id, type=e.type, reason=why) for e, why in state.set_aside]
    clock = state.day.calendar.moment(state.clock)
    return unopened.model_copy(
        update={
            "clock": clock,
            "day": state.day,
            "orders": _orders(state),
            "drivers": driver_progress(state),
            "set_aside": set_aside,
        }
    )


def driver_progress(state: DayState) -> list[DriverProgress]:
    return [
        DriverProgress(
            driver=unit.driver,
            unit=unit.number,
            last_report=_last(state, [r for r in reports if not isinstance(r.what, DriverPosition)]),
            last_position=_last(state, [r for r in reports if isinstance(r.what, DriverPosition)]),
        )
        for unit, reports in sorted(state.reports.items())
    ]


def _last(state: DayState, reports: list[Report]) -> LastReport | None:
    if not reports:
        return None
    time, what = next((report for report in reversed(reports) if report.time is not None), reports[-1])
    moment = None if time is None else state.day.calendar.moment(time)
    kind = next(name for name, payload in PAYLOADS.items() if payload is type(what))
    return LastReport(type=kind, time=moment, data=as_data(what))


def _orders(state: DayState) -> list[OrderProgress]:
    reported: dict[str, dict[int, dict[str, Any]]] = {}
    for unit, reports in state.reports.items():
        for time, what in reports:
            if isinstance(what, StopReport) and what.order is not None and what.stop is not None:
                stop = reported.setdefault(what.order, {}).setdefault(what.stop, {"stop": what.stop})
                moment = None if time is None else state.day.calendar.moment(time)
                stop |= {"driver": unit.driver, "unit": unit.number}
                stop |= (
                    {"completed": moment, "finished": True}
                    if isinstance(what, StopCompleted)
                    else {"arrived": moment}
                )
    orders = []
    for name in dict.fromkeys([*state.versions, *state.invalid]):
        stops = [StopProgress(**stop) for _, stop in sorted(reported.get(name, {}).items())]
        orders.append(
            OrderProgress(
                id=name, status=_status(state, name, stops), reason=state.invalid.get(name), stops=stops
            )
        )
    return orders


def _status(state: DayState, name: str, stops: list[StopProgress]) -> OrderStatus:
    if name in state.invalid:
        return "invalid"
    if name not in state.day.order_by_id:
        return "cancelled"
    if stops and stops[-1].finished and stops[-1].stop >= len(state.day.order_by_id[name].stops) - 1:
        return "done"
    return "under_way" if stops else "open"
