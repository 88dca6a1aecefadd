"""Accepting and declining a tender, by a dispatcher's word or by the partner's rule."""

from drayline.partners.inbox.booking import book, withdraw
from drayline.partners.journal.tenders import Quote, Tender
from drayline.partners.journal.transaction import Transaction
from drayline.partners.x12.tenders import write_answer

_BY_RULE = "the partner's rule"


def objection(tender: Tender, *, accepting: bool) -> str | None:
    """Why it cannot be answered so. An accepted tender may still be declined."""
    if tender.status != "waiting" and (accepting or tender.status != "accepted"):
        return f"{tender.id} is already {tender.status}"
    if accepting and tender.proposal.job is None:
        return f"{tender.id} cannot be accepted yet. " + " ".join(
            f"{lack.says}." for lack in tender.proposal.missing
        )
    return None


def accept(txn: Transaction, tender: Tender, by: str) -> None:
    job = tender.proposal.job
    assert job
    book(txn, tender, job)
    _answer(txn, tender, tender.id, "")
    booked = {"booked": job, "booked_terms": tender.terms}
    txn.update(tender, status="accepted", decided_by=by, changed=txn.now, **booked)
    _requote_others(txn, tender)


def decline(txn: Transaction, tender: Tender, by: str, remark: str) -> None:
    """To decline a change leaves the terms that were accepted before it."""
    _answer(txn, tender, None, remark)
    if tender.status == "waiting" and tender.booked:
        txn.update(tender, status="accepted", terms=tender.booked_terms, changed=txn.now, quote=None)
    else:
        close(txn, tender, status="declined", decided_by=by)


def close(txn: Transaction, tender: Tender, **changes: object) -> None:
    withdraw(txn, tender)
    txn.tables.problems.pop(f"dropped.{tender.id}", None)
    txn.update(tender, booked=None, booked_terms=None, told={}, changed=txn.now, **changes)


def take_quote(txn: Transaction, priced: Tender, quote: Quote) -> None:
    """Unless the tender has changed since it was `priced`. The partner's rule may then answer it."""
    tender = txn.tables.tenders.get(priced.id)
    if tender is None or tender != priced or tender.partner not in txn.tables.partners:
        return
    tender, rule = txn.update(tender, quote=quote), txn.tables.partners[tender.partner].rule
    if tender.proposal.doubts or (quote.says and quote.can_be_served):
        return
    if quote.can_be_served and quote.added_cost is not None and rule.accept_up_to is not None:
        if quote.added_cost <= rule.accept_up_to:
            accept(txn, tender, _BY_RULE)
    elif quote.can_be_served is False and rule.decline_unservable and not tender.booked:
        decline(txn, tender, _BY_RULE, "No capacity")


def _answer(txn: Transaction, tender: Tender, ours: str | None, remark: str) -> None:
    if (partner := txn.tables.partners.get(tender.partner)) and partner.x12:
        today = txn.now.astimezone(txn.zone_of(tender.region)).date()
        rows = write_answer(partner.x12.scac, tender.shipment, today, ours, remark)
        txn.send(tender.partner, "990", rows, tender.id)


def _requote_others(txn: Transaction, accepted: Tender) -> None:
    """The room that it takes may be what they counted on."""
    for other in list(txn.tables.tenders.values()):
        if other.status == "waiting" and other.region == accepted.region and other.quote:
            txn.update(other, quote=other.quote.model_copy(update={"is_stale": True}))
