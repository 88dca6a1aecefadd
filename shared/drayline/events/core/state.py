"""What an event's `misfit` reads and its `apply` changes."""

from dataclasses import dataclass, field

from drayline.events.core.container_news import ContainerNews, Turn, TurnStatus
from drayline.events.core.lane_terms import LaneTerms
from drayline.events.core.sending import Sending
from drayline.events.core.standing_overrides import Overrides
from drayline.model.base.problems import Fault
from drayline.model.day import Day
from drayline.model.drivers import Unit


@dataclass
class CoreState:
    """The base of `DayState`. Each `check_` method says why the day lacks what an event names, if it does."""

    day: Day
    """With the orders that stand and can be planned."""
    stop_counts: dict[str, int] = field(default_factory=dict)
    """The most stops that each order has ever had."""
    invalid: dict[str, str] = field(default_factory=dict)
    """Orders that stand but cannot be planned, and why."""
    lanes: dict[Unit, LaneTerms | None] = field(default_factory=dict)
    """None once closed."""
    overrides: Overrides = field(default_factory=Overrides)
    containers: ContainerNews = field(default_factory=ContainerNews)
    street_turns: dict[Turn, TurnStatus] = field(default_factory=dict)
    """The last word on each, from the day file or an event."""
    sending: Sending = field(default_factory=Sending)

    def check_driver(self, name: str, unit: int | None) -> Fault | None:
        if not (driver := self.day.driver_by_id.get(name)):
            return Fault("data.driver", f"{name} is not in the day")
        return Fault("data.unit", f"{name} has only {driver.count}") if (unit or 0) > driver.count else None

    def check_order(self, name: str, stop: int = 0, path: str = "data.order") -> Fault | None:
        if not (count := self.stop_counts.get(name)):
            return Fault(path, f"{name} has not been released")
        return Fault("data.stop", f"order {name} has only {count} stops") if stop >= count else None

    def check_places(self, *names: str | None) -> Fault | None:
        unknown = next((name for name in names if name and name not in self.day.roads.places), None)
        return Fault("data", f"location {unknown} is not in the day") if unknown else None

    def check_pool(self, name: str) -> Fault | None:
        if (place := self.day.roads.places.get(name)) and not place.pool:
            return Fault("data.location", f"{name} has no trailer pool")
        return self.check_places(name)
