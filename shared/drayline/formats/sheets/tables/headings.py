"""Which column a heading stands for, however it is spelt."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from openpyxl.utils.cell import get_column_letter

from drayline.formats.sheets.cells.dates import weekday_in, without_dates, without_weekdays
from drayline.formats.sheets.cells.numbers import Unit
from drayline.formats.sheets.cells.words import Phrases
from drayline.formats.sheets.grid import plain, words_of
from drayline.formats.sheets.tables.columns import (
    ADDRESS_PARTS,
    ADDRESSED,
    DRIVERS,
    KINDS,
    LAST_RESORTS,
    LOCATIONS,
    OF_LOADS,
    ORDERS,
    SheetColumn,
    TableKind,
)
from drayline.formats.sheets.vocabulary import word_list

HARMLESS = Phrases("headings", "harmless", "words")

_TELLING_NOUNS = ("status", "notes", "comments", "remarks", "instructions")
_ASIDE = re.compile(r"[(\[].*[)\]]")
# An aside such as (optional) or (hh:mm) leaves the meaning as it is. These would change it.
_OTHER_UNITS = {"utc", "gmt", "z", "km", "kmh", "kph", "s", "sec", "seconds", "days", "cents"}
_NOT_PLACES = {"pickupnumber", "pickupcode", "deliverynumber", "shippernumber", "returnnumber"}


class Meaning(NamedTuple):
    """A column that a heading may stand for. The best meaning sorts first."""

    is_guess: bool
    rank: tuple[int, int]
    column: SheetColumn


@cache
def _in_full() -> dict[str, str]:
    return {short: full for full, shorts in word_list("headings", "short forms").items() for short in shorts}


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:80]).replace("#", " number ")
    spaced = re.sub(r"(?<=[$€£])\s*/", " per ", spaced)
    return [_in_full().get(word, word) for word in words_of(spaced)]


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    return "".join(_words(heading))


@cache
def vocabulary_of(kind: TableKind) -> dict[str, list[Meaning]]:
    meanings = defaultdict(list)
    for column in kind.columns:
        for i, name in enumerate(spellings_of(column.name, kind)):
            for k, ending in enumerate(column.holds.endings.split(",")):
                key = "".join(_words(f"{name} {ending}"))
                if key not in _NOT_PLACES or column.name == "reference":
                    meanings[key].append(Meaning(name.startswith("?"), (i, k), column))
    return dict(meanings)


def spellings_of(column: str, kind: TableKind) -> Iterator[str]:
    """Best first. One that begins with ? is a guess."""
    listed = word_list("headings", kind.name)
    yield from (column, *listed.get(column, ()))
    place, _, part = column.rpartition(" ")
    if part in ADDRESS_PARTS and place in ("", *ADDRESSED, "start"):
        parts = [part, *word_list("headings", "addresses")[part]]
        owners = [place] if place else ["customer", "location"]
        names = [way.lstrip("?") for owner in owners for way in (owner, *listed.get(owner, ()))]
        if kind is DRIVERS:  # a `Home Address` is not where the truck stands
            names = [way for way in ("start", *listed["start"]) if place and not way.startswith("?")]
        names += ["delivery", "ship to", "physical"] if kind is LOCATIONS else []
        yield from (f"{name} {way}" for name in ([] if place else [""]) + names for way in parts)


@lru_cache(maxsize=4096)
def meanings_of(heading: str, kind: TableKind) -> list[Meaning]:
    vocabulary, text = vocabulary_of(kind), plain(heading[:80])
    if (key := key_of(heading)) in vocabulary:
        return vocabulary[key]
    if (
        kind is DRIVERS
        and weekday_in(text) is not None
        and not words_of(without_weekdays(without_dates(text)))
    ):
        return vocabulary["weekday"]
    # `MBL / Bkg` is a reference, as both are.
    parts = [vocabulary.get(key_of(part), []) for part in text.split("/")] if "/" in text else [[]]
    if shared := [
        found for found in parts[0] if all(any(o.column is found.column for o in part) for part in parts)
    ]:
        return shared
    aside = _ASIDE.search(text)
    if aside and (aside[0] == "(s)" or not _OTHER_UNITS.intersection(words_of(aside[0]))):
        return vocabulary.get(key_of(_ASIDE.sub("", text)), [])
    # Whatever it is the status or the notes of, it is read as that, if its cells fit.
    last = "".join(_words(heading)[-1:]) if len(_words(heading)) < 4 and not HARMLESS.are_in(text) else ""
    found = vocabulary.get(last, []) if kind is ORDERS and last in _TELLING_NOUNS else []
    return [meaning._replace(is_guess=True) for meaning in found]


def is_heading(cell: str) -> bool:
    return any(meanings_of(cell, kind) for kind in KINDS)


def kind_of(headings: Sequence[str], as_loads: bool) -> tuple[TableKind, int]:
    """The table that these headings suit best, and how many of them it knows."""

    def weights(kind: TableKind) -> list[int]:
        parts = [kind, OF_LOADS[kind]] if as_loads and kind in OF_LOADS else [kind]
        found = ([one for part in parts for one in meanings_of(heading, part)] for heading in set(headings))
        known = filter(None, found)
        return [1 if all(meaning.is_guess for meaning in meanings) else 2 for meanings in known]

    best = max(KINDS, key=lambda kind: sum(weights(kind)))
    return best, len(weights(best))


def unit_of(heading: str) -> Unit | None:
    words = _words(heading)
    units = [word for word in words if word in ("minutes", "hours")]
    return None if not units else "hours" if units[-1] == "hours" else "minutes"


def labels_of(headings: Sequence[str]) -> list[str]:
    """Names by which a mapping tells columns apart: `City`, `City (2)`, or `column F` if it is blank."""
    seen, labels = Counter[str](), []
    for position, heading in enumerate(headings, 1):
        seen[plain(heading)] += 1
        label = heading[:200] or f"column {get_column_letter(position)}"
        labels.append(f"{label} ({seen[plain(heading)]})" if heading and seen[plain(heading)] > 1 else label)
    return labels


def assign(
    kind: TableKind, headings: Sequence[str], samples: Sequence[Sequence[str]], told: Mapping[int, str]
) -> dict[str, int]:
    """Each column's position. A further `status` is keyed by its position, as `status#7`.

    `told` has the user's answer for some positions. Where other headings compete, the cells under them
    decide, then the better name.
    """
    repeating = {column.name for column in kind.columns if column.repeats}
    claims = []
    for position, (heading, cells) in enumerate(zip(headings, samples, strict=True)):
        for is_guess, rank, column in meanings_of(heading, kind) if position not in told else []:
            if (fit := column.holds.fit(cells)) or not is_guess:
                standing = not cells, not fit, column.name in LAST_RESORTS, -fit, is_guess, rank
                claims.append((standing, position, column.name))
    positions: dict[str, int] = {}
    for position, name in [*told.items(), *(claim[1:] for claim in sorted(claims))]:
        if position not in positions.values():
            key = f"{name}#{position}" if name in positions and name in repeating else name
            positions.setdefault(key, position)
    known = {column.name for column in kind.columns}
    return {key: position for key, position in positions.items() if column_of(key) in known}


def column_of(key: str) -> str:
    return key.partition("#")[0]
