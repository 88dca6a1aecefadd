"""Tables of measured roads, pieced together into a day's matrices."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drayline.events.types.roads import Position, RoadsMeasured
from drayline.model.day import Day
from drayline.model.travel import EstimatedTravel, Location, MatrixTravel

_MOST_NAMED = 5


class Block(NamedTuple):
    """The roads from each of some positions to each of some others."""

    origins: tuple[Position, ...]
    destinations: tuple[Position, ...]

    def split(self, side: int) -> Iterator["Block"]:
        """Into blocks of at most `side` origins and `side` destinations."""
        for row in range(0, len(self.origins), side):
            for column in range(0, len(self.destinations), side):
                yield Block(self.origins[row : row + side], self.destinations[column : column + side])


def positions_of(places: Iterable[Location]) -> tuple[Position, ...]:
    return tuple((p.lat, p.lon) for p in places if p.lat is not None and p.lon is not None)


class RoadMatrices:
    """What some tables say of the roads among some positions. A later table overrules an earlier one."""

    def __init__(self, positions: Iterable[Position], tables: Iterable[RoadsMeasured] = ()) -> None:
        self._index = {position: i for i, position in enumerate(dict.fromkeys(positions))}
        self._known = np.eye(len(self._index), dtype=np.bool_)
        self._minutes, self._miles = (np.zeros(self._known.shape) for _ in range(2))  # NaN for no road
        self.snapped: dict[Position, float] = {}
        for table in tables:
            self.enter(table)

    def enter(self, table: RoadsMeasured) -> None:
        rows = [i for i, position in enumerate(table.origins) if position in self._index]
        columns = [k for k, position in enumerate(table.destinations) if position in self._index]
        if rows and columns:
            cells = self._cells([table.origins[i] for i in rows], [table.destinations[k] for k in columns])
            minutes, miles = (
                np.array([matrix[i] for i in rows], float)[:, columns]
                for matrix in (table.minutes, table.miles)
            )
            no_road = np.isnan(minutes + miles)
            minutes[no_road] = miles[no_road] = np.nan
            self._known[cells], self._minutes[cells], self._miles[cells] = True, minutes, miles
            for position in (*table.origins, *table.destinations):
                self.snapped.pop(position, None)
            self.snapped |= {(lat, lon): far for lat, lon, far in table.snapped if (lat, lon) in self._index}

    def unmeasured(self) -> tuple[Position, ...]:
        """Few positions, chosen greedily, such that every unknown road begins or ends at one of them."""
        unknown, chosen = ~(self._known & self._known.T), set[int]()
        counts = unknown.sum(axis=1)
        while counts.any():
            # Of equals the last, as a place that is new to a day is listed last.
            worst = len(counts) - 1 - int(counts[::-1].argmax())
            chosen.add(worst)
            counts = np.maximum(0, counts - unknown[worst])
            counts[worst] = 0
        return tuple(position for position, i in self._index.items() if i in chosen)

    def gaps(self) -> list[Block]:
        """At most two blocks, which between them hold every unknown road."""
        new = dict.fromkeys(self.unmeasured())
        old = tuple(position for position in self._index if position not in new)
        return [Block(tuple(new), tuple(self._index)), Block(old, tuple(new))] if new else []

    def table(self, block: Block) -> RoadsMeasured:
        minutes, miles = self.matrices(block)
        own = {*block.origins, *block.destinations}
        snapped = tuple((*position, far) for position, far in self.snapped.items() if position in own)
        return RoadsMeasured.model_construct(**block._asdict(), minutes=minutes, miles=miles, snapped=snapped)

    def matrices(self, block: Block) -> tuple[list[list[float | None]], list[list[float | None]]]:
        cells = self._cells(*block)
        return _with_nulls(self._minutes[cells]), _with_nulls(self._miles[cells])

    def estimate_the_rest(self, travel: EstimatedTravel) -> None:
        positions = list(self._index)
        for row, column in np.argwhere(~self._known).tolist():
            leg = travel.leg(*positions[row], *positions[column])
            self._minutes[row, column], self._miles[row, column] = leg

    def cut_off(self) -> tuple[Position, ...]:
        """The positions with no road to any other, or none from any other. An estimate is no road."""
        measured = self._known & ~np.eye(len(self._index), dtype=np.bool_)
        roads = measured & ~np.isnan(self._minutes)
        is_joined = np.all([roads.any(axis=end) | ~measured.any(axis=end) for end in (0, 1)], axis=0)
        return tuple(position for position, i in self._index.items() if not is_joined[i])

    def _cells(self, origins: Sequence[Position], destinations: Sequence[Position]) -> Any:
        return np.ix_([self._index[p] for p in origins], [self._index[p] for p in destinations])


def _with_nulls(cells: NDArray[np.float64]) -> list[list[float | None]]:
    rows: list[list[float | None]] = cells.tolist()
    for row, column in np.argwhere(np.isnan(cells)).tolist():
        rows[row][column] = None
    return rows


@lru_cache(maxsize=16)
def gaps_in(positions: tuple[Position, ...], tables: tuple[RoadsMeasured, ...]) -> list[Block]:
    return RoadMatrices(positions, tables).gaps()


class _Pieced(NamedTuple):
    travel: MatrixTravel
    unmeasured: tuple[Position, ...]
    cut_off: tuple[Position, ...]
    snapped: dict[Position, float]


@lru_cache(maxsize=16)
def _pieced(
    positions: tuple[Position, ...], tables: tuple[RoadsMeasured, ...], estimate: EstimatedTravel
) -> _Pieced:
    """A day's state is read for every event, and its roads seldom change."""
    roads = RoadMatrices(positions, tables)
    roads.estimate_the_rest(estimate)
    minutes, miles = roads.matrices(Block(positions, positions))
    travel = MatrixTravel.model_construct(minutes=minutes, miles=miles, speeds=estimate.speeds)
    return _Pieced(travel, roads.unmeasured(), roads.cut_off(), roads.snapped)


def on_roads(day: Day, tables: Sequence[RoadsMeasured]) -> tuple[Day, list[str]]:
    """The day with `tables` in place of its estimate, and what its plans should say about them.

    A day that brings its own matrices keeps them.
    """
    if not isinstance(day.travel, EstimatedTravel):
        return day, []
    if not tables:
        return day, ["All travel is estimated from straight lines, until the road server answers."]
    pieced, notices = _pieced(positions_of(day.locations), tuple(tables), day.travel), []
    if pieced.unmeasured:
        notices.append(
            f"Travel to and from {_names(day, pieced.unmeasured)} is estimated from straight lines, "
            "until the road server answers."
        )
    if pieced.cut_off:
        notices.append(
            f"The road map has no way to or from {_names(day, pieced.cut_off)}. Check lat and lon."
        )
    if pieced.snapped:
        notices.append(
            f"Travel to and from {_names(day, pieced.snapped)} is measured from a road up to "
            f"{max(pieced.snapped.values()):,.0f} m away. Check lat and lon."
        )
    return day.replace(travel=pieced.travel), notices


def _names(day: Day, positions: Iterable[Position]) -> str:
    wanted = set(positions)
    names = [place.id for place in day.locations if (place.lat, place.lon) in wanted]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
