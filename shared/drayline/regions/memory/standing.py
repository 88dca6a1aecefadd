"""Where a load stands: which of its legs are settled, and what keeps the rest from being planned."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from drayline.model.base.problems import InputError
from drayline.model.loads import DatedLeg, LegName, Load
from drayline.model.region import RegionSetup
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.progress import BEGUN, LegProgress
from drayline.regions.memory.stamps import AFTER_ALL

_SEQUENCE: tuple[LegName, ...] = ("spot", "pull", "stage", "direct", "deliver", "ingate", "collect")
_GATE_LEGS: dict[str, tuple[LegName, ...]] = {
    "full_out": ("direct", "pull"),
    "empty_in": ("collect", "direct", "deliver"),
    "full_in": ("direct", "ingate"),
}


class Standing(NamedTuple):
    """One load, with its days' reports weighed."""

    record: LoadRecord
    load: Load | None
    """Its `done` has the legs that are driven or in a driver's hands. None if it cannot be read."""
    legs: list[LegProgress]
    """Its orders that stand, in sequence."""
    questions: list[str]
    """What a dispatcher must settle. While there is one, no further leg is planned."""
    fixed: tuple[LegProgress, ...] = ()
    """Those of `legs` that planning must leave as they are."""
    is_frozen: bool = False
    """A leg is fixed that cannot yet be put in `done`, so the load is left out of planning for now."""

    @property
    def is_finished(self) -> bool:
        """Every leg has been reported done."""
        is_sure = not self.questions and all(leg.status == "done" for leg in self.fixed)
        return bool(self.load and self.load.is_finished and is_sure)

    @property
    def is_over(self) -> bool:
        """Finished, or cancelled with its box where it began."""
        is_moved = bool(self.load and self.load.done) or any(leg.status in BEGUN for leg in self.legs)
        return self.is_finished or (self.record.is_cancelled and not is_moved)

    @property
    def is_in_question(self) -> bool:
        """Whether `load.resumed` would change anything."""
        resumed = standing_of(self.record.changed(resumed=AFTER_ALL), None)
        return self.load is not None and (resumed.legs, resumed.questions) != (self.legs, self.questions)

    @property
    def is_stopped(self) -> bool:
        """No leg may begin."""
        return not self.load or bool(self.load.holds or self.questions) or self.record.is_cancelled


def standing_of(record: LoadRecord, setup: RegionSetup | None) -> Standing:
    """With no `setup`, its places are not checked."""
    booking, legs = record.booking, sorted(_standing_legs(record), key=_in_sequence)
    if not record.booked:
        return Standing(record, None, legs, ["There is word of it, but it has not been booked."])
    if isinstance(booking, InputError):
        return Standing(record, None, legs, [f"Its amendments do not fit together: {booking.faults[0]}."])
    stated = {leg.leg for leg in booking.done}
    legs = [leg for leg in legs if leg.leg not in stated or leg.status not in (*BEGUN, "cancelled")]
    load, placed, questions = booking, list[LegProgress](), list[str]()
    for leg in legs:
        if leg.is_fixed and (longer := _with_leg(load, leg.dated)):
            load, placed = longer, [*placed, leg]
        elif leg.status in BEGUN and leg.dated:
            questions.append(f"{leg.order} was begun on {leg.date}, and does not follow from its other legs.")
        if leg.status == "stuck":
            questions.append(f"{leg.order} of {leg.date} is stuck: {leg.reason}.")
    to_come = {name for chain in load.chains for name in chain[len(load.done) :]}
    for leg in (leg for leg in legs if leg.status == "cancelled" and leg.leg in to_come):
        questions.append(f"{leg.order} was cancelled on the board of {leg.date}.")
    if setup and (fault := next(load.faults_in(setup), None)):
        return Standing(record, None, legs, [f"It names a place that the region lacks: {fault}."])
    legs = [leg for leg in legs if leg.status != "cancelled"]
    waiting = [leg for leg in legs if leg.leg in to_come]
    names = (*(leg.leg for leg in load.done), *(leg.leg for leg in waiting))
    is_frozen = any(leg.is_fixed for leg in waiting) and any(c[: len(names)] == names for c in load.chains)
    questions += _unexplained_gates(record, load)
    return Standing(record, load, legs, questions, (*placed, *(waiting if is_frozen else [])), is_frozen)


def finished_at(record: LoadRecord) -> dt.datetime | None:
    """When the last stop of a finished load started."""
    standing = standing_of(record, None)
    return standing.load.done[-1].last_stop if standing.load and standing.is_finished else None


def _in_sequence(leg: LegProgress) -> tuple[int, bool, bool]:
    """Of two orders for one leg, the one that is surer to have been driven counts."""
    return _SEQUENCE.index(leg.leg), leg.status != "done", leg.status not in BEGUN


def _standing_legs(record: LoadRecord) -> Iterator[LegProgress]:
    for entry in record.progress.values():
        is_answered = (
            entry.value.status in ("cancelled", "presumed", "stuck") and entry.stamp < record.resumed
        )
        if entry.value.status != "withdrawn" and not is_answered:
            yield entry.value


def _with_leg(load: Load, leg: DatedLeg | None) -> Load | None:
    longer = leg and load.model_copy(update={"done": [*load.done, leg]})
    return longer if longer and longer.chains else None


def _unexplained_gates(record: LoadRecord, load: Load) -> Iterator[str]:
    """A box that the terminal has seen move must not be sent for again."""
    done = {leg.leg for leg in load.done}
    for move, legs in _GATE_LEGS.items():
        gate = record.gates.get(move)
        is_ours = (move == "full_in") == (load.direction == "export")
        is_explained = load.is_finished if move == "empty_in" else not done.isdisjoint(legs)
        if gate and is_ours and not is_explained and gate.stamp > record.resumed:
            what = move.replace("_", " ")
            yield f"The terminal reports it gated {what}, and no driver's report accounts for that."
