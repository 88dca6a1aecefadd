"""The planner's jobs. They touch no server, so they can run in another process.

A job parses the day too, so that a huge one takes up neither the service's time nor its memory.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from drayline.events.projection.projector import project_day
from drayline.model import Plan
from drayline.online.progress.situation import Situation
from drayline.online.replan.answering import Answer, answer, improve, price_steadiness
from drayline.online.replan.choosing import Effort
from drayline.online.replan.revision import Memory, Rules
from drayline.online.warming import warm_up
from drayline.runtime.base.parsed_days import ParsedDays, RawSnapshot

_logger = logging.getLogger("drayline.planner")
_parsed = ParsedDays(128 * 2**20)


def prepare() -> None:
    warm_up(lambda: _logger.warning("Compiling the solver; this is done once."))


class ReplanResult(NamedTuple):
    """An `Answer` with its plan as JSON data, ready for the service to publish."""

    plan: dict[str, Any] | None
    """None if the last plan is as good."""
    could_be_bettered: bool
    memory: Memory
    seconds: dict[str, float]
    """The duration of each phase."""
    needs_search: bool = False


class _Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[phase] = time.perf_counter() - began


@dataclass(frozen=True)
class ReplanInput:
    """All that a worker process needs to re-plan one day. Its public methods are the jobs."""

    snapshot: RawSnapshot
    previous: bytes | None
    rules: Rules
    memory: Memory

    def answer(
        self, effort: Effort, is_news: bool, can_search_later: bool, _: threading.Event
    ) -> ReplanResult:
        if (situation := self._situation()) is None:
            return ReplanResult(None, False, self.memory, {})
        watch = _Stopwatch()
        given = situation, self.rules, effort, self.memory, is_news, watch.timing
        return _result(answer(*given, can_search_later=can_search_later), watch)

    def improve(self, seconds: float, cancel: threading.Event) -> ReplanResult:
        return self._search(improve, Effort(seconds, cancel=cancel))

    def price_steadiness(self, seconds: float, cancel: threading.Event) -> ReplanResult:
        return self._search(price_steadiness, Effort(seconds, cancel=cancel))

    def _search(
        self, how: Callable[[Situation, Rules, Effort, Memory], Answer], effort: Effort
    ) -> ReplanResult:
        if (situation := self._situation()) is None:
            return ReplanResult(None, False, self.memory, {})
        with (watch := _Stopwatch()).timing("improve"):
            found = how(situation, self.rules, effort, self.memory)
        return _result(found, watch)

    def _situation(self) -> Situation | None:
        """None until the day has been loaded in full."""
        state = project_day(_parsed.snapshot(self.snapshot))
        if state is None or state.loading:
            return None
        return Situation(state, Plan.model_validate_json(self.previous) if self.previous else None)


def _result(found: Answer, watch: _Stopwatch) -> ReplanResult:
    plan = found.plan.model_dump(mode="json") if found.plan else None
    return ReplanResult(plan, found.could_be_bettered, found.memory, watch.seconds, found.needs_search)
