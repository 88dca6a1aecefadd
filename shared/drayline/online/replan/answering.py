"""The re-plan rule: whether a change calls for a repair or a search, and whether the result is published."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import NamedTuple

from drayline.model.advice import Instruction
from drayline.model.plan import Plan
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import REPAIR, Effort
from drayline.online.replan.revision import Memory, Revision, Rules, revise

_FEW_ORDERS = 15  # whose search ends so soon that one plan is better than two
_CENT = 0.01
_PROVED = ("lower_bound", "gap", "search_gap", "steadiness_price")


class Answer(NamedTuple):
    """What to publish after one round of re-planning, and whether to search on."""

    plan: Plan | None
    """None if the last plan is as good."""
    could_be_bettered: bool
    memory: Memory
    needs_search: bool = False
    """The plan is a repair that changed who does what, and the search for it was put off."""


def answer(
    situation: Situation,
    rules: Rules,
    effort: Effort,
    memory: Memory,
    is_news: bool,
    timing: Callable[[str], AbstractContextManager[object]] = nullcontext,
    *,
    can_search_later: bool = False,
) -> Answer:
    """Repair the last plan, and search only if the repair changes who does what.

    `is_news` is false if only ticks and positions have come. `timing` is entered around each named phase.
    With `can_search_later`, the repair is the answer, unless it leaves an order out or plans one late.
    """
    previous, guidance = situation.previous, memory.guidance
    can_search_later = can_search_later and len(situation.open_orders) > _FEW_ORDERS

    def searched(memory: Memory) -> Revision:
        with timing("answer"):
            found = revise(situation, rules, effort, memory)
            if not found.is_best:
                return found
            return replace(found, plan=_priced(found.plan, situation, rules, effort, found.memory))

    # With an order to place a search is certain, and it begins with a repair of its own.
    if previous is None or (situation.has_new_orders and not can_search_later):
        revision = searched(memory)
        return Answer(revision.plan, not revision.is_best, revision.memory)
    with timing("repair"):
        revision = revise(situation, rules, REPAIR, memory)
    review = None if guidance is revision.memory.guidance else revision.memory.guidance
    is_disturbed = bool(revision.plan.changes or (review and review.going))
    needs_search = is_disturbed and not revision.is_best
    is_put_off = can_search_later and not rules.policy.mu and not _fails_an_order(situation, revision.plan)
    if is_disturbed and (needs_search or rules.policy.mu) and not is_put_off:
        revision = searched(revision.memory)
    plan, is_quiet = revision.plan, previous.snapshot == situation.state.version or not is_news
    has_slipped = plan.value != previous.value or plan.reserve_minutes != previous.reserve_minutes
    if is_quiet and not (has_slipped or is_disturbed or review):
        # Time passing opens no better plan, so the bound stands.
        plan = plan.model_copy(update={name: getattr(previous, name) for name in _PROVED})
    is_repeat = is_quiet and _says_the_same(plan, previous)
    is_unproved = not (is_repeat and 0 in (previous.gap, previous.search_gap))
    wants_more = not revision.is_best and ((is_news and is_unproved) or is_disturbed or has_slipped)
    return Answer(None if is_repeat else plan, wants_more, revision.memory, needs_search and is_put_off)


def _fails_an_order(situation: Situation, plan: Plan) -> bool:
    """A search may avoid that, and a dispatcher should not be alarmed for nothing."""
    failed = {change.order for change in plan.changes if change.kind in ("unassigned", "late")}
    return any(order.id in failed for order in situation.open_orders)


def improve(situation: Situation, rules: Rules, effort: Effort, memory: Memory) -> Answer:
    """Search on from the last plan, and publish only other routes or a higher bound."""
    revision = revise(situation, rules, effort, memory)
    plan, previous = revision.plan, situation.previous
    is_better = previous is None or plan.routes != previous.routes or _proves_more(plan, previous)
    is_better = is_better or bool(previous and _search_gap(plan) < _search_gap(previous))
    return Answer(plan if is_better else None, not revision.is_best, revision.memory)


def price_steadiness(situation: Situation, rules: Rules, effort: Effort, memory: Memory) -> Answer:
    """The last plan stands, and is published again if a search with no charges for changes shows more."""
    if (plan := situation.previous) is None:
        return Answer(None, False, memory)
    priced = _priced(plan, situation, rules, effort, memory)
    is_news = (priced.steadiness_price or 0, priced.gap) != (plan.steadiness_price or 0, plan.gap)
    following = priced.model_copy(update={"revision": (plan.revision or 0) + 1, "changes": []})
    return Answer(following if is_news else None, False, memory)


def _priced(plan: Plan, situation: Situation, rules: Rules, effort: Effort, memory: Memory) -> Plan:
    """With the price of steadiness, and the bound that a search with no charges for changes proves."""
    if not rules.threshold or plan.value is None or plan.lower_bound is None:
        return plan
    if plan.value - plan.lower_bound < (plan.search_gap or 0) + _CENT:  # no charge is in the gap
        return plan
    free = revise(situation, replace(rules, threshold=0), effort, memory).plan
    if _failures(free) != _failures(plan) or free.value is None:
        return plan
    update: dict[str, object] = {"steadiness_price": round(max(0.0, plan.value - free.value), 2)}
    if free.lower_bound is not None and plan.lower_bound < free.lower_bound <= plan.value:
        update |= {"lower_bound": free.lower_bound, "gap": round(1 - free.lower_bound / plan.value, 8)}
    return plan.model_copy(update=update)


def _failures(plan: Plan) -> tuple[set[str], float]:
    """Values can be compared only between plans that have the same."""
    late = (stop.late_minutes for route in plan.routes for stop in route.stops)
    return {entry.order for entry in plan.unassigned if entry.defer_cost is None}, round(sum(late), 2)


def _says_the_same(plan: Plan, previous: Plan) -> bool:
    same_lanes = len(plan.lanes) == len(previous.lanes) and all(
        map(Instruction.says_the_same, plan.lanes, previous.lanes)
    )
    return same_lanes and all(
        getattr(plan, part) == getattr(previous, part)
        for part in ("routes", "unassigned", "notices", "doubts", "reserve_minutes")
    )


def _search_gap(plan: Plan) -> float:
    return math.inf if plan.search_gap is None else plan.search_gap


def _proves_more(plan: Plan, previous: Plan) -> bool:
    return plan.lower_bound is not None and (
        previous.lower_bound is None or plan.lower_bound > previous.lower_bound
    )
