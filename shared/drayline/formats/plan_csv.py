"""A plan as a spreadsheet: a row for each thing that a driver does, then one for each unassigned order."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterator

from drayline.formats.plan_containers import container_details
from drayline.model import Day, Plan
from drayline.model.equipment import Equipment
from drayline.model.orders import StopType
from drayline.model.plan import Break, Route

COLUMNS = (
    *("driver", "unit", "step", "action", "type", "location", "order"),
    *("depart", "arrive", "start", "end", "zone", "miles", "tow", "status", "late_minutes", "reason"),
    *("place_name", "address", "container", "size", "line", "last_free_day", "notes", "references"),
    *("box_in_tow", "chassis_in_tow", "chassis_length", "street_turn_from", "street_turn_fee"),
    *("late_cost", "defer_cost", "dual_transactions", "after"),
)
ACTIONS = {
    StopType.DROP_EMPTY_HOOK_LOAD: "drop empty, hook load",
    StopType.DROP_LOAD_HOOK_EMPTY: "drop load, hook empty",
    StopType.LIVE_LOAD: "live load",
    StopType.LIVE_UNLOAD: "live unload",
    StopType.HOOK_EMPTY: "hook empty",
    StopType.DROP_EMPTY: "drop empty",
    StopType.HOOK_LOAD: "hook load",
    StopType.DROP_LOAD: "drop load",
    StopType.HOOK_CHASSIS: "hook chassis",
    StopType.DROP_CHASSIS: "drop chassis",
}

# Where semicolons or tabs separate cells, a spreadsheet begins a new one in the middle of ours.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\r])")

_Row = dict[str, object]


def plan_to_csv(day: Day, plan: Plan) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. Times are local, in a form that it takes for times."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    rows = [
        {"driver": route.driver, "unit": route.unit or 1, "step": step} | row
        for route in plan.routes
        for step, row in enumerate(_steps(day, route), 1)
    ]
    rows += [
        {"action": "deferred" if left.cause == "deferred" else "unassigned"}
        | left.model_dump(include={"order", "reason", "defer_cost"})
        for left in plan.unassigned
    ]
    rows += [{"action": "notice", "reason": notice} for notice in plan.notices]
    for row in rows:
        row |= place_details(day, row.get("location")) | order_details(day, row.get("order"))
        if isinstance(start := row.get("start"), dt.datetime):
            row["zone"] = re.sub("^(?=[-+])", "UTC", start.astimezone(day.calendar.zone).tzname() or "")
        writer.writerow({column: _cell(column, value, day.calendar.zone) for column, value in row.items()})
    return text.getvalue().encode("utf-8-sig")


def place_details(day: Day, name: object) -> dict[str, str]:
    """Those that the place has."""
    place = day.roads.places.get(str(name)) if name else None
    details = {"place_name": place.name, "address": place.address} if place else {}
    return {column: text for column, text in details.items() if text}


def order_details(day: Day, name: object) -> dict[str, str]:
    """Those that the order has."""
    if not (name and (order := day.order_by_id.get(str(name)))):
        return {}
    box = order.equipment or Equipment()
    details = {
        "container": box.number,
        "size": box.size,
        "line": box.owner,
        "last_free_day": order.last_free_day and order.last_free_day.isoformat(),
        "after": order.after and order.after.order,
        "notes": order.notes,
        "references": "; ".join(f"{label}: {value}" for label, value in order.references.items()),
    }
    return {column: text for column, text in details.items() if text}


def _steps(day: Day, route: Route) -> Iterator[_Row]:
    driver = day.driver_by_id.get(route.driver)
    yield {"action": "start shift", "location": driver and driver.start, "start": route.start}
    for position, (stop, details) in enumerate(zip(route.stops, container_details(day, route), strict=True)):
        yield from (_rest(rest) for rest in route.breaks if rest.before_stop == position)
        yield {"action": ACTIONS[stop.type]} | stop.model_dump(include=set(COLUMNS)) | details
    yield from (_rest(rest) for rest in route.breaks if rest.before_stop >= len(route.stops))
    ending: _Row = {"start": route.end, "status": route.status, "late_minutes": route.late_minutes}
    ending["dual_transactions"] = route.dual_transactions or None
    if route.status == "stopped":
        yield {"action": "stopped"} | ending
    else:
        driven = sum(leg.miles or 0 for leg in route.stops) + sum(leg.miles for leg in route.detours)
        home = {"location": driver and driver.end, "depart": route.leave_for_home, "arrive": route.end}
        yield {"action": "park", "miles": route.miles and max(0, route.miles - driven), **home} | ending


def _rest(rest: Break) -> _Row:
    return {"action": "break", "location": rest.location, "start": rest.start, "end": rest.end}


def _cell(column: str, value: object, zone: dt.tzinfo) -> object:
    match value:
        case dt.datetime():
            return f"{value.astimezone(zone):%Y-%m-%d %H:%M:%S}"
        case float() if column.endswith(("_fee", "_cost")):
            return f"{value:.2f}"
        case float():
            return f"{value:.1f}".removesuffix(".0")
        case str():
            return as_cell(value)
    return value


def as_cell(text: str) -> str:
    """So that a spreadsheet that opens the CSV file does not take it for a formula."""
    return _FORMULA.sub("'", text)
