"""The container and chassis numbers that drivers have entered, and what seems wrong with them."""

import re
from collections.abc import Iterator

from stdnum import iso6346

from drayline.dispatching.concern import Concern
from drayline.events.projection.state import DayState
from drayline.events.types.event import Event
from drayline.events.types.numbers import EquipmentReported
from drayline.model.base.fields import Output
from drayline.model.equipment import Equipment

_ISO_6346 = re.compile(r"[A-Z]{3}[UJZ][0-9]{7}")


class EquipmentNumbers(Output):
    """What was last entered for one order."""

    container: str | None = None
    chassis: str | None = None
    warning: str | None = None


def _compact(number: str) -> str:
    return re.sub(r"[ /-]", "", number.upper())


def _warning(number: str, ordered: Equipment | None) -> str | None:
    """A trailer's number follows no standard, and an order with no size is for a trailer."""
    if ordered and ordered.number and _compact(ordered.number) == _compact(number):
        return None
    expected = f"; the order has {ordered.number}" if ordered and ordered.number else ""
    if not _ISO_6346.fullmatch(number):
        if ordered and ordered.size:
            return f"{number} is not four letters and seven digits, as a container's number is{expected}"
    elif (due := iso6346.calc_check_digit(number[:10])) != number[10]:
        return f"{number} may be mistyped: its check digit should be {due}{expected}"
    return f"{number} may be the wrong box{expected}" if expected else None


def _entries(state: DayState) -> Iterator[tuple[Event, EquipmentReported]]:
    return ((event, fact) for event, fact in state.facts if isinstance(fact, EquipmentReported))


def numbers_entered(state: DayState) -> dict[str, EquipmentNumbers]:
    found: dict[str, EquipmentNumbers] = {}
    for _, fact in _entries(state):
        update = {"chassis": fact.chassis.upper()} if fact.chassis else dict[str, str | None]()
        if typed := fact.container:
            order = state.day.order_by_id.get(fact.order)
            number = _compact(typed) if _ISO_6346.fullmatch(_compact(typed)) else typed
            update |= {"container": number, "warning": _warning(number, order.equipment if order else None)}
        found[fact.order] = found.get(fact.order, EquipmentNumbers()).model_copy(update=update)
    return found


def number_concerns(state: DayState) -> Iterator[Concern]:
    last = {fact.order: (event, fact) for event, fact in _entries(state) if fact.container}
    for order, numbers in numbers_entered(state).items():
        if numbers.warning:
            event, fact = last[order]
            about = {"order": order, "driver": fact.driver, "unit": fact.unit}
            yield Concern(kind="number", says=numbers.warning, source=event.source, id=event.id, **about)
