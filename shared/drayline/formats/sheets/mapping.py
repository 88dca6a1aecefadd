"""The mapping: what the user says a sheet's headings and words mean, and the questions still open."""

import difflib
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice

from drayline.formats.sheets.cells import words
from drayline.formats.sheets.cells.statuses import DRIVER_STATUSES, STAGES, STATUSES
from drayline.formats.sheets.grid import plain, quoted
from drayline.formats.sheets.tables.columns import KINDS, load_columns
from drayline.model.base.fields import Output
from drayline.model.base.problems import Fault, InputError
from drayline.model.day import ImportMapping

IGNORE, UNREAD, OPEN, ANYONE = "ignore", "unread", "?", "anyone"
THIS_DAY, DAY_ABOVE, LEAVE_OUT, NO_MEANING = "this day", "the date above", "leave out", "no meaning"
STREET_TURNS, GATE_HOURS, EARLIER_ORDERS, DONE = "street turns", "gate hours", "earlier orders", "done"
EVERY_DAY = "every day"

_SAMPLES = 3
_MOST_ENTRIES = 2000


class MappingEntry(Output):
    """A heading or a word of the files, and what it was taken to mean."""

    section: str
    key: str
    """A mapping of `{section: {key: meaning}}` answers or corrects it."""
    where: str
    samples: list[str] = []
    meaning: str | None = None
    choices: list[str] = []
    takes_any_text: bool = False
    """Whether `choices` are only suggestions."""
    question: str | None = None
    """Given if the import cannot go on without an answer."""


@cache
def sections() -> dict[str, list[str]]:
    """What each section's keys may mean; nothing where any text will do."""
    lists = (STATUSES, DRIVER_STATUSES, words.MOVES, words.DRIVER_KINDS, words.PLACE_KINDS, words.YES_OR_NO)
    return {
        "tables": [*(kind.name for kind in KINDS), IGNORE],
        **{
            kind.name: [*sorted([*(column.name for column in kind.columns), *load_columns(kind)]), IGNORE]
            for kind in KINDS
        },
        **{listed.name: listed.meanings for listed in lists},
        STAGES.name: [*STAGES.meanings, *(status for status in STATUSES.meanings if status != "under way")],
        "titles": [LEAVE_OUT, NO_MEANING],
        "undated": [THIS_DAY, DAY_ABOVE, EVERY_DAY, LEAVE_OUT],
        EARLIER_ORDERS: [DONE, "not done"],
        **{
            name: []
            for name in ("sizes", "lines", STREET_TURNS, "places", "hours", GATE_HOURS, "driver names")
        },
    }


def _loosely(key: str) -> str:
    return " ".join(plain(key).split())


class SheetMapping:
    """`given` outranks what the region `remembered`. A blank or a ? in it takes an answer back."""

    def __init__(self, remembered: ImportMapping, given: ImportMapping) -> None:
        if faults := list(_faults(given)):
            raise InputError(faults)
        self._answers: dict[tuple[str, str], tuple[str, str]] = {}
        self._entries: dict[tuple[str, str, str | None], MappingEntry] = {}
        for section, meanings in (*remembered.items(), *given.items()):
            for key, meaning in meanings.items():
                self.remember(section, key, meaning)

    def get(self, section: str, key: str) -> str | None:
        return self._answers.get((section, _loosely(key)), ("", None))[1]

    def remember(self, section: str, key: str, meaning: str) -> None:
        if section in sections() and meaning not in ("", OPEN, UNREAD) and _is_allowed(section, meaning):
            self._answers[section, _loosely(key)] = key, meaning.lower() if sections()[section] else meaning
        else:
            self._answers.pop((section, _loosely(key)), None)

    def answers(self) -> ImportMapping:
        answers: ImportMapping = {}
        for (section, _), (key, meaning) in sorted(self._answers.items()):
            answers.setdefault(section, {})[key] = meaning
        return answers

    def show(self, section: str, key: str, meaning: str, where: str, samples: Iterable[str] = ()) -> None:
        """List a reading for the user to check."""
        if (section, _loosely(key), meaning) not in self._entries and len(self._entries) < _MOST_ENTRIES:
            self._entries[section, _loosely(key), meaning] = _entry(
                section, key, where, samples, meaning=meaning
            )

    def ask(
        self,
        section: str,
        key: str,
        question: str,
        where: str,
        choices: Sequence[str] = (),
        samples: Iterable[str] = (),
    ) -> str:
        """List a question. Returns it as the cause of a fault."""
        if (section, _loosely(key), None) not in self._entries and len(self._entries) < 2 * _MOST_ENTRIES:
            entry = _entry(section, key, where, samples, choices, question=question)
            self._entries[section, _loosely(key), None] = entry
        if section not in sections():
            return question
        allowed = choices or sections()[section]
        listed = (
            f": {', '.join(allowed[:-1])} or {allowed[-1]}"
            if 1 < len(allowed) < 8 and sections()[section]
            else ""
        )
        return f"{question}; answer under [{section}] in the mapping{listed}"

    def entries(self) -> list[MappingEntry]:
        """The questions first."""
        asked = {name[:2] for name in self._entries if name[2] is None}
        kept = (entry for name, entry in self._entries.items() if entry.question or name[:2] not in asked)
        return sorted(kept, key=lambda entry: not entry.question)


def _entry(
    section: str, key: str, where: str, samples: Iterable[str], choices: Sequence[str] = (), **said: str
) -> MappingEntry:
    allowed = sections().get(section, [])
    return MappingEntry(
        section=section,
        key=key,
        where=where,
        samples=[sample[:40] for sample in islice(dict.fromkeys(samples), _SAMPLES)],
        choices=list(choices or allowed),
        takes_any_text=section in sections() and not allowed,
        meaning=said.get("meaning"),
        question=said.get("question"),
    )


def _is_allowed(section: str, meaning: str) -> bool:
    return not sections()[section] or meaning.lower() in sections()[section]


def _faults(given: ImportMapping) -> Iterable[Fault]:
    for section, meanings in given.items():
        if section not in sections():
            yield Fault(f"mapping.{section}", f"is not one of the sections: {', '.join(sections())}")
            continue
        for key, meaning in meanings.items():
            if meaning not in ("", OPEN, UNREAD) and not _is_allowed(section, meaning):
                near = difflib.get_close_matches(meaning[:60].lower(), sections()[section], 6, 0)
                yield Fault(f"mapping.{section}.{key}", f"cannot be {quoted(meaning)}; try {', '.join(near)}")
