"""What a route is given."""

import asyncio
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Path, Request
from prometheus_client import CollectorRegistry, Counter

from drayline.events.types.event import Subject
from drayline.runtime.base.log import Log
from drayline.runtime.maps.osrm import Osrm
from drayline.runtime.queries.archive import Archive
from drayline.runtime.queries.learned_facts import LearnedFacts
from drayline.runtime.queries.partner_journal import JournalReader
from drayline.runtime.queries.regions import Regions
from drayline.runtime.redis.fallback_store import FallbackStore
from drayline.runtime.redis.position_queue import PositionQueue
from drayline.runtime.redis.store import Store
from drayline_gateway.auth.access import Access
from drayline_gateway.auth.grants import Caller
from drayline_gateway.days.day_views import DayViews
from drayline_gateway.days.load_concerns import LoadConcerns
from drayline_gateway.days.reporting_days import ReportingDays
from drayline_gateway.days.solving import SolveQueue
from drayline_gateway.days.streams import Streams

DAY = "/v1/regions/{region}/days/{date}"


@dataclass
class Backend:
    """The connections, caches and metrics that all requests to one gateway share."""

    log: Log
    store: Store
    access: Access = field(default_factory=Access)
    osrm: Osrm | None = None
    closing: asyncio.Event = field(default_factory=asyncio.Event)
    uploading: asyncio.Lock = field(default_factory=asyncio.Lock)
    reading_ledger: asyncio.Lock = field(default_factory=asyncio.Lock)

    def __post_init__(self) -> None:
        # These two do not fall back to the log: fixes need Redis anyway, and come too often.
        self.days = ReportingDays(Archive(self.log, self.store), self.store)
        self.positions = PositionQueue(self.store)
        self.store = FallbackStore(self.store)
        self.archive = Archive(self.log, self.store)
        self.regions = Regions(self.log)
        self.load_concerns = LoadConcerns(self.regions)
        self.learned_facts = LearnedFacts(self.archive, self.store)
        self.partner_journal = JournalReader(self.log)
        self.views, self.solves = DayViews(self.archive, self.store), SolveQueue()
        self.streams = Streams(self.archive, self.store, self.access, self.closing)
        self.metrics = CollectorRegistry()
        self.accepted = Counter(
            "drayline_events_accepted", "Events written to the log", ["topic"], registry=self.metrics
        )
        self.requests = Counter(
            "drayline_http_requests", "Requests answered", ["status"], registry=self.metrics
        )


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


async def _subject(region: str, date: Annotated[str, Path(examples=["2026-03-02"])]) -> Subject:
    return Subject.of(region, date)


TheBackend = Annotated[Backend, Depends(_backend)]
TheCaller = Annotated[Caller, Depends(_caller)]
TheDay = Annotated[Subject, Depends(_subject)]
