"""What differs between two revisions of a plan, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

from drayline.model.drivers import Unit
from drayline.model.plan import Change, Plan, Route
from drayline.online.situation import Situation
from drayline.online.trips import routes_of
from drayline.routing.assembly import assignment_of


def _next_order(route: Route | None, open_orders: set[str]) -> str | None:
    return next((name for name in route.orders if name in open_orders), None) if route else None


def _carriers(plan: Plan) -> dict[str, Unit]:
    return {order: unit for unit, orders in assignment_of(plan).items() for order in orders}


def _lateness(plan: Plan) -> dict[str, float]:
    return {
        stop.order: stop.late_minutes
        for r in plan.routes
        for stop in r.stops
        if stop.order and stop.late_minutes
    }


@dataclass
class Comparison:
    situation: Situation
    before: Plan
    after: Plan
    broken: set[Unit]
    """The drivers whose last route no longer keeps the rules."""
    saving: float
    is_held: bool
    """Whether the policy is holding orders back for ones that it expects."""

    def __post_init__(self) -> None:
        self._had, self._has = _carriers(self.before), _carriers(self.after)
        self._reasons = {entry.order: entry.reason for entry in self.after.unassigned}
        self._was_waiting = {entry.order for entry in self.before.unassigned}

    def changes(self) -> list[Change]:
        return [*self._order_changes(), *self._next_moves(), *self._new_lateness()]

    def _change(self, kind: str, order: str | None, unit: Unit | None, what: str, why: str) -> Change:
        who = {"driver": unit.driver, "unit": unit.number} if unit else {}
        return Change.model_validate({"kind": kind, "order": order, "what": what, "why": why} | who)

    def _why(self, order: str, old: Unit | None) -> str:
        situation = self.situation
        track = situation.tracks.get(old) if old else None
        if order in situation.claims and situation.claims[order] != old:
            return f"{situation.claims[order]} reported it"
        if order not in situation.day.order_by_id:
            return f"{order} was cancelled"
        if order in situation.overrides.pins:
            return f"a dispatcher gave {order} to {situation.overrides.pins[order].who}"
        if old and (old in situation.overrides.routes or situation.overrides.bars(old, order)):
            return f"a dispatcher keeps {order} from {old}"
        if old and (track is None or track.is_down):
            return f"{old} is unavailable"
        if any(Unit(lane.driver, lane.unit) in (old, self._has.get(order)) for lane in self.after.lanes):
            return "a lane has what it can cover, and the planner has the rest"
        if self.is_held and not (track and track.itinerary.home):
            return "with the orders that are expected, this is likely to cost less"
        if old in self.broken or (track and track.itinerary.home):
            return f"{old} can no longer keep to the last route"
        if self.saving > 0:
            unit = "empty miles" if situation.day.objective == "empty_miles" else "in cost"
            return f"replanning saves {self.saving:.2f} {unit}"
        if any(name not in self._had for name in self._has):
            return "it makes room for another order"
        return "it costs no more, and suits the policy or drives fewer empty miles"

    def _order_changes(self) -> Iterator[Change]:
        for order in dict.fromkeys([*self._had, *sorted(self._was_waiting), *self._has, *self._reasons]):
            old, new = self._had.get(order), self._has.get(order)
            if order in self._reasons:
                if order not in self._was_waiting:
                    yield self._change(
                        "unassigned", order, old, f"{order} is unassigned", self._reasons[order]
                    )
            elif new is None:
                yield self._change("removed", order, old, f"{order} is off the plan", "it was cancelled")
            elif old is None:
                why = "a driver can now take it" if order in self._was_waiting else "it was released"
                yield self._change("assigned", order, new, f"{order} goes to {new}", why)
            elif old != new:
                yield self._change(
                    "moved", order, new, f"{order} moves from {old} to {new}", self._why(order, old)
                )

    def _next_moves(self) -> Iterator[Change]:
        routes, open_orders = routes_of(self.after), {order.id for order in self.situation.open_orders}
        for unit, track in self.situation.tracks.items():
            old, new = track.next_trip and track.next_trip.order, _next_order(routes.get(unit), open_orders)
            if old and old != new and not track.is_down:
                what = f"{unit} next takes {new or 'no order'} instead of {old}"
                yield self._change("next_move", new, unit, what, self._why(old, unit))

    def _new_lateness(self) -> Iterator[Change]:
        before = _lateness(self.before)
        for order, minutes in _lateness(self.after).items():
            if minutes > before.get(order, 0):
                unit = self._has[order]
                is_open = any(order == other.id for other in self.situation.open_orders)
                why = "no driver can be there in time" if is_open else f"{unit} is running behind"
                yield self._change("late", order, unit, f"{order} is {minutes:g} minutes late", why)
