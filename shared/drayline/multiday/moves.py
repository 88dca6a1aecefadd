"""Large neighbourhood search over all dates at once.

A move takes some legs off their routes, as the search of one day does, and some loads off every date. Each
load then gets the schedule whose charges and cheapest insertions add up to least.
"""

import numpy as np

from drayline.model.base.calendar import FOREVER
from drayline.multiday.schedule_tables import (
    ScheduleTables,
    choose,
    has_order,
    reopen,
    settle_move,
    total_cost,
)
from drayline.routing.core.compiling import Array, flag, inlined, kernel, subroutine, variable
from drayline.routing.core.network import Network
from drayline.routing.lns.handovers import loosen, make_room, polish, release, tie_up
from drayline.routing.lns.insertion import BLINK, cheapest_gap, occupy
from drayline.routing.lns.removal import position_of, remove, remove_order, ruin
from drayline.routing.lns.search import swap_drivers
from drayline.routing.lns.state import LnsState, below, cut_jobs, refresh, set_handover, touch, uniform

_ANY = -1
_MOST_GUESTS = 4
_MOST_COMPARED = 24


@subroutine
def _estimate(net: Network, state: LnsState, tables: ScheduleTables, order: int, blink: float) -> None:
    found = tables.estimates[order]
    state.orders[order].limit, found.estimated = np.inf, tables.tally[0].stamp
    gap = cheapest_gap(net, state, order, blink)
    found.cost, found.route, found.position, found.job, found.into, found.onward = gap


@inlined
def _leg_cost(
    net: Network, state: LnsState, tables: ScheduleTables, index: int, since: int, blink: float
) -> float:
    """What an unplaced leg would add, if it starts after its parent's soonest end."""
    leg = tables.legs[index]
    found, haul = tables.estimates[leg.order], net.hauls[leg.order]
    if found.refused >= since:
        return np.inf
    if found.estimated != tables.tally[0].stamp:
        waits = leg.parent >= 0 and state.route_of[leg.parent] >= 0
        if waits:
            path = state.paths[state.route_of[leg.parent], position_of(net, state, leg.parent) + 1]
            haul.starts_from = path.earliest + path.duration + leg.lag
            cut_jobs(net, state, leg.order)
        _estimate(net, state, tables, leg.order, blink)
        if waits:
            haul.starts_from = -FOREVER
            cut_jobs(net, state, leg.order)
    return float(found.cost)


@inlined
def _placed(state: LnsState, tables: ScheduleTables, schedule: int) -> int:
    row, count = tables.schedules[schedule], 0
    for leg in tables.legs[row.first_leg : row.end_leg]:
        count += state.route_of[leg.order] >= 0
    return count


@inlined
def _best_schedule(
    net: Network, state: LnsState, tables: ScheduleTables, load: int, wanted: int, since: int, noise: float
) -> int:
    """Of those that have the load's placed legs, and by preference the order `wanted`. -1 if none fits."""
    row, best, least = tables.loads[load], -1, np.inf
    placed = _placed(state, tables, row.chosen)
    for index in range(row.first_schedule, row.end_schedule):
        schedule = tables.schedules[index]
        if schedule.cents / 100 >= least:
            break
        cost = schedule.cents / 100 + noise * uniform(state)
        if wanted >= 0 and not has_order(tables, index, wanted):
            cost += net.penalty / 2
        if _placed(state, tables, index) == placed:
            for leg in range(schedule.first_leg, schedule.end_leg):
                if cost < least and state.route_of[tables.legs[leg].order] < 0:
                    cost += _leg_cost(net, state, tables, leg, since, BLINK * (noise > 0))
            best, least = (index, cost) if cost < least else (best, least)
    return best


