"""The planner's re-plan rule, asked at every step of a simulated day."""

from contextlib import nullcontext
from dataclasses import replace

import pytest

from drayline.model import check_plan
from drayline.model.synthetic import square_day
from drayline.online.policies.policy import Policy
from drayline.online.progress.situation import Situation
from drayline.online.replan.answering import answer, improve
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Revision, Rules
from drayline.simulation import simulator

DAY, RULES, EFFORT = square_day(5, 4, seed=1), Rules(Policy(name="earliest")), Effort(work=200)


@pytest.fixture(scope="module")
def played():
    """The plan as driven, and each step's situation, phases and answer."""
    steps = []

    def as_the_planner_does(situation, rules, effort, memory):
        phases = []
        found = answer(situation, rules, effort, memory, True, lambda name: nullcontext(phases.append(name)))
        steps.append((situation, phases, found))
        return Revision(found.plan or situation.previous, not found.could_be_bettered, found.memory)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulator, "revise", as_the_planner_does)
        return simulator.simulate(DAY, RULES, work=EFFORT.work).driven, steps


def test_the_day_that_is_driven_is_valid_and_whole(played):
    driven, _ = played
    assert check_plan(DAY, driven).violations == [] and driven.unassigned == []


def test_a_new_order_is_searched_for_at_once_and_anything_else_is_repaired_first(played):
    _, steps = played
    first_phases = {(situation.has_new_orders, phases[0]) for situation, phases, _ in steps[1:]}
    assert first_phases == {(True, "answer"), (False, "repair")}
    assert any(phases == ["repair"] for _, phases, _ in steps)


def test_a_day_that_has_not_changed_gets_no_new_plan(played):
    _, [(situation, _, first), *_] = played
    again = Situation(situation.state, first.plan)
    assert answer(again, RULES, EFFORT, first.memory, False)[:2] == (None, False)
    assert improve(again, RULES, EFFORT, first.memory).plan is None


def test_news_is_published_even_if_the_routes_stand(played):
    _, [(situation, _, first), *_] = played
    later = Situation(replace(situation.state, version=situation.state.version + 1), first.plan)
    assert answer(later, RULES, EFFORT, first.memory, True).plan.routes == first.plan.routes
    assert answer(later, RULES, EFFORT, first.memory, False).plan is None


def test_improving_publishes_a_higher_bound(played):
    _, [(situation, _, first), *_] = played
    unproved = Situation(situation.state, first.plan.model_copy(update={"lower_bound": None, "gap": None}))
    assert improve(unproved, RULES, EFFORT, Memory()).plan.lower_bound == first.plan.lower_bound


def test_a_repair_is_the_answer_if_the_search_can_follow(played, monkeypatch):
    monkeypatch.setattr("drayline.online.replan.answering._FEW_ORDERS", 0)
    _, steps = played
    situation, _, before = next(step for step in steps[1:] if step[0].has_new_orders)
    phases = []
    timing = lambda name: nullcontext(phases.append(name))  # noqa: E731
    found = answer(situation, RULES, EFFORT, Memory(), True, timing, can_search_later=True)
    assert phases == ["repair"] and found.needs_search and found.could_be_bettered
    assert not found.plan.unassigned and not before.needs_search
