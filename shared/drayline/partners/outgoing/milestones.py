"""The 214s of accepted tenders: from appointments, stop reports and estimates."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from drayline.model.legs import load_and_leg
from drayline.model.loads import Load
from drayline.partners.journal.settings import Milestone
from drayline.partners.journal.tenders import Job, Tender, Told
from drayline.partners.journal.transaction import Transaction
from drayline.partners.outgoing.followed_orders import FollowedOrder
from drayline.partners.x12.statuses import OutgoingStatus, write_status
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


def owe_214s_of_loads(txn: Transaction, region: str) -> None:
    """Appointments, and the end of each load."""
    for record in txn.regions[region].state.loads.values():
        tender = txn.tables.tenders.get(record.id)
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
            tender = _tell(txn, tender, _appointments(tender, calls), None)
        _note_the_end(
            txn, tender, is_done=standing_of(record, None).is_finished, is_dropped=record.is_cancelled
        )


def owe_214s_of_day(txn: Transaction, region: str, date: dt.date, orders: Iterable[FollowedOrder]) -> None:
    by_tender: dict[str, list[FollowedOrder]] = {}
    for followed in orders:
        by_tender.setdefault(followed.job, []).append(followed)
    for name, own in by_tender.items():
        tender = txn.tables.tenders.get(name)
        if not (tender and tender.region == region and (job := tender.booked)):
            continue
        if job.order and (order := own[0].order):
            calls = (
                (at, is_pickup, order.stops[i].windows) for i, (at, is_pickup) in _calls(job, own[0]).items()
            )
            tender = _tell(txn, tender, _appointments(tender, calls), None)
        reports = [reached for followed in own for reached in _reports(txn, tender, job, followed)]
        tender = _forget_what_was_undone(txn, tender, date, {reached.key for reached in reports})
        tender = _tell(txn, tender, sorted(reports, key=lambda reached: reached.time), date)
        tender = _tell(txn, tender, (each for followed in own for each in _estimates(job, followed)), date)
        is_gone = own[0].status in ("cancelled", "invalid")
        # The order may have been moved to another day.
        if job.order and (not is_gone or (date == job.date and tender.status != "finished")):
            _note_the_end(txn, tender, is_done=own[0].status == "done", is_dropped=is_gone)


def _calls(job: Job, followed: FollowedOrder) -> dict[int, tuple[int, bool]]:
    """For each of the order's stops that the tender names: its position there, and whether it is a pickup."""
    stops = followed.order.stops if followed.order else []
    if job.load:
        leg = load_and_leg(followed.id)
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


def _reports(txn: Transaction, tender: Tender, job: Job, followed: FollowedOrder) -> Iterator[_Reached]:
    calls = _calls(job, followed)
    for report in (report for report in followed.reported if report.stop in calls):
        stop, is_pickup = calls[report.stop]
        if report.arrived:
            yield _Reached("arrived_at_pickup" if is_pickup else "arrived_at_delivery", stop, report.arrived)
        if report.completed:
            yield _Reached("picked_up" if is_pickup else "delivered", stop, report.completed)
        if report.finished:
            says = f"Stop {stop + 1} of {tender.id} was reported with an impossible time, so no 214 was sent"
            _raise_while(txn, not report.completed, f"untimed.{tender.id}.{stop}", tender, says)


def _estimates(job: Job, followed: FollowedOrder) -> Iterator[_Reached]:
    """Only of a load that is on a truck. Before that, the plan may well change."""
    for index, (stop, is_pickup) in _calls(job, followed).items():
        if followed.is_picked_up and not is_pickup and index in followed.expected:
            yield _Reached("estimate", stop, followed.expected[index])


def _forget_what_was_undone(txn: Transaction, tender: Tender, date: dt.date, standing: set[str]) -> Tender:
    reported = (key for key, told in tender.told.items() if told.day == date and key.startswith(_REPORTED))
    if not (undone := [key for key in reported if key not in standing]):
        return tender
    says = f"A report of {tender.id} was undone after its 214 had gone. X12 cannot take that back: tell them"
    txn.report(says, partner=tender.partner)
    return txn.update(tender, told={key: told for key, told in tender.told.items() if key not in undone})


def _tell(txn: Transaction, tender: Tender, milestones: Iterable[_Reached], day: dt.date | None) -> Tender:
    """Each that is new, or whose time has changed."""
    partner, terms, told = txn.tables.partners.get(tender.partner), tender.booked_terms, dict(tender.told)
    if not (partner and (x12 := partner.x12) and terms):
        return tender
    for reached in milestones:
        least = dt.timedelta(minutes=x12.estimate_minutes if reached.milestone == "estimate" else 1)
        if reached.key in told and abs(reached.time - told[reached.key].time) < least:
            continue
        told[reached.key] = Told(time=reached.time, day=day)
        for code in x12.codes_for(reached.milestone):
            status = OutgoingStatus(
                code,
                _NORMAL,
                reached.time.astimezone(txn.zone_of(tender.region)),
                terms.stops[reached.stop],
            )
            rows = write_status(x12.scac, tender.id, tender.shipment, terms.equipment_number, status)
            txn.send(tender.partner, "214", rows, tender.id)
    return tender if told == tender.told else txn.update(tender, told=told)


def _note_the_end(txn: Transaction, tender: Tender, *, is_done: bool, is_dropped: bool) -> None:
    """A tender whose last report is undone is open again."""
    if is_done != (tender.status == "finished"):
        txn.update(tender, status="finished" if is_done else "accepted", changed=txn.now)
    says = f"{tender.id} is no longer in the plan, and {tender.partner} has not been told: give it back"
    _raise_while(txn, is_dropped and tender.status == "accepted", f"dropped.{tender.id}", tender, says)


def _raise_while(txn: Transaction, is_so: bool, id: str, tender: Tender, says: str) -> None:
    """Once only, so that it can be dismissed. It goes by itself when it is no longer so."""
    if is_so and txn.mark(id):
        txn.report(says, partner=tender.partner, id=id)
    elif not is_so:
        txn.tables.marks.pop(id, None)
        txn.tables.problems.pop(id, None)
