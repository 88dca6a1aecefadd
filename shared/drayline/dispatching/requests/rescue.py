"""Sending another truck to where a load stands."""

import itertools
import math
from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from drayline.dispatching.requests.base import ActionRequest
from drayline.events.projection.state import DayState, opening_of
from drayline.events.types.payloads import DriverPosition, Road, StopReport, UnitNumber
from drayline.events.types.rescues import LoadRescued, Rescuer
from drayline.model.base.fields import Latitude, Longitude, Name
from drayline.model.base.problems import InputError
from drayline.model.day import Day
from drayline.model.drivers import Unit
from drayline.model.plan import Plan
from drayline.model.travel import EstimatedTravel, Location, MatrixTravel, great_circle_miles


class RescueLoad(ActionRequest, name="load.rescued"):
    """The load stands at `location`, or at `lat` and `lon`, or else at its truck's last position."""

    order: Name
    location: Name | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    driver: Name | None = None
    """Who is to fetch it. With none, the planner chooses."""
    unit: UnitNumber = 1

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise InputError.at("lat", "and lon go together")
        if self.location and self.lat is not None:
            raise InputError.at("location", "cannot be given with lat and lon")
        return self

    def completed(self, state: DayState, plan: Plan | None, id: str) -> LoadRescued:
        truck = self._truck(state, plan)
        rescuer = Rescuer(driver=self.driver, unit=self.unit) if self.driver else None
        rescue = {"order": self.order, "driver": truck.driver, "unit": truck.number, "rescuer": rescuer}
        if self.location:
            return LoadRescued(**rescue, location=self.location)
        if self.lat is not None and self.lon is not None:
            lat, lon, name = self.lat, self.lon, f"{self.lat:.5f}, {self.lon:.5f}"
        else:
            lat, lon, name = self._last_position(state, truck)
        ids = (f"breakdown {number}" for number in itertools.count(1))
        free = next(id for id in ids if id not in state.day.roads.places)
        place = Location(id=free, kind="customer", lat=lat, lon=lon, name=name)
        has_own_roads = isinstance(opening_of(state.opening).day.travel, MatrixTravel)
        roads = list(_estimated_roads(state.day, free, lat, lon)) if has_own_roads else []
        return LoadRescued(**rescue, location=free, locations=[place], roads=roads)

    def _truck(self, state: DayState, plan: Plan | None) -> Unit:
        """The one that had the load, or was presumed to have it until it broke down."""
        load = state.loads.get(self.order)
        if plan and load and any((u.order, u.cause) == (self.order, "rescue") for u in plan.unassigned):
            hauls = (haul.unit for haul in reversed(load.handed_over))
            if truck := load.carrier or next(hauls, None):
                return truck
        if doubt := next((d for d in (plan.doubts if plan else []) if d.order == self.order), None):
            return Unit(doubt.driver, doubt.unit)
        raise InputError.at("data.order", f"{self.order} is not on a truck that is out of service")

    def _last_position(self, state: DayState, truck: Unit) -> tuple[float, float, str]:
        """Not one from before the truck's last stop, nor from a truck that went on without the load."""
        calendar, load = state.day.calendar, state.loads.get(self.order)
        for time, what in [] if load and load.lost else reversed(state.reports.get(truck, [])):
            if isinstance(what, DriverPosition) and time is not None:
                return (
                    what.lat,
                    what.lon,
                    f"{truck}'s position at {calendar.clock_face(calendar.moment(time))}",
                )
            if isinstance(what, StopReport):
                break
        raise InputError.at("data.location", f"is required: no position of {truck} says where the load is")


def _estimated_roads(day: Day, new: str, lat: float, lon: float) -> Iterator[Road]:
    """For a day with its own matrices: as fast and as winding as the roads from the nearest place."""
    positions = {p.id: (p.lat, p.lon) for p in day.locations if p.lat is not None and p.lon is not None}
    nearest = min(positions, key=lambda name: great_circle_miles(lat, lon, *positions[name]), default="")
    legs = {name: leg for name in positions if name != nearest and (leg := day.roads.leg(nearest, name))}
    straight = math.fsum(great_circle_miles(*positions[nearest], *positions[name]) for name in legs)
    minutes, miles = sum(leg.minutes for leg in legs.values()), sum(leg.miles for leg in legs.values())
    if not (straight and minutes and miles):
        raise InputError.at(
            "data.location", "is required: the day's places have no positions to measure from"
        )
    travel = EstimatedTravel.model_construct(mph=60 * miles / minutes, circuity=miles / straight)
    for name in (nearest, *legs):
        leg = travel.leg(lat, lon, *positions[name])
        for origin, destination in ((new, name), (name, new)):
            yield Road(origin=origin, destination=destination, minutes=leg.minutes, miles=leg.miles)
