"""What it would add to a plan to put one order at one place in a route, or the rule that forbids it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from drayline.model.base.calendar import FOREVER
from drayline.model.drivers import Unit
from drayline.model.orders import Order
from drayline.online.progress.precedence import ending_by
from drayline.online.progress.situation import Situation
from drayline.online.progress.trips import work_in
from drayline.online.replan.lateness import allowances_in, allowing_lateness
from drayline.routing.control.warm_start import known_orders, pools_of, salvage
from drayline.routing.core.shifts import Shift
from drayline.routing.instance.evaluation import EvaluatedRoute, stock_after
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.lns.search import tied_together

Rule = Literal["windows", "shift", "hours", "qualification", "override", "unavailable", "after", "equipment"]
Routes = Mapping[Unit, Sequence[str]]


class Obstacle(NamedTuple):
    """The rule that forbids a move, and how it would be broken."""

    rule: Rule
    says: str


class Totals(NamedTuple):
    """Of some routes, or the difference between two sets of them. `cost` is in dollars."""

    cost: float
    empty_miles: float
    late_orders: int
    """Those that are served late at their price."""

    def minus(self, other: "Totals") -> "Totals":
        cost, miles, late = (mine - theirs for mine, theirs in zip(self, other, strict=True))
        return Totals(round(cost, 2) + 0.0, round(miles, 1) + 0.0, int(late))


class Insertions:
    """The open part of one plan, compiled once and priced in dollars. It leaves out pins and bans."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._day = situation, situation.day.replace(objective="cost")
        self.allowances = allowances_in(situation.previous, situation.open_orders)
        deadlines, calendar = situation.precedences.deadlines(), self._day.calendar
        orders = (allowing_lateness(order, self.allowances) for order in situation.open_orders)
        self._orders = [ending_by(order, deadlines.get(order.id), calendar) for order in orders]
        self._shifts = [replace(shift, barred=frozenset()) for shift in situation.shifts(spare=1)]
        self._tied = {name for o in self._orders if o.after for name in (o.id, o.after.order)}
        self._pools = pools_of(situation.previous)
        self.problem = self._compiled(self._orders, self._shifts)
        work = work_in(situation.previous)
        had = {name: unit for unit, names in work.items() for name in names}
        self._routes = {had[self._names(route)[0]]: route for route in self._timed(work)}
        self.routes = {unit: self._names(route) for unit, route in self._routes.items()}
        """Each driver's open orders, in sequence."""
        self._carried = {name for names in self.routes.values() for name in names}
        self._handovers = tuple({h for route in self._routes.values() for h in route.column.handovers})

    @property
    def has_ties(self) -> bool:
        """Whether routes wait for each other, or share the empties of a pool that can run out."""
        return bool(self._tied or len(self.problem.network.stock))

    def prepare(self) -> None:
        """Compile now what the first forbidden move would."""
        _ = self._without_limits, self._without_windows, self._without_hours

    def added(self, changed: Routes) -> Totals | None:
        """By giving some drivers these routes in place of their own. None if that breaks a rule."""
        wanted = {unit: names for unit, names in changed.items() if names}
        alone = [self._evaluated(self.problem, unit, names) for unit, names in wanted.items()]
        if len(routes := list(filter(None, alone))) < len(alone):
            return None
        if len(self.problem.network.stock):  # as the planner will, each order keeps its pool while that lasts
            routes = salvage(self.problem, wanted, self._pools)
        if self._carries(routes, wanted) and self._leaves_the_rest_alone(changed, routes):
            before = [self._routes[unit] for unit in changed if unit in self._routes]
            return self._totals(routes).minus(self._totals(before))
        whole = wanted | {unit: names for unit, names in self.routes.items() if unit not in changed}
        routes = self._timed(whole)
        if not self._carries(routes, whole):
            return None
        return self._totals(routes).minus(self._totals(list(self._routes.values())))

    def obstacle(self, unit: Unit, names: Sequence[str], moved: str, rest: Routes) -> Obstacle:
        """Why `added` refuses this route. Rules are lifted one by one, until the route can be driven.

        `rest` is what the move leaves of the route that had the order.
        """
        if self._evaluated(self.problem, unit, names):
            for giver, left in rest.items():
                if left and not self._evaluated(self.problem, giver, left):
                    return Obstacle("equipment", f"the other orders of {giver} cannot be done without it")
            if self._tied.intersection(names):
                return Obstacle(
                    "after", "an order would have to start before the one that it comes after ends"
                )
            return Obstacle("equipment", "other orders take all the empties within reach")
        if self._evaluated(self._without_limits, unit, names):
            if self._evaluated(self._without_hours, unit, names):
                return Obstacle("hours", "the driver has too few legal hours left")
            return Obstacle("shift", "the driver could not park by the end of the shift")
        if not self._evaluated(self._without_windows, unit, names):
            return Obstacle("equipment", "no road, pool or chassis lets it be done there")
        starts = (names[:length] for length in range(names.index(moved) + 1, len(names) + 1))
        missed = next(start[-1] for start in starts if not self._evaluated(self._without_limits, unit, start))
        who = "it" if missed == moved else missed
        return Obstacle("windows", f"{who} would miss an appointment or a gate")

    def _leaves_the_rest_alone(self, changed: Routes, routes: Sequence[EvaluatedRoute]) -> bool:
        """Whether the new routes keep every time agreed with another route, and take no empty of its."""
        net, evaluator = self.problem.network, self.problem.evaluator
        if any(
            name in self._tied and name not in self._carried for names in changed.values() for name in names
        ):
            return False
        for column in (route.column for route in routes if self._handovers):
            tied = evaluator.evaluate(column.group, column.orders, column.pools, self._handovers)
            if tied is None or tied.column.cost != column.cost:
                return False
        others = (route.column for unit, route in self._routes.items() if unit not in changed)
        return (
            not len(net.stock) or (stock_after(net.stock, [*others, *(r.column for r in routes)]) >= 0).all()
        )

    def _timed(self, work: Routes) -> list[EvaluatedRoute]:
        return tied_together(self.problem, salvage(self.problem, work, self._pools))

    def _names(self, route: EvaluatedRoute) -> list[str]:
        return [self._orders[o].id for o in route.column.orders]

    def _totals(self, routes: Sequence[EvaluatedRoute]) -> Totals:
        is_late = self.problem.network.jobs["is_late"]
        return Totals(
            sum(route.column.cost for route in routes),
            sum(route.empty_miles for route in routes),
            sum(is_late.item(job) for route in routes for job in route.jobs),
        )

    @staticmethod
    def _carries(routes: Sequence[EvaluatedRoute], work: Routes) -> bool:
        return sum(len(route.column.orders) for route in routes) == sum(map(len, work.values()))

    @staticmethod
    def _evaluated(problem: RoutingProblem, unit: Unit, names: Sequence[str]) -> EvaluatedRoute | None:
        return problem.evaluator.evaluate(problem.group_of[unit], known_orders(problem, names))

    def _compiled(self, orders: Sequence[Order], shifts: Sequence[Shift], **day: object) -> RoutingProblem:
        pools, stock = self._situation.pool_choices, self._situation.stock
        return RoutingProblem(self._day.replace(**day), orders, shifts, pool_choices=pools, stock=stock)

    @cached_property
    def _without_hours(self) -> RoutingProblem:
        shifts = [shift.without_hours(self._day.calendar) for shift in self._shifts]
        return self.problem if shifts == self._shifts else self._compiled(self._orders, shifts)

    @cached_property
    def _endless_shifts(self) -> list[Shift]:
        free = (shift.without_hours(self._day.calendar) for shift in self._shifts)
        return [replace(shift, latest_end=FOREVER, max_work=FOREVER // 2) for shift in free]

    @cached_property
    def _without_limits(self) -> RoutingProblem:
        return self._compiled(self._orders, self._endless_shifts)

    @cached_property
    def _without_windows(self) -> RoutingProblem:
        def any_time(order: Order) -> Order:
            stops = [stop.model_copy(update={"windows": None}) for stop in order.stops]
            return order.model_copy(update={"stops": stops})

        places = [place.model_copy(update={"open": None}) for place in self._day.locations]
        return self._compiled(list(map(any_time, self._orders)), self._endless_shifts, locations=places)
