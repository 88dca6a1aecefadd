"""What a day's overrides come to. Where two clash the later holds, and undoing it brings the earlier back."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from drayline.model.base.limits import MAX_MINUTES
from drayline.model.drivers import Unit
from drayline.model.orders import Order


class Assignee(NamedTuple):
    """Whom a pin or a ban names: one driver or, with no `unit`, every driver of the entry."""

    driver: str
    unit: int | None = None

    def __str__(self) -> str:
        return self.driver if self.unit is None else str(Unit(self.driver, self.unit))

    def covers(self, driver: str, unit: int | None) -> bool:
        return driver == self.driver and self.unit in (None, unit)


class Readiness(NamedTuple):
    """When a dispatcher said that a driver would be free, and from when. In the day's seconds."""

    said_at: int
    free_at: int


class OrderMove(NamedTuple):
    """An order that a dispatcher moved. Moves that were made unaware of each other share a number."""

    number: int
    order: str
    to: Unit


@dataclass
class Overrides:
    """The pins, bans, routes and allowances that are in force, by order or by driver."""

    count: int = 0
    """Rises with every override and every undo."""
    pins: dict[str, Assignee] = field(default_factory=dict)
    named: dict[str, str | None] = field(default_factory=dict)
    """Every order released so far, and the driver whom the order itself last named."""
    bans: dict[str, list[Assignee]] = field(default_factory=dict)
    routes: dict[Unit, list[str]] = field(default_factory=dict)
    """Entered by hand."""
    closed_to: dict[Unit, frozenset[str]] = field(default_factory=dict)
    """For a driver with an adopted route, the orders that were known then."""
    ready: dict[Unit, list[Readiness]] = field(default_factory=dict)
    reopened: dict[str, int] = field(default_factory=dict)
    """When each of these orders was said not to have been begun, in the day's seconds."""
    padding: dict[str, dict[int, float]] = field(default_factory=dict)
    pools: dict[tuple[str, Literal["before", "after"]], str] = field(default_factory=dict)
    moves: list[OrderMove] = field(default_factory=list)

    @property
    def next_move_number(self) -> int:
        return 1 + max((move.number for move in self.moves), default=0)

    def follow(self, order: Order) -> None:
        """A version of an order that names another driver than the last did is a pin, or the end of one."""
        before, self.named[order.id] = self.named.get(order.id), order.driver
        if order.driver and order.driver != before:
            self.pin(order.id, Assignee(order.driver))
        elif before and not order.driver:
            self.release(order.id, before)

    def release(self, order: str, driver: str) -> None:
        if self.pins.get(order) == Assignee(driver):
            self.unpin(order)

    def ban(self, order: str, who: Assignee) -> None:
        if order in self.pins and who.covers(*self.pins[order]):
            self.unpin(order)
        self.bans.setdefault(order, []).append(who)

    def unpin(self, order: str) -> None:
        if pin := self.pins.pop(order, None):
            route = self.routes.get(Unit(pin.driver, pin.unit or 0), [])
            route[:] = [name for name in route if name != order]

    def pin(self, order: str, pin: Assignee) -> None:
        if self.pins.get(order) != pin:
            self.unpin(order)
            self.pins[order] = pin
            if (unit := Unit(pin.driver, pin.unit or 0)) in self.routes:
                self.routes[unit].append(order)
        bans = self.bans.get(order, [])
        bans[:] = [ban for ban in bans if not ban.covers(*pin)]

    def assign(self, unit: Unit, orders: Sequence[str]) -> None:
        """Pins these orders to the driver, in place of the driver's route and pins so far."""
        self.routes.pop(unit, None)
        for name in [
            name
            for name, pin in self.pins.items()
            if (pin.driver, pin.unit or unit.number) == unit and (pin.unit or self.named.get(name))
        ]:
            del self.pins[name]
        for name in orders:
            self.pin(name, Assignee(*unit))

    def enter(self, unit: Unit, orders: Sequence[str]) -> None:
        """The driver carries these orders, in this sequence, and no others."""
        self.assign(unit, orders)
        self.routes[unit] = list(orders)

    def adopt(self, unit: Unit, orders: Sequence[str], known: Iterable[str]) -> None:
        """Of the `known` orders the driver may carry just these."""
        self.assign(unit, orders)
        self.closed_to[unit] = frozenset(known)

    @property
    def units(self) -> set[Unit]:
        """The drivers who are singled out from the rest of their entry."""
        pairings = [*self.pins.values(), *(ban for bans in self.bans.values() for ban in bans)]
        return {
            *self.routes,
            *self.closed_to,
            *self.ready,
            *(Unit(p.driver, p.unit) for p in pairings if p.unit),
        }

    def bars(self, unit: Unit, order: str) -> bool:
        if any(ban.covers(*unit) for ban in self.bans.get(order, ())):
            return True
        if order in self.pins:
            return not self.pins[order].covers(*unit)
        return order in self.closed_to.get(unit, ())

    def barred(self, unit: Unit, orders: Set[str]) -> frozenset[str]:
        concerned = orders & {*self.pins, *self.bans, *self.closed_to.get(unit, ())}
        return frozenset(order for order in concerned if self.bars(unit, order))

    def applied_to(self, order: Order) -> Order:
        """With the time added to its stops, and no driver of its own unless that is whom it is pinned to."""
        pin = self.pins.get(order.id)
        is_overridden = order.driver and (pin is None or pin.driver != order.driver)
        return self.padded(order.model_copy(update={"driver": None}) if is_overridden else order)

    def padded(self, order: Order) -> Order:
        if not (padding := self.padding.get(order.id)):
            return order
        stops = [
            stop.model_copy(update={"minutes": min(MAX_MINUTES, stop.minutes + padding.get(index, 0))})
            for index, stop in enumerate(order.stops)
        ]
        return order.model_copy(update={"stops": stops})
