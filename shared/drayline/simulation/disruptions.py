"""Seeded disruptions for simulated devices.

Each draw depends only on the seed and on the order or driver that it affects, so two policies meet the same
cancellations and the same slow docks.
"""

import datetime as dt
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from drayline.events.types.payloads import as_data
from drayline.model.day import Day
from drayline.model.orders import Order, StopType
from drayline.model.plan import PlannedStop, Route

KINDS = ("cancel", "amend", "breakdown", "late_start", "long_stop", "traffic", "wrong_order", "empty_in_tow")
CONTAINER_KINDS = ("returns_stopped", "turn_refused", "empty_ready")
"""These happen only to orders with `equipment` or `after`."""
_MINUTE = dt.timedelta(minutes=1)


class Disruption(NamedTuple):
    """Something unplanned, as the event that reports it. `then` is what follows, such as a repair."""

    time: dt.datetime
    name: str
    kind: str
    """The type of the event that reports it."""
    data: dict[str, Any]
    then: "Disruption | None" = None


@dataclass(frozen=True)
class Disruptions:
    """Each kind of disruption happens to each order or driver with probability `rate`."""

    rate: float = 0.0
    seed: int = 0
    kinds: tuple[str, ...] = (*KINDS, *CONTAINER_KINDS)
    stop_spread: float = 0.0
    """The standard deviation of the logarithm of every order stop's time. Its median is the planned time."""

    def end_of(self, day: Day, stop: PlannedStop) -> dt.datetime | None:
        """When the driver really finishes a stop that starts as planned. None if that is as planned too."""
        order, index = day.order_by_id.get(stop.order or ""), stop.stop or 0
        if not (self.stop_spread and order and index < len(order.stops) and order.stops[index].minutes):
            return None
        factor = random.Random(f"{self.seed}/stop_time/{order.id}/{index}").lognormvariate(
            0, self.stop_spread
        )
        return stop.start + max(1, round(order.stops[index].minutes * factor)) * _MINUTE

    def _draw(self, kind: str, victim: str) -> random.Random | None:
        rng = random.Random(f"{self.seed}/{kind}/{victim}")
        return rng if kind in self.kinds and rng.random() < self.rate else None

    def of_order(self, day: Day, order: Order, released: dt.datetime) -> Iterator[Disruption]:
        known = max(released, day.calendar.moment(6 * 3600))
        if rng := self._draw("cancel", order.id):
            time = known + rng.randint(1, 360) * _MINUTE
            yield Disruption(time, f"cancel/{order.id}", "order.cancelled", {"order": order.id})
        elif rng := self._draw("amend", order.id):
            amended, later = as_data(order), rng.choice([30, 60, 120]) * _MINUTE
            for stop, written in zip(order.stops, amended["stops"], strict=True):
                written["minutes"] += rng.choice([0, 15, 30])
                written["windows"] = [
                    [(a + later).isoformat(), (b + later).isoformat()] for a, b in stop.windows or []
                ]
            yield Disruption(
                known + rng.randint(1, 360) * _MINUTE,
                f"amend/{order.id}",
                "order.released",
                {"order": amended},
            )

    def of_route(self, day: Day, route: Route) -> Iterator[Disruption]:
        """What would happen to a driver who followed `route`."""
        who, name = {"driver": route.driver, "unit": route.unit}, f"{route.driver}/{route.unit}"
        if route.status == "planned" and (rng := self._draw("late_start", name)):
            yield Disruption(
                route.start, f"late_start/{name}", "driver.delayed", who | {"minutes": rng.randint(20, 90)}
            )
        if rng := self._draw("breakdown", name):
            time, repair = route.start + rng.randint(30, 480) * _MINUTE, rng.choice([0, 60, 120]) * _MINUTE
            back = Disruption(time + repair, f"repair/{name}", "driver.available", who) if repair else None
            if time < route.end:
                yield Disruption(
                    time, f"breakdown/{name}", "driver.unavailable", who | {"reason": "breakdown"}, back
                )
        for stop in route.stops:
            if stop.order and stop.depart and stop.arrive and stop.end and stop.status != "done":
                victim = f"{stop.order}/{stop.stop}"
                if stop.stop and stop.depart < stop.arrive and (rng := self._draw("traffic", stop.order)):
                    time = stop.depart + (stop.arrive - stop.depart) // _MINUTE // 2 * _MINUTE + _MINUTE
                    yield Disruption(
                        time,
                        f"traffic/{stop.order}",
                        "driver.delayed",
                        who | {"minutes": rng.randint(20, 180)},
                    )
                if stop.end - stop.start > _MINUTE and (rng := self._draw("long_stop", victim)):
                    yield Disruption(
                        stop.start + _MINUTE,
                        f"long_stop/{victim}",
                        "driver.delayed",
                        who | {"minutes": rng.randint(15, 90)},
                    )
        yield from self._container_news(day, route)
        yield from self._wrong_order(route, who, name)
        yield from self._empty_in_tow(day, route, who, name)

    def _container_news(self, day: Day, route: Route) -> Iterator[Disruption]:
        """A pool or a line turns down an empty that is on its way, and a customer empties a box early."""
        for stop in route.stops:
            if not (stop.depart and stop.arrive and stop.end) or stop.status == "done":
                continue
            midway = stop.depart + (stop.arrive - stop.depart) // _MINUTE // 2 * _MINUTE
            if stop.type is StopType.DROP_EMPTY and stop.equipment:
                kind = {"location": stop.location} | stop.equipment.model_dump(include={"size", "owner"})
                victim = "/".join(kind.values())
                if rng := self._draw("returns_stopped", victim):
                    later = midway + rng.choice([60, 120, 240]) * _MINUTE
                    resumes = Disruption(later, f"returns_started/{victim}", "returns.started", kind)
                    yield Disruption(midway, f"returns_stopped/{victim}", "returns.stopped", kind, resumes)
            if stop.street_turn_from and self._draw(
                "turn_refused", victim := f"{stop.street_turn_from}/{stop.order}"
            ):
                turn = {"from_order": stop.street_turn_from, "to_order": stop.order}
                yield Disruption(midway, f"turn_refused/{victim}", "street_turn.refused", turn)
        ends = {stop.order: stop.end for stop in route.stops}
        for pick in day.orders:
            if (
                pick.after
                and (end := ends.get(pick.after.order))
                and (rng := self._draw("empty_ready", pick.id))
            ):
                ready = end + int(rng.uniform(0.2, 0.8) * pick.after.minutes) * _MINUTE
                yield Disruption(ready, f"empty_ready/{pick.id}", "empty.ready", {"order": pick.id})

    def _wrong_order(self, route: Route, who: dict[str, Any], name: str) -> Iterator[Disruption]:
        """The driver skips to the order after next."""
        ahead = [stop for stop in route.stops if stop.status == "planned"]
        orders = [stop.order for stop in ahead if stop.stop == 0]
        if len(orders) > 1 and not ahead[0].stop and ahead[0].depart and self._draw("wrong_order", name):
            yield Disruption(
                ahead[0].depart, f"wrong_order/{name}", "driver.departed", who | {"order": orders[1]}
            )

    def _empty_in_tow(self, day: Day, route: Route, who: dict[str, Any], name: str) -> Iterator[Disruption]:
        """The driver takes the last empty home instead of leaving it at a pool."""
        if (
            len(route.stops) > 1
            and (drop := route.stops[-1]).order is None
            and drop.type is StopType.DROP_EMPTY
        ):
            leg = day.roads.leg(route.stops[-2].location, day.driver_by_id[route.driver].end)
            if leg and drop.depart and drop.status == "planned" and self._draw("empty_in_tow", name):
                home = drop.depart + dt.timedelta(seconds=leg.seconds)
                parks = Disruption(home, f"park/{name}", "driver.parked", who | {"tow": "empty"})
                yield Disruption(drop.depart, f"empty_in_tow/{name}", "driver.departed", who, parks)
