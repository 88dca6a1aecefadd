"""The envelope of a region's events, and the registry of their types."""

import datetime as dt
from functools import cached_property
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator

from drayline.events.types import topics
from drayline.events.types.event import FORMAT, Event
from drayline.model.base.fields import Record, Region
from drayline.model.base.problems import InputError, validating
from drayline.regions.memory.state import RegionState

SOURCE = "drayline/region"
"""Of all that the region service writes, to the region or to its days."""
FACTS: dict[str, type["RegionFact"]] = {}
"""Every type of region event, by name."""

_MOST_AHEAD = dt.timedelta(days=1)


class RegionFact(Record):
    """A region event's `data`. A subclass that is given a `name` is a type of event, and is registered."""

    type_name: ClassVar[str]
    is_own: ClassVar[bool] = False
    """Only the region service writes it."""
    may_be_ahead: ClassVar[bool] = False

    def __init_subclass__(cls, name: str = "") -> None:
        super().__init_subclass__()
        if name:
            cls.type_name, FACTS[name] = name, cls

    def check_region(self, region: str) -> None:
        """Raises InputError if it is about another."""

    def replaces(self, state: RegionState) -> list[dt.datetime]:
        """The times of the events that it must follow in order to hold."""
        return []

    def apply(self, state: RegionState, event: "RegionEvent") -> None:
        """Its effect, which must depend neither on the sequence of events nor on repeats."""
        raise NotImplementedError


def _known_type(name: str) -> str:
    if name not in FACTS:
        raise ValueError(f"{name[:60]!r} is not one of {', '.join(FACTS)}")
    return name


class RegionEvent(Event):
    """Something that happened in a region, on no one day."""

    type: Annotated[str, AfterValidator(_known_type)]
    subject: Region
    """The region, which is also the Kafka key."""

    @classmethod
    def of(cls, fact: RegionFact, region: str, time: dt.datetime, source: str, id: str) -> Self:
        """Fields of `fact` that were not set are left out."""
        head = {"specversion": "1.0", "id": id, "source": source, "type": fact.type_name, "subject": region}
        data = fact.model_dump(mode="json", exclude_unset=not fact.is_own)
        with validating():
            return cls.model_validate(head | {"time": time, "data": data, "formatversion": FORMAT})

    def check_data(self) -> None:
        self.fact.check_region(self.subject)

    @property
    def topic(self) -> str:
        return topics.REGIONS

    @cached_property
    def fact(self) -> RegionFact:
        with validating("data"):
            return FACTS[self.type].model_validate(self.data or {})

    def check_time(self, received: dt.datetime) -> None:
        """An event from the far future would outrank every true one until then."""
        is_exempt = self.fact.may_be_ahead or self.source.startswith("drayline/")
        if self.time - received > _MOST_AHEAD and not is_exempt:
            raise InputError.at("time", f"{self.time.isoformat()} is more than a day in the future")


def is_of_a_region(given: object) -> bool:
    """Whether a JSON value claims to be a region event."""
    return isinstance(given, dict) and isinstance(kind := given.get("type"), str) and kind in FACTS
