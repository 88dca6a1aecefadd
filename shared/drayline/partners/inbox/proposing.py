"""What a tender would become, what it lacks for that, and what a dispatcher should check."""

from collections.abc import Iterator
from typing import Any

from drayline.formats.sheets.cells.equipment import LINES, due_check_digit, is_container_number
from drayline.model.base.limits import MAX_NAME_LENGTH, MAX_REFERENCES, MAX_TEXT_LENGTH
from drayline.model.base.problems import InputError
from drayline.model.equipment import Equipment
from drayline.model.travel import Location, MatrixTravel
from drayline.partners.inbox.jobs import JobMaker, PlacedStop, UnclearStopsError
from drayline.partners.inbox.places import address_of, centre_of, match, place_key
from drayline.partners.inbox.windows import Bounds, answer_by, bounds_of
from drayline.partners.journal.settings import Partner
from drayline.partners.journal.tenders import Job, Lack, Proposal, ReadStop, StopDetails, Tender
from drayline.partners.journal.transaction import RegionFacts, Transaction
from drayline.partners.x12.tenders import PURPOSES, TenderStop

_REFERENCES = {"BM": "bill of lading", "BN": "booking", "PO": "purchase order", "AO": "appointment"}
_REFERENCES |= {"WU": "vessel", "CR": "customer's reference", "SI": "shipper's id", "P8": "pickup number"}


def reassess(txn: Transaction, tender: Tender) -> Tender:
    """A quote stands for as long as the job that it priced."""
    proposal = _Proposer(txn, tender).propose()
    return txn.update(
        tender, proposal=proposal, quote=tender.quote if proposal.job == tender.proposal.job else None
    )


def reassess_waiting(txn: Transaction, region: str) -> None:
    for tender in list(txn.tables.tenders.values()):
        if tender.status == "waiting" and tender.region == region:
            reassess(txn, tender)


