"""A region as its events leave it."""

import datetime as dt
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, BeforeValidator

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Name, Output, Record, ServiceDate, Text, word
from drayline.model.base.problems import InputError, validating
from drayline.model.multiday_plan import Choice, MultiDayPlan, Unfinished
from drayline.model.region import Place, RegionSetup
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.stamps import Stamped, Value, short_digest

ClockKind = Annotated[Literal["wall", "events"], BeforeValidator(word)]


class Configuration(Record):
    """A region's setup, and what tells it the time."""

    setup: RegionSetup
    clock: ClockKind = "wall"
    """With `events`, time passes only by `region.ticked`, as in a simulation."""


class RunningList(Record):
    """What the last spreadsheet said, so that the next changes only what it says differently."""

    loads: dict[Name, dict[str, str]] = {}
    """A digest of each field of each load."""
    setup: dict[str, str] = {}
    """A digest of each part of the setup."""
    raised: dict[Name, Text] = {}
    """What a dispatcher should be told of a load, while it is open."""


class RegionPlan(Output):
    """The plan of the coming days, without its routes. Each day's own plan has those."""

    dates: list[ServiceDate]
    plan: MultiDayPlan
    basis: str
    """A digest of what it was made from."""
    fixed: dict[str, list[str]] = {}
    """By load, the legs that it took as done, each as `DATE/LEG`."""
    unassigned: list[str] = []
    """The orders that today's plans have so far found no room for."""

    @cached_property
    def choice_by_load(self) -> dict[str, Choice]:
        return {choice.load: choice for choice in self.plan.choices}

    def reason_for(self, load: str) -> str:
        return self.choice_by_load[load].reason if load in self.choice_by_load else ""

    @cached_property
    def unfinished_by_load(self) -> dict[str, Unfinished]:
        return {entry.load: entry for entry in self.plan.unfinished}


class ClosedLoads(Output):
    """The loads that one checkpoint took out of the region's state."""

    date: ServiceDate
    """On which they were closed."""
    earliest: ServiceDate
    """None of them was charged for an earlier date."""
    ids: str
    """Their digests, with a space after each."""
    number: int
    partition: int
    offset: int
    """Of the checkpoint, which has them in full."""


class _Combined(NamedTuple):
    setup: RegionSetup | None
    trouble: str = ""


class RegionState(BaseModel):
    """Events change a `fork`. Any other is shared, so do not change it."""

    region: str
    configured: Stamped[Configuration] | None = None
    places: dict[str, Stamped[Place]] = {}
    mapping: dict[str, dict[str, Stamped[str]]] = {}
    running_list: Stamped[RunningList] | None = None
    loads: dict[str, LoadRecord] = {}
    """Those that are open, or were finished or cancelled lately."""
    closed: list[ClosedLoads] = []
    rebooked: dict[str, Moment] = {}
    """When each load was last booked again after it was over."""
    planned: Stamped[RegionPlan] | None = None
    noticed: Stamped[list[str]] | None = None
    ticked: Moment | None = None
    first_date: ServiceDate | None = None
    today: ServiceDate | None = None
    """The date that the region has last rolled over to."""

    def fork(self) -> Self:
        """A copy that shares the `setup` worked out so far."""
        _ = self._combined
        return self.model_copy(update={"loads": dict(self.loads)})

    def setup_changed(self) -> None:
        self.__dict__.pop("_combined", None)

    @property
    def setup(self) -> RegionSetup | None:
        """As configured, with the places and mappings that came by other events. None until configured."""
        return self._combined.setup

    @property
    def setup_trouble(self) -> str:
        """Why the added places or mappings are not in `setup`, if they are not."""
        return self._combined.trouble

    @cached_property
    def _combined(self) -> _Combined:
        if self.configured is None:
            return _Combined(None)
        setup, stamp = self.configured.value.setup, self.configured.stamp
        if not (self.places or self.mapping):
            return _Combined(setup)
        places = _laid_over(setup.place_by_id, self.places, stamp)
        sections = sorted({*setup.mapping, *self.mapping})
        mapping = {s: _laid_over(setup.mapping.get(s, {}), self.mapping.get(s, {}), stamp) for s in sections}
        parts = {name: getattr(setup, name) for name in RegionSetup.model_fields}
        try:
            with validating():
                return _Combined(RegionSetup(**parts | {"locations": [*places.values()], "mapping": mapping}))
        except InputError as error:
            return _Combined(setup, f"The added places and mappings do not fit the setup: {error.faults[0]}")

    @property
    def follows_wall_clock(self) -> bool:
        return self.configured is None or self.configured.value.clock == "wall"

    def now(self, wall: dt.datetime) -> dt.datetime:
        """The region's time, when the wall clock shows `wall`."""
        if self.configured is None or self.follows_wall_clock:
            return wall
        return self.ticked or self.configured.time

    def closing_of(self, load: str) -> ClosedLoads | None:
        """Where a load that is no longer in `loads` has gone."""
        wanted = f"{short_digest(load)} "
        return next((entry for entry in reversed(self.closed) if wanted in entry.ids), None)


def _laid_over(base: dict[str, Value], added: dict[str, Stamped[Value]], stamp: str) -> dict[str, Value]:
    """What was added stays, unless a later setup has something else under its name."""
    kept = {name: e.value for name, e in sorted(added.items()) if name not in base or e.stamp > stamp}
    return base | kept
