"""The loads' schedules as the kernels see them, and how a change of schedule is made, kept or undone."""

from typing import NamedTuple, Self

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.routing.core.compiling import Array, flag, inlined, subroutine, variable
from drayline.routing.core.network import Network, record
from drayline.routing.lns.state import LnsState, set_handover, settle

# `lag` leads from the end of the parent on its date's clock to the start of the order on its own.
LEG = record(order="i8", parent="i8", lag="i8")
SCHEDULE = record(
    load="i8",
    index="i8",  # in the load's own list
    first_leg="i8",
    end_leg="i8",
    is_short="?",  # another of the load's schedules has a better outcome
    cents="i8",  # above the load's cheapest. Whole, so that adding and removing a penalty leaves no error
)
_LOAD = record(
    first_schedule="i8",
    end_schedule="i8",
    chosen="i8",
    saved="i8",
    best="i8",
    is_touched="?",
    is_pending="?",  # its legs are being placed, and its cost is not counted
)
# What an order would add to the routes, and where. It holds while `estimated` is the tally's stamp.
_ESTIMATE = record(
    **dict.fromkeys(("load", "estimated", "refused", "route", "position", "job", "into", "onward"), "i8"),
    cost="f8",
)
_TALLY = record(touched="i8", stamp="i8", cents="i8")


class ScheduleTables(NamedTuple):
    """Each load's schedules are in sequence of cost. The tally has the sum of the chosen ones."""

    tally: Array
    loads: Array
    schedules: Array
    legs: Array
    estimates: Array  # by order
    touched: Array

    @classmethod
    def of(cls, schedules: Array, legs: Array, load_of: Array) -> Self:
        """Each load begins with its schedule of no legs."""
        count = int(schedules["load"][-1]) + 1
        loads, estimates = np.zeros(count, _LOAD), np.zeros(len(load_of), _ESTIMATE)
        bounds = np.searchsorted(schedules["load"], np.arange(count + 1))
        loads["first_schedule"], loads["end_schedule"], estimates["load"] = bounds[:-1], bounds[1:], load_of
        loads["chosen"] = np.flatnonzero(schedules["first_leg"] == schedules["end_leg"])
        return cls(np.zeros(1, _TALLY), loads, schedules, legs, estimates, np.zeros(count, np.int64))

    def copy(self) -> "ScheduleTables":
        return ScheduleTables(*(table.copy() for table in self))


@subroutine
def choose(net: Network, state: LnsState, tables: ScheduleTables, load: int, schedule: int) -> None:
    """Tie the new schedule's legs to each other in place of the old one's. Idle handovers must be gone."""
    old, new = tables.schedules[tables.loads[load].chosen], tables.schedules[schedule]
    for leg in tables.legs[old.first_leg : old.end_leg]:
        net.hauls[leg.order].parent = state.orders[leg.order].first_child = -1
    for leg in tables.legs[new.first_leg : new.end_leg]:
        net.hauls[leg.order].parent, net.hauls[leg.order].lag = leg.parent, leg.lag
        if leg.parent >= 0:
            state.orders[leg.order].next_sibling = state.orders[leg.parent].first_child
            state.orders[leg.parent].first_child = leg.order
    tables.loads[load].chosen = schedule


@inlined
def total_cost(state: LnsState, tables: ScheduleTables) -> float:
    return float(state.tally[0].cost + tables.tally[0].cents / 100)


@inlined
def has_order(tables: ScheduleTables, schedule: int, order: int) -> bool:
    row = tables.schedules[schedule]
    for leg in tables.legs[row.first_leg : row.end_leg]:  # noqa: SIM110  kernels have no generators
        if leg.order == order:
            return True
    return False


@inlined
def reopen(tables: ScheduleTables, load: int) -> None:
    """Make a load pending, and remember its schedule so that the move can be undone."""
    row, tally = tables.loads[load], tables.tally[0]
    if not row.is_touched:
        row.is_touched, row.saved, tables.touched[tally.touched] = True, row.chosen, load
        tally.touched += 1
    if not row.is_pending:
        row.is_pending = True
        tally.cents -= tables.schedules[row.chosen].cents


@subroutine
def settle_move(net: Network, state: LnsState, tables: ScheduleTables, keep: bool) -> None:
    """Keep the move or undo it, schedules and routes alike."""
    tally, best = state.tally[0], state.tally[0].best
    for load in tables.touched[: tables.tally[0].touched]:
        row = tables.loads[load]
        if not keep:
            tried = tables.schedules[row.chosen]
            tables.tally[0].cents += tables.schedules[row.saved].cents - (
                0 if row.is_pending else tried.cents
            )
            for leg in tables.legs[tried.first_leg : tried.end_leg]:
                set_handover(net, state, leg.order, variable(FOREVER), flag(True))
                if not has_order(tables, row.saved, leg.order):
                    state.route_of[leg.order] = -1
            choose(net, state, tables, load, row.saved)
        row.is_touched = row.is_pending = False
    tables.tally[0].touched = tally.waiting = 0
    routes = tally.cost
    if keep:  # the best plan is judged by this
        tally.cost = total_cost(state, tables)
    settle(net, state, keep)
    tally.cost = routes if keep else tally.cost
    if tally.best < best:
        for row in tables.loads:
            row.best = row.chosen