class _Proposer:
    def __init__(self, txn: Transaction, tender: Tender) -> None:
        self._txn, self._tender, self._terms = txn, tender, tender.terms
        self._missing, self._doubts = list[Lack](), list(tender.warnings)
        self._now = txn.now_in(tender.region)

    def propose(self) -> Proposal:
        region = self._txn.regions.get(self._tender.region)
        partner = self._txn.tables.partners.get(self._tender.partner)
        if region is None or partner is None:
            says = f"{self._tender.region} has no places yet: set it up, or open a day"
            return Proposal(missing=[Lack(what="other", says=says if partner else "The partner was removed")])
        self._doubts += self._doubts_about_terms(partner)
        stops, calls = [], []
        for position, stop in enumerate(self._terms.stops):
            details = self._tender.details.stops.get(position, StopDetails())
            place = self._place(position, stop, details, region)
            opens, closes = self._bounds(position, stop, details, region)
            stops.append(ReadStop(place=place and place.id, near=centre_of(stop), opens=opens, closes=closes))
            calls += [PlacedStop(position, stop.reason, place, opens, closes, details)] if place else []
        self._check_stops(stops)
        equipment = self._equipment()
        job = None if self._missing else self._job(region, partner, calls, equipment)
        try:
            deadline = answer_by(self._terms.header_times, region.zone)
        except ValueError as error:
            deadline = None
            self._doubts.append(f"It has a time to answer by, but {error}")
        if deadline and deadline < self._now:
            self._doubts.append("The time to answer has passed")
        return Proposal(stops=stops, job=job, missing=self._missing, doubts=self._doubts, answer_by=deadline)

    def _doubts_about_terms(self, partner: Partner) -> Iterator[str]:
        terms = self._terms
        if terms.purpose and terms.purpose not in PURPOSES:
            yield f"Its purpose code, {terms.purpose}, is not that of an original, a change or a replacement"
        if partner.x12 and terms.carrier not in (None, partner.x12.scac):
            yield f"It is tendered to {terms.carrier}, and our SCAC is {partner.x12.scac}"
        if terms.is_hazardous:
            yield "The goods are hazardous"
        if digit := due_check_digit(terms.equipment_number or ""):
            yield f"The check digit of {terms.equipment_number} should be {digit}"
        boxes = {each.whole_number for each in terms.other_equipment if each.is_box}
        if others := sorted(filter(None, boxes - {terms.equipment_number})):
            yield f"It also names {', '.join(others[:10])}, but only one box would be booked"

    def _place(
        self, position: int, stop: TenderStop, details: StopDetails, region: RegionFacts
    ) -> Location | None:
        remembered = self._txn.tables.places.get(place_key(self._tender.partner, stop) or "")
        if (chosen := new_place(stop, details) or remembered) and details.place in (None, chosen.id):
            place = region.places.get(chosen.id) or (chosen if chosen.lat is not None else None)
        else:
            place = region.places.get(details.place) if details.place else match(stop, region.places)
        if (
            place
            and place.id not in region.places
            and isinstance(region.setup and region.setup.travel, MatrixTravel)
        ):
            says = f"The region's travel is matrices, so {place.id} must be added to its setup first"
            self._missing.append(Lack(what="place", stop=position, says=says))
        elif place is None:
            named = ", ".join(filter(None, (stop.name, address_of(stop)))) or "which is not named"
            says = f"Stop {position + 1}, {named}, is not a place that we know"
            self._missing.append(Lack(what="place", stop=position, says=says))
        return place

    def _bounds(self, position: int, stop: TenderStop, details: StopDetails, region: RegionFacts) -> Bounds:
        if details.opens or details.closes:
            return details.opens, details.closes
        try:
            return bounds_of(stop.times, region.zone)
        except ValueError as error:
            self._missing.append(Lack(what="times", stop=position, says=f"Stop {position + 1}: {error}"))
            return None, None

    def _check_stops(self, stops: list[ReadStop]) -> None:
        if len(stops) < 2:
            self._missing.append(
                Lack(what="other", says="It has fewer than two stops (S5); ask for it again")
            )
        elif not any(stop.opens or stop.closes for stop in stops):
            self._missing.append(Lack(what="times", says="No stop has a date or a time"))
        elif any(stop.closes and stop.closes < self._now for stop in stops):
            self._doubts.append("The time of a stop has passed")

    def _equipment(self) -> Equipment:
        terms, size = self._terms, self._tender.details.size or self._terms.size
        number = (terms.equipment_number or "")[:MAX_NAME_LENGTH].strip() or None
        if not size and (is_container_number(number or "") or (terms.n7 and terms.n7.kind == "CN")):
            self._missing.append(
                Lack(what="size", says="The container's size is not given, or not understood")
            )
        owner = terms.n7.owner if size and terms.n7 else None
        return Equipment(size=size, owner=owner and (LINES.get(owner) or owner[:4]), number=number)

    def _job(
        self, region: RegionFacts, partner: Partner, calls: list[PlacedStop], equipment: Equipment
    ) -> Job | None:
        tender, today = self._tender, self._now.astimezone(region.zone).date()
        maker = JobMaker(
            region=region,
            calls=calls,
            equipment=equipment,
            service=tender.details.service,
            live_minutes=partner.live_minutes,
            partner=tender.partner,
            common=self._common_fields(),
            today=today,
            doubts=self._doubts,
        )
        try:
            return maker.make()
        except UnclearStopsError:
            self._missing.append(Lack(what="types", says="It is not clear what is done at each stop"))
        except InputError as error:
            self._missing += (
                Lack(what="types", says=f"It makes no order: {fault}") for fault in error.faults
            )
        return None

    def _common_fields(self) -> dict[str, Any]:
        references = {"shipment": [self._tender.shipment]}
        for each in (*self._terms.references, *(r for stop in self._terms.stops for r in stop.references)):
            references.setdefault(_REFERENCES.get(each.kind or "", (each.kind or "other")[:3]), []).append(
                each.value
            )
        kept = list(references.items())[:MAX_REFERENCES]
        return {
            "id": self._tender.id,
            "requires": ["hazmat"] if self._terms.is_hazardous else [],
            "notes": " ".join(self._terms.notes)[:MAX_TEXT_LENGTH] or None,
            "references": {name: ", ".join(dict.fromkeys(values))[:MAX_TEXT_LENGTH] for name, values in kept},
        }


def new_place(stop: TenderStop, details: StopDetails) -> Location | None:
    if details.place is None or details.lat is None:
        return None
    where = {"lat": details.lat, "lon": details.lon, "approximate": details.approximate}
    return Location(
        id=details.place, kind=details.kind, name=stop.name, address=address_of(stop) or None, **where
    )
