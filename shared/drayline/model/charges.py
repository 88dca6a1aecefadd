"""What a load's clocks cost."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from drayline.model.base.fields import Name, Output
from drayline.model.clocks import tiered
from drayline.model.loads import TO_A_YARD, DatedLeg, Load
from drayline.model.region import RegionSetup


class Charges(Output):
    """One load's charges by kind, in dollars."""

    load: Name
    storage: float = 0
    """At the terminal, after the last free day."""
    yard: float = 0
    per_diem: float = 0
    chassis: float = 0

    @property
    def total(self) -> float:
        return self.storage + self.yard + self.per_diem + self.chassis


class LoadDates(NamedTuple):
    """The local dates on which a load's charges depend."""

    out: dt.date | None
    """Of its first stop. None while it has not moved."""
    last: dt.date
    """Of its last stop, or the date up to which charges are counted."""
    yard: str | None = None
    nights: int = 0


def last_free_day(setup: RegionSetup, load: Load) -> dt.date | None:
    """At the terminal. A reported one outranks the one that the tariff gives."""
    terminal = setup.place_by_id[load.terminal]
    if load.last_free_day or not load.discharged or terminal.free_days is None:
        return load.last_free_day
    return terminal.clock.last_free_day(load.discharged, terminal.free_days, setup.holidays)


def last_free_day_out(setup: RegionSetup, load: Load, out: dt.date) -> dt.date | None:
    """The last date with no per diem, for a box whose first stop is on `out`. None if its line has none."""
    line = setup.line_by_id.get(load.equipment.owner or "")
    return line.clock.last_free_day(out, line.free_days, setup.holidays) if line and line.per_diem else None


def charges_for(setup: RegionSetup, load: Load, dates: LoadDates) -> Charges:
    terminal, storage, per_diem, chassis = setup.place_by_id[load.terminal], 0.0, 0.0, 0.0
    if free_until := last_free_day(setup, load):
        days = terminal.clock.charged_days(free_until, dates.out or dates.last, setup.holidays)
        storage = tiered(days, terminal.storage)
    if dates.out:
        chassis = setup.chassis_per_day * ((dates.last - dates.out).days + 1)
        if free_until := last_free_day_out(setup, load, dates.out):
            line = setup.line_by_id[load.equipment.owner or ""]
            per_diem = tiered(line.clock.charged_days(free_until, dates.last, setup.holidays), line.per_diem)
    yard = dates.nights * (setup.place_by_id[dates.yard].storage_per_night or 0) if dates.yard else 0
    parts = {"storage": storage, "yard": yard, "per_diem": per_diem, "chassis": chassis}
    return Charges(load=load.id, **{kind: round(amount, 2) for kind, amount in parts.items()})


def charges_of(
    setup: RegionSetup, load: Load, legs: Sequence[DatedLeg], until: dt.date | None = None
) -> Charges:
    """What `legs`, in sequence from the load's first, have run up by the end of `until`.

    With no `until` they must finish the load. A clock that no leg has stopped by `until` counts that date.
    """
    date_of = setup.date_of
    until = until or date_of(legs[-1].last_stop)
    begun = [leg for leg in legs if date_of(leg.start) <= until]
    is_whole = tuple(leg.leg for leg in begun) in load.model_copy(update={"done": []}).chains
    last = min(until, date_of(begun[-1].last_stop)) if is_whole else until
    dates = LoadDates(date_of(begun[0].start) if begun else None, last)
    for index, leg in enumerate(begun):
        if leg.leg in TO_A_YARD:
            left = date_of(begun[index + 1].start) if index + 1 < len(begun) else until
            dates = dates._replace(yard=leg.yard, nights=max(0, (left - date_of(leg.last_stop)).days))
    return charges_for(setup, load, dates)
