"""`drayline edi read`."""

from argparse import Namespace
from collections.abc import Iterator

from drayline.model.base.problems import Fault, InputError
from drayline.partners.x12.reading import FileContents, read_file
from drayline.partners.x12.segments import MAX_X12_BYTES, decode
from drayline.partners.x12.statuses import StatusEntry
from drayline.partners.x12.tenders import PURPOSES, Dated, LoadTender


def read(options: Namespace) -> None:
    """What can be read is printed, even if some messages are refused."""
    name = str(options.file)
    try:
        with options.file.open("rb") as file:
            contents = read_file(decode(file.read(MAX_X12_BYTES + 1)))
    except OSError as error:
        raise InputError.at(name, error.strerror or "cannot be read") from None
    except InputError as error:
        raise InputError.at(name, str(error)) from None
    print(
        contents.model_dump_json(indent=2, ensure_ascii=True) if options.json else "\n".join(_lines(contents))
    )
    if contents.refusals:
        raise InputError(Fault(name, says) for says in contents.refusals)


def _joined(*parts: object, by: str = " ") -> str:
    return by.join(str(part) for part in parts if part)


def _lines(contents: FileContents) -> Iterator[str]:
    for each in contents.interchanges:
        if each.sender:
            yield (
                f"Interchange {each.control} from {each.sender} to {each.receiver}" + " (test)" * each.is_test
            )
    for tender in contents.tenders:
        yield from _tender(tender)
    for answer in contents.answers:
        verb = {"A": "accepts", "D": "declines"}.get(answer.action or "", f"answers {answer.action} to")
        yield _joined("990:", answer.carrier, verb, answer.shipment_id, answer.date)
    for status in contents.statuses:
        yield _joined("214: status of", status.shipment_id, status.equipment_number)
        yield from (f"  {_entry(entry)}" for entry in status.statuses)
    for activity in contents.terminal_activities:
        yield _joined("322:", activity.equipment_number, activity.size, _entry(activity))
    for receipt in contents.acknowledgments:
        verb = "accepts" if receipt.is_accepted else "rejects"
        yield _joined("997:", verb, "group", receipt.group, receipt.group_control)
        yield from (f"  {fault}" for fault in receipt.faults)
    yield from (f"Warning: {says}" for says in contents.warnings)


def _tender(tender: LoadTender) -> Iterator[str]:
    purpose = PURPOSES.get(tender.purpose or "", tender.purpose)
    yield _joined("204:", purpose, "tender", tender.shipment_id or "with no shipment id")
    if equipment := _joined(tender.equipment_number, tender.size, tender.is_hazardous and "hazardous"):
        yield f"  Equipment: {equipment}"
    yield from (_joined("  Reference:", each.kind, each.value) for each in tender.references)
    yield from (f"  {_dated(each)}" for each in tender.header_times)
    for stop in tender.stops:
        place = _joined(stop.name, stop.street, stop.city, _joined(stop.state, stop.zip), by=", ")
        yield f"  {_joined('Stop', stop.sequence, stop.reason)}: {place or 'no place'}"
        yield from (f"    {_dated(each)}" for each in stop.times)
    yield from (f"  Note: {note}" for note in tender.notes)


def _dated(dated: Dated) -> str:
    qualifiers = _joined(dated.date_qualifier, dated.time_qualifier, by="/")
    return _joined(f"Time {qualifiers}:", dated.date, dated.time, dated.time_code)


def _entry(entry: StatusEntry) -> str:
    place = _joined(entry.city, entry.state, by=", ")
    return _joined(entry.status or entry.appointment, entry.date, entry.time, entry.time_code, place)
