"""The alert rules, run by Prometheus's own tool."""

import re
import shutil
import subprocess

import pytest
import yaml
from prometheus_client import REGISTRY

from drayline.runtime.base import metrics
from drayline_gateway.http.context import Backend
from tests.support.checkout import ROOT

FOLDER = ROOT / "deploy/prometheus"
RULES = {
    rule["alert"]: rule for rule in yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"][0]["rules"]
}

UP = 'up{job="drayline",service="%s"}'
# An hour in which all is well, a value to the minute.
WELL = {UP % name: "1x60" for name in ("state", "planner", "policy", "region", "partners", "gateway")} | {
    "drayline_stuck": "0x60",
    'drayline_lag_seconds_sum{group="g"}': "0+5x60",
    'drayline_lag_seconds_count{group="g"}': "0+100x60",
    'drayline_lag_records{group="g"}': "40x60",
    'drayline_plan_age_seconds{region="busy"}': "20x60",
    'drayline_plan_age_seconds{region="asleep"}': "5000+60x60",
    'drayline_plan_gap{region="busy"}': "0.01x60",
    'drayline_plan_gap{region="asleep"}': "0.5x60",
    'drayline_events_accepted_total{topic="order-release"}': "0+9x60",
    "drayline_retries_total": "0x40 3x20",
    'drayline_http_requests_total{status="202"}': "0+1000x60",
    'drayline_http_requests_total{status="503"}': "0+1x60",
    'drayline_failures_total{kind="crash"}': "2x60",
    'drayline_solve_seconds_bucket{phase="answer",le="10.0"}': "0+50x60",
    'drayline_solve_seconds_bucket{phase="answer",le="30.0"}': "0+50x60",
    'drayline_solve_seconds_bucket{phase="answer",le="+Inf"}': "0+50x60",
    'drayline_dead_letters_total{topic="dispatch"}': "7x60",
    "drayline_expiring_topics": "0x60",
}
# What differs in an hour that should raise each alert, and no other.
TROUBLE = {
    "DraylineDown": {UP % "state": "0x60"},
    "DraylineServiceMissing": {UP % "planner": "1x5"},
    "DraylineStuck": {"drayline_stuck": "1x60"},
    "DraylineLagging": {'drayline_lag_seconds_sum{group="g"}': "0+4000x60"},
    "DraylineBacklog": {'drayline_lag_records{group="g"}': "20000x60"},
    "DraylinePlansStale": {'drayline_plan_age_seconds{region="busy"}': "0+60x60"},
    "DraylineBackendAway": {"drayline_retries_total": "0+9x60"},
    "DraylineGatewayFailing": {'drayline_http_requests_total{status="503"}': "0+100x60"},
    "DraylineSolveFailed": {'drayline_failures_total{kind="crash"}': "0x40 1x20"},
    "DraylineSolveSlow": {'drayline_solve_seconds_bucket{phase="answer",le="10.0"}': "0+20x60"},
    "DraylineGapWide": {'drayline_plan_gap{region="busy"}': "0.3x60"},
    "DraylineDeadLetters": {'drayline_dead_letters_total{topic="dispatch"}': "0x40 1x20"},
    "DraylineLogExpires": {"drayline_expiring_topics": "4x60"},
}


def promtool(*arguments):
    if not shutil.which("promtool"):
        pytest.skip("THE ALERT RULES ARE NOT TESTED: promtool not found. Install Prometheus.")
    done = subprocess.run(["promtool", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_configuration_is_valid():
    promtool("check", "config", "--syntax-only", FOLDER / "prometheus.yml")


def test_each_trouble_raises_its_own_alert_and_no_other(tmp_path):
    def case(alert):
        firing = [{"labels": f'{{alertname="{alert}"}}', "value": 1}] if alert else []
        question = {"expr": 'count by (alertname) (ALERTS{alertstate="firing"})', "eval_time": "48m"}
        series = WELL | TROUBLE.get(alert, {})
        return {
            "interval": "1m",
            "input_series": [{"series": name, "values": values} for name, values in series.items()],
            "promql_expr_test": [question | {"exp_samples": firing}],
        }

    cases = {"rule_files": [str(FOLDER / "alerts.yml")], "tests": [case(alert) for alert in (None, *RULES)]}
    (tmp_path / "cases.yml").write_text(yaml.safe_dump(cases))
    promtool("test", "rules", tmp_path / "cases.yml")


def test_the_rules_ask_only_for_what_is_exported():
    gateway = Backend(None, None)
    for labelled in (
        metrics.LAG_RECORDS,
        metrics.LAG_SECONDS,
        metrics.SOLVE_SECONDS,
        gateway.accepted,
        gateway.requests,
    ):
        labelled.labels("any")
    metrics.plan_published("any/2026-03-02", {"gap": 0})
    samples = [s for registry in (REGISTRY, gateway.metrics) for m in registry.collect() for s in m.samples]
    labels = {sample.name: set(sample.labels) for sample in samples}
    for rule in RULES.values():
        if names := re.findall(r"drayline_\w+", rule["expr"]):
            used = re.findall(r"(?:by \(|\{)(\w+)", rule["expr"])
            assert set(used) <= set().union(*(labels[name] for name in names)), rule["alert"]


def test_the_runbook_covers_each_alert():
    assert set(
        re.findall(r"^\| `(Drayline\w+)`", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE)
    ) == set(RULES)
