"""What this process tells Prometheus. docs/runbook.md says what each figure means."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from prometheus_client import REGISTRY, Counter, Gauge, Histogram
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from drayline.events.types import topics
from drayline.events.types.event import read_subject
from drayline.model.base.calendar import DAY

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)
_MOST_REGIONS = 2000

LAG_RECORDS = Gauge("drayline_lag_records", "Records that wait for this worker", ["group"])
LAG_SECONDS = Histogram(
    "drayline_lag_seconds", "How long a batch's oldest record had waited", ["group"], buckets=_SECONDS
)
HANDLED = Counter("drayline_records_handled", "Records taken from the log and dealt with", ["group"])
DEAD_LETTERS = Counter("drayline_dead_letters", "Records refused", ["topic"])
SOLVE_SECONDS = Histogram("drayline_solve_seconds", "The length of one solve", ["phase"], buckets=_SECONDS)
FAILURES = Counter("drayline_failures", "Solves and advice that went wrong", ["service", "kind"])
RETRIES = Counter("drayline_retries", "Times that the log or Redis was out of reach")
STUCK = Gauge("drayline_stuck", "1 while this process is alive but gets nothing done")
EXPIRING_TOPICS = Gauge("drayline_expiring_topics", "Topics found at start-up to expire sooner than was set")

# Start these at 0: Prometheus sees no increase in a series whose first sample is 1.
for _topic in topics.INPUTS:
    DEAD_LETTERS.labels(_topic)
for _service in ("planner", "policy"):
    for _kind in ("crash", "timeout"):
        FAILURES.labels(_service, _kind)


class _NewestPlans(Collector):
    """A region is reported for a day after its last plan, so that names do not pile up."""

    def __init__(self) -> None:
        self._plans: dict[str, tuple[float, float | None]] = {}

    def note(self, region: str, gap: float | None) -> None:
        self._plans.pop(region, None)
        self._plans[region] = time.monotonic(), gap
        if len(self._plans) > _MOST_REGIONS:
            del self._plans[next(iter(self._plans))]

    def collect(self) -> Iterator[Metric]:
        ages = GaugeMetricFamily("drayline_plan_age_seconds", "Time since the last plan", labels=["region"])
        gaps = GaugeMetricFamily("drayline_plan_gap", "The last plan's gap to its bound", labels=["region"])
        for region, (published, gap) in self._plans.copy().items():
            if (age := time.monotonic() - published) < DAY:
                ages.add_metric([region], age)
                if gap is not None:
                    gaps.add_metric([region], gap)
        yield from (ages, gaps)


_PLANS = _NewestPlans()
REGISTRY.register(_PLANS)


def plan_published(subject: str, plan: Mapping[str, Any]) -> None:
    # Charges for changes widen `gap`, but say nothing of how well the planner keeps up.
    is_searched = plan.get("value") and "search_gap" in plan
    gap = min(1.0, plan["search_gap"] / plan["value"]) if is_searched else plan.get("gap")
    _PLANS.note(read_subject(subject).region, gap)
