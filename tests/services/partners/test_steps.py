"""The journal in a real log."""

import asyncio
import datetime as dt
import shutil

import pytest

from drayline.events.types import topics
from drayline.partners.journal import ageing
from drayline.partners.journal.fold import KEY, Journal
from drayline.partners.requests import FileReceived, PartnerSet
from drayline.runtime.base.log import Message, UnavailableError
from drayline.runtime.base.sqlite_log import SqliteLog
from drayline.runtime.queries.partner_journal import JournalReader, submit
from drayline_partners import steps
from drayline_partners.answering import answer_some
from drayline_partners.steps import Stepper
from tests.support import x12
from tests.support.days import DAYS
from tests.support.partners import Office

ACME = PartnerSet(partner="acme", settings=x12.partner("bay"))


def on_a_log(tmp_path, test):
    async def run():
        log = SqliteLog(tmp_path / "log.sqlite")
        try:
            return await test(log)
        finally:
            await log.close()

    return asyncio.run(run())


async def answered(log, stepper, *requests):
    for request in requests:
        await submit(log, request, "test")
    while (await stepper.reader.read()).pending:
        await answer_some(stepper)


def file(shipment, text=None):
    return FileReceived(partner="acme", origin="a file", text=text or x12.interchange(x12.tender(shipment)))


def test_two_workers_never_use_one_control_number(tmp_path):
    async def test(log):
        one, other = Stepper(log), Stepper(log)
        await answered(log, one, ACME)
        await other.reader.read()
        sending = [(worker, f"{name}{n}") for n in range(5) for name, worker in (("A", one), ("B", other))]
        await asyncio.gather(
            *(w.step(lambda txn, text=text: txn.send("acme", "990", [("K1", text)])) for w, text in sending)
        )
        return (await JournalReader(log).read()).tables.messages.values()

    messages = on_a_log(tmp_path, test)
    assert sorted(message.number for message in messages) == list(range(1, 11))
    assert len({x12.segments_of(message.text, "K1")[0] for message in messages}) == 10


def test_a_bad_request_or_record_holds_up_no_other(tmp_path):
    async def test(log):
        await log.append([Message(topics.PARTNERS, KEY, junk) for junk in (b"{", b"\x1f\x8b junk")])
        await answered(log, stepper := Stepper(log), ACME, file("A"), file("", "not X12"), file("B"))
        return stepper.tables

    tables = on_a_log(tmp_path, test)
    assert list(tables.tenders) == ["acme.A", "acme.B"] and list(tables.messages) == ["acme/1", "acme/2"]
    assert [(each.region, "X12 begins with" in each.says) for each in tables.problems.values()] == [
        ("bay", True)
    ]


@pytest.mark.parametrize(
    ("record", "says"),
    [
        (b'{"version":2}', "upgrade Drayline"),
        (
            b'{"version":1,"step":{"number":2,"id":"x","time":"2026-02-02T00:00:00Z","written":{}}}',
            "lacks step 1",
        ),
    ],
)
def test_a_journal_that_is_not_whole_is_not_used(tmp_path, record, says):
    async def test(log):
        await log.append([Message(topics.PARTNERS, KEY, record)])
        with pytest.raises(UnavailableError, match=says):
            await JournalReader(log).read()

    on_a_log(tmp_path, test)


def test_a_start_reads_only_what_follows_the_last_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(steps, "CHECKPOINT_AFTER_BYTES", 5000)
    folded, fold = [], Journal.fold

    async def test(log):
        await answered(log, stepper := Stepper(log), ACME)
        for _ in range(150):
            await answered(log, stepper, file("A"))
            await stepper.step(lambda txn: (txn.tables.messages.clear(), txn.tables.marks.clear()))
        await submit(log, file("B"), "test")
        monkeypatch.setattr(
            Journal, "fold", lambda journal, value: folded.append(value) or fold(journal, value)
        )
        return await JournalReader(log).read(), len(folded), await stepper.reader.read()

    fresh, read, followed = on_a_log(tmp_path, test)
    assert fresh == followed and fresh.tables.control_numbers["acme"] == 150 and len(fresh.pending) == 1
    assert read < 30


def test_old_rows_go_but_control_numbers_and_uncollected_messages_stay():
    office = Office(x12={"acknowledges": True})
    office.receive(x12.tender(purpose="01"), x12.tender("S2"))
    office.accept("S2")

    def deliver(txn):
        txn.tables.messages["acme/2"] = txn.tables.messages["acme/2"].model_copy(
            update={"delivered": txn.now}
        )

    office.step(deliver)
    office.rig.now += dt.timedelta(days=31)
    office.step(ageing.age)
    assert (list(office.tables.tenders), list(office.tables.messages)) == (["acme.S2"], ["acme/1", "acme/3"])
    assert office.problems()[1:] == [
        "acme has not collected 2 of our messages",
        "acme has sent no 997 for 1 of our messages",
    ]
    assert office.tables.control_numbers["acme"] == 3


def test_a_stored_journal_opens_and_goes_on_with_the_next_number(tmp_path):
    shutil.copy(DAYS / "stored-partners-v1.sqlite", tmp_path / "log.sqlite")

    async def test(log):
        await answered(log, stepper := Stepper(log))
        return stepper.tables

    tables = on_a_log(tmp_path, test)
    assert [(each.id, each.status) for each in tables.tenders.values()] == [
        ("acme.S1", "accepted"),
        ("acme.S2", "waiting"),
    ]
    assert tables.tenders["acme.S1"].booked.load.customer == "mill" and tables.facts and tables.deliveries
    assert [message.kind for message in tables.messages.values()] == [
        "997",
        "990",
        "214",
        "214",
        "214",
        "997",
    ]
