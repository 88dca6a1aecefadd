"""Accepting and declining a tender, by a dispatcher's word or by the partner's rule."""

from drayline.partners.inbox.booking import book, withdraw
from drayline.partners.ledger.draft import Draft
from drayline.partners.ledger.tenders import Quote, Tender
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


def accept(draft: Draft, tender: Tender, by: str) -> None:
    job = tender.proposal.job
    assert job
    book(draft, tender, job)
    _answer(draft, tender, tender.id, "")
    booked = {"booked": job, "booked_terms": tender.terms}
    draft.update(tender, status="accepted", decided_by=by, changed=draft.now, **booked)
    _requote_others(draft, tender)


def decline(draft: Draft, tender: Tender, by: str, remark: str) -> None:
    """To decline a change leaves the terms that were accepted before it."""
    _answer(draft, tender, None, remark)
    if tender.status == "waiting" and tender.booked:
        draft.update(tender, status="accepted", terms=tender.booked_terms, changed=draft.now, quote=None)
    else:
        close(draft, tender, status="declined", decided_by=by)


def close(draft: Draft, tender: Tender, **changes: object) -> None:
    withdraw(draft, tender)
    draft.update(tender, booked=None, booked_terms=None, told={}, changed=draft.now, **changes)


def take_quote(draft: Draft, priced: Tender, quote: Quote) -> None:
    """Unless the tender has changed since it was `priced`. The partner's rule may then answer it."""
    tender = draft.tables.tenders.get(priced.id)
    if tender is None or tender != priced or tender.partner not in draft.tables.partners:
        return
    tender, rule = draft.update(tender, quote=quote), draft.tables.partners[tender.partner].rule
    if tender.proposal.doubts or (quote.says and quote.can_be_served):
        return
    if quote.can_be_served and quote.added_cost is not None and rule.accept_up_to is not None:
        if quote.added_cost <= rule.accept_up_to:
            accept(draft, tender, _BY_RULE)
    elif quote.can_be_served is False and rule.decline_unservable and not tender.booked:
        decline(draft, tender, _BY_RULE, "No capacity")


def _answer(draft: Draft, tender: Tender, ours: str | None, remark: str) -> None:
    if (partner := draft.tables.partners.get(tender.partner)) and partner.x12:
        today = draft.now.astimezone(draft.zone_of(tender.region)).date()
        rows = write_answer(partner.x12.scac, tender.shipment, today, ours, remark)
        draft.send(tender.partner, "990", rows, tender.id)


def _requote_others(draft: Draft, accepted: Tender) -> None:
    """The room that it takes may be what they counted on."""
    for other in list(draft.tables.tenders.values()):
        if other.status == "waiting" and other.region == accepted.region and other.quote:
            draft.update(other, quote=other.quote.model_copy(update={"is_stale": True}))
