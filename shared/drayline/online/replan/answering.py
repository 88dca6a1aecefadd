"""The re-plan rule: whether a change calls for a repair or a search, and whether the result is published."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from drayline.model.advice import Instruction
from drayline.model.plan import Plan
from drayline.online.progress.situation import Situation
from drayline.online.replan.choosing import REPAIR, Effort
from drayline.online.replan.revision import Memory, Rules, revise


class Answer(NamedTuple):
    """What to publish after one round of re-planning, and whether to search on."""

    plan: Plan | None
    """None if the last plan is as good."""
    could_be_bettered: bool
    memory: Memory


def answer(
    situation: Situation,
    rules: Rules,
    effort: Effort,
    memory: Memory,
    is_news: bool,
    timing: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> Answer:
    """Repair the last plan, and search only if the repair changes who does what.

    `is_news` is false if only ticks and positions have come. `timing` is entered around each named phase.
    """
    previous, guidance = situation.previous, memory.guidance
    # With an order to place a search is certain, and it begins with a repair of its own.
    if previous is None or situation.has_new_orders:
        with timing("answer"):
            revision = revise(situation, rules, effort, memory)
        return Answer(revision.plan, not revision.is_best, revision.memory)
    with timing("repair"):
        revision = revise(situation, rules, REPAIR, memory)
    review = None if guidance is revision.memory.guidance else revision.memory.guidance
    is_disturbed = bool(revision.plan.changes or (review and review.going))
    if is_disturbed and (not revision.is_best or rules.policy.mu):
        with timing("answer"):
            revision = revise(situation, rules, effort, revision.memory)
    plan, is_quiet = revision.plan, previous.snapshot == situation.state.version or not is_news
    has_slipped = plan.value != previous.value or plan.reserve_minutes != previous.reserve_minutes
    if is_quiet and not (has_slipped or is_disturbed or review):
        # Time passing opens no better plan, so the bound stands.
        plan = plan.model_copy(update={"lower_bound": previous.lower_bound, "gap": previous.gap})
    is_repeat = is_quiet and _says_the_same(plan, previous)
    is_unproved = not (is_repeat and previous.gap == 0)
    wants_more = not revision.is_best and ((is_news and is_unproved) or is_disturbed or has_slipped)
    return Answer(None if is_repeat else plan, wants_more, revision.memory)


def improve(situation: Situation, rules: Rules, effort: Effort, memory: Memory) -> Answer:
    """Search on from the last plan, and publish only other routes or a higher bound."""
    revision = revise(situation, rules, effort, memory)
    plan, previous = revision.plan, situation.previous
    is_better = previous is None or plan.routes != previous.routes or _proves_more(plan, previous)
    return Answer(plan if is_better else None, not revision.is_best, revision.memory)


def _says_the_same(plan: Plan, previous: Plan) -> bool:
    same_lanes = len(plan.lanes) == len(previous.lanes) and all(
        map(Instruction.says_the_same, plan.lanes, previous.lanes)
    )
    return same_lanes and all(
        getattr(plan, part) == getattr(previous, part)
        for part in ("routes", "unassigned", "notices", "doubts", "reserve_minutes")
    )


def _proves_more(plan: Plan, previous: Plan) -> bool:
    return plan.lower_bound is not None and (
        previous.lower_bound is None or plan.lower_bound > previous.lower_bound
    )
