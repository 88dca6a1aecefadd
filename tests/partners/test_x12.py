import datetime as dt
import json
import random
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drayline.model import InputError
from drayline.partners.x12.equipment import N7
from drayline.partners.x12.reading import read_file
from drayline.partners.x12.segments import MAX_X12_BYTES, decode
from drayline.partners.x12.statuses import OutgoingStatus, write_status
from drayline.partners.x12.tenders import TenderStop, write_answer
from drayline.partners.x12.times import moment_of
from drayline.partners.x12.writing import Party, write_interchange
from drayline_cli.main import main
from tests.support import x12
from tests.support.partners import use_x12

CLEAN = x12.interchange(x12.tender(more=["NTE**Ask for the ISA*93*desk"]), x12.tender("S2"), number=7)
NOW = dt.datetime(2026, 2, 2, 8, 5, tzinfo=dt.UTC)
SAVED = {
    "a line to a segment": lambda text: text.replace("~", "~\r\n").encode(),
    "ended by newlines alone": lambda text: text.replace("~", "\n").encode(),
    "ended by carriage returns": lambda text: text.replace("~", "\r").encode(),
    "indented": lambda text: text.replace("~", "~\n   ").encode(),
    "a terminator forgotten": lambda text: text.replace("~", "~\n").replace("B2A*00~", "B2A*00").encode(),
    "no last terminator": lambda text: text[:-1].encode(),
    "control characters": lambda text: text.replace("*", "\x1d").replace("~", "\x1c").encode(),
    "a Latin-1 terminator": lambda text: text.replace("*", "|").replace("~", "\x85").encode("latin-1"),
    "no padding": lambda text: text.replace(" " * 7, "").encode(),
    "an odd ISA01": lambda text: text.replace("ISA*00", "ISA*0").encode(),
    "no ISA16": lambda text: text.replace("*>~", "*~").encode(),
    "a byte-order mark and Ctrl-Z": lambda text: f"{text}\r\n\x1a".encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "EBCDIC": lambda text: text.encode("cp037"),
    "behind a mail header": lambda text: f"Content-Type: application/edi-x12\n\n{text}".encode(),
    "no envelope": lambda text: text[text.index("ST*204") : text.index("GE*2")].encode(),
    "a sender that ends like a tag": lambda text: text.replace("ACMERAIL", "EASTWEST").encode(),
} | {
    f"cut into lines of {width}": lambda text, width=width: "\n".join(
        text[start : start + width] for start in range(0, len(text), width)
    ).encode()
    for width in (53, 64, 80, 106)
}


def test_the_command_gives_a_tenders_facts(tmp_path, capsys):
    (path := tmp_path / "in.edi").write_text(CLEAN)
    assert main(["edi", "read", str(path), "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)["tenders"]
    facts = [first[name] for name in ("shipment_id", "purpose", "equipment_number", "size")]
    assert (facts, second["shipment_id"]) == (["S1", "00", x12.BOX, "40HC"], "S2")
    mill = first["stops"][1]
    assert [mill[name] for name in ("sequence", "reason", "name", "city", "zip")] == [
        2,
        "CU",
        "Mill",
        "Hayward",
        "94544",
    ]
    assert [(each["date"], each["time"]) for each in mill["times"]] == [
        ("2026-02-02", "10:00"),
        ("2026-02-02", "12:00"),
    ]
    assert main(["edi", "read", str(path)]) == 0
    assert (
        "Stop 2 CU: Mill, 1 Mill Lane, Hayward, CA 94544\n    Time 53/G: 2026-02-02 10:00"
        in capsys.readouterr().out
    )


def test_the_command_shows_the_whole_messages_of_a_file_that_is_cut_short(tmp_path, capsys):
    (path := tmp_path / "in.edi").write_text(CLEAN[: CLEAN.rindex("S5*2")])
    assert main(["edi", "read", str(path)]) == 2
    printed = capsys.readouterr()
    assert "tender S1" in printed.out and "S2" not in printed.out
    assert "204 number 0002: has no SE segment" in printed.err


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(way):
    contents = read_file(decode(SAVED[way](CLEAN)))
    assert (contents.tenders, contents.refusals) == (read_file(CLEAN).tenders, [])


def test_each_interchange_has_its_own_separators():
    contents = read_file(
        CLEAN + "\n" + x12.interchange(x12.tender("S3")).replace("*", "^").replace("~", "\n")
    )
    assert ([tender.shipment_id for tender in contents.tenders], contents.warnings) == (
        ["S1", "S2", "S3"],
        [],
    )


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("SE*17*0001", "SE*99*0001", "SE01 is 99, but it has 17 segments"),
        ("SE*17*0001", "SE*17*0009", "ST02 is 0001, but SE02 is 0009"),
        ("GE*2*7", "GE*3*7", "GE01 is 3"),
        ("IEA*1*000000007~", "", "there is no IEA"),
        ("53*20260202", "53*20260231", "G6202 in segment 12 is '20260231', which is not a date"),
        ("*G*1000", "*G*2560", "G6204 in segment 12 is '2560', which is not a time"),
    ],
)
def test_a_small_fault_is_a_warning(old, new, says):
    contents = read_file(CLEAN.replace(old, new, 1))
    assert len(contents.tenders) == 2 and [says in each for each in contents.warnings] == [True]


