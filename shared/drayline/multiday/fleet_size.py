"""The same work with more and with fewer company drivers."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from drayline.model.base.problems import InputError
from drayline.model.day import Day
from drayline.model.drivers import CompanyDriver, ThirdParty
from drayline.model.loads import LoadsFile
from drayline.multiday.planner import plan_days
from drayline.routing import solve

_Entry = TypeVar("_Entry", bound=CompanyDriver | ThirdParty)


class FleetCost(NamedTuple):
    """What some days cost with one size of fleet, in dollars. `unserved` counts loads or orders."""

    drivers: int
    """The most company drivers on any one day."""
    guaranteed_pay: float
    trucks: float
    routes: float
    """Pay above the daily minimum, third parties and fees."""
    charges: float
    """Storage, yards, per diem and chassis; on day files, the prices of deferring."""
    unserved: int

    @property
    def total(self) -> float:
        return self.guaranteed_pay + self.trucks + self.routes + self.charges

    def plus(self, other: "FleetCost") -> "FleetCost":
        both = FleetCost._make(own + more for own, more in zip(self, other, strict=True))
        return both._replace(drivers=max(self.drivers, other.drivers))


def resized(drivers: Sequence[_Entry], change: int, entry: str | None) -> list[_Entry] | None:
    """With `change` more company drivers, or None if there are not so many to take away.

    Unless `entry` names one, drivers are added to the largest entry and taken from the last listed.
    """
    own = [
        i
        for i, driver in enumerate(drivers)
        if isinstance(driver, CompanyDriver) and entry in (None, driver.id)
    ]
    if not own:
        raise InputError.at(
            "drivers", f"has no company driver{f' {entry!r}' if entry else 's'} to add or take away"
        )
    counts = [driver.count for driver in drivers]
    if change > 0:
        counts[max(reversed(own), key=counts.__getitem__)] += change
    for index in reversed(own) if change < 0 else ():
        taken = min(counts[index], -change)
        counts[index], change = counts[index] - taken, change + taken
    changed = [
        driver.model_copy(update={"count": count}) for driver, count in zip(drivers, counts, strict=True)
    ]
    return None if change < 0 else changed  # type: ignore[return-value]


def _standing_cost(day: Day, truck_cost: float) -> FleetCost:
    company = [driver for driver in day.drivers if isinstance(driver, CompanyDriver)]
    count = sum(driver.count for driver in company)
    return FleetCost(count, sum(d.count * d.daily_minimum for d in company), count * truck_cost, 0, 0, 0)


def fleet_cost(
    given: Day | LoadsFile,
    change: int,
    entry: str | None = None,
    truck_cost: float = 0,
    *,
    seconds: float | None = None,
    work: float | None = None,
    seed: int = 0,
) -> FleetCost | None:
    """None if the fleet cannot be that small. `truck_cost` is for each company driver and day.

    A day is planned knowing all its orders, but no driver sets off for one before its release.
    """
    if isinstance(given, Day):
        if (drivers := resized(given.drivers, change, entry)) is None:
            return None
        day = given.replace(drivers=drivers, objective="cost")
        plan = solve(day, seconds=seconds, work=work, seed=seed, fair=True).plan
        prices = [left.defer_cost for left in plan.unassigned]
        routes = sum(route.value or 0 for route in plan.routes)
        rest = FleetCost(0, 0, 0, routes, sum(filter(None, prices)), prices.count(None))
        return _standing_cost(day, truck_cost).plus(rest)
    if (shifts := resized(given.drivers, change, entry)) is None:
        return None
    file = given.model_copy(update={"drivers": shifts})
    result = plan_days(file, seconds=seconds, work=work, seed=seed)
    routes, charges = sum(day.value or 0 for day in result.days), sum(own.total for own in result.charges)
    cost = FleetCost(0, 0, 0, routes, charges, len(result.unfinished))
    for date in file.dates:
        cost = cost.plus(_standing_cost(file.day(date), truck_cost))
    return cost
