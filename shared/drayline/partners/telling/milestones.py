"""The 214s of accepted tenders: from appointments, stop reports and estimates."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from drayline.model.legs import load_and_leg
from drayline.model.loads import Load
from drayline.partners.ledger.draft import Draft
from drayline.partners.ledger.settings import Milestone
from drayline.partners.ledger.tenders import Job, Tender, Told
from drayline.partners.telling.sights import OrderSight
from drayline.partners.x12.statuses import Status, write_status
from drayline.regions.memory.standing import standing_of

_LONGEST_APPOINTMENT = dt.timedelta(hours=4)  # a longer window is opening hours
_ENDS_OF_LEGS = {"direct": (0, 1), "pull": (0,), "stage": (0,), "deliver": (1,), "ingate": (1,)}
_REPORTED = ("arrived_at_pickup", "picked_up", "arrived_at_delivery", "delivered")
_NORMAL = "NS"


class _Reached(NamedTuple):
    milestone: Milestone
    stop: int
    """Its position in the tender."""
    time: dt.datetime

    @property
    def key(self) -> str:
        return f"{self.milestone}/{self.stop}"


def tell_of_loads(draft: Draft, region: str) -> None:
    """Appointments, and the end of each load."""
    for record in draft.regions[region].state.loads.values():
        tender = draft.tables.tenders.get(record.id)
        if not (tender and tender.region == region and tender.booked and tender.booked.load):
            continue
        if isinstance(load := record.booking, Load) and not record.is_cancelled:
            # A dropped export's window is for its empty.
            ends = (
                load.gate_windows,
                load.windows if load.direction == "import" or load.service == "live" else None,
            )
            windows = ends if load.direction == "import" else ends[::-1]
            calls = zip(tender.booked.stops, (True, False), windows, strict=True)
            tender = _tell(draft, tender, _appointments(tender, calls), None)
        _note_the_end(
            draft, tender, is_done=standing_of(record, None).is_finished, is_dropped=record.is_cancelled
        )


def tell_of_day(draft: Draft, region: str, date: dt.date, sights: Iterable[OrderSight]) -> None:
    by_tender: dict[str, list[OrderSight]] = {}
    for sight in sights:
        by_tender.setdefault(sight.job, []).append(sight)
    for name, own in by_tender.items():
        tender = draft.tables.tenders.get(name)
        if not (tender and tender.region == region and (job := tender.booked)):
            continue
        if job.order and (order := own[0].order):
            calls = (
                (at, is_pickup, order.stops[i].windows) for i, (at, is_pickup) in _calls(job, own[0]).items()
            )
            tender = _tell(draft, tender, _appointments(tender, calls), None)
        reports = [reached for sight in own for reached in _reports(draft, tender, job, sight)]
        tender = _forget_what_was_undone(draft, tender, date, {reached.key for reached in reports})
        tender = _tell(draft, tender, sorted(reports, key=lambda reached: reached.time), date)
        tender = _tell(draft, tender, (each for sight in own for each in _estimates(job, sight)), date)
        is_gone = own[0].status in ("cancelled", "invalid")
        # The order may have been moved to another day.
        if job.order and (not is_gone or (date == job.date and tender.status != "finished")):
            _note_the_end(draft, tender, is_done=own[0].status == "done", is_dropped=is_gone)


def _calls(job: Job, sight: OrderSight) -> dict[int, tuple[int, bool]]:
    """For each of the order's stops that the tender names: its position there, and whether it is a pickup."""
    stops = sight.order.stops if sight.order else []
    if job.load:
        leg = load_and_leg(sight.id)
        return {end: (job.stops[end], end == 0) for end in _ENDS_OF_LEGS.get(leg[1] if leg else "", ())}
    pairs = list(enumerate(zip(stops, job.stops, strict=False)))
    return {index: (at, index == 0 or stop.type == "PL_W") for index, (stop, at) in pairs}


