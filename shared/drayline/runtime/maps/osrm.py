"""Travel times, and the roads themselves, from an OSRM server."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import httpx
from cachetools import TTLCache

from drayline.events.projection.road_matrices import Block, RoadMatrices, gaps_in
from drayline.events.types.roads import Position, RoadsMeasured
from drayline.model.base.calendar import DAY
from drayline.model.base.problems import InputError
from drayline.model.travel import METRES_PER_MILE

# Left to itself, OSRM moves a position to the nearest road of its map, however far off that is.
SNAP_METRES = 3000
# A position that is moved further than this is named in the plan.
_NEAR_METRES = 300
# After a failure the server is left alone this long, so that no plan waits on it again and again.
RETRY_SECONDS = 10.0
_DEFAULT_TABLE_SIZE = 100
# About half a megabyte as an event.
_SIDE_OF_EVENT = 250
_MOST_CACHED_CELLS = 2_000_000
_CACHE_SECONDS = 7 * DAY
_TIMEOUT = httpx.Timeout(30, connect=3)
_TOO_LONG = (413, 414, 431)
_MOST_SHAPES = 5000

Shape = list[tuple[float, float]]
"""A road, as points of latitude and longitude."""


class RoadServerError(Exception):
    """The server gave no usable answer. The message never holds its address, which may hold a password."""


class _TooBigError(RoadServerError):
    pass


class _OffRoadError(RoadServerError):
    pass


def check_address(address: str) -> httpx.URL:
    try:
        url = httpx.URL(address.strip())
        if url.scheme in ("http", "https") and url.host and not url.query and (url.port or 0) < 2**16:
            return url
    except httpx.InvalidURL:
        pass
    raise InputError.at("--osrm", "should be the server's address, such as http://127.0.0.1:5000")


class Osrm:
    """Remembers what it has been told for a week, so a region's usual places are asked about once."""

    def __init__(self, address: str) -> None:
        self._address, self._side = check_address(address), _DEFAULT_TABLE_SIZE
        self._cache: deque[tuple[float, RoadsMeasured]] = deque()
        self._failed_at, self._failure = -math.inf, ""
        self._shapes: TTLCache[tuple[Position, ...], Shape | None] = TTLCache(_MOST_SHAPES, _CACHE_SECONDS)

    async def measure(
        self, positions: Sequence[Position], known: Sequence[RoadsMeasured] = ()
    ) -> list[RoadsMeasured]:
        """The tables that `known` lacks to hold every road among `positions`. Raises RoadServerError."""
        if not (wanted := await asyncio.to_thread(gaps_in, tuple(positions), tuple(known))):
            return []
        self._forget_the_oldest()
        chart = await asyncio.to_thread(
            RoadMatrices, positions, [*(table for _, table in self._cache), *known]
        )
        if gaps := chart.gaps():
            if time.monotonic() < self._failed_at + RETRY_SECONDS:
                raise RoadServerError(self._failure)
            try:
                await self._fetch(gaps, chart)
            except RoadServerError as error:
                self._failed_at, self._failure = time.monotonic(), str(error)
                raise
        return [chart.table(part) for block in wanted for part in block.split(_SIDE_OF_EVENT)]

    async def shapes(self, legs: Sequence[tuple[Position, ...]]) -> list[Shape | None]:
        """The road that joins each leg's two ends, if one does. Raises RoadServerError."""
        found = {leg: self._shapes[leg] for leg in legs if leg in self._shapes}
        async with self._client() as client:
            for leg in set(legs) - set(found):
                found[leg] = self._shapes[leg] = await _shape(client, leg) if len(leg) == 2 else None
        return [found[leg] for leg in legs]

    def _client(self) -> httpx.AsyncClient:
        return httpx.AsyncClient(base_url=self._address, timeout=_TIMEOUT, trust_env=False)

    async def _fetch(self, gaps: list[Block], chart: RoadMatrices) -> None:
        """The server does not publish its limit, so blocks are halved until it takes them."""
        blocks, off_road = deque(part for gap in gaps for part in gap.split(self._side)), set[Position]()
        async with self._client() as client:
            while blocks:
                try:
                    table = await _table(client, blocks[0], off_road)
                except _TooBigError:
                    if (side := max(map(len, blocks[0]))) == 1:
                        raise
                    self._side = side // 2
                    blocks = deque(part for block in blocks for part in block.split(self._side))
                else:
                    blocks.popleft()
                    self._cache.append((time.monotonic(), table))
                    chart.enter(table)

    def _forget_the_oldest(self) -> None:
        sizes = deque(len(table.origins) * len(table.destinations) for _, table in self._cache)
        cells, stale = sum(sizes), time.monotonic() - _CACHE_SECONDS
        while self._cache and (cells > _MOST_CACHED_CELLS or self._cache[0][0] < stale):
            self._cache.popleft()
            cells -= sizes.popleft()


