"""Where a load's box is, and which legs lie behind it and ahead."""

import datetime as dt
from typing import Literal

from drayline.model.base.fields import Name, Output
from drayline.model.loads import TO_A_YARD, DatedLeg
from drayline.model.multiday_plan import PlannedLeg
from drayline.regions.memory.progress import BEGUN
from drayline.regions.memory.standing import Standing
from drayline.regions.memory.state import RegionState


class Whereabouts(Output):
    """Where a box is."""

    at: Literal["terminal", "truck", "yard", "customer", "pool"]
    """`pool`: an export's empty that is yet to be fetched, or an import's that has been taken away."""
    place: Name | None = None
    driver: Name | None = None
    unit: int | None = None
    is_presumed: bool = False
    """It rests on a leg that no report confirms."""


def legs_begun(standing: Standing) -> list[DatedLeg]:
    """Those of the load's `done` on which the box has moved, or is presumed to have."""
    waiting = {leg.leg for leg in standing.fixed if leg.status not in BEGUN}
    return [leg for leg in standing.load.done if leg.leg not in waiting] if standing.load else []


def legs_ahead(standing: Standing, state: RegionState) -> list[PlannedLeg]:
    """What the last plan has after the load's `done`. Nothing if the load has since gone another way."""
    load, choice = standing.load, state.planned and state.planned.value.choice_by_load.get(standing.record.id)
    if not (load and choice) or standing.is_stopped:
        return []
    done = {leg.leg for leg in load.done}
    ahead = [leg for leg in choice.legs if leg.leg not in done]
    return ahead if load.model_copy(update={"done": [*load.done, *ahead]}).chains else []


def whereabouts(standing: Standing, now: dt.datetime) -> Whereabouts:
    load, begun = standing.load, legs_begun(standing)
    assert load
    if not begun:
        return (
            Whereabouts(at="terminal", place=load.terminal)
            if load.direction == "import"
            else Whereabouts(at="pool")
        )
    last = begun[-1]
    order = next((leg for leg in standing.legs if leg.leg == last.leg and leg.status in BEGUN), None)
    is_presumed = bool(order and order.status == "presumed")
    if order and order.status != "done" and not (is_presumed and order.end and order.end <= now):
        return Whereabouts(at="truck", driver=order.driver, unit=order.unit, is_presumed=is_presumed)
    if last.leg in TO_A_YARD:
        return Whereabouts(at="yard", place=last.yard, is_presumed=is_presumed)
    if not load.model_copy(update={"done": begun}).is_finished:
        return Whereabouts(at="customer", place=load.customer, is_presumed=is_presumed)
    if load.direction == "import":
        return Whereabouts(at="pool", is_presumed=is_presumed)
    return Whereabouts(at="terminal", place=load.terminal, is_presumed=is_presumed)
