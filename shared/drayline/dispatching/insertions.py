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
from drayline.routing.instance.evaluation import EvaluatedRoute, Outline, stock_after
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.lns.search import tied_together

MoveRule = Literal[
    "windows", "shift", "hours", "qualification", "override", "unavailable", "after", "equipment"
]
Routes = Mapping[Unit, Sequence[str]]

_MOST_RETIMED = 400  # open orders; with more, timing every route again for each move would take seconds


class MoveObstacle(NamedTuple):
    """The rule that forbids a move, and how it would be broken."""

    rule: MoveRule
    says: str


class RouteTotals(NamedTuple):
    """Of some routes, or the difference between two sets of them. `cost` is in dollars."""

    cost: float
    empty_miles: float
    late_orders: int
    """Those that are served late at their price."""

    def minus(self, other: "RouteTotals") -> "RouteTotals":
        cost, miles, late = (mine - theirs for mine, theirs in zip(self, other, strict=True))
        return RouteTotals(round(cost, 2) + 0.0, round(miles, 1) + 0.0, int(late))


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
        self.retimes = not self._tied or len(self._orders) <= _MOST_RETIMED
        """Whether other routes may shift in time to suit a move."""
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

    def added(self, changed: Routes) -> RouteTotals | None:
        """By giving some drivers these routes in place of their own. None if that breaks a rule."""
        wanted = {unit: names for unit, names in changed.items() if names}
        alone = [self._evaluated(self.problem, unit, names) for unit, names in wanted.items()]
        if len(routes := list(filter(None, alone))) < len(alone):
            return None
        if len(self.problem.network.stock):  # as the planner will, each order keeps its pool while that lasts
            routes = salvage(self.problem, wanted, self._pools)
        if self._carries(routes, wanted) and self._fits_beside_the_rest(changed, routes):
            as_agreed = self.problem.evaluator.legal(self._as_agreed(route) for route in routes)
            is_kept = len(as_agreed) == len(routes)
            if not self.retimes or (is_kept and self._totals(as_agreed).cost == self._totals(routes).cost):
                before = [self._routes[unit] for unit in changed if unit in self._routes]
                return self._totals(as_agreed).minus(self._totals(before)) if is_kept else None
        whole = wanted | {unit: names for unit, names in self.routes.items() if unit not in changed}
        routes = self._timed(whole)
        if not self._carries(routes, whole):
            return None
        return self._totals(routes).minus(self._totals(list(self._routes.values())))

    def obstacle(self, unit: Unit, names: Sequence[str], moved: str, rest: Routes) -> MoveObstacle:
        """Why `added` refuses this route. Rules are lifted one by one, until the route can be driven.

        `rest` is what the move leaves of the route that had the order.
        """
        if self._evaluated(self.problem, unit, names):
            for giver, left in rest.items():
                if left and not self._evaluated(self.problem, giver, left):
                    return MoveObstacle("equipment", f"the other orders of {giver} cannot be done without it")
            if self._tied.intersection(names):
                return MoveObstacle(
                    "after", "an order would have to start before the one that it comes after ends"
                )
            return MoveObstacle("equipment", "other orders take all the empties within reach")
        if self._evaluated(self._without_limits, unit, names):
            if self._evaluated(self._without_hours, unit, names):
                return MoveObstacle("hours", "the driver has too few legal hours left")
            return MoveObstacle("shift", "the driver could not park by the end of the shift")
        if not self._evaluated(self._without_windows, unit, names):
            return MoveObstacle("equipment", "no road, pool or chassis lets it be done there")
        starts = (names[:length] for length in range(names.index(moved) + 1, len(names) + 1))
        missed = next(start[-1] for start in starts if not self._evaluated(self._without_limits, unit, start))
        who = "it" if missed == moved else missed
        return MoveObstacle("windows", f"{who} would miss an appointment or a gate")

    def _fits_beside_the_rest(self, changed: Routes, routes: Sequence[EvaluatedRoute]) -> bool:
        """Whether the new routes take no empty of another's, and are tied to none in a new way."""
        stock, names = self.problem.network.stock, {name for names in changed.values() for name in names}
        others = (route for unit, route in self._routes.items() if unit not in changed)
        is_short = len(stock) and (stock_after(stock, (r.column for r in (*others, *routes))) < 0).any()
        return not (is_short or (names & self._tied) - self._carried)

    def _as_agreed(self, route: EvaluatedRoute) -> Outline:
        """Held to the times that the plan sets between each order and the one that comes after it."""
        return route.column._replace(handovers=self._handovers).outline

    def _timed(self, work: Routes) -> list[EvaluatedRoute]:
        return tied_together(self.problem, salvage(self.problem, work, self._pools))

    def _names(self, route: EvaluatedRoute) -> list[str]:
        return [self._orders[o].id for o in route.column.orders]

    def _totals(self, routes: Sequence[EvaluatedRoute]) -> RouteTotals:
        is_late = self.problem.network.jobs["is_late"]
        return RouteTotals(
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
