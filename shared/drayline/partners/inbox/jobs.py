"""From a tender's stops, once each has its place and times, to a load or an order."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

from drayline.model.base.calendar import Calendar
from drayline.model.base.limits import MAX_DATES, MAX_DAYS
from drayline.model.base.problems import InputError, validating
from drayline.model.equipment import Equipment
from drayline.model.loads import Load
from drayline.model.orders import Order, StopType
from drayline.model.region import Place
from drayline.model.travel import Location
from drayline.partners.inbox.places import for_any_day
from drayline.partners.journal.tenders import Job, StopDetails
from drayline.partners.journal.transaction import RegionFacts

_LOADING, _UNLOADING = ("LD", "CL", "PL", "SL"), ("UL", "CU", "PU", "SU")
_WITHOUT_WAITING = ("DT", "PA", "RT", "SL", "SU")
_OPEN_ENDED = dt.timedelta(days=MAX_DATES)


class UnclearStopsError(ValueError):
    """The stops are in no sequence that is known, so a dispatcher must say what is done at each."""


class PlacedStop(NamedTuple):
    """One of the tender's stops, at one of our places."""

    position: int
    reason: str | None
    place: Location
    opens: dt.datetime | None
    closes: dt.datetime | None
    details: StopDetails

    @property
    def is_customer(self) -> bool:
        return self.place.kind == "customer"


