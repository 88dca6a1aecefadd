"""A plan of several days: which legs move each load, on which dates, and why."""

from drayline.model.base.fields import FirstVersion, Name, Output, ServiceDate, omitted
from drayline.model.charges import Charges
from drayline.model.loads import DatedLeg
from drayline.model.plan import Plan


class PlannedLeg(DatedLeg):
    """A leg that is still to be driven, and the date of the plan that has it."""

    model_config = Output.model_config
    date: ServiceDate


class Choice(Output):
    """How one load is to be moved."""

    load: Name
    legs: list[PlannedLeg]
    reason: str = ""
    """What it saves and costs against the next best way, in dollars."""


class Unfinished(Output):
    """A load that cannot be finished within the dates. Its first legs may still be planned."""

    load: Name
    reason: str
    is_later: bool = omitted(False)
    """Nothing is wrong with it: its own times put its last legs after the last date."""


class MultiDayPlan(Output):
    """Each date's plan, and each load's legs and charges."""

    version: FirstVersion = 1
    days: list[Plan]
    charges: list[Charges] = []
    """Each load's, in all. For an unfinished load they run to the last date."""
    value: float | None = None
    """The cost of all routes and all charges."""
    choices: list[Choice] = omitted([])
    unfinished: list[Unfinished] = []
