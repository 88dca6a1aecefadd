"""The day, the plan and the rules that join them. The names listed here are the public ones."""

from drayline.model.base.problems import InputError
from drayline.model.checker.check_loads import check_days
from drayline.model.checker.check_plan import Verdict, check_plan
from drayline.model.day import Day
from drayline.model.loads import LoadsFile
from drayline.model.multiday_plan import MultiDayPlan
from drayline.model.plan import Plan

__all__ = ["Day", "InputError", "LoadsFile", "MultiDayPlan", "Plan", "Verdict", "check_days", "check_plan"]
