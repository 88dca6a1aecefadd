"""A load's next deadline, and what its clocks have cost and will cost."""

import datetime as dt
from collections.abc import Iterator
from typing import Literal, NamedTuple

from drayline.model.base.calendar import Moment
from drayline.model.base.fields import Output, ServiceDate
from drayline.model.charges import Charges, charges_of, last_free_day, last_free_day_out
from drayline.model.clocks import ONE_DAY
from drayline.model.loads import DatedLeg, Load
from drayline.model.multiday_plan import PlannedLeg
from drayline.model.region import RegionSetup
from drayline.regions.memory.standing import Standing
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.whereabouts import legs_ahead, legs_begun

CHARGE_KINDS = ("storage", "yard", "per_diem", "chassis")


class Dollars(Output):
    """Charges by kind, and their sum."""

    storage: float = 0
    yard: float = 0
    per_diem: float = 0
    chassis: float = 0
    total: float = 0

    @classmethod
    def between(cls, before: Charges | None, after: Charges) -> "Dollars":
        parts = {
            kind: round(max(0, getattr(after, kind) - getattr(before, kind, 0)), 2) for kind in CHARGE_KINDS
        }
        return cls(**parts, total=round(sum(parts.values()), 2))


class Deadline(Output):
    """The next date that matters to a load. It may have passed."""

    kind: Literal["last_free_day", "per_diem", "appointment", "cutoff"]
    """With `per_diem`, the date is the last that is free of it."""
    date: ServiceDate
    time: Moment | None = None


class Outlook(NamedTuple):
    """One load, by the last plan of the coming days."""

    ahead: list[PlannedLeg]
    is_planned_out: bool = False
    """Its legs so far and `ahead` finish it."""
    deadline: Deadline | None = None
    so_far: Dollars = Dollars()
    to_come: Dollars = Dollars()
    tomorrow: Dollars = Dollars()


def outlook_of(standing: Standing, state: RegionState, today: dt.date) -> Outlook:
    setup, load = state.setup, standing.load
    if not (setup and load) or (standing.is_over and not standing.is_finished):
        return Outlook([])
    begun, ahead = legs_begun(standing), legs_ahead(standing, state)
    whole = [*load.done, *ahead]
    is_planned_out = load.model_copy(update={"done": whole}).is_finished
    last_date = max([today, *(state.planned.value.dates if state.planned else [])])
    so_far = charges_of(setup, load, begun, today)
    deadlines = () if standing.is_over else _deadlines(setup, load, begun)
    return Outlook(
        ahead,
        is_planned_out,
        deadline=min(deadlines, key=lambda deadline: deadline.date, default=None),
        so_far=Dollars.between(None, so_far),
        to_come=Dollars.between(
            so_far, charges_of(setup, load, whole, None if is_planned_out else last_date)
        ),
        tomorrow=Dollars.between(so_far, charges_of(setup, load, begun, today + ONE_DAY)),
    )


def _deadlines(setup: RegionSetup, load: Load, begun: list[DatedLeg]) -> Iterator[Deadline]:
    done = {leg.leg for leg in begun}
    if not begun and (date := last_free_day(setup, load)):
        yield Deadline(kind="last_free_day", date=date)
    if begun and (date := last_free_day_out(setup, load, setup.date_of(begun[0].start))):
        yield Deadline(kind="per_diem", date=date)
    if load.windows and done <= {"pull"}:
        time = max(closes for _, closes in load.windows)
        yield Deadline(kind="appointment", date=setup.date_of(time), time=time)
    if load.cutoff:
        yield Deadline(kind="cutoff", date=setup.date_of(load.cutoff), time=load.cutoff)
