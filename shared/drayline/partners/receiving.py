"""Taking in a partner's X12 file: each message has its effect, and each group gets its 997."""

import datetime as dt
from collections.abc import Iterator

from drayline.partners.inbox.versions import take_tender
from drayline.partners.journal.settings import X12Settings
from drayline.partners.journal.transaction import Transaction, digest_of
from drayline.partners.tracking.activities import read_activity
from drayline.partners.tracking.applying import apply_tracking, take_sightings
from drayline.partners.x12.acknowledgments import Acknowledgment, write_acknowledgment
from drayline.partners.x12.envelopes import Flaw, Group, Interchange, TransactionSet, read_envelopes
from drayline.partners.x12.reading import complaints, read_set
from drayline.partners.x12.statuses import TerminalActivity
from drayline.partners.x12.tenders import ORIGINAL, LoadTender

MAX_WAITING = 5_000
"""Tenders of one partner. Past this, no further file's originals are taken."""

_TAKEN = ("204", "322", "997")


def receive(txn: Transaction, partner: str, x12: X12Settings, text: str, origin: str) -> None:
    """`origin` names the file in problems. Raises InputError if it is not X12."""
    for interchange in read_envelopes(text):
        for group in interchange.groups:
            _Receiver(txn, partner, x12, interchange, group).take()
        for says in _troubles(interchange):
            txn.report(f"In {origin} from {partner}, {says}", partner=partner)


def _troubles(interchange: Interchange) -> Iterator[str]:
    yield from complaints(interchange, rejecting=True)
    if any(group.trailer is None and group.flaws for group in interchange.groups):
        yield "a group is cut short, so messages may be missing"
    for receipt in (each for each in interchange.receipts if each.code(4) == "R"):
        yield f"a TA1 rejects our interchange {receipt.text(1)}, with the code {receipt.text(5)}"


class _Receiver:
    def __init__(
        self, txn: Transaction, partner: str, x12: X12Settings, interchange: Interchange, group: Group
    ) -> None:
        self._txn, self._partner, self._x12 = txn, partner, x12
        self._interchange, self._group = interchange, group
        self._is_trial = interchange.is_test and not x12.test
        waiting = sum(t.partner == partner and t.status == "waiting" for t in txn.tables.tenders.values())
        self._is_full = waiting >= MAX_WAITING
        # With the contents, so that a partner that reuses a control number loses nothing.
        self._name = interchange.control, group.header.text(6), interchange.is_test

    def take(self) -> None:
        txn, sets = self._txn, self._group.sets
        for each in sets:
            self._take_set(each)
        if any(each.kind == "322" for each in sets):
            apply_tracking(txn, txn.tables.partners[self._partner].region)
        if self._group.header.code(1) == "FA" or (sets and all(each.kind == "997" for each in sets)):
            return
        rows = list(write_acknowledgment(self._group))
        key = f"acknowledged/{self._partner}/{digest_of(self._name, rows, [each.digest for each in sets])}"
        if first := txn.tables.messages.get(txn.marked(key) or ""):  # they may have missed it
            txn.tables.messages[first.key] = first.model_copy(update={"delivered": None, "written": txn.now})
        else:
            txn.mark(key, txn.send(self._partner, "997", rows))

    def _take_set(self, message: TransactionSet) -> None:
        sender, due = self._interchange.sender, self._x12.theirs.id
        if sender and sender.upper() != due.upper():
            message.flaws.append(Flaw(f"it is from {sender} (ISA06), and not from {due}", "5", rejects=True))
        elif message.kind not in _TAKEN:
            message.flaws.append(Flaw(f"a carrier takes only {', '.join(_TAKEN)}", "1", rejects=True))
        elif self._is_full and message.first("B2A").code(1) in (ORIGINAL, None) and message.kind == "204":
            message.flaws.append(
                Flaw(f"the limit of {MAX_WAITING:,} tenders already wait", "5", rejects=True)
            )
        contents = read_set(message)
        key = f"read/{self._partner}/{digest_of(self._name, message.control, message.digest)}"
        for content in contents if contents and self._txn.mark(key) else []:
            if isinstance(content, LoadTender):
                warnings = [flaw.says for flaw in message.flaws if flaw.element]
                take_tender(
                    self._txn, self._partner, content, self._group.sent, warnings, is_trial=self._is_trial
                )
            elif self._is_trial:
                says = f"A {message.kind} from {self._partner} is marked as a test, and was not used"
                self._txn.report(says, partner=self._partner)
            elif isinstance(content, TerminalActivity):
                self._take_activity(content)
            elif isinstance(content, Acknowledgment):
                self._take_acknowledgment(content)

    def _take_activity(self, activity: TerminalActivity) -> None:
        txn, sent = self._txn, self._group.sent
        zone = txn.zone_of(txn.tables.partners[self._partner].region)
        dated = dt.datetime.fromisoformat(sent).replace(tzinfo=zone) if sent else txn.now
        take_sightings(txn, self._partner, read_activity(activity, zone, dated))

    def _take_acknowledgment(self, receipt: Acknowledgment) -> None:
        messages, what = self._txn.tables.messages, f"our {receipt.group} group {receipt.group_control}"
        if ours := messages.get(f"{self._partner}/{receipt.group_control}"):
            messages[ours.key] = ours.model_copy(update={"is_accepted": receipt.is_accepted})
            what = f"our {ours.kind} number {ours.number}" + f", about {ours.tender}" * bool(ours.tender)
        if not receipt.is_accepted:
            why = "; ".join(receipt.faults) or "it gives no reason"
            self._txn.report(f"{self._partner} has rejected {what}: {why}", partner=self._partner)
