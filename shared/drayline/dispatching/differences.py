"""What one plan does otherwise than another. Giving the same route to another like driver changes nothing."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from drayline.model.day import Day
from drayline.model.drivers import Unit

Work = Mapping[Unit, Sequence[str]]
"""Each driver's orders for the whole day, in sequence."""
Deed = tuple[str, frozenset[str]]

_MOST_SAID = 8


def deeds(day: Day, work: Work) -> frozenset[Deed]:
    """Which orders share a route, and whether the company or a third party drives it."""
    return frozenset(_deed(day, unit, orders) for unit, orders in work.items() if orders)


def _deed(day: Day, unit: Unit, orders: Iterable[str]) -> Deed:
    return day.driver_by_id[unit.driver].kind, frozenset(orders)


def differences(day: Day, before: Work, after: Work) -> list[str]:
    """In sentences, what is done otherwise first, and then what merely changes hands."""
    had, has = ({name: unit for unit, orders in w.items() for name in orders} for w in (before, after))
    said = [f"{name} is not carried today." for name in had if name not in has]
    source = _sources(before, after)
    for unit, orders in after.items():
        for index, name in enumerate(orders):
            if name not in had or had[name] != source.get(unit):
                leaves = f"leaves the route of {had[name]}" if name in had else "is carried today"
                said.append(f"{name} {leaves}, and {_place(orders, index)} {_named(day, unit)}.")
    said += _handed_over(day, source)
    if change := sum(map(bool, after.values())) - sum(map(bool, before.values())):
        count = f"{abs(change)} {'more' if change > 0 else 'fewer'}"
        said.insert(0, f"It takes {count} driver{'s' if abs(change) > 1 else ''}.")
    more = len(said) - _MOST_SAID
    return [*said[:_MOST_SAID], f"There are {more} more differences."] if more > 1 else said


def _sources(before: Work, after: Work) -> dict[Unit, Unit]:
    """For each new route, the driver of the old one that it has most in common with."""
    pairs = [
        (-shared, new != old, new, old)
        for new, orders in after.items()
        for old, earlier in before.items()
        if (shared := len({*orders} & {*earlier}))
    ]
    source: dict[Unit, Unit] = {}
    for *_, new, old in sorted(pairs):
        if new not in source and old not in source.values():
            source[new] = old
    return source


def _handed_over(day: Day, source: Mapping[Unit, Unit]) -> Iterator[str]:
    for new, old in source.items():
        if new != old:
            yield f"The route of {_named(day, old)} goes to {_named(day, new)}."


def _place(orders: Sequence[str], index: int) -> str:
    if len(orders) == 1:
        return "is the only order of"
    return f"follows {orders[index - 1]} with" if index else f"comes before {orders[1]} with"


def _named(day: Day, unit: Unit) -> str:
    return f"{unit} (third party)" if day.driver_by_id[unit.driver].kind == "third_party" else str(unit)
