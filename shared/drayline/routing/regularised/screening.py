"""What each of many jobs would add in one gap of a route, in a loop that vectorises.

It works in single precision and knows only windows, shift length and the quickest ways. Its caller confirms
the few jobs that pass.
"""

from typing import Any, NamedTuple

import numpy as np

from drayline.routing.core.compiling import Array, inlined, unsigned
from drayline.routing.core.network import Network, home_cost, onward_cost, quickest_way, way_at, way_cost
from drayline.routing.core.segments import DurationSegment

_single: Any = np.float32


class OpenJobs(NamedTuple):
    """An array to each field, by a job's place in the list."""

    job: Array
    entry: Array
    exit: Array
    duration: Array
    earliest: Array
    latest: Array
    cost: Array  # [group, place]
    dual: Array
    first_place: Array  # by order

    @classmethod
    def of(cls, net: Network, is_open: Array) -> "OpenJobs":
        listed = np.flatnonzero(is_open[net.jobs["order"]])
        jobs = net.jobs[listed]
        places = (jobs[name].astype(np.uint32) for name in ("entry", "exit"))
        times = (jobs[name].astype(_single) for name in ("duration", "earliest", "latest"))
        costs = (net.order_cost.take(jobs["order"], axis=1) + jobs["surcharge"]).astype(_single)
        first = np.searchsorted(jobs["order"], np.arange(len(is_open) + 1))
        return cls(listed, *places, *times, costs, np.zeros(len(listed), _single), first)  # type: ignore[call-arg]


class GapScratch(NamedTuple):
    """The ways into a gap by entry, the ways on from it by exit, and the result by place."""

    into_seconds: Array
    into_cost: Array
    onward_seconds: Array
    onward_cost: Array
    added: Array
    gathered: Array  # [into or onward, place]: seconds

    @classmethod
    def of(cls, net: Network) -> "GapScratch":
        exits, entries = net.links.shape
        shapes = entries, entries, exits, exits, len(net.jobs), (2, len(net.jobs))
        return cls(*(np.zeros(shape, _single) for shape in shapes))


@inlined
def _larger(first: Any, second: Any) -> Any:
    return first if first > second else second  # `max` would look for NaN


@inlined
def list_ways(
    net: Network, gap: GapScratch, g: int, exit: int, entry: int, is_first: bool, is_last: bool
) -> None:
    for y in range(len(gap.into_cost)):
        way = quickest_way(net, exit, y)
        gap.into_seconds[y], gap.into_cost[y] = way_at(net, way).seconds, way_cost(net, g, way, y, is_first)
    for x in range(len(gap.onward_cost)):
        way = quickest_way(net, x, entry)
        gap.onward_seconds[x] = way_at(net, way).seconds
        gap.onward_cost[x] = home_cost(net, g, x, way) if is_last else onward_cost(net, g, way)


@inlined
def screen(
    net: Network, jobs: OpenJobs, gap: GapScratch, g: int, before: DurationSegment, after: DurationSegment
) -> None:
    """Fill `gap.added` with each job's reduced cost, ways and overtime; infinite if it does not fit."""
    group, own, places = net.groups[g], jobs.cost[g], unsigned(len(jobs.job))
    rate, minimum, longest = _single(group.per_second), _single(group.minimum), _single(group.max_work)
    worked, free = _single(before.duration), _single(before.earliest + before.duration)
    last_free, rest = _single(before.latest + before.duration), _single(after.duration)
    opens, closes = _single(after.earliest), _single(after.latest)
    into, onward, added = gap.gathered[0], gap.gathered[1], gap.added
    for place in range(places):
        entry, exit = jobs.entry[place], jobs.exit[place]
        into[place], onward[place] = gap.into_seconds[entry], gap.onward_seconds[exit]
        added[place] = gap.into_cost[entry] + gap.onward_cost[exit]
    for place in range(places):
        there, length = into[place], jobs.duration[place] + onward[place]
        starts = _larger(free + there, jobs.earliest[place])
        leaves_by = -_larger(-last_free, there - jobs.latest[place])
        leaves_by = -_larger(-leaves_by, there + length - closes)
        seconds = worked + rest + _larger(there + length, _larger(starts + length, opens) - leaves_by)
        cost = added[place] + own[place] - jobs.dual[place] + _larger(_single(0), rate * seconds - minimum)
        fits = (starts <= jobs.latest[place]) & (starts + length <= closes) & (seconds <= longest)
        added[place] = cost if fits else _single(np.inf)
