"""What a status says of a load, or of a driver."""

import re
from functools import lru_cache

from drayline.formats.sheets.cells.dates import without_dates
from drayline.formats.sheets.cells.words import Phrases, Words
from drayline.formats.sheets.grid import words_of

READY, CANNOT_MOVE, IN_YARD, WORKING, OFF = "ready", "cannot move", "in yard", "working", "off"
_WORST_FIRST = ("cancelled", "done", CANNOT_MOVE, "under way", IN_YARD, READY)

STATUSES = Words("statuses", "statuses")
STAGES = Words("statuses", "load statuses")
DRIVER_STATUSES = Words("statuses", "driver statuses")
ALARM, DRIVER_ALARM, UNCLEAR, _HOLD, _LIFTED, _NEGATION, _NEEDED, _FILLER = (
    Phrases("statuses", "parts", entry)
    for entry in ("alarm", "driver alarm", "unclear", "hold", "lifted", "negation", "needed", "filler")
)
_CONDITION = re.compile(r"\b(if|unless|until|till?|before|after|was|were|may|might|possible)\b")
_FOR_HOW_LONG = re.compile(r"\b(until|till?|thru|through|back|returns?|(all|this) (day|week)|today)$")
_BETWEEN_PARTS = re.compile(r"[,;:/()+!]|\. | -+ ?| ?-+ |\band\b|\bbut\b")


def parts_of(text: str) -> list[str]:
    """Its clauses, without their dates and times."""
    return [part.strip() for part in _BETWEEN_PARTS.split(without_dates(text)) if words_of(part)]


@lru_cache(maxsize=4096)
def load_status(cell: str) -> str | None:
    """One of the meanings in STATUSES, or None if any part that could matter is not understood."""
    if "?" in cell:
        return None
    if whole := STATUSES.get(without_dates(cell)):
        return whole
    parts = parts_of(cell)
    if len(parts) > 1 and parts[-1] in _LIFTED and len(parts) == 2 and _HOLD.are_in(parts[0]):
        return READY  # Customs hold - released
    meanings = list(map(_part_status, parts))
    worst = next((meaning for meaning in _WORST_FIRST if meaning in meanings), None)
    return None if None in meanings and worst in (READY, IN_YARD) else worst


def _part_status(part: str) -> str | None:
    text = " ".join(words_of(part))
    if known := STATUSES.get(text) or STATUSES.get(_FILLER.taken_from(text)):
        return known
    is_negated = _NEGATION.are_in(text)
    if _HOLD.are_in(text):
        if _LIFTED.are_in(text) and not re.search(r"\b(hold off|be|when|once)\b", text):
            return CANNOT_MOVE if is_negated else READY
        return READY if re.match(r"(no|not on) ", text) else CANNOT_MOVE
    rest = _FILLER.taken_from(_NEEDED.taken_from(_NEGATION.taken_from(text)))
    if not rest and is_negated and _NEEDED.are_in(text):
        return CANNOT_MOVE  # not yet discharged
    return READY if not rest and not is_negated and _LIFTED.are_in(text) else None  # customs cleared


def opening_status(remark: str) -> str | None:
    """Given if free text begins by saying that a load is not to go, as `CANCELLED by broker` does."""
    text, first = " ".join(words_of(remark)), "".join(parts_of(remark)[:1])
    if "?" in remark or _LIFTED.are_in(text) or _CONDITION.search(text):
        return None
    if STATUSES.get(first) == "done" and len(first) > 3 and first not in ("empty", "closed"):
        return "done"
    # `Hold for the lumper` and `Cancel the genset` are not about the load, so one word is not enough.
    words = words_of(first)
    openings = [" ".join(words[:length]) for length in (len(words), 3, 2) if length < 5]
    openings += [word for word in words[:1] if word.endswith("ed") or word == "cxl"]
    found = (load_status(part) for part in openings if ALARM.are_in(part) and not re.match(r"hold .", part))
    return next((status for status in found if status in (CANNOT_MOVE, "cancelled")), None)


def mentions_trouble(remark: str) -> bool:
    """Whether free text may say that a load cannot go."""
    return any(ALARM.are_in(part) and _part_status(part) != READY for part in parts_of(remark))


@lru_cache(maxsize=4096)
def driver_status(cell: str) -> str | None:
    """WORKING or OFF; None if it is not understood. The date in `off until 3/5` is left to the caller."""
    if whole := DRIVER_STATUSES.get(cell):
        return whole
    meanings = list(map(_driver_part_status, parts_of(cell)))
    return OFF if OFF in meanings else WORKING if meanings and all(meanings) else None


def _driver_part_status(part: str) -> str | None:
    return DRIVER_STATUSES.get(part) or (
        OFF if DRIVER_STATUSES.get(_FOR_HOW_LONG.sub("", part)) == OFF else None
    )
