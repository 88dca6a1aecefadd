"""A dispatcher's changes to the day's drivers and places. `projection.amended` reads them."""

from drayline.events.core.state import CoreState
from drayline.events.types.overrides import Override
from drayline.model.base.calendar import Calendar
from drayline.model.base.fields import Latitude, Longitude, Name, Text
from drayline.model.base.limits import MAX_DRIVER_ENTRIES
from drayline.model.base.problems import Fault
from drayline.model.drivers import Driver
from drayline.model.travel import Location


class Rostering(Override):
    """States one entry of the day's drivers in full. It holds until an upload changes that entry."""

    driver: Driver

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_places(self.driver.start, self.driver.end) or state.check_driver(
            self.driver.id, None
        )

    def _shift(self, calendar: Calendar) -> str:
        start, end = self.driver.earliest_start, self.driver.latest_end
        until = (
            f"to {calendar.clock_face(end)}" if end else f"for {self.driver.max_work_minutes / 60:.3g} hours"
        )
        return f"from {calendar.clock_face(start)} {until}"


class DriverAdded(Rostering, name="drayline.driver.added"):
    """A driver joins the day."""

    def refusal(self, state: CoreState) -> Fault | None:
        if len(state.day.drivers) >= MAX_DRIVER_ENTRIES:
            return Fault("data.driver", f"the day already has {MAX_DRIVER_ENTRIES} entries of drivers")
        return state.check_places(self.driver.start, self.driver.end)

    def describe(self, calendar: Calendar) -> str:
        return f"Add the driver {self.driver.id}, {self._shift(calendar)}"


class DriverEdited(Rostering, name="drayline.driver.edited"):
    """A driver's shift or terms are now these."""

    def describe(self, calendar: Calendar) -> str:
        return f"Edit the driver {self.driver.id}: {self._shift(calendar)}"


class PlaceMoved(Override, name="drayline.place.moved"):
    """The place is here, in degrees. This holds until an upload or an order gives it a new position."""

    location: Name
    lat: Latitude
    lon: Longitude
    address: Text | None = None
    """Left out, the place keeps the one that it has."""
    approximate: bool = False

    def applied_to(self, place: Location) -> Location:
        moved = self.model_dump(include={"lat", "lon", "address", "approximate"}, exclude_none=True)
        return place.model_copy(update=moved)

    def misfit(self, state: CoreState) -> Fault | None:
        return state.check_places(self.location)

    def describe(self, calendar: Calendar) -> str:
        where = self.address or f"{self.lat:.5f}, {self.lon:.5f}"
        return f"Put {self.location} {'near' if self.approximate else 'at'} {where}"
