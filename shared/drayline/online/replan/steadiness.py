"""Charges for changing work that drivers have been shown. The later the work, the smaller the charge."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from drayline.model.base.calendar import HOUR
from drayline.model.drivers import Unit
from drayline.online.progress.situation import Situation
from drayline.online.progress.trips import trips_of
from drayline.routing.core.shifts import Shift
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.instance.problem import RoutingProblem

# Of the threshold, for a trip that begins within so long, and for any later one.
_SHARES, _LATER_SHARE = ((2 * HOUR, 1.0), (4 * HOUR, 0.5)), 0.25
# A charge sets a driver apart from others like them, which slows the search. A large day spares later trips.
_MOST_ORDERS = 400


@dataclass(frozen=True)
class ShownWork:
    """What drivers had been shown when a snapshot came. Each plan for that snapshot is charged against it.

    So a search pays nothing to better the repair that was published just before it.
    """

    snapshot: int
    shares: Mapping[Unit, Mapping[str, float]]
    """For each order, the share of the threshold that taking it from the driver costs."""

    @classmethod
    def of(cls, situation: Situation) -> "ShownWork":
        """No driver sees a draft, and work that was sent by hand stays where it is at any price."""
        routes = situation.routes if situation.state.sending.is_automatic else {}
        later = _LATER_SHARE if len(situation.open_orders) <= _MOST_ORDERS else 0.0

        def share(depart: int) -> float:
            return next((share for within, share in _SHARES if depart <= situation.clock + within), later)

        trips = {unit: trips_of(route, situation.day.calendar) for unit, route in routes.items()}
        shares = {unit: {t.order: share(t.depart) for t in own if t.order} for unit, own in trips.items()}
        return cls(situation.state.version, shares)

    def charged(self, shifts: Iterable[Shift], threshold: float, open_orders: set[str]) -> list[Shift]:
        """A driver's next order has its own charge, and is not charged twice."""
        charged = []
        for shift in shifts:
            shares = self.shares.get(shift.units[0], {}) if len(shift.units) == 1 else {}
            movable = open_orders.intersection(shares) - {shift.next_order} - shift.barred
            shown = tuple((name, threshold * shares[name]) for name in sorted(movable) if shares[name])
            charged.append(replace(shift, shown=shown))
        return charged


def charges_spared(problem: RoutingProblem, columns: Iterable[RouteColumn]) -> float:
    """The charges that these routes avoid, and another plan might pay in full."""
    spared = 0.0
    for column in columns:
        shift, names = problem.groups[column.group], [problem.orders[o].id for o in column.orders]
        spared += shift.switch_cost if shift.next_order == names[0] else 0
        spared += sum(charge for name, charge in shift.shown if name in names)
    return spared