@subroutine
def _place_load(
    net: Network, state: LnsState, tables: ScheduleTables, load: int, only: int, wanted: int, noise: float
) -> bool:
    """Place its legs one by one, choosing the schedule anew after each, unless `only` one will do.

    False if that fails, so that the move must be undone.
    """
    tally = tables.tally[0]
    tally.stamp += 1
    since = tally.stamp
    while True:
        index = _best_schedule(net, state, tables, load, wanted, since, noise) if only == _ANY else only
        if index < 0:
            return False
        choose(net, state, tables, load, index)
        schedule, order, left = tables.schedules[index], -1, 0
        for leg in tables.legs[schedule.first_leg : schedule.end_leg]:
            if state.route_of[leg.order] < 0:
                order, left = order if left else leg.order, left + 1
        if left:
            found = tables.estimates[order]
            if not make_room(net, state, order, noise == 0):
                return False
            is_tied = net.hauls[order].starts_from > -FOREVER or net.hauls[order].ends_by < FOREVER
            if is_tied or found.estimated != tally.stamp:
                _estimate(net, state, tables, order, BLINK * (noise > 0))
            if found.route < 0:
                found.refused = tally.stamp
                if only != _ANY or not release(net, state):
                    return False
                tally.stamp += is_tied
                continue
            occupy(net, state, found.route, found.position, found.job, found.into, found.onward)
            tally.stamp += 1
            if not refresh(net, state, state.route_of[order]):
                return False
        if left <= 1:
            tables.loads[load].is_pending = False
            tally.cents += schedule.cents
            return True


@subroutine
def _take_off(net: Network, state: LnsState, tables: ScheduleTables, load: int) -> None:
    """Remove every leg of a load."""
    reopen(tables, load)
    schedule = tables.schedules[tables.loads[load].chosen]
    for leg in tables.legs[schedule.first_leg : schedule.end_leg]:
        if state.route_of[leg.order] >= 0:
            remove_order(net, state, leg.order)


@subroutine
def _reopen_removed(net: Network, state: LnsState, tables: ScheduleTables, whole: float) -> bool:
    """The share `whole` of the loads that have lost a leg lose their others too."""
    tally, index = state.tally[0], 0
    while index < tally.waiting:
        load = tables.estimates[state.waiting[index]].load
        if not tables.loads[load].is_pending and uniform(state) < whole:
            _take_off(net, state, tables, load)
        reopen(tables, load)
        index += 1
    tally.waiting = 0
    return release(net, state)


@inlined
def _place_pending(
    net: Network, state: LnsState, tables: ScheduleTables, wanted: int, noise: float, ceiling: float
) -> bool:
    """In random sequence, but for the load of the order `wanted`, which goes first."""
    count, loads = tables.tally[0].touched, tables.touched
    for i in range(count):
        k = i + below(state, count - i)
        while i == 0 and wanted >= 0 and loads[k] != tables.estimates[wanted].load:
            k = (k + 1) % count
        loads[i], loads[k] = loads[k], loads[i]
        if tables.loads[loads[i]].is_pending:
            if not _place_load(
                net, state, tables, loads[i], variable(_ANY), wanted if i == 0 else _ANY, noise
            ):
                return False
            if total_cost(state, tables) > ceiling:
                return False
    return True


@inlined
def _seed(state: LnsState, tables: ScheduleTables) -> tuple[int, bool]:
    """An order to search around, placed or not, and whether its load is left short."""
    count, first = len(tables.loads), below(state, len(tables.loads))
    for step in range(count if uniform(state) < 0.2 else 0):
        row = tables.loads[(first + step) % count]
        if tables.schedules[row.chosen].is_short:
            first = (first + step) % count
            break
    row = tables.loads[first]
    is_short, index = tables.schedules[row.chosen].is_short, row.chosen
    if is_short or uniform(state) < 0.3:
        index = row.first_schedule + int((row.end_schedule - row.first_schedule) * uniform(state) ** 2)
    schedule = tables.schedules[index]
    if schedule.first_leg == schedule.end_leg:
        return below(state, len(state.route_of)), False
    return tables.legs[
        schedule.first_leg + below(state, schedule.end_leg - schedule.first_leg)
    ].order, is_short


