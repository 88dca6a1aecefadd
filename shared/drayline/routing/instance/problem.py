"""What is to be planned: some of a day's orders, on what is left of its drivers' shifts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np

from drayline.model.base.calendar import DAY, FOREVER, to_seconds
from drayline.model.day import Day
from drayline.model.hours import BREAK
from drayline.model.orders import Order, Tow
from drayline.model.towing import BOBTAIL, Towed, tow_after, tow_before
from drayline.model.traffic import FREE_FLOWING
from drayline.model.travel import Leg
from drayline.routing.core.calls import list_calls
from drayline.routing.core.compiling import Array
from drayline.routing.core.network import CALL, GROUP_FIELDS, HAUL_FIELDS, JOB, Network, record
from drayline.routing.core.segments import LONG_AGO, order_steps
from drayline.routing.core.shifts import Shift, fresh_shifts, group_shifts
from drayline.routing.core.traffic_timing import periods_of
from drayline.routing.instance import prices
from drayline.routing.instance.changeovers import build_changeovers, has_container_rules
from drayline.routing.instance.evaluation import RouteEvaluator
from drayline.routing.instance.jobs import ALL_DAY, Span, order_jobs, start_slices
from drayline.routing.instance.links import Endpoint, Links, build_links
from drayline.routing.rules import RULES, precedence
from drayline.routing.rules.eligibility import barred_from_others, forbidden
from drayline.routing.rules.pool_stock import Supply

TOLERANCE = 1e-5

PoolChoices = Mapping[tuple[str, Literal["before", "after"]], str]

_GROUP_DATA = {name: field for rule in RULES for name, field in rule.group_data.items()}
_ORDER_DATA = {name: field for rule in RULES for name, field in rule.order_data.items()}
_GROUP = record(**GROUP_FIELDS, **{name: kind for name, (kind, _) in _GROUP_DATA.items()})
_HAUL = record(**HAUL_FIELDS, **{name: kind for name, (kind, _) in _ORDER_DATA.items()})
_TRAFFIC_MARGIN = 6 * 60
_AN_EMPTY, _UNPRICED = Towed(Tow.EMPTY), np.zeros((0, 0))


class RoutingProblem:
    """One solve's input, in the day's seconds. Orders and groups are known by their positions.

    `gates` has, for some orders, a time before which no driver may set off for them. `pool_choices` says
    where a pool stop is made, if one is needed just before an order or just after it; "before" wins a clash.
    `stock` has the empties that may still be taken from some pools, in place of the day's `empties`.
    Only `relaxation` gives `relaxing`.
    """

    def __init__(
        self,
        day: Day,
        orders: Sequence[Order] | None = None,
        shifts: Iterable[Shift] | None = None,
        *,
        gates: Mapping[str, int] | None = None,
        pool_choices: PoolChoices | None = None,
        stock: Mapping[str, int] | None = None,
        relaxing: "RoutingProblem | None" = None,
    ) -> None:
        self.day, self.gates, self.pool_choices = day, gates or {}, pool_choices or {}
        self.stock, self._whole = stock or {}, relaxing
        self.orders = list(day.orders if orders is None else orders)
        self.order_index = {order.id: o for o, order in enumerate(self.orders)}
        self.shifts = barred_from_others(fresh_shifts(day), self.orders) if shifts is None else list(shifts)
        self.groups = [
            shift
            for shift in group_shifts(self.shifts)
            if shift.under_way or shift.earliest_start <= min(shift.latest_start, shift.latest_end)
        ]
        self.group_of = {unit: g for g, shift in enumerate(self.groups) for unit in shift.units}
        self.supply = Supply(day.roads, self.orders, self.stock)
        self._has_containers = has_container_rules(day, self.orders, self.groups)
        # These orders' ends are told apart from others at the same place.
        self._named = {name for pair in day.street_turn_rulings for name in pair}
        self._named |= {name for o in self.orders if relaxing and o.after for name in (o.id, o.after.order)}
        self._last_gate = max(self.gates.values(), default=-FOREVER)
        self._exits: dict[Endpoint, int] = {}
        self._entries: dict[tuple[Endpoint, str | None], int] = {}
        legs = [
            [leg for a, b in pairwise(order.stops) if (leg := day.roads.leg(a.location, b.location))]
            for order in self.orders
        ]
        self._loads = np.array(list(map(prices.load_of, self.orders, legs)), prices.LOAD)
        self._forbidden = forbidden(self.groups, self.orders)
        jobs, groups = self._list_jobs(), self._list_groups()
        self.links = self._list_links(groups)
        self._unpriced = self._assemble(jobs, groups, legs)
        self.has_jobs: list[bool] = (np.diff(self._unpriced.first_job) > 0).tolist()
        self.network, self.idle_value = self._network(day.objective)
        self.mileage_network, self.idle_miles = self._network("empty_miles", is_objective=False)
        self.evaluator = RouteEvaluator(self.network, self.mileage_network)

    def gate(self, order: Order) -> int:
        return max(-FOREVER, self.gates[order.id]) if order.id in self.gates else LONG_AGO

    @property
    def has_precedence(self) -> bool:
        return bool((self.network.hauls["parent"] >= 0).any())

    @property
    def needs_relaxation(self) -> bool:
        """Whether a bound must come from `relaxation`, since pricing cannot keep every rule."""
        return self.has_precedence or bool(self.network.traffic.size) or not self.links.is_complete

    def relaxation(self) -> "RoutingProblem":
        """It allows every plan of this problem at no greater value, and has the same orders and groups.

        Routes are not tied to each other, and traffic is as light as it can be in each slice of the day.
        """
        given = {"gates": self.gates, "pool_choices": self.pool_choices, "stock": self.stock}
        return RoutingProblem(self.day, self.orders, self.shifts, **given, relaxing=self)  # type: ignore[arg-type]

    def _endpoint(
        self, place: str, tow: Towed, order: str | None, end: Literal["before", "after"]
    ) -> Endpoint:
        """Without what the rules do not read, so that many orders share it."""
        pool = self.pool_choices.get((order, end)) if order else None
        if not self._has_containers:
            return Endpoint(place, _AN_EMPTY if tow.kind is Tow.EMPTY else BOBTAIL, pool)
        order = tow.order or order
        return Endpoint(place, tow._replace(number=None, order=order if order in self._named else None), pool)

    def _exit(self, point: Endpoint, leaves: Span) -> int:
        if self.day.traffic.starts:  # a gate may hold the driver here
            point = point._replace(leaves=(leaves[0], min(FOREVER, max(leaves[1], self._last_gate))))
        return self._exits.setdefault(point, len(self._exits))

    def _entry(self, point: Endpoint, owner: str | None = None) -> int:
        return self._entries.setdefault((point, owner), len(self._entries))

    def _pickup(self, order: Order) -> Endpoint:
        return self._endpoint(order.stops[0].location, tow_before(self.day, order), order.id, "before")

    def _list_jobs(self) -> Array:
        # An order that is some driver's next has an entry to itself, so that keeping it can be rewarded.
        day, rows, promised = self.day, [], {shift.next_order for shift in self.groups}
        first_start = min((shift.earliest_start + shift.lead for shift in self.groups), default=0)
        starts = (
            start_slices(first_start, len(self.orders)) if self._whole and day.traffic.starts else [ALL_DAY]
        )
        for o, order in enumerate(self.orders):
            entry = self._entry(self._pickup(order), order.id if order.id in promised else None)
            delivery = self._endpoint(order.stops[-1].location, tow_after(day, order), order.id, "after")
            for job in order_jobs(day, order, starts):
                exit = self._exit(delivery, job.leaves)
                cost = order.late.cost if job.is_late and order.late else 0
                rows.append((o, entry, exit, *job.timing, self.gate(order), job.is_late, cost))
        return np.array(rows, JOB)

    def _list_groups(self) -> Array:
        table = np.zeros(len(self.groups), _GROUP)
        for name, (_, value) in _GROUP_DATA.items():
            table[name] = list(map(value, self.groups))
        if self._whole and (self.day.traffic.starts or not self._whole.links.is_complete):
            table["until_break"] = FOREVER
        if self._whole and self.day.traffic.starts:
            # A driver could drive less by waiting for the roads to clear.
            table["max_driving"] = FOREVER
        for row, shift in zip(table, self.groups, strict=True):
            row["count"], row["lead"], row["earliest"] = len(shift.units), shift.lead, shift.earliest_start
            free = self._endpoint(shift.place, shift.tow, shift.last_order, "after")
            row["exit"] = self._exit(
                free, (shift.earliest_start + shift.lead, shift.latest_start + shift.lead)
            )
            row["entry"] = self._entry(Endpoint(shift.driver.end, BOBTAIL))
        return table

    def _list_links(self, groups: Array) -> Links:
        exits, entries = list(self._exits), [point for point, _ in self._entries]
        if not self._has_containers:
            return build_links(self.day.roads, exits, entries, self.supply)
        # A slower way may yet be the better, if its stop serves as a break or it meets less traffic.
        margin = _TRAFFIC_MARGIN if self.day.traffic.starts and not self._whole else 0
        margin = BREAK if (groups["until_break"] < FOREVER).any() else margin
        return build_changeovers(self.day, exits, entries, self.supply, self.groups, margin=margin)

    def _list_hauls(self, legs: list[list[Leg]]) -> tuple[Array, Array]:
        """Only breaks and traffic read the orders' calls, so a day with neither lists none."""
        day, orders, hauls = self.day, self.orders, np.zeros(len(self.orders), _HAUL)
        if top_speed := max(day.traffic.rates, default=0):
            legs = [[Leg(leg.minutes / top_speed, leg.miles) for leg in own] for own in legs]
        for name, (_, value) in _ORDER_DATA.items():
            hauls[name] = list(map(value, orders, legs))
        hauls["parent"] = precedence.parents_of(orders, self.order_index)
        hauls["lag"] = [to_seconds(order.after.minutes) if order.after else 0 for order in orders]
        hauls["starts_from"], hauls["ends_by"] = ALL_DAY
        hauls["defer_cost"] = [np.inf if order.defer_cost is None else order.defer_cost for order in orders]
        timed = top_speed or any(
            min(shift.driving_left, shift.until_break) < FOREVER for shift in self.groups
        )
        calls = [
            list_calls(order_steps(day, order, late=late)) if timed and (order.late or not late) else []
            for order in orders
            for late in (False, True)
        ]
        bounds = list(accumulate(map(len, calls), initial=len(self.links.calls)))
        hauls["first_call"], hauls["end_call"], hauls["end_late_call"] = (
            bounds[:-1:2],
            bounds[1::2],
            bounds[2::2],
        )
        rows = [*self.links.calls.tolist(), *(call for own in calls for call in own)]
        return hauls, np.array(rows, CALL)

    def _assemble(self, jobs: Array, groups: Array, legs: list[list[Leg]]) -> Network:
        links, (hauls, calls) = self.links, self._list_hauls(legs)
        net = Network(
            jobs=jobs,
            first_job=np.searchsorted(jobs["order"], np.arange(len(hauls) + 1)),
            links=links.table,
            groups=groups,
            order_cost=_UNPRICED,
            start_cost=_UNPRICED,
            home_cost=_UNPRICED,
            penalty=0.0,
            ways=links.ways,
            via=links.via,
            hauls=hauls,
            calls=calls,
            stock=self.supply.stock,
            terms=links.terms,
            traffic=periods_of(FREE_FLOWING if self._whole else self.day.traffic),
        )
        if (hauls["parent"] != precedence.NO_PARENT).any():
            net = precedence.without_early_starts(net)
            net = precedence.untied(net) if self._whole else net
        self._bound_starts(net)
        return net

    def _bound_starts(self, net: Network) -> None:
        """Starting after every window and gate has opened gains nothing, which bounds an open-ended start."""
        jobs, groups = net.jobs, net.groups
        openings = [jobs["earliest"], jobs["gate"], net.terms["earliest"]]
        settled = max(int(times.max(initial=-FOREVER)) for times in openings)
        settled = max(settled, DAY) if net.traffic.size else settled
        if (net.hauls["parent"] >= 0).any() and len(groups):
            settled = max(settled, int(groups["earliest"].max())) + precedence.longest_wait(net)
        for row, shift in zip(groups, self.groups, strict=True):
            last_opening = settled
            if row["until_break"] < FOREVER:  # a break may fit only a choice of windows that no job has
                last_opening = int(net.calls["opens"].max(initial=settled))
            row["latest"] = min(shift.latest_start, max(last_opening, shift.earliest_start))
            row["latest_end"] = min(shift.latest_end, row["latest"] + shift.max_work)

    def _network(
        self, objective: str, empty_mile_weight: float = 0.0, *, is_objective: bool = True
    ) -> tuple[Network, float]:
        """The network priced by `objective`, and the value of sending every driver straight home."""
        net = prices.priced(self._unpriced, self.groups, self._loads, objective, empty_mile_weight)
        if self._whole and is_objective:
            idle = self._whole._idle_costs
        else:
            idle = prices.idle_costs(net, self.groups)
            idle += [shift.idle_cost * is_objective for shift in self.groups]
        if is_objective and not empty_mile_weight:
            self._idle_costs: Array = idle
        net.start_cost[:] -= idle[:, None]
        idle_value = float(idle @ net.groups["count"])
        for g, shift in enumerate(self.groups):
            if is_objective and shift.next_order in self.order_index:
                pickup = self._pickup(self.orders[self.order_index[shift.next_order]])
                net.start_cost[g, self._entry(pickup, shift.next_order)] -= shift.switch_cost
                idle_value += shift.switch_cost * len(shift.units)
        if is_objective:
            net = self._charging_for_moves(net)
        # Twice over, so that carrying one more order gains at least a whole step of value.
        penalty = float(math.ceil(2 * (prices.dearest_plan(net) + idle_value) + 1))
        net.order_cost[self._forbidden] = np.inf
        return net._replace(penalty=self._whole.network.penalty if self._whole else penalty), idle_value

    def _charging_for_moves(self, net: Network) -> Network:
        """An order that a driver has been shown costs more with any other driver, and more to defer."""
        hauls = net.hauls.copy()
        for g, shift in enumerate(self.groups):
            for name, charge in shift.shown:
                if (o := self.order_index.get(name)) is not None:
                    net.order_cost[np.arange(len(self.groups)) != g, o] += charge
                    hauls["defer_cost"][o] += charge
        return net._replace(hauls=hauls)

    def tie_breaking_network(self, empty_mile_weight: float) -> Network:
        return self._network(self.day.objective, empty_mile_weight)[0]

    @cached_property
    def time_step(self) -> int:
        return prices.time_step(self.network)

    @cached_property
    def value_step(self) -> float:
        return prices.value_step(self.network, self.time_step)
