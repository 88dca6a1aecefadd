import pytest

from drayline.partners.requests import FileReceived, PartnerSet, TenderDeclined
from drayline.partners.x12.segments import MAX_X12_BYTES
from drayline_partners import folders
from tests.support import x12
from tests.support.servers.dying import with_points
from tests.support.servers.hosts import eventually


@pytest.fixture
def inbox(lone):
    lone.ask(PartnerSet(partner="acme", settings=x12.partner("nowhere")))
    eventually((folder := lone.folder / "acme/in").is_dir)
    return folder


def drop(folder, shipment, name=None):
    (path := folder / (name or f"{shipment}.edi")).write_text(x12.interchange(x12.tender(shipment)) + "\r\n")
    return path


def test_a_file_is_read_only_once_it_is_whole(lone, inbox):
    text = x12.interchange(x12.tender("SLOW"), x12.tender("SLOWER"))
    for end in (text.index("ST*204*0002"), len(text) - 4):
        (inbox / "slow.edi").write_text(text[:end])
        drop(inbox, "TEMPORARY", "x.edi.filepart")
        (inbox / f"link{end}.edi").symlink_to(drop(lone.folder, "ELSEWHERE"))
        later = drop(inbox, "WHOLE")
        eventually(lambda: not later.exists() and lone.tables.tenders)  # noqa: B023
        assert list(lone.tables.tenders) == ["acme.WHOLE"] and (inbox / "slow.edi").exists()
    (inbox / "slow.edi").write_text(text)
    eventually(lambda: len(lone.tables.tenders) == 3)
    assert lone.problems() == []


def test_a_file_that_stays_broken_is_answered_and_raised(lone, inbox, monkeypatch):
    monkeypatch.setattr(folders, "BROKEN_SECONDS", 0.5)
    (inbox / "cut.edi").write_text(x12.interchange(x12.tender())[:250])
    (inbox / "photo.jpg").write_bytes(b"\xff\xd8\xff")
    (inbox / "large.edi").write_bytes(b" " * (MAX_X12_BYTES + 1))
    eventually(lambda: len(lone.problems()) == 4)
    for says in ("has no SE segment", "is cut short", "X12 begins with an ISA", "is too large"):
        assert sum(says in problem for problem in lone.problems()) == 1
    [answer] = eventually(lambda: list((lone.folder / "acme/out").iterdir()))
    assert x12.segments_of(answer.read_text(), "AK5") == ["AK5*R*2"]
    eventually((lone.folder / "acme/refused/large.edi").exists)


def test_a_folder_that_cannot_be_used_is_raised_and_its_messages_wait(lone):
    (lone.folder / "acme").write_text("in the way")
    lone.ask(PartnerSet(partner="acme", settings=x12.partner("nowhere")))
    lone.ask(FileReceived(partner="acme", origin="a file", text=x12.interchange(x12.tender())))
    assert "The folders of acme cannot be used" in eventually(lone.problems)[0]
    (lone.folder / "acme").unlink()
    eventually(lambda: (lone.folder / "acme/out/000000001-997.edi").exists() and not lone.problems())


@pytest.mark.parametrize("side", ["before", "after"])
def test_a_crash_at_every_other_write_loses_and_renumbers_nothing(lone, inbox, monkeypatch, side):
    passed, written, write = [], {}, folders.write_message

    def record(folder, message):
        assert written.setdefault(message.number, message.text) == message.text
        write(folder, message)

    def crash(point):
        passed.append(point)
        times = passed.count(point)
        if point.startswith(side) and times % (6 if point.endswith("file") else 2) == 1:
            raise lone.Killed

    monkeypatch.setattr(folders, "write_message", record)
    with_points(crash, monkeypatch.setattr)
    for shipment in "AB":
        drop(inbox, shipment)
        eventually(lambda: f"acme.{shipment}" in lone.tables.tenders)  # noqa: B023
        lone.ask(TenderDeclined(tender=f"acme.{shipment}"))
    eventually(lambda: not any(inbox.iterdir()) and all(m.delivered for m in lone.tables.messages.values()))
    files = sorted((lone.folder / "acme/out").iterdir())
    assert [path.name[8:13] for path in files] == ["1-997", "2-990", "3-997", "4-990"]
    assert [path.read_text() for path in files] == [written[number] for number in range(1, 5)]
    assert lone.starts > 5 and [tender.revision for tender in lone.tables.tenders.values()] == [1, 1]
