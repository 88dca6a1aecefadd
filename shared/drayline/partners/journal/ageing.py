"""What the passing of time does to the tables: old rows go, and what is overdue becomes a problem."""

import datetime as dt
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

from drayline.partners.journal.transaction import Transaction

KEPT = dt.timedelta(days=30)
KEPT_WHILE_OPEN = dt.timedelta(days=180)
MESSAGES_KEPT = dt.timedelta(days=7)
WEBHOOKS_TRIED = dt.timedelta(days=3)
_UNDELIVERED, _UNACKNOWLEDGED = dt.timedelta(hours=2), dt.timedelta(days=1)

Kept = TypeVar("Kept")


def _remove(table: dict[str, Kept], is_old: Callable[[Kept], object]) -> list[Kept]:
    return [table.pop(key) for key, row in list(table.items()) if is_old(row)]


def age(txn: Transaction) -> None:
    """Keeps the tables, and so a checkpoint, from growing with the age of the log."""
    tables, now = txn.tables, txn.now
    _report_overdue(txn)
    _remove(tables.marks, lambda mark: now - mark.at > KEPT)
    _remove(tables.facts, lambda fact: now - fact.heard > KEPT)
    _remove(tables.messages, lambda each: each.delivered and now - each.delivered > MESSAGES_KEPT)
    open_statuses = ("waiting", "accepted")
    _remove(
        tables.tenders, lambda t: now - t.changed > (KEPT_WHILE_OPEN if t.status in open_statuses else KEPT)
    )
    given_up = _remove(tables.deliveries, lambda delivery: now - delivery.written > WEBHOOKS_TRIED)
    for endpoint in {delivery.endpoint for delivery in given_up}:
        txn.report(f"Webhooks for {endpoint} were given up after {WEBHOOKS_TRIED.days} days of trying")


def _report_overdue(txn: Transaction) -> None:
    overdue = Counter[tuple[str, str]]()
    for message in txn.tables.messages.values():
        x12 = partner.x12 if (partner := txn.tables.partners.get(message.partner)) else None
        if message.delivered is None:
            why = txn.now - message.written > _UNDELIVERED and "has not collected"
        else:
            is_due = x12 and x12.acknowledges and message.kind != "997" and message.is_accepted is None
            why = bool(is_due) and txn.now - message.delivered > _UNACKNOWLEDGED and "has sent no 997 for"
        if why and txn.mark(f"overdue/{message.key}/{why}"):
            overdue[message.partner, why] += 1
    for (name, why), count in overdue.items():
        txn.report(f"{name} {why} {count} of our messages", partner=name)
