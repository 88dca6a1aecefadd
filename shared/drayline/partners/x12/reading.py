"""All that a file says."""

from collections.abc import Callable, Iterator, Sequence

from drayline.model.base.fields import Output
from drayline.partners.x12.acknowledgments import Acknowledgment, read_acknowledgment
from drayline.partners.x12.envelopes import Flaw, Interchange, TransactionSet, read_envelopes
from drayline.partners.x12.statuses import ShipmentStatus, TerminalActivity, read_activities, read_status
from drayline.partners.x12.tenders import LoadTender, TenderAnswer, read_answer, read_tender

Content = LoadTender | TenderAnswer | ShipmentStatus | TerminalActivity | Acknowledgment

_READERS: dict[str, Callable[[TransactionSet], Sequence[Content]]] = {
    "204": lambda message: [read_tender(message)],
    "214": lambda message: [read_status(message)],
    "322": read_activities,
    "990": lambda message: [read_answer(message)],
    "997": lambda message: [read_acknowledgment(message)],
}


class Envelope(Output):
    """Who sent an interchange to whom."""

    sender: str | None
    receiver: str | None
    control: str | None
    is_test: bool


class FileContents(Output):
    """A file's messages by kind, each kind in the file's sequence."""

    interchanges: list[Envelope]
    tenders: list[LoadTender]
    answers: list[TenderAnswer]
    statuses: list[ShipmentStatus]
    terminal_activities: list[TerminalActivity]
    acknowledgments: list[Acknowledgment]
    warnings: list[str]
    """What is wrong, but did not keep a message from being read."""
    refusals: list[str]
    """Why each message that is left out could not be read."""


def read_set(message: TransactionSet) -> Sequence[Content]:
    """Adds what is wrong to the message's `flaws`. Nothing is returned of one that is rejected."""
    if message.kind not in _READERS:
        says = f"is not a kind of message that Drayline reads; send {', '.join(_READERS)}"
        message.flaws.append(Flaw(says, "1", rejects=True))
    contents = [] if message.is_rejected else _READERS[message.kind](message)
    return [] if message.is_rejected else contents


def complaints(interchange: Interchange, *, rejecting: bool) -> Iterator[str]:
    """Once its sets have been read: why some were rejected, or else what was overlooked."""
    if rejecting and not interchange.receipts and not any(group.sets for group in interchange.groups):
        yield "an interchange holds no message: there is no ST segment"
    yield from [] if rejecting else interchange.warnings
    for group in interchange.groups:
        yield from (flaw.says for flaw in group.flaws if not rejecting)
        for each in group.sets:
            name = f"{each.kind:.9} number {each.control:.9}"
            yield from (f"{name}: {flaw.says}" for flaw in each.flaws if flaw.rejects == rejecting)


def read_file(text: str) -> FileContents:
    """Raises InputError if the text is not X12, or is past a limit."""
    interchanges = read_envelopes(text)
    sets = (each for interchange in interchanges for group in interchange.groups for each in group.sets)
    contents = [content for each in sets for content in read_set(each)]
    return FileContents(
        interchanges=[Envelope.model_validate(each, from_attributes=True) for each in interchanges],
        tenders=[each for each in contents if isinstance(each, LoadTender)],
        answers=[each for each in contents if isinstance(each, TenderAnswer)],
        statuses=[each for each in contents if isinstance(each, ShipmentStatus)],
        terminal_activities=[each for each in contents if isinstance(each, TerminalActivity)],
        acknowledgments=[each for each in contents if isinstance(each, Acknowledgment)],
        warnings=[says for each in interchanges for says in complaints(each, rejecting=False)],
        refusals=[says for each in interchanges for says in complaints(each, rejecting=True)],
    )
