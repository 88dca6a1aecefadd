"""Following the regions and days that partners and endpoints have to do with."""

import asyncio
import datetime as dt
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from drayline.events.projection.projector import project_day
from drayline.events.projection.state import DayState
from drayline.events.types.event import Subject, read_subject
from drayline.model.plan import Plan
from drayline.partners.following import follow_day, follow_region
from drayline.partners.journal.transaction import RegionFacts, Transaction
from drayline.regions.memory.state import RegionState
from drayline.runtime.base.log import TooLargeError, UnavailableError
from drayline.runtime.queries.archive import Archive
from drayline.runtime.queries.regions import Regions
from drayline.runtime.redis.store import Head, Store
from drayline_partners.steps import Stepper

# A change of a region is heard of at once, unless a standby worker has its partition.
_REGION_SECONDS = 10.0
_TICK_SECONDS = 3.0
_REVIEW_SECONDS = 300.0  # time alone can put a load at risk
_LOOK_BACK = dt.timedelta(days=2), dt.timedelta(days=14)  # before the last step; and at most, before now

_logger = logging.getLogger("drayline.partners")


class _Look(NamedTuple):
    head: Head
    at: float
    state: DayState | None
    plan: Plan | None

    def is_behind(self, head: Head) -> bool:
        """A tick is not news, but it makes the time of a report that was dated ahead possible."""
        if (head.news, head.plan, head.retirement) != (self.head.news, self.head.plan, self.head.retirement):
            return True
        awaits_a_tick = bool(self.state and self.state.wrong_times) and head.version != self.head.version
        return awaits_a_tick and time.monotonic() - self.at > _TICK_SECONDS


class Watcher:
    """Reads what has changed, and takes the steps that follow from it."""

    def __init__(self, stepper: Stepper, archive: Archive, store: Store, regions: Regions) -> None:
        self._stepper, self._archive, self._store, self._regions = stepper, archive, store, regions
        self._states: dict[str, RegionState] = {}
        self._days: dict[Subject, _Look] = {}
        self._stale_days, self._stale_regions = set[Subject](), set[str]()
        self._last_days: dict[str, Subject] = {}
        self._settings: object = None
        self._read_at = self._reviewed_at = 0.0

    def hear_of_regions(self) -> None:
        self._read_at = 0.0

    async def look(self) -> None:
        """Brings the stepper's regions up to date."""
        tables = self._stepper.tables
        if not (tables.partners or tables.endpoints):
            return
        if time.monotonic() - self._read_at > _REGION_SECONDS:
            self._read_at, self._states = time.monotonic(), await self._regions.all()
        subjects = set(map(read_subject, await self._archive.live_days()))
        if (settings := (dict(tables.partners), dict(tables.endpoints))) != self._settings:
            subjects |= await self._days_that_may_have_news()
            self._stale_days |= self._days.keys()
            self._stale_regions |= self._stepper.regions.keys()
        subjects = {subject for subject in subjects if self._is_watched(subject.region)}
        for subject in sorted(subjects):
            self._last_days[subject.region] = max(subject, self._last_days.get(subject.region, subject))
        for subject in sorted(subjects | self._days.keys()):
            await self._look_at(subject)
            if subject not in (*subjects, *self._stale_days, self._last_days.get(subject.region)):
                del self._days[subject]  # it has retired, and has had its last look
        names = {*filter(self._is_watched, self._states), *(subject.region for subject in self._days)}
        known = {name: facts for name in names if (facts := self._facts_of(name))}
        self._stale_regions |= {n for n in known if not _is_same(known[n], self._stepper.regions.get(n))}
        self._stepper.regions, self._settings = known, settings

    async def follow(self) -> None:
        """Days go by date, so that the 214s of a load's legs come in their sequence."""
        if time.monotonic() - self._reviewed_at > _REVIEW_SECONDS:
            self._reviewed_at = time.monotonic()
            self._stale_regions |= self._stepper.regions.keys()
        for region in sorted(self._stale_regions):
            await self._step(region, region, partial(follow_region, region))
            self._stale_regions.discard(region)
        for subject in sorted(self._stale_days):
            *_, state, plan = self._days[subject]
            await self._step(subject.region, str(subject), partial(follow_day, state, plan))
            self._stale_days.discard(subject)

    async def _step(self, region: str, what: str, work: Callable[[Transaction], None]) -> None:
        """One that fails is tried again at its next change, and holds up no other."""
        try:
            if region in self._stepper.regions:
                await self._stepper.step(work)
        except Exception as error:
            if isinstance(error, UnavailableError) and not isinstance(error, TooLargeError):
                raise
            _logger.exception("Partners could not be told of %s.", what)
            says = f"Partners could not be told of {what}: Drayline failed, and has logged why"
            await self._stepper.step(lambda txn: txn.report(says, region=region))

    def _is_watched(self, region: str) -> bool:
        tables = self._stepper.tables
        is_heard = any(region in (each.settings.regions or [region]) for each in tables.endpoints.values())
        return is_heard or any(partner.region == region for partner in tables.partners.values())

    async def _days_that_may_have_news(self) -> set[Subject]:
        """Those that may have changed, and retired, while no worker ran; and each region's last."""
        journal, now = self._stepper.reader.last, dt.datetime.now(dt.UTC)
        since = max((journal.last_step_time or now) - _LOOK_BACK[0], now - _LOOK_BACK[1]).date()
        opened, booked = sorted(map(read_subject, await self._archive.days())), set[Subject]()
        for tender in journal.tables.tenders.values():
            if tender.booked and tender.status != "finished":
                record = state.loads.get(tender.id) if (state := self._states.get(tender.region)) else None
                dates = [leg.date for leg in record.legs] if record else filter(None, [tender.booked.date])
                booked |= {Subject(tender.region, date) for date in dates}
        last = {subject.region: subject for subject in opened}
        return {subject for subject in opened if subject.date >= since or subject in booked} | {
            *last.values()
        }

    async def _look_at(self, subject: Subject) -> None:
        head = await self._store.head(str(subject))
        if subject not in self._days or self._days[subject].is_behind(head):
            body = await self._archive.output(
                "plan", subject
            )  # first, so that it is not ahead of the snapshot
            state = await asyncio.to_thread(project_day, await self._archive.snapshot(subject))
            plan = await asyncio.to_thread(Plan.model_validate_json, body) if body else None
            self._days[subject] = _Look(head, time.monotonic(), state, plan)
            self._stale_days.add(subject)

    def _facts_of(self, region: str) -> RegionFacts | None:
        old = self._stepper.regions.get(region)
        state = self._states.get(region) or (old.state if old else RegionState(region=region))
        if state.setup:
            return RegionFacts(state.setup.zone, state.setup.place_by_id, state)
        looks = (look for subject, look in sorted(self._days.items()) if subject.region == region)
        if not (days := [look.state.day for look in looks if look.state]):
            return None
        places = {place.id: place for day in days for place in day.locations}
        return RegionFacts(
            days[-1].calendar.zone, places, state, {day.date: {*day.roads.places} for day in days}
        )


def _is_same(new: RegionFacts, old: RegionFacts | None) -> bool:
    return old is not None and new.state is old.state and (bool(new.setup) or new == old)
