"""Synthetic X12 from an invented railroad, and an independent parser for what Drayline writes."""

import itertools

THEIRS, SCAC = "ACMERAIL", "DRYL"
BOX = "CSQU3054383"
N7 = "N7*CSQU*305438*********CN*MAEU******3****45G1"
PIER = "N1*SH*Pier 9 Terminal*93*P9", "N3*9 Dock Road", "N4*Santa Cruz*CA*95060"
MILL = "N1*CN*Mill*93*M1", "N3*1 Mill Lane", "N4*Hayward*CA*94544"

_numbers = itertools.count(1)


def partner(region, **changes):
    x12 = {"scac": SCAC, "theirs": {"id": THEIRS}} | changes.pop("x12", {})
    return {"region": region, "x12": x12} | changes


def stop(sequence, reason, place, *times):
    return [f"S5*{sequence}*{reason}", *(f"G62*{time}" for time in times), *place]


def tender(shipment="S1", purpose="00", *, n7=N7, stops=None, more=(), date="20260202"):
    """An import from the pier, to be unloaded at the mill between 10:00 and 12:00."""
    usual = stop(1, "PA", PIER) + stop(2, "CU", MILL, f"53*{date}*G*1000", f"54*{date}*L*1200")
    head = [f"B2**{SCAC}**{shipment}**PP", f"B2A*{purpose}", "L11*BOL77*BM", *more, *filter(None, [n7])]
    return "204", head + (usual if stops is None else stops)


def activity(status, date, time="0900", contents="L"):
    return "322", [f"Q5*{status}*{date}*{time}*LT**OAKLAND*CA", N7, f"W2*CSQU*305438**CN*{contents}"]


def acknowledgment(group, verdict, *faults):
    return "997", [f"AK1*QM*{group}", "AK2*214*0001", *faults, f"AK5*{verdict}", f"AK9*{verdict}*1*1*0"]


def interchange(*sets, number=None, sent="20260201*0800", sender=THEIRS, usage="P"):
    number, group = number or next(_numbers), {"204": "SM", "322": "SO", "997": "FA"}.get(sets[0][0], "IM")
    names = f"ZZ*{sender:15}*02*{SCAC:15}"
    segments = [
        f"ISA*00*{'':10}*00*{'':10}*{names}*{sent[2:]}*U*00401*{number:09}*0*{usage}*>",
        f"GS*{group}*{sender}*{SCAC}*{sent}*{number}*X*004010",
    ]
    for count, (kind, body) in enumerate(sets, 1):
        segments += [f"ST*{kind}*{count:04}", *body, f"SE*{len(body) + 2}*{count:04}"]
    return "~".join([*segments, f"GE*{len(sets)}*{number}", f"IEA*1*{number:09}", ""])


def segments_of(text, *tags):
    """Those with these tags, of an interchange that Drayline wrote."""
    return [segment for segment in text.split("~") if segment.split("*")[0] in tags]


def independent_errors(text):
    """What the Bots parser, with its 004010 grammars, finds wrong with an interchange."""
    from edi_parser import validate_edi

    verdict = validate_edi(text, "x12", "envelope")
    assert verdict["valid"] == (not verdict["errors"])
    return [error["description"] for error in verdict["errors"]]
