"""Every move of one order, each with its cost or the rule that forbids it. Nothing here is published."""

from drayline.dispatching.actions import DispatcherAction
from drayline.dispatching.insertions import Insertions, MoveObstacle, MoveRule, RouteTotals
from drayline.dispatching.previews import replan
from drayline.events.projection.state import DayState
from drayline.model.base.fields import Output
from drayline.model.drivers import Unit
from drayline.model.orders import Order
from drayline.model.plan import Plan
from drayline.online.progress.situation import Situation
from drayline.online.progress.trips import work_in
from drayline.online.replan.choosing import REPAIR

_CAVEAT = (
    "Each cost is with every other order left where it is. The planner may then move others, which usually "
    "costs less. Choosing a place in a route fixes that route, and the driver gets no other orders until "
    "the move is undone."
)


class PricedMove(Output):
    """One move: what it adds to the whole plan, or else the `rule` that forbids it."""

    cost: float | None = None
    """In dollars. Negative for a saving."""
    empty_miles: float | None = None
    rule: MoveRule | None = None
    says: str
    action: DispatcherAction | None = None
    """Makes the move."""


class PlaceInRoute(PricedMove):
    """The order at one place in a driver's route."""

    before: str | None
    """The order that it would come before; null for last."""


class DriverMove(PricedMove):
    """The order on one driver, at its cheapest place."""

    driver: str
    unit: int
    is_current: bool
    positions: list[PlaceInRoute]


class CurrentDriver(Output):
    """The driver who has an order."""

    driver: str
    unit: int


class Moves(Output):
    """Why an order is where it is, and what it would cost anywhere else."""

    order: str
    revision: int | None
    """Of the plan that the costs are measured from."""
    now: CurrentDriver | None
    fixed: str | None = None
    """Why the order cannot be moved at all."""
    why: str
    caveat: str = ""
    """How the result of a move may differ from its cost here."""
    drivers: list[DriverMove] = []
    """The cheapest first. Of an entry's idle drivers, who are all alike, only the first is listed."""


