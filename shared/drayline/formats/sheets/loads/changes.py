"""What an upload does to a region: only what the list says differently from the last time.

So a change that was made on the board, or by a feed, stands until the list's own cell changes.
"""

import json
from collections.abc import Iterator
from typing import Any

from drayline.formats.sheets.loads.assembling import ListedLoads
from drayline.formats.sheets.loads.standing import CANCELLED, DONE
from drayline.model.base.fields import Output
from drayline.model.base.problems import InputError, validating
from drayline.model.loads import DatedLeg, Load
from drayline.model.region import RegionSetup
from drayline.regions.memory.booking import amending, booking, configuring
from drayline.regions.memory.event import RegionFact
from drayline.regions.memory.load_events import HoldLifted, HoldPlaced, LoadCancelled
from drayline.regions.memory.load_record import BY_KEY, LoadRecord
from drayline.regions.memory.setup_events import ListUploaded
from drayline.regions.memory.stamps import short_digest
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState, RunningList

MOVED_HOLD = "moved, says the running list"

_Digests = dict[str, str]
_HOLD, _STAGE = "holds.", "stage"
_ENTRIES = {"locations": "place", "owners": "line", "drivers": "driver"}
_HOW_FAR = {"pull": 1, "spot": 1, "stage": 2, "direct": 3, "deliver": 3, "ingate": 3, "collect": 4}
_MUST_AGREE = ("direction", "service", "terminal", "customer", "windows", "last_free_day", "cutoff")


class ListChange(Output):
    """One load, or one part of the setup, and what is said of it."""

    id: str
    detail: str = ""


class ListChanges(Output):
    """What uploading a running list does."""

    is_new_region: bool = False
    setup: list[ListChange] = []
    booked: list[ListChange] = []
    amended: list[ListChange] = []
    cancelled: list[ListChange] = []
    raised: list[ListChange] = []
    """For a dispatcher to settle. Each also shows with its load, until the next upload."""
    over: list[ListChange] = []
    """Open on the list, but finished or cancelled in the region. They are not booked again."""
    unchanged: int = 0


def _digest(value: Any) -> str:
    return short_digest(json.dumps(value, sort_keys=True))


def _digests(parts: dict[str, Any]) -> _Digests:
    return {path: _digest(value) for path, value in parts.items()}


def _changed(parts: dict[str, Any], last: _Digests) -> list[str]:
    return [
        path
        for path in {**parts, **last}
        if (_digest(parts[path]) if path in parts else None) != last.get(path)
    ]


def _parts_of_load(load: Load) -> dict[str, Any]:
    fields = load.model_dump(mode="json", exclude={"id", "holds", "done"})
    parts = {f"{name}.{key}": value for name in BY_KEY for key, value in fields.pop(name, {}).items()}
    # The dates of its legs may be assumed, and so differ from day to day.
    done = {"done": [leg.leg for leg in load.done]} if load.done else {}
    return fields | parts | done | {_HOLD + name: True for name in load.holds}


def _parts_of_setup(setup: RegionSetup) -> dict[str, Any]:
    """A place and a line change field by field, and a shift as a whole."""
    fields = setup.model_dump(mode="json", exclude_none=True, exclude={"mapping"})
    parts = {f"drivers/{shift['id']}/": shift for shift in fields.pop("drivers")}
    for section in ("locations", "owners"):
        parts |= {f"{section}/{e['id']}/{name}": e[name] for e in fields.pop(section, []) for name in e}
    return fields | parts


def _setup_from(parts: dict[str, Any], mapping: object) -> RegionSetup:
    entries: dict[str, dict[str, dict[str, Any]]] = {section: {} for section in _ENTRIES}
    for path in (path for path in parts if "/" in path):
        section, name, field = _split(path)
        entries[section].setdefault(name, {}).update({field: parts[path]} if field else parts[path])
    fields = {path: value for path, value in parts.items() if "/" not in path} | {"mapping": mapping}
    with validating():
        return RegionSetup.model_validate(fields | {name: [*own.values()] for name, own in entries.items()})


def _split(path: str) -> tuple[str, str, str]:
    section, _, rest = path.partition("/")
    name, _, field = rest.rpartition("/")
    return section, name, field


def _in_words(path: str) -> str:
    return path.replace("_", " ").replace(".", " ")