@pytest.mark.parametrize(
    ("raw", "says"),
    [
        (b"", "is empty"),
        (b"order,stop\n1,2", "X12 begins with an ISA"),
        (b"ISA" + b"*" * MAX_X12_BYTES, "limit of 1 MiB"),
        (b"ST*204*1~SE*2*1~" * 1001, "limit of 1,000 messages"),
    ],
    ids=["empty", "a table", "large", "many"],
)
def test_what_is_not_x12_or_is_past_a_limit_is_refused(raw, says):
    with pytest.raises(InputError, match=says):
        read_file(decode(raw))


@pytest.mark.parametrize(
    ("message", "says"),
    [
        (("850", ["BEG*00"]), "is not a kind of message that Drayline reads"),
        (("204", ["B2A*00"]), "has no B2 segment"),
        (("204", ["B2**X", *["S5*1*CL"] * 100]), "limit of 99 stops"),
        (("204", ["B2**X", *["NTE**x"] * 5000]), "limit of 5,000 segments"),
    ],
)
def test_one_bad_message_is_refused_alone(message, says):
    contents = read_file(x12.interchange(message, x12.tender()))
    assert len(contents.tenders) == 1 and [says in each for each in contents.refusals] == [True]


@pytest.mark.parametrize(
    ("box", "number", "size"),
    [
        ({"initial": "CSQU", "number": "3054383", "check_digit": "3", "type": "22GP"}, x12.BOX, "20"),
        ({"initial": "TEST", "number": "42", "type": "45GP"}, "TEST42", "40HC"),
        ({"initial": "CSQU", "number": "1234", "check_digit": "2", "type": "45R1"}, "CSQU0012342", "40RH"),
        ({"number": "TBD", "kind": "CN", "length": "4500"}, None, "45"),
        ({"number": "53112", "kind": "TV", "length": "5300"}, "53112", None),
    ],
)
def test_a_boxs_number_and_size(box, number, size):
    assert (N7(**box).whole_number, N7(**box).size) == (number, size)


@pytest.mark.parametrize(
    ("time", "code", "local"),
    [
        ("12:00", None, "12:00"),
        ("12:00", "ET", "09:00"),
        ("12:00", "ES", "10:00"),
        ("12:00", "UT", "05:00"),
        ("12:00", "20", "10:00"),
        ("24:00", "LT", "00:00"),
    ],
)
def test_a_time_is_read_in_the_zone_of_its_code(time, code, local):
    assert f"{moment_of(dt.date(2026, 7, 1), time, code, ZoneInfo('America/Los_Angeles')):%H:%M}" == local


def written(kind, rows):
    return write_interchange(
        kind, [rows], Party(qualifier="02", id="DRYL"), Party(id="ACME"), 12, NOW, is_test=False
    )


def test_an_interchange_is_written_to_the_letter():
    status = OutgoingStatus("D1", "NS", NOW, TenderStop(sequence=2, city="San José", state="CA"))
    assert written("214", write_status("DRYL", "acme.S1", "S1", x12.BOX, status)) == (
        "ISA*00*          *00*          *02*DRYL           *ZZ*ACME           *260202*0805*U*00401*"
        "000000012*0*P*>~GS*QM*DRYL*ACME*20260202*0805*12*X*004010~ST*214*0001~B10*acme.S1*S1*DRYL~LX*1~"
        "AT7*D1*NS***20260202*0805*LT~MS1*SAN JOSE*CA~MS2*CSQU*305438*CN*3~L11*2*QN~SE*8*0001~"
        "GE*1*12~IEA*1*000000012~"
    )


@given(st.text(st.sampled_from("*~>^|\n\r\x1c\x85 aé中1") | st.characters(), max_size=90))
def test_no_text_breaks_a_segment(text):
    status = OutgoingStatus("AB", "NS", NOW, TenderStop(sequence=1, city=text, state=text))
    for message in (
        written("214", write_status("DRYL", "ours" + text, text, text, status)),
        written("990", write_answer("DRYL", text, NOW.date(), None, text)),
    ):
        assert message.isascii() and x12.independent_errors(message) == []


@pytest.mark.parametrize(
    ("old", "new"), [("SE*3", "SE*4"), ("*S1*", f"*{'S' * 31}*"), ("*20260202*D", "*2026*D")]
)
def test_the_independent_parser_can_fail(old, new):
    assert x12.independent_errors(
        written("990", write_answer("DRYL", "S1", NOW.date(), None, "")).replace(old, new)
    )


@pytest.mark.parametrize("seed", range(4))
def test_any_elements_in_a_sound_envelope_can_be_taken_in(seed):
    rng, odd = (
        random.Random(seed),
        ["", "0", "-1", "99991231", "19000101", "2400", "é" * 300, "../x", "²", "01", "LD"],
    )
    for _ in range(25):
        kind, body = rng.choice([x12.tender(), x12.tender(n7=None), x12.activity("NF", "20260204")])
        rows = [segment.split("*") for segment in body]
        for row in rng.sample(rows, 2):
            row[rng.randrange(len(row))] = rng.choice(odd)
        rows.insert(rng.randrange(len(rows)), rng.choice(rows))
        use_x12(x12.interchange((kind, ["*".join(row) for row in rows])))