@dataclass
class JobMaker:
    """Makes one tender's job. It adds to `doubts` whatever it has to assume."""

    region: RegionFacts
    calls: list[PlacedStop]
    equipment: Equipment
    service: str | None
    live_minutes: float
    partner: str
    common: dict[str, Any]
    """The fields that a load and an order share."""
    today: dt.date
    doubts: list[str]

    def make(self) -> Job:
        """Raises UnclearStopsError, or InputError if the result is past one of the model's limits."""
        if typed := [call for call in self.calls if call.details.type]:
            self.calls = typed
            return self._order([call.details.type for call in typed if call.details.type])
        self._set_the_empty_move_apart()
        kinds = sorted(call.place.kind for call in self.calls)
        if self.region.setup and self.equipment.size and kinds == ["customer", "ramp"]:
            return self._load()
        return self._order(self._types())

    def _set_the_empty_move_apart(self) -> None:
        """A round trip names where its empty comes from or goes. The planner makes that stop itself."""
        first, *between, last = self.calls
        if not between or first.is_customer or last.is_customer or not all(c.is_customer for c in between):
            return
        reasons = {call.reason for call in between}
        if reasons <= set(_LOADING):
            self.calls, pool, field = [*between, last], first, "collect_from"
        elif reasons <= {*_UNLOADING, "DT"}:
            self.calls, pool, field = [first, *between], last, "return_to"
        else:
            raise UnclearStopsError
        if pool.place.pool:
            self.equipment = self.equipment.model_copy(update={field: [pool.place.id]})
        else:
            self.doubts.append(f"{pool.place.id} is not a pool, so the plan will use another for the empty")
        if pool.opens or pool.closes:
            self.doubts.append(f"The plan will not keep to the times for the empty at {pool.place.id}")

    def _is_live(self, call: PlacedStop) -> bool:
        waits = self.service == "live" if self.service else call.reason not in _WITHOUT_WAITING
        return call.is_customer and waits

    def _types(self) -> list[StopType]:
        first, *between, last = self.calls
        if first.reason in _UNLOADING or last.reason in _LOADING:
            raise UnclearStopsError
        is_inbound = all(call.reason in _UNLOADING for call in between)
        if is_inbound and self._is_live(last):
            if self._is_live(first):
                self.doubts.append(f"The plan takes the trailer at {first.place.id} to be loaded already")
            names = ["PL", *["DL_W"] * (len(between) + 1)]
        elif all(call.reason in _LOADING for call in between) and (between or self._is_live(first)):
            if self._is_live(last):
                self.doubts.append(f"The plan leaves the trailer at {last.place.id}, still loaded")
            names = [*["PL_W"] * (len(between) + 1), "DL"]
        elif not between:
            names = ["PL", "DL"]
        else:
            raise UnclearStopsError
        return list(map(StopType, names))

    def _minutes(self, call: PlacedStop, *, is_waited_for: bool) -> float:
        if call.details.minutes is not None:
            return call.details.minutes
        if is_waited_for:
            return self.live_minutes
        usual_gate = getattr(call.place, "gate_minutes", Place.model_fields["gate_minutes"].default)
        return usual_gate if call.place.kind == "ramp" else call.place.pool_minutes

    def _job(self, **made: Any) -> Job:
        region = self.region
        known = region.places if region.setup else region.places_by_date.get(made["date"], ())
        new = {call.place.id: call.place for call in self.calls if call.place.id not in known}
        located = [for_any_day(place) for place in new.values() if place.lat is not None]
        return Job(stops=[call.position for call in self.calls], new_places=located, **made)

    def _load(self) -> Job:
        is_import = self.calls[1].is_customer
        gate, door = self.calls if is_import else self.calls[::-1]
        if door.reason in (_LOADING if is_import else _UNLOADING):
            raise UnclearStopsError
        is_appointment = gate.closes and (is_import or gate.opens == gate.closes)
        fields = {
            "direction": "import" if is_import else "export",
            "service": "live" if self._is_live(door) else "drop",
            "terminal": gate.place.id,
            "customer": door.place.id,
            "minutes": self._minutes(door, is_waited_for=True),
            "windows": _window(door),
            "gate_windows": _window(gate) if is_appointment else None,
            "available": None if is_appointment else gate.opens,
            "cutoff": None if is_appointment else gate.closes,
        }
        if not is_import and fields["service"] == "drop" and door.reason != "SL":
            # Such a load's window is for spotting the empty. This tender wants only the loaded box fetched.
            return self._order([StopType.HOOK_LOAD, StopType.DROP_LOAD])
        with validating():
            load = Load.model_validate(
                self.common | fields | {"equipment": self.equipment, "partner": self.partner}
            )
        return self._job(load=load)

    def _date(self) -> dt.date:
        """The first date on which every stop is open or, if there is none, the last that misses no stop."""
        opens = [call.opens.astimezone(self.region.zone).date() for call in self.calls if call.opens]
        closes = [call.closes.astimezone(self.region.zone).date() for call in self.calls if call.closes]
        return min([max([*opens, self.today]), *closes]) if opens else min(closes)

    def _order(self, types: list[StopType]) -> Job:
        if not any(call.opens or call.closes for call in self.calls):
            raise InputError.at("stops", "have no times")
        calendar, stops = Calendar(self._date(), self.region.zone), []
        end = calendar.midnight + dt.timedelta(days=MAX_DAYS)
        for call, kind in zip(self.calls, types, strict=True):
            if call.opens and call.opens > end:
                raise InputError.at("stops", f"are more than {MAX_DAYS} days apart")
            window = max(call.opens or calendar.midnight, calendar.midnight), min(call.closes or end, end)
            stop = {"type": kind, "location": call.place.id}
            minutes = self._minutes(call, is_waited_for=kind.endswith("_W"))
            stops.append(
                stop | {"minutes": minutes, "windows": [window] if call.opens or call.closes else None}
            )
        equipment = self.equipment if self.equipment != Equipment() else None
        with validating():
            order = Order.model_validate(self.common | {"stops": stops, "equipment": equipment})
        return self._job(order=order, date=calendar.date)


def _window(call: PlacedStop) -> list[tuple[dt.datetime, dt.datetime]] | None:
    if known := call.opens or call.closes:
        return [(call.opens or known - _OPEN_ENDED, call.closes or known + _OPEN_ENDED)]
    return None