class MovePricer:
    """Prices the moves of one plan. Making one is slow, and asking it is quick."""

    def __init__(self, state: DayState, plan: Plan) -> None:
        self._state, self._revision, situation = state, plan.revision, Situation(state, plan)
        if _lags_behind_overrides(situation):
            plan = replan(situation, plan.threshold or 0, REPAIR).plan
            situation = Situation(state, plan)
        self._situation, self.insertions = situation, Insertions(situation)
        self._open = {order.id: order for order in situation.open_orders}
        self._left_out = {entry.order: entry for entry in plan.unassigned}
        self._carriers = {name: unit for unit, names in self.insertions.routes.items() for name in names}

    def moves(self, name: str) -> Moves | None:
        """None if there is no such order."""
        if name not in self._state.versions:
            return None
        now = self._carriers.get(name) or self._situation.carriers.get(name)
        found = Moves(
            order=name, revision=self._revision, now=now and CurrentDriver(driver=now[0], unit=now[1]), why=""
        )
        if fixed := self._why_fixed(name):
            return found.model_copy(update={"fixed": fixed, "why": f"{fixed}."})
        drivers = [self._to(unit, self._open[name]) for unit in self._units()]
        drivers.sort(key=lambda move: (move.cost is None, move.cost or 0, not move.is_current))
        why = self._why(name, now, drivers) if now else self._why_left_out(name)
        return found.model_copy(update={"why": why, "caveat": self._caveat(name), "drivers": drivers})

    def _why_fixed(self, name: str) -> str | None:
        load, carrier = self._state.loads.get(name), self._situation.carriers.get(name)
        if name in self._open:
            return None
        if load and load.is_delivered:
            return f"{load.carrier} has delivered it"
        if name in self._left_out:
            return f"It is unassigned: {self._left_out[name].reason}"
        if carrier and name in self._situation.claims:
            return f"{carrier} has {'the load' if load else 'set off for it'}"
        if carrier:
            return f"{carrier} is presumed to have set off for it; if they have not, reopen the order"
        return "It is cancelled"

    def _units(self) -> list[Unit]:
        tracked, units = self._situation.tracks, list[Unit]()
        for driver in self._state.day.drivers:
            own = (Unit(driver.id, number + 1) for number in range(driver.count))
            units += filter(None, [next((unit for unit in own if unit not in tracked), None)])
        return sorted([*units, *tracked])

    def _ruled_out(self, unit: Unit, order: Order) -> MoveObstacle | None:
        """Whatever the place in the route."""
        situation, track = self._situation, self._situation.tracks.get(unit)
        if track and track.is_down:
            return MoveObstacle("unavailable", "the driver is out of service")
        if track and track.itinerary.home:
            return MoveObstacle("unavailable", "the driver has gone home")
        if unit not in self.insertions.problem.group_of:
            return MoveObstacle("unavailable", "it is too late for the driver's shift to start")
        held = self._state.day.driver_by_id[unit.driver].qualifications
        if lacking := [name for name in order.requires if name not in held]:
            return MoveObstacle("qualification", f"the driver lacks {' and '.join(lacking)}")
        if any(ban.covers(*unit) for ban in situation.overrides.bans.get(order.id, [])):
            return MoveObstacle("override", "a dispatcher keeps it from this driver")
        if any(lane.unit == unit for lane in situation.lanes):
            return MoveObstacle("override", "the driver is on a lane")
        if track and order.id in situation.precedences.awaited_by(track.orders):
            return MoveObstacle("after", "the driver has set off for an order that comes after it")
        return None

    def _to(self, unit: Unit, order: Order) -> DriverMove:
        who = {"driver": unit.driver, "unit": unit.number, "is_current": self._carriers.get(order.id) == unit}
        if obstacle := self._ruled_out(unit, order):
            return DriverMove(**who, **obstacle._asdict(), positions=[])
        others = self._others(unit, order.id)
        positions = [self._at(unit, order, others, index) for index in range(len(others) + 1)]
        # An appointment rules out most places in any route, so another rule says more about this driver.
        best = min(positions, key=lambda p: (p.cost is None, p.cost or 0, p.rule == "windows"))
        action = (
            best.action
            if unit in self._situation.overrides.routes
            else best.action and self._action(order.id, unit)
        )
        shown = {name: getattr(best, name) for name in ("cost", "empty_miles", "rule", "says")}
        return DriverMove(**who, **shown, action=action, positions=positions)

    def _others(self, unit: Unit, name: str) -> list[str]:
        return [other for other in self.insertions.routes.get(unit, []) if other != name]

    def _at(self, unit: Unit, order: Order, others: list[str], index: int) -> PlaceInRoute:
        route, before = [*others[:index], order.id, *others[index:]], next(iter(others[index:]), None)
        giver = self._carriers.get(order.id, unit)
        rest = {giver: self._others(giver, order.id)} if giver != unit else {}
        if (added := self.insertions.added({unit: route} | rest)) is None:
            obstacle = self.insertions.obstacle(unit, route, order.id, rest)
            return PlaceInRoute(before=before, **obstacle._asdict())
        if order.id not in self._carriers and self._state.day.objective == "cost":
            added = added.minus(RouteTotals(self._price_of_waiting(order.id), 0, 0))
        action = self._action(order.id, unit, route)
        return PlaceInRoute(
            before=before,
            cost=added.cost,
            empty_miles=added.empty_miles,
            says=_in_words(added),
            action=action,
        )

    def _price_of_waiting(self, name: str) -> float:
        return (self._left_out[name].defer_cost or 0) if name in self._left_out else 0

    def _action(self, name: str, unit: Unit, route: list[str] | None = None) -> DispatcherAction:
        data = {"order": name, "driver": unit.driver, "unit": unit.number}
        number = {"number": self._situation.overrides.next_move_number}
        return DispatcherAction(type="order.moved", data=data | number | ({"route": route} if route else {}))

    def _why(self, name: str, now: Unit, drivers: list[DriverMove]) -> str:
        situation, others = self._situation, [move for move in drivers if not move.is_current]
        if name in situation.overrides.pins:
            is_named = situation.overrides.named.get(name) == now.driver
            reason = f"The order names {now.driver}. " if is_named else f"A dispatcher gave it to {now}. "
        else:
            reason = f"It has been sent to {now}. " if situation.holders.get(name) == now else ""
        if not others or others[0].cost is None:
            return f"{reason}No other driver can add it to their route."
        rival, cost = Unit(others[0].driver, others[0].unit), others[0].cost
        if cost > 0:
            return f"{reason}{now} is the cheapest: {rival}, who is next, would cost ${cost:,.2f} more."
        if cost == 0:
            return f"{reason}No driver is cheaper, though {rival} would cost the same."
        return f"{reason}{rival} would cost ${-cost:,.2f} less.{'' if reason else self._why_not_cheapest()}"

    def _why_not_cheapest(self) -> str:
        plan = self._situation.previous
        if self._state.day.objective == "empty_miles":
            return " This day is planned for the fewest empty miles, and not for cost."
        if plan and plan.reserve_minutes:
            return " The planner is keeping drivers' hours for the orders that it expects today."
        if plan and plan.threshold:
            return f" The planner changes a driver's next order only to save over ${plan.threshold:,.2f}."
        return " The planner has not made that move yet, or an override rules it out."

    def _why_left_out(self, name: str) -> str:
        entry = self._left_out.get(name)
        return f"No driver has it: {entry.reason}." if entry else "The planner has yet to place it."

    def _caveat(self, name: str) -> str:
        said = [_CAVEAT]
        if self.insertions.has_ties:
            said.append(
                "A fixed route comes first for times and empties that routes share, which can add cost."
            )
        if not self.insertions.retimes:
            said.append("On a day this large, a move that would shift another route's times is not offered.")
        if minutes := self.insertions.allowances.get(name):
            said.append(f"It is already {minutes:.0f} minutes late, and each move allows for that.")
        if self._state.day.objective == "empty_miles":
            said.append(
                "This day is planned for empty miles, so its times and pools may cost more than these."
            )
        return " ".join(said)


def _in_words(added: RouteTotals) -> str:
    cost = (
        f"{'adds' if added.cost > 0 else 'saves'} ${abs(added.cost):,.2f}" if added.cost else "costs the same"
    )
    miles = f"{abs(added.empty_miles):g} {'more' if added.empty_miles > 0 else 'fewer'} empty miles"
    parts = [cost, added.empty_miles and miles, added.late_orders > 0 and "an order is late, at its price"]
    return "; ".join(part for part in parts if isinstance(part, str))


def _lags_behind_overrides(situation: Situation) -> bool:
    """Whether a dispatcher may have moved an order since the plan was made."""
    plan, overrides = situation.previous, situation.overrides
    if plan is None or plan.snapshot == situation.state.version:
        return False
    still_open = {order.id for order in situation.open_orders}
    work = {unit: [o for o in names if o in still_open] for unit, names in work_in(plan).items()}
    left_out = {entry.order for entry in plan.unassigned}
    return (
        bool(left_out & still_open & overrides.pins.keys())
        or any(overrides.bars(unit, name) for unit, names in work.items() for name in names)
        or any(
            work.get(u, []) != [o for o in names if o in still_open] for u, names in overrides.routes.items()
        )
    )
