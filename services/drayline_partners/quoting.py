"""Pricing the tenders that wait, one at a time, in a solver process."""

import asyncio
import datetime as dt
import logging
from functools import partial

from drayline.events.projection.snapshot import OPENING_SLOT
from drayline.events.types.event import Event, Subject
from drayline.events.types.payloads import as_data
from drayline.model.plan import Plan
from drayline.partners.inbox.answering import take_quote
from drayline.partners.inbox.booking import release
from drayline.partners.inbox.quotes import LiveDay
from drayline.partners.journal.tables import Tables
from drayline.partners.journal.tenders import Job, Quote, Tender
from drayline.partners.journal.transaction import SOURCE, Transaction
from drayline.regions.memory.working_days import working_dates
from drayline.runtime.base.log import UnavailableError
from drayline.runtime.queries.archive import Archive
from drayline.runtime.queries.regions import Regions
from drayline.runtime.workers.process_pool import Solve
from drayline_partners import solving
from drayline_partners.steps import Stepper

_TRY_AGAIN = dt.timedelta(minutes=1)

_logger = logging.getLogger("drayline.partners")


class Quoter:
    """Gives each complete tender a quote, after which its partner's rule may answer it."""

    def __init__(self, stepper: Stepper, archive: Archive, regions: Regions, solve: Solve) -> None:
        self._stepper, self._archive, self._regions, self._solve = stepper, archive, regions, solve

    async def quote_one(self) -> None:
        tables, now = self._stepper.tables, dt.datetime.now(dt.UTC)
        if tables.events:  # the plan does not yet have what was last accepted
            return
        due = (tender for tender in tables.tenders.values() if _is_due(tender, now))
        tender = min(due, key=lambda t: (bool(t.quote), t.proposal.answer_by or t.changed), default=None)
        if tender is None or tender.region not in self._stepper.regions:
            return
        booked = _bookings(tables, tender.region)
        try:
            quote = await self._quote(tender, now)
        except UnavailableError:
            raise
        except Exception as error:  # one tender must not keep the others from being priced
            _logger.exception("%s could not be priced.\n%s", tender.id, getattr(error, "details", ""))
            quote = Quote(says=["Drayline failed to price it, and has logged why"], at=now)

        def take(txn: Transaction) -> None:
            if _bookings(txn.tables, tender.region) == booked:
                take_quote(txn, tender, quote)

        await self._stepper.step(take)

    async def _quote(self, tender: Tender, now: dt.datetime) -> Quote:
        job = tender.proposal.job
        assert job
        if job.load:
            state = await self._regions.state(tender.region)
            dates = working_dates(state.setup, state.setup.date_of(state.now(now))) if state.setup else []
            days = [await self._read(Subject(tender.region, date)) for date in dates]
            work = partial(solving.price_load, state.model_dump_json(), days, job, now)
        elif (day := await self._day_of(tender, job)) is None:
            return Quote(says=[f"The day {job.date} has not been opened"], at=now)
        else:
            work = partial(
                solving.price_order, day, release(self._stepper.transaction(), tender, job), tender.id, now
            )
        return await self._solve(work, 3 * solving.LOAD_SECONDS)

    async def _day_of(self, tender: Tender, job: Job) -> LiveDay | None:
        assert job.date
        subject, txn = Subject(tender.region, job.date), self._stepper.transaction()
        snapshot, plan = await self._read(subject)
        if OPENING_SLOT not in snapshot.slots:
            if (setup := txn.regions[tender.region].setup) is None:
                return None
            day, time = as_data(setup.day(job.date)), setup.calendar(job.date).midnight
            snapshot = snapshot.plus(
                Event.new("day.opened", subject, min(time, txn.now), SOURCE, "quote", day=day)
            )
        folded = {
            order.id for event in snapshot.slots.values() for order in event.zoneless_payload.released()
        }
        for other in txn.tables.tenders.values():  # the state service may not have folded the last yet
            if other.region == tender.region and other.booked and other.booked.date == job.date:
                snapshot = (
                    snapshot if other.id in folded else snapshot.plus(release(txn, other, other.booked))
                )
        return LiveDay(snapshot, plan)

    async def _read(self, subject: Subject) -> LiveDay:
        body, snapshot = await self._archive.output("plan", subject), await self._archive.snapshot(subject)
        return LiveDay(snapshot, await asyncio.to_thread(Plan.model_validate_json, body) if body else None)


def _is_due(tender: Tender, now: dt.datetime) -> bool:
    if tender.status != "waiting" or tender.proposal.job is None:
        return False
    quote = tender.quote
    return not quote or quote.is_stale or (quote.can_be_served is None and now - quote.at > _TRY_AGAIN)


def _bookings(tables: Tables, region: str) -> list[Job]:
    return [each.booked for each in tables.tenders.values() if each.region == region and each.booked]
