"""The events that set a region up, and tell it the time."""

import datetime as dt

from pydantic import Field

from drayline.model.base.limits import MAX_LOCATIONS
from drayline.model.base.problems import InputError
from drayline.model.day import ImportMapping
from drayline.model.region import Place
from drayline.regions.memory.event import RegionEvent, RegionFact
from drayline.regions.memory.stamps import Stamped, latest, merged
from drayline.regions.memory.state import Configuration, RegionState, RunningList


class _ChangesTheSetup(RegionFact):
    def replaces(self, state: RegionState) -> list[dt.datetime]:
        meanings = (entry for section in state.mapping.values() for entry in section.values())
        return [entry.time for entry in (state.configured, *state.places.values(), *meanings) if entry]


class RegionConfigured(Configuration, _ChangesTheSetup, name="drayline.region.configured"):
    """Gives a region its places, weekly shifts, lines and tariffs, in place of any before."""

    def check_region(self, region: str) -> None:
        if self.setup.region != region:
            raise InputError.at("data.setup.region", f"is {self.setup.region}, but the subject is {region}")

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        given = Configuration.model_construct(setup=self.setup, clock=self.clock)
        state.configured = latest(state.configured, Stamped.model_construct(value=given, stamp=event.stamp))
        state.setup_changed()


class PlacesAdded(_ChangesTheSetup, name="drayline.places.added"):
    """Adds places, or replaces those with the same ids. They outlast a later setup that leaves them out."""

    locations: list[Place] = Field(max_length=MAX_LOCATIONS)

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        new = {place.id: Stamped.model_construct(value=place, stamp=event.stamp) for place in self.locations}
        state.places = merged(state.places, new)
        state.setup_changed()


class MappingRemembered(_ChangesTheSetup, name="drayline.mapping.remembered"):
    """Adds to what the headings and words of the region's spreadsheets mean."""

    mapping: ImportMapping

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        for section, meanings in self.mapping.items():
            new = {word: Stamped[str](value=meant, stamp=event.stamp) for word, meant in meanings.items()}
            state.mapping = state.mapping | {section: merged(state.mapping.get(section, {}), new)}
        state.setup_changed()


class ListUploaded(RunningList, RegionFact, name="drayline.list.uploaded"):
    """A running list has been imported. Replaces any before it."""

    def replaces(self, state: RegionState) -> list[dt.datetime]:
        return [state.running_list.time] if state.running_list else []

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        new = Stamped[RunningList](value=RunningList.model_construct(**dict(self)), stamp=event.stamp)
        state.running_list = latest(state.running_list, new)


class RegionTicked(RegionFact, name="drayline.region.ticked"):
    """The region's time has reached the event's `time`. It counts only where the `clock` is `events`."""

    may_be_ahead = True

    def apply(self, state: RegionState, event: RegionEvent) -> None:
        state.ticked = max(state.ticked or event.time, event.time)