def _appointments(
    tender: Tender, calls: Iterable[tuple[int, bool, list[tuple[dt.datetime, dt.datetime]] | None]]
) -> Iterator[_Reached]:
    for stop, is_pickup, windows in calls:
        is_reached = any(f"{milestone}/{stop}" in tender.told for milestone in _REPORTED)
        if (
            windows
            and len(windows) == 1
            and windows[0][1] - windows[0][0] <= _LONGEST_APPOINTMENT
            and not is_reached
        ):
            yield _Reached("pickup_appointment" if is_pickup else "delivery_appointment", stop, windows[0][0])


def _reports(draft: Draft, tender: Tender, job: Job, sight: OrderSight) -> Iterator[_Reached]:
    calls = _calls(job, sight)
    for report in (report for report in sight.reported if report.stop in calls):
        stop, is_pickup = calls[report.stop]
        if report.arrived:
            yield _Reached("arrived_at_pickup" if is_pickup else "arrived_at_delivery", stop, report.arrived)
        if report.completed:
            yield _Reached("picked_up" if is_pickup else "delivered", stop, report.completed)
        elif report.finished and draft.mark(f"untimed/{tender.id}/{stop}"):
            says = f"Stop {stop + 1} of {tender.id} was reported with an impossible time, so no 214 was sent"
            draft.report(says, partner=tender.partner)


def _estimates(job: Job, sight: OrderSight) -> Iterator[_Reached]:
    """Only of a load that is on a truck. Before that, the plan may well change."""
    for index, (stop, is_pickup) in _calls(job, sight).items():
        if sight.is_picked_up and not is_pickup and index in sight.expected:
            yield _Reached("estimate", stop, sight.expected[index])


def _forget_what_was_undone(draft: Draft, tender: Tender, date: dt.date, standing: set[str]) -> Tender:
    reported = (key for key, told in tender.told.items() if told.day == date and key.startswith(_REPORTED))
    if not (undone := [key for key in reported if key not in standing]):
        return tender
    says = f"A report of {tender.id} was undone after its 214 had gone. X12 cannot take that back: tell them"
    draft.report(says, partner=tender.partner)
    return draft.update(tender, told={key: told for key, told in tender.told.items() if key not in undone})


def _tell(draft: Draft, tender: Tender, milestones: Iterable[_Reached], day: dt.date | None) -> Tender:
    """Each that is new, or whose time has changed."""
    partner, terms, told = draft.tables.partners.get(tender.partner), tender.booked_terms, dict(tender.told)
    if not (partner and (x12 := partner.x12) and terms):
        return tender
    for reached in milestones:
        least = dt.timedelta(minutes=x12.estimate_minutes if reached.milestone == "estimate" else 1)
        if reached.key in told and abs(reached.time - told[reached.key].time) < least:
            continue
        told[reached.key] = Told(time=reached.time, day=day)
        for code in x12.codes_for(reached.milestone):
            status = Status(
                code,
                _NORMAL,
                reached.time.astimezone(draft.zone_of(tender.region)),
                terms.stops[reached.stop],
            )
            rows = write_status(x12.scac, tender.id, tender.shipment, terms.equipment_number, status)
            draft.send(tender.partner, "214", rows, tender.id)
    return tender if told == tender.told else draft.update(tender, told=told)


def _note_the_end(draft: Draft, tender: Tender, *, is_done: bool, is_dropped: bool) -> None:
    """A tender whose last report is undone is open again."""
    if is_done != (tender.status == "finished"):
        draft.update(tender, status="finished" if is_done else "accepted", changed=draft.now)
    if is_dropped and tender.status == "accepted":
        if draft.mark(f"dropped/{tender.id}"):
            says = (
                f"{tender.id} is no longer in the plan, and {tender.partner} has not been told: give it back"
            )
            draft.report(says, partner=tender.partner, id=f"dropped.{tender.id}")
    elif draft.tables.marks.pop(f"dropped/{tender.id}", None):
        draft.tables.problems.pop(f"dropped.{tender.id}", None)