class ListUpload:
    """Compares a list with the last one and with the region. Raises InputError if it cannot be booked."""

    def __init__(self, listed: ListedLoads, state: RegionState, sending: str | None = None) -> None:
        """`sending` is for a region that is new."""
        self._state = state
        self._last = state.running_list.value if state.running_list else RunningList()
        self._digests: dict[str, _Digests] = {}
        self._told: dict[str, list[ListChange]] = {
            name: [] for name in ("amended", "cancelled", "raised", "over")
        }
        given = RegionSetup(**{name: getattr(listed.file, name) for name in RegionSetup.model_fields})
        if sending and not state.setup:
            given = given.model_copy(update={"sending": sending})
        self._setup, of_setup = self._merged(given)
        new = [load for load in listed.file.loads if self._is_new(load)]
        self.facts = [*configuring(state, self._setup), *booking(state, self._setup, new, "loads")]
        """What to write. The record of the upload comes last, so that one that is cut short is made again."""
        self._digests |= {load.id: _digests(_parts_of_load(load)) for load in new}
        for load in (load for load in listed.file.loads if load.id not in self._digests):
            self.facts += self._for_open_row(load)
        for record in (record for record in state.loads.values() if record.id not in self._digests):
            self.facts += self._for_no_open_row(record, listed)
        raised = {entry.id: entry.detail for entry in self._told["raised"]}
        upload = ListUploaded(loads=self._digests, setup=_digests(_parts_of_setup(given)), raised=raised)
        self.facts += [upload] * (dict(upload) != dict(self._last))
        touched = {entry.id for entries in self._told.values() for entry in entries} | {
            load.id for load in new
        }
        self.changes = ListChanges(
            is_new_region=state.setup is None,
            setup=of_setup,
            booked=[ListChange(id=load.id) for load in new],
            unchanged=len(listed.file.load_by_id.keys() - touched),
            **self._told,
        )

    def _tell(self, kind: str, load: str, detail: str = "") -> None:
        self._told[kind].append(ListChange(id=load, detail=detail))

    def _merged(self, given: RegionSetup) -> tuple[RegionSetup, list[ListChange]]:
        if not self._state.setup:
            return given, []
        now, listed = _parts_of_setup(self._state.setup), _parts_of_setup(given)
        # A place that the list's loads need comes back, even if it was removed on the board.
        lacking = [
            p
            for p in listed
            if p.startswith("locations/") and _split(p)[1] not in self._state.setup.place_by_id
        ]
        paths = [
            p
            for p in {
                **dict.fromkeys(_changed(listed, self._last.setup or _digests(now))),
                **dict.fromkeys(lacking),
            }
            if listed.get(p) != now.get(p)
        ]
        parts = {
            path: value
            for path, value in (now | {p: listed.get(p) for p in paths}).items()
            if value is not None
        }
        told: dict[str, list[str]] = {}
        for path in paths:
            section, name, field = _split(path)
            key = f"{section}/{name}/{'id' * bool(field)}"
            how = "added" if key not in now else "removed" if key not in parts else _in_words(field)
            told.setdefault(f"{_ENTRIES[section]} {name}" if name else _in_words(path), []).append(
                how if name else ""
            )
        changes = [ListChange(id=name, detail=", ".join(dict.fromkeys(hows))) for name, hows in told.items()]
        return _setup_from(parts, given.mapping), changes

    def _is_new(self, load: Load) -> bool:
        """Or was cancelled by the list, which now takes that back."""
        record = self._state.loads.get(load.id)
        if not record:
            return not self._state.closing_of(load.id)
        return not record.booked or (
            record.is_cancelled and self._last.loads.get(load.id, {}).get(_STAGE) == CANCELLED
        )

    def _for_open_row(self, load: Load) -> Iterator[RegionFact]:
        record, parts = self._state.loads.get(load.id), _parts_of_load(load)
        if not record or record.is_cancelled or standing_of(record, self._setup).is_finished:
            how = "cancelled" if record and record.is_cancelled else "finished" if record else "over"
            return self._tell("over", load.id, f"is {how} here; if it is a new load, give it a new number")
        has = _parts_of_load(record.booking) if isinstance(record.booking, Load) else {}
        if (
            last := self._last.loads.get(load.id)
        ) is None:  # it was booked in another way, and is only filled in
            last = _digests({path: parts[path] for path in parts if path in has})
            if differing := [path for path in _MUST_AGREE if path in last and parts[path] != has[path]]:
                fields = ", ".join(map(_in_words, differing))
                self._tell("raised", load.id, f"The running list differs from its booking in: {fields}.")
        paths = [
            path for path in _changed(parts, last) if path != _STAGE and parts.get(path) != has.get(path)
        ]
        try:
            facts = list(self._amending(record, load, {path: parts.get(path) for path in paths}))
        except InputError as error:
            self._digests[load.id] = last
            return self._tell(
                "raised", load.id, f"The running list's change does not fit it: {error.faults[0]}."
            )
        self._digests[load.id] = _digests(parts)
        if {"terminal", "customer"} <= set(paths):
            self._tell(
                "raised",
                load.id,
                "The running list changed both of its ends. Check that it is the same load.",
            )
        if facts:
            self._tell("amended", load.id, ", ".join(_said(path, parts) for path in paths))
        yield from facts

    def _amending(self, record: LoadRecord, load: Load, parts: dict[str, Any]) -> Iterator[RegionFact]:
        changes: dict[str, Any] = {}
        for path, value in parts.items():
            name, _, key = path.partition(".")
            if path.startswith(_HOLD):
                yield (HoldPlaced if value else HoldLifted)(load=load.id, hold=key)
            elif name == "done":
                if (legs := _legs_to_state(record, load)) is not None:
                    changes[name] = [leg.model_dump(mode="json") for leg in legs]
            else:
                (changes.setdefault(name, {}) if key else changes)[key or name] = value
        yield from amending(record, self._setup, changes)

    def _for_no_open_row(self, record: LoadRecord, listed: ListedLoads) -> Iterator[RegionFact]:
        name, standing = record.id, standing_of(record, self._setup)
        last, stage = self._last.loads.get(name), listed.closed.get(name)
        if last is not None:
            self._digests[name] = last
        if standing.is_over or record.is_cancelled or not standing.load or name in listed.file.load_by_id:
            return
        if stage == CANCELLED and last is not None and last.get(_STAGE) != CANCELLED:
            self._digests[name] = last | {_STAGE: CANCELLED}
            self._tell("cancelled", name)
            yield LoadCancelled(load=name)
        elif stage == CANCELLED:
            self._tell(
                "raised",
                name,
                "The running list says that it is cancelled, but it was booked in another way.",
            )
        elif stage and not (standing.load.is_finished if stage == DONE else standing.load.done):
            said = "finished" if stage == DONE else "in a driver's hands"
            self._tell(
                "raised", name, f"The running list says that it is {said}, but no driver has reported that."
            )
            if _HOLD + MOVED_HOLD not in (last or {}):  # so that no driver is sent for a box that has gone
                self._digests[name] = (last or {}) | _digests({_HOLD + MOVED_HOLD: True})
                yield HoldPlaced(load=name, hold=MOVED_HOLD)
        elif stage and last and _HOLD + MOVED_HOLD in last:  # the drivers' reports have caught up
            self._digests[name] = {path: last[path] for path in last if path != _HOLD + MOVED_HOLD}
            yield HoldLifted(load=name, hold=MOVED_HOLD)
        elif not stage and name in listed.unread:
            self._tell("raised", name, "Its row of the running list was left out, so it may be out of date.")
        elif not stage and last is not None:
            self._tell("raised", name, "It is no longer on the running list. Cancel it, or put its row back.")


def _said(path: str, parts: dict[str, Any]) -> str:
    if path.startswith(_HOLD):
        return f"hold {path.removeprefix(_HOLD)!r} {'placed' if path in parts else 'lifted'}"
    return {"done": "where it is", "windows": "appointment"}.get(path, _in_words(path))


def _legs_to_state(record: LoadRecord, listed: Load) -> list[DatedLeg] | None:
    """The list may put a box further on than drivers have reported, but never further back."""
    known = standing_of(record, None).load
    if not known or not isinstance(record.booking, Load):
        return listed.done
    reached = max((_HOW_FAR[leg.leg] for leg in known.done), default=0)
    if further := [leg for leg in listed.done if _HOW_FAR[leg.leg] > reached]:
        if known.done and further[0].leg == "direct":  # it was pulled, so it has come from the yard
            arrived = max(further[0].last_stop, known.done[-1].last_stop)
            further = [DatedLeg(leg="deliver", start=arrived, last_stop=arrived)]
        return [*known.done, *further]
    is_behind = max((_HOW_FAR[leg.leg] for leg in listed.done), default=0) < reached
    return listed.done if is_behind and known.done == record.booking.done else None
