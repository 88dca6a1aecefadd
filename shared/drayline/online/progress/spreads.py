"""How much stops and drives vary about their planned times. Each is taken to be log-normal about its plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import NormalDist

from drayline.events.projection.state import DayState
from drayline.events.types.roads import SpeedsLearned, StopTimesLearned
from drayline.model.orders import StopType

NINE_IN_TEN = NormalDist().inv_cdf(0.9)


def spread_of(p90_multiple: float) -> float:
    """The standard deviation of the logarithm of a time, of which nine in ten are within this multiple."""
    return math.log(max(1.0, p90_multiple)) / NINE_IN_TEN


USUAL_STOP, USUAL_DRIVE = spread_of(1.5), spread_of(1.2)


@dataclass(frozen=True)
class Spreads:
    """A day's spreads: those that its region has learned, and otherwise the usual ones."""

    stops: Mapping[tuple[str, StopType | None, bool], float] = field(default_factory=dict)
    drive: float = USUAL_DRIVE

    @classmethod
    def of(cls, state: DayState) -> "Spreads":
        stops, drive = dict[tuple[str, StopType | None, bool], float](), USUAL_DRIVE
        for _, fact in state.facts:
            if type(fact) is StopTimesLearned:
                timed = ((s.location, s.type, s.pool, s.p90_multiple) for s in fact.stops)
                stops = {(place, kind, pool): spread_of(p90) for place, kind, pool, p90 in timed if p90}
            elif type(fact) is SpeedsLearned and fact.p90_multiple:
                drive = spread_of(fact.p90_multiple)
        return cls(stops, drive)

    def stop(self, location: str, kind: StopType | None, *, pool: bool = False) -> float:
        return self.stops.get((location, kind, pool), USUAL_STOP)
