"""Putting prices on a network, and the steps in which its times and values move."""

import math
from collections.abc import Sequence

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.model.costs import Tariff, detention_periods, fees, overtime
from drayline.model.orders import Order, Tow
from drayline.model.travel import Leg
from drayline.routing.core.compiling import Array, kernel
from drayline.routing.core.network import (
    Network,
    bobtail_cost,
    is_mandatory,
    next_way,
    onward_cost,
    quickest_way,
    record,
    way_home,
)
from drayline.routing.core.shifts import Shift
from drayline.routing.instance.sequence_costing import going_home

# What an order is paid by, whoever carries it.
LOAD = record(miles="f8", empty_miles="f8", placements="f8", detention_periods="f8")


def load_of(order: Order, legs: Sequence[Leg]) -> tuple[float, ...]:
    miles, placements = sum(leg.miles for leg in legs), sum(stop.type.is_placement for stop in order.stops)
    detention = sum(detention_periods(stop.minutes) for stop in order.stops)
    return miles, miles if order.tow_after(0) is Tow.EMPTY else 0.0, placements, detention


@kernel
def _price_first_and_last_ways(net: Network) -> None:
    exits, entries = net.links.shape
    for g in range(len(net.groups)):
        group = net.groups[g]
        for entry in range(entries):
            way = quickest_way(net, group.exit, entry)
            net.start_cost[g, entry] = (
                onward_cost(net, g, way) - group.free_per_mile * net.via[way].first_miles
            )
        for exit in range(exits):
            way, least = way_home(net, g, exit), np.inf
            while way >= 0:
                way, least = next_way(net, way), min(least, bobtail_cost(net, g, way))
            net.home_cost[g, exit] = least


def priced(
    net: Network, shifts: Sequence[Shift], loads: Array, objective: str, per_empty_mile: float
) -> Network:
    """With the rates of `objective`, and `per_empty_mile` on top. It has no penalty yet."""
    groups, (exits, entries) = net.groups.copy(), net.links.shape
    per_empty_mile += objective == "empty_miles"
    order_cost = np.outer(np.full(len(groups), per_empty_mile), loads["empty_miles"])
    for row, own, shift in zip(groups, order_cost, shifts, strict=True) if objective == "cost" else ():
        tariff = Tariff.of(shift.driver)
        for name, rate in tariff._asdict().items():
            row[name] = rate
        row["minimum"] -= tariff.per_second * shift.reserve
        if tariff.per_mile or tariff.per_drop or tariff.per_detention_period:
            own += fees(tariff, loads["miles"], loads["placements"])
            own += tariff.per_detention_period * loads["detention_periods"]
            row["free_per_mile"] = 0 if shift.under_way else tariff.per_mile
    groups["paid_per_mile"], groups["per_fee_dollar"] = groups["per_mile"], objective == "cost"
    groups["per_mile"] += per_empty_mile
    first, last = np.empty((len(groups), entries)), np.empty((len(groups), exits))
    net = net._replace(groups=groups, order_cost=order_cost, start_cost=first, home_cost=last)
    _price_first_and_last_ways(net)
    return net


def idle_costs(net: Network, shifts: Sequence[Shift]) -> Array:
    """What each group's driver costs with no more orders: nothing, unless they are out and must come home."""
    costs, groups = np.zeros(len(shifts)), net.groups.view(np.recarray)
    for g, shift in enumerate(shifts):
        if shift.under_way:
            home = going_home(net, g)
            costs[g] = home.cost if home else overtime(groups[g], shift.lead)
    return costs


def dearest_plan(net: Network) -> float:
    """No plan's routes and deferrals cost more."""
    groups, orders = net.groups, len(net.hauls)
    way = groups["per_mile"] * net.ways["miles"].max(initial=0) + groups["per_drop"]
    pay = np.maximum(0, groups["per_second"] * groups["max_work"] - groups["minimum"])
    per_route = pay + net.start_cost.max(axis=1, initial=0) + net.home_cost.max(axis=1, initial=0)
    if len(net.terms):
        way += groups["per_fee_dollar"] * net.terms["fee"].max()
        way += groups["per_detention_period"] * net.terms["detention"].max()
        per_route += 2 * way
    routes = np.sort(np.repeat(per_route, np.minimum(groups["count"], orders)))[::-1][:orders].sum()
    extras = net.jobs["surcharge"].max(initial=0) * orders + net.hauls["defer_cost"][~is_mandatory(net)].sum()
    return float(routes + orders * way.max(initial=0) + net.order_cost.max(axis=0, initial=0).sum() + extras)


def time_step(net: Network) -> int:
    """Seconds of which every time and duration is a multiple: 60 on a day of whole minutes."""
    jobs, groups = net.jobs, net.groups
    times = [net.ways["seconds"], *(jobs[field] for field in ("duration", "earliest", "latest", "gate"))]
    times += [groups[field] for field in ("lead", "earliest", "latest")]
    times += [net.terms["earliest"], net.terms["latest"], net.hauls["lag"]]
    if (groups["until_break"] < FOREVER).any():
        times += [groups["stood"], net.via["driving"], net.via["approach"], net.terms["drives"].ravel()]
        times += [np.maximum(0, net.calls["drive"])]
        times += [net.calls[field] for field in ("service", "opens", "closes")]
    return 1 if net.traffic.size else math.gcd(60, *(int(np.gcd.reduce(values)) for values in times))


def value_step(net: Network, seconds: int) -> float:
    """An amount of which every plan's value is a multiple; 0 if there is none worth knowing."""
    miles = [net.ways["miles"], *([net.via["first_miles"]] if len(net.stock) or len(net.terms) else [])]
    groups, mile_step = net.groups, _common_step([*miles, net.via["last_miles"][: len(net.terms)]])
    if groups["per_mile"].any() and not mile_step and net.ways["miles"].any():
        return 0.0
    rates = [groups["per_second"] * seconds, groups["per_mile"] * mile_step]
    sums = [groups["minimum"], groups["per_drop"], net.order_cost, net.start_cost, net.home_cost]
    sums += [net.jobs["surcharge"], net.hauls["defer_cost"]]
    if len(net.terms):
        sums += [groups["per_detention_period"], net.terms["fee"] * groups["per_fee_dollar"].any()]
    return _common_step([*rates, *sums])


def _common_step(amounts: list[Array]) -> float:
    scale = 60_000  # makes whole numbers of cents an hour taken by the minute, and of cents a tenth of a mile
    scaled = np.concatenate([values[np.isfinite(values)].ravel() for values in amounts]) * scale
    whole = np.rint(scaled)
    return int(np.gcd.reduce(whole.astype(np.int64))) / scale if np.allclose(scaled, whole, 0, 1e-4) else 0.0
