"""The checker of several days finds each kind of fault."""

import json

import pytest

from drayline.model import MultiDayPlan, check_days
from drayline.multiday import plan_days
from tests.support.weeks import DATES, an_import, on, week

LOAD = an_import(service="drop", minutes=1200, last_free_day=DATES[0], windows=[on(3)])


@pytest.fixture(scope="module")
def result():
    """A pull on Monday, a delivery on Wednesday and a collection on Thursday."""
    return plan_days(week(LOAD), work=50).model_dump_json()


def test_a_sound_plan_is_priced(result):
    verdict = check_days(week(LOAD), MultiDayPlan.model_validate_json(result))
    assert (verdict.violations, verdict.routes, verdict.charges) == ([], 165 + 150 + 210, 2 * 30 + 4 * 35)


@pytest.mark.parametrize(
    ("file", "says"),
    [
        (week(LOAD | {"minutes": 3000}), "collect must wait for deliver"),
        (week(LOAD | {"holds": ["customs"]}), "is moved while on hold"),
        (week(LOAD | {"service": "live"}), "pull, deliver, collect is not a sequence of its legs"),
        (week(LOAD | {"windows": [on(5)]}), "deliver has no window on 2026-03-04"),
        (week(LOAD | {"last_free_day": "2026-03-01"}), "states 200.00 of charges, not 400.00"),
        (week(LOAD, an_import("b")), "load b: is neither finished nor listed as unfinished"),
        (week(LOAD | {"id": "z"}), "load z: is neither"),
        (week(), "a/pull"),
        (week(LOAD, yard={"storage_per_night": None}), "yard holds no loaded boxes"),
        (week(LOAD, dates=DATES[1:]), "2026-03-02 is not one of the dates"),
        (week(LOAD, driver={"weekdays": ["mon"]}), "2026-03-04: driver d: is not in the day"),
    ],
)
def test_a_plan_that_does_not_fit_its_file_is_invalid(result, file, says):
    assert says in check_days(file, MultiDayPlan.model_validate_json(result)).violations[0]


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda plan: plan.update(value=1), "plan: states the value 1.00, but is worth 725.00"),
        (lambda plan: plan["days"].pop(3), "is neither finished nor listed"),
        (lambda plan: plan["days"].append(plan["days"][1]), "2026-03-03 has 2 plans"),
        (lambda plan: plan.update(unfinished=[{"load": "a", "reason": ""}]), "is finished, but listed"),
    ],
)
def test_a_damaged_plan_is_invalid(result, change, says):
    change(plan := json.loads(result))
    assert says in check_days(week(LOAD), MultiDayPlan.model_validate(plan)).violations[0]
