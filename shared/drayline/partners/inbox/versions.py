"""Taking in a 204: an original, a change, a replacement or a cancellation."""

import re

from drayline.partners.inbox.answering import close
from drayline.partners.inbox.proposing import reassess
from drayline.partners.journal.tenders import Tender
from drayline.partners.journal.transaction import Transaction, digest_of
from drayline.partners.x12.tenders import CANCELLATION, CHANGE, ORIGINAL, PURPOSES, LoadTender

_STAND_INS = ("SI", "BM", "BN", "CR", "PO")


def _shipment_of(terms: LoadTender) -> tuple[str, str]:
    """What the partner calls it, and what tells it from others. One bill of lading may have many boxes."""
    if terms.shipment_id:
        return terms.shipment_id, terms.shipment_id
    values = {each.kind: each.value for each in reversed(terms.references)}
    names = [*filter(None, (next(filter(None, map(values.get, _STAND_INS)), None), terms.equipment_number))]
    return (names[0], "-".join(names)) if names else ("UNKNOWN", digest_of(terms))


def _id_of(partner: str, name: str, *, is_trial: bool) -> str:
    """No partner's name holds a dot, so none can reach another's tender."""
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", name):
        name = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:30]}.{digest_of(name)[:8]}"
    return f"{partner}.{name}" + ".test" * is_trial


def take_tender(
    txn: Transaction,
    partner: str,
    terms: LoadTender,
    sent: str | None,
    warnings: list[str],
    *,
    is_trial: bool,
) -> None:
    """`is_trial`: a partner that is in production has marked it as a test. It touches no real load."""
    shipment, name = _shipment_of(terms)
    name = _id_of(partner, name, is_trial=is_trial)
    warnings = [*warnings, *["It is marked as a test"] * is_trial]
    warnings += (
        [] if terms.shipment_id else [f"It has no shipment id (B204), so our answers will say {shipment}"]
    )
    about = {"terms": terms, "sent": sent, "changed": txn.now, "warnings": warnings}
    if (old := txn.tables.tenders.get(name)) is None:
        names = {
            "id": name,
            "partner": partner,
            "region": txn.tables.partners[partner].region,
            "shipment": shipment,
        }
        _take_first(txn, Tender.model_validate(about | names))
    elif sent and old.sent and sent < old.sent:
        txn.report(f"An older version of {old.id} came after a newer one, and was not used", partner=partner)
    elif old.status == "finished":
        txn.report(
            f"{old.id} was changed or cancelled after it was delivered; that was not used", partner=partner
        )
    elif terms.purpose == CANCELLATION:
        if old.booked:
            txn.report(f"{partner} has cancelled {old.id}, which was in the plan", partner=partner)
        close(txn, old, status="cancelled", sent=sent, revision=old.revision + 1)
    else:
        _take_version(txn, old, old.model_copy(update=about))


def _take_first(txn: Transaction, tender: Tender) -> None:
    if tender.terms.purpose == CANCELLATION:  # kept, since its original may yet come
        txn.update(tender, status="cancelled")
        txn.report(
            f"{tender.partner} has cancelled {tender.shipment}, which we never had", partner=tender.partner
        )
    else:
        reassess(txn, tender)


def _take_version(txn: Transaction, old: Tender, new: Tender) -> None:
    terms, warnings = new.terms, list(new.warnings)
    if terms.purpose == CHANGE and not terms.stops:  # it sends only what has changed
        terms = old.terms.model_copy(update={name: value for name, value in terms if value})
    is_same = terms.model_dump(exclude={"purpose"}) == old.terms.model_dump(exclude={"purpose"})
    if is_same and old.status in ("waiting", "accepted") and terms.purpose in (old.terms.purpose, *PURPOSES):
        txn.update(old, sent=new.sent)
        return
    boxes = old.terms.equipment_number, terms.equipment_number
    if terms.purpose == ORIGINAL and all(boxes) and boxes[0] != boxes[1] and old.status != "cancelled":
        says = f"{old.id} came as an original for {boxes[0]}, and again for {boxes[1]}, which replaces it"
        txn.report(says, partner=old.partner)
        warnings.append(says)
    # What a dispatcher supplied holds only for what the partner has left as it was.
    stops = {
        n: each
        for n, each in old.details.stops.items()
        if terms.stops[n : n + 1] == old.terms.stops[n : n + 1]
    }
    details = old.details.model_copy(
        update={"stops": stops} | ({} if terms.n7 == old.terms.n7 else {"size": None})
    )
    changes = {"terms": terms, "warnings": warnings, "details": details, "revision": old.revision + 1}
    reassess(txn, new.model_copy(update=changes | {"status": "waiting", "quote": None}))