async def _shape(client: httpx.AsyncClient, ends: Sequence[Position]) -> Shape | None:
    try:
        answer = await _ask(client, "route", ends, "geometries=geojson")
        return [(float(lat), float(lon)) for lon, lat in answer["routes"][0]["geometry"]["coordinates"]]
    except _OffRoadError:
        return None
    except (LookupError, TypeError, ValueError):
        raise RoadServerError("its answer is not a route") from None


async def _table(client: httpx.AsyncClient, block: Block, off_road: set[Position]) -> RoadsMeasured:
    """Notes in `off_road` each position that turns out to have no road."""
    try:
        table = await _table_without(client, block, off_road)
    except _OffRoadError:  # one position with no road near it fails a whole request
        for position in {*block.origins, *block.destinations} - off_road:
            if await _metres_to_road(client, position) == math.inf:
                off_road.add(position)
        table = await _table_without(client, block, off_road)
    # OSRM moves a position from a small network of its own, such as an island's, to the main one.
    islands = {
        (lat, lon)
        for lat, lon, metres in table.snapped
        if metres - await _metres_to_road(client, (lat, lon)) > _NEAR_METRES
    }
    off_road |= islands
    return await _table_without(client, block, off_road) if islands else table


async def _metres_to_road(client: httpx.AsyncClient, position: Position) -> float:
    try:
        return float((await _ask(client, "nearest", [position]))["waypoints"][0]["distance"])
    except _OffRoadError:
        return math.inf
    except (LookupError, TypeError, ValueError):
        raise RoadServerError("its answer names no nearest road") from None


async def _table_without(client: httpx.AsyncClient, block: Block, off_road: set[Position]) -> RoadsMeasured:
    origins, destinations = ([p for p in side if p not in off_road] for side in block)
    indices, answer = [str(i) for i in range(len(origins) + len(destinations))], dict[str, Any]()
    if origins and destinations:
        answer = await _ask(
            client,
            "table",
            [*origins, *destinations],
            f"sources={';'.join(indices[: len(origins)])}",
            f"destinations={';'.join(indices[len(origins) :])}",
            "annotations=duration,distance",
        )
    rows, columns = ({position: i for i, position in enumerate(side)} for side in (origins, destinations))

    def cell(name: str, origin: Position, destination: Position) -> float | None:
        if origin == destination:
            return 0
        found = (
            answer[name][rows[origin]][columns[destination]]
            if origin in rows and destination in columns
            else None
        )
        return None if found is None else max(0.0, found)  # OSRM's rounding can leave a short leg below 0

    try:
        seconds, metres = (
            [[cell(name, a, b) for b in block.destinations] for a in block.origins]
            for name in ("durations", "distances")
        )
        # Rounded as the estimate is.
        minutes = [[s and math.ceil(s / 60) for s in row] for row in seconds]
        miles = [[m and round(m / METRES_PER_MILE, 1) for m in row] for row in metres]
        waypoints = (*answer.get("sources", ()), *answer.get("destinations", ()))
        moved = {p: w.get("distance", 0) for p, w in zip((*origins, *destinations), waypoints, strict=False)}
        snapped = tuple((*position, round(far)) for position, far in moved.items() if far > _NEAR_METRES)
        return RoadsMeasured(**block._asdict(), minutes=minutes, miles=miles, snapped=snapped)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise RoadServerError("its answer is not a table of durations and distances") from None


async def _ask(
    client: httpx.AsyncClient, service: str, positions: Sequence[Position], *options: str
) -> dict[str, Any]:
    path = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in positions)
    radiuses = ";".join([str(SNAP_METRES)] * len(positions))
    query = "&".join([*options, f"radiuses={radiuses}", "generate_hints=false"])
    try:
        response = await client.get(f"{service}/v1/driving/{path}?{query}")
    except httpx.TimeoutException:
        raise RoadServerError("it did not answer in time") from None
    except httpx.HTTPError:
        raise RoadServerError("it cannot be reached") from None
    try:
        answer: dict[str, Any] = response.json()
        code = str(answer["code"])[:40]
    except (LookupError, TypeError, ValueError):
        code = "an answer that is not OSRM's"
    if code == "Ok":
        return answer
    refusal = f"it gave status {response.status_code} and {code}"
    if code == "TooBig" or response.status_code in _TOO_LONG:
        raise _TooBigError(refusal)
    raise _OffRoadError(refusal) if code in ("NoSegment", "NoRoute") else RoadServerError(refusal)