@kernel
def iterate(
    net: Network,
    state: LnsState,
    tables: ScheduleTables,
    neighbours: Array,
    temperature: float,
    typical: float,
    tries: int,
    stop: Array,
) -> None:
    """Search until about `tries` insertions have been weighed. `typical` is what a leg costs."""
    tally = state.tally[0]
    tally.tried = 0
    while tally.tried < tries and not stop[0]:
        tally.tried += 100 + len(state.parents)
        ceiling = total_cost(state, tables) - temperature * np.log(1.0 - uniform(state))
        seed, is_short = _seed(state, tables)
        wanted = seed if state.route_of[seed] < 0 and (is_short or uniform(state) < 0.5) else _ANY
        ruin(net, state, neighbours, seed)
        is_sound = not (tally.touched and uniform(state) < 0.3) or swap_drivers(net, state)
        if is_sound:
            # Loads that are on other dates, but could have a leg near the seed.
            for guest in range(1 + below(state, _MOST_GUESTS)):
                order = neighbours[seed, int(neighbours.shape[1] * uniform(state) ** 2)] if guest else seed
                if state.route_of[order] < 0:
                    _take_off(net, state, tables, tables.estimates[order].load)
            is_sound = _reopen_removed(net, state, tables, uniform(state) ** 2)
        if is_sound:
            loosen(net, state)
            noise = typical * (1e-6 + 0.5 * uniform(state) ** 3)
            is_sound = _place_pending(net, state, tables, wanted, noise, ceiling + typical / 2)
        if is_sound:
            polish(net, state)
        settle_move(net, state, tables, is_sound and total_cost(state, tables) <= ceiling)


@inlined
def _try_alone(net: Network, state: LnsState, tables: ScheduleTables, load: int, schedule: int) -> bool:
    """Move one load to `schedule`, or to its best. The move must then be settled."""
    _take_off(net, state, tables, load)
    if not _reopen_removed(net, state, tables, 0.0):
        return False
    if not _place_load(net, state, tables, load, schedule, variable(_ANY), 0.0):
        return False
    if not _place_pending(net, state, tables, variable(_ANY), 0.0, np.inf):
        return False
    polish(net, state)
    return True


@kernel
def begin(net: Network, state: LnsState, tables: ScheduleTables, handovers: Array) -> None:
    """Take up the chosen schedules and the routes as entered. A load that these no longer suit is unmoved."""
    tally = state.tally[0]
    for load in range(len(tables.loads)):
        choose(net, state, tables, load, tables.loads[load].chosen)
        tables.tally[0].cents += tables.schedules[tables.loads[load].chosen].cents
    for parent in state.parents:
        if state.orders[parent].first_child >= 0 and handovers[parent] < FOREVER:
            set_handover(net, state, parent, handovers[parent], flag(True))
    for r in range(tally.top):
        touch(net, state, r)
        if not refresh(net, state, r):
            remove(net, state, r, variable(0), state.routes[r].size)
    while True:
        _reopen_removed(net, state, tables, 1.0)
        tie_up(net, state)
        if not tally.waiting:
            break
    for load in tables.touched[: tables.tally[0].touched]:
        row = tables.loads[load]
        for index in range(row.first_schedule, row.end_schedule):
            if tables.schedules[index].first_leg == tables.schedules[index].end_leg:
                choose(net, state, tables, load, index)
                tables.tally[0].cents += tables.schedules[index].cents
    polish(net, state)
    settle_move(net, state, tables, flag(True))


@kernel
def complete(net: Network, state: LnsState, tables: ScheduleTables, loads: Array) -> None:
    """Give each of `loads` its best schedule in turn, if it is left short."""
    for load in loads:
        row = tables.loads[load]
        for index in range(row.first_schedule - 1, row.end_schedule):
            if tables.schedules[row.chosen].is_short:
                cost = total_cost(state, tables)
                only = index if index >= row.first_schedule else _ANY
                is_sound = _try_alone(net, state, tables, load, only)
                settle_move(net, state, tables, is_sound and total_cost(state, tables) < cost)


@kernel
def compare(net: Network, state: LnsState, tables: ScheduleTables, extra_driving: Array) -> None:
    """For each load's cheapest few schedules, what moving it there would add to the routes' cost."""
    for load in range(len(tables.loads)):
        row, cost = tables.loads[load], state.tally[0].cost
        chosen = row.chosen
        for index in range(row.first_schedule, min(row.end_schedule, row.first_schedule + _MOST_COMPARED)):
            if index != chosen:
                if _try_alone(net, state, tables, load, index):
                    extra_driving[index] = state.tally[0].cost - cost
                settle_move(net, state, tables, flag(False))
