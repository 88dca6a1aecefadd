"""Loads: each is one box's whole job, done in one to three legs, perhaps on different days."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from drayline.model.base.calendar import Moment, Windows, dated_times, find_zone
from drayline.model.base.fields import Minutes, Name, Record, ServiceDate, Text, omitted, word
from drayline.model.base.limits import MAX_DATES, MAX_LOADS, MAX_NAME_LENGTH, MAX_REFERENCES
from drayline.model.base.problems import Fault, InputError
from drayline.model.day import repeated_ids
from drayline.model.equipment import Equipment
from drayline.model.region import RegionSetup

LegName = Literal["direct", "pull", "deliver", "collect", "spot", "stage", "ingate"]
Chain = tuple[LegName, ...]
TO_A_YARD: Chain = ("pull", "stage")


class DatedLeg(Record):
    """A leg of a load with its times, as driven or as planned."""

    leg: Annotated[LegName, BeforeValidator(word)]
    start: Moment
    """When its first stop starts."""
    last_stop: Moment
    """When its last stop starts. For a leg of one stop, that is `start`."""
    yard: Name | None = omitted()
    """Where `pull` or `stage` leaves the box."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.last_stop < self.start:
            raise InputError.at("last_stop", "is before start")
        if self.leg in TO_A_YARD and not self.yard:
            raise InputError.at("yard", f"is required for {self.leg}")
        return self


class Load(Record):
    """One box's whole job: an import from a terminal to a customer, or an export the other way."""

    id: Annotated[Name, Field(max_length=MAX_NAME_LENGTH - len("/deliver"))]
    direction: Annotated[Literal["import", "export"], BeforeValidator(word)]
    service: Annotated[Literal["live", "drop"], BeforeValidator(word)]
    equipment: Equipment = Equipment()
    terminal: Name
    customer: Name
    minutes: Minutes
    """How long the customer needs to load or unload. The driver waits only if the service is `live`."""
    windows: Windows | None = omitted()
    """When the first stop at the customer may start, on any date."""
    available: Moment | None = omitted()
    """The terminal gives an import, or takes an export, no sooner."""
    cutoff: Moment | None = omitted()
    """The terminal takes an export no later."""
    gate_windows: Windows | None = omitted()
    """Appointments at the terminal: when the loaded stop there may start."""
    last_free_day: ServiceDate | None = omitted()
    """As reported. Storage is charged for each later day, up to and including the day of pickup."""
    discharged: ServiceDate | None = omitted()
    """With the terminal's `free_days`, it gives the last free day where none is reported."""
    holds: Annotated[list[Name], Field(max_length=32)] = omitted([])
    """Such as `customs`. While there is one, no further leg is planned."""
    empty_ready: Moment | None = omitted()
    """When the customer says that a dropped box is unloaded or loaded. It replaces `minutes`."""
    requires: Annotated[list[Name], Field(max_length=32)] = omitted([])
    """Qualifications that the driver of each loaded leg must hold."""
    partner: Name | None = omitted()
    """The trading partner that tendered it."""
    notes: Text | None = omitted()
    references: Annotated[dict[Name, Text], Field(max_length=MAX_REFERENCES)] = omitted({})
    done: Annotated[list[DatedLeg], Field(max_length=3)] = omitted([])
    """The legs that are already driven, or in a driver's hands, in sequence."""

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if not self.chains:
            every = " or ".join(", ".join(chain) for chain in self._every_chain)
            raise InputError.at("done", f"should be the first legs of {every}")
        for field, direction in (("last_free_day", "import"), ("discharged", "import"), ("cutoff", "export")):
            if getattr(self, field) and self.direction != direction:
                raise InputError.at(field, f"is only for {direction}s")
        return self

    @property
    def _every_chain(self) -> list[Chain]:
        if self.direction == "import":
            last: Chain = ("collect",) if self.service == "drop" else ()
            return [("direct", *last), ("pull", "deliver", *last)]
        first: Chain = ("spot",) if self.service == "drop" else ()
        return [(*first, "direct"), (*first, "stage", "ingate")]

    @property
    def chains(self) -> list[Chain]:
        """The whole sequences of legs that finish it, and begin with those that are `done`."""
        done = tuple(leg.leg for leg in self.done)
        return [chain for chain in self._every_chain if chain[: len(done)] == done]

    @property
    def is_finished(self) -> bool:
        return any(len(chain) == len(self.done) for chain in self.chains)

    def faults_in(self, setup: RegionSetup) -> Iterator[Fault]:
        """The places that it names and the region lacks."""
        named = {"terminal": self.terminal, "customer": self.customer}
        named |= {f"done[{i}].yard": leg.yard for i, leg in enumerate(self.done) if leg.yard}
        for field, place in named.items():
            if place not in setup.place_by_id:
                yield Fault(field, f"{place!r} is not in locations")


class LoadsFile(RegionSetup):
    """A region's loads, and the dates on which they may be moved."""

    dates: list[ServiceDate] = Field(min_length=1, max_length=MAX_DATES)
    """The working dates, in order."""
    loads: list[Load] = Field(max_length=MAX_LOADS)

    @model_validator(mode="wrap")
    @classmethod
    def _read_times_as_local(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            zone = find_zone(given["timezone"].strip())
        except (TypeError, LookupError, AttributeError, ValueError):  # told with the other faults
            return validate(given)
        with dated_times(zone):
            return validate(given)

    @model_validator(mode="after")
    def _has_its_places(self) -> Self:
        faults = [*repeated_ids("loads", self.loads)]
        if any(earlier >= later for earlier, later in pairwise(self.dates)):
            faults.append(Fault("dates", "should be in order, each once"))
        for i, load in enumerate(self.loads):
            faults += (Fault(f"loads[{i}].{field}", cause) for field, cause in load.faults_in(self))
        if faults:
            raise InputError(faults)
        return self

    @cached_property
    def load_by_id(self) -> dict[str, Load]:
        return {load.id: load for load in self.loads}

    @classmethod
    def of(cls, setup: RegionSetup, dates: list[dt.date], loads: list[Load]) -> Self:
        return cls(
            **{name: getattr(setup, name) for name in RegionSetup.model_fields}, dates=dates, loads=loads
        )
