"""One seed on each host, and proof that the checks can fail."""

import copy
import datetime as dt
from collections import Counter

import pytest

from tests.chaos import __main__ as harness
from tests.chaos import checks, trial
from tests.chaos.faults import faults_of, stage_of
from tests.chaos.stages import STAGES

ON_KAFKA, EMBEDDED = 0, 3


@pytest.fixture(scope="module")
def lane_day(java, tmp_path_factory):
    with STAGES[stage_of(ON_KAFKA)](tmp_path_factory.mktemp("chaos"), None) as stage:
        return trial.Trial(stage, ON_KAFKA, faults_of(ON_KAFKA)).run()[-1]


def test_a_seed_on_kafka_holds_with_something_to_check(lane_day):
    readers = {(reader, kind) for reader in ("polling", "the stream") for kind in ("plan", "advice")}
    assert {key for key, shown in lane_day.shown.items() if len(shown) > 1} == readers


def test_a_seed_on_the_embedded_host_holds(capsys):
    assert harness.main(["--seed", str(EMBEDDED)]) == 0
    assert "kill mid-solve" in capsys.readouterr().out


def test_twenty_seeds_meet_each_fault_more_than_once():
    def names(seeds):
        return Counter((stage_of(seed) == "embedded", f.name) for seed in seeds for f in faults_of(seed))

    assert names(range(20)).keys() == names(range(200)).keys()
    assert min(names(range(20)).values()) >= 2


@pytest.mark.parametrize(
    ("broken", "complaint"),
    [
        ("durability", "was acknowledged, but is not in the log"),
        ("folding", "the state counts"),
        ("numbering", "two different plans as revision"),
    ],
)
def test_a_guarantee_broken_on_purpose_fails_the_run(broken, complaint, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(harness, "faults_of", lambda seed: faults_of(seed)[:1])
    monkeypatch.setattr(harness.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(trial, "_LEAST_SECONDS", 0)
    assert harness.main(["--seed", str(EMBEDDED), "--break", broken, "--patience", "1"]) == 1
    assert complaint in capsys.readouterr().out


def _second_driver(day):
    routes = max((plan["routes"] for plan in day.published["plan"]), key=len)
    routes += [route | {"driver": "another"} for route in routes]


def _advice_outliving_its_lane(day):
    day.served["plan"]["lanes"], day.served["advice"] = [], day.published["advice"][0]


def _dragged_clock(day):
    day.published["plan"][0]["clock"] = (day.now + dt.timedelta(hours=1)).isoformat()


@pytest.mark.parametrize(
    ("check", "spoil"),
    [
        (checks.the_snapshot_is_a_fresh_fold, lambda day: day.snapshot.slots.popitem()),
        (checks.the_snapshot_is_a_fresh_fold, lambda day: day.served["state"]["orders"].pop()),
        (checks.malformed_records_are_dead_letters, lambda day: day.malformed.add("{")),
        (checks.no_order_has_two_drivers, _second_driver),
        (checks.no_revision_has_two_meanings, lambda day: day.shown["polling", "plan"][0].update(value=-1)),
        (checks.no_reader_goes_back, lambda day: day.shown["the stream", "advice"].reverse()),
        (checks.no_reader_goes_back, lambda day: day.published["plan"].reverse()),
        (checks.no_reader_goes_back, lambda day: day.published["plan"][-1].update(snapshot=0)),
        (checks.the_newest_is_served_and_logged_last, lambda day: day.published["plan"].reverse()),
        (checks.the_plan_reflects_the_last_event, lambda day: day.served["plan"].update(snapshot=1)),
        (checks.the_plan_reflects_the_last_event, lambda day: setattr(day, "last_order", "unheard-of")),
        (checks.the_advice_agrees_with_the_plan, lambda day: day.served["advice"].update(action="dance")),
        (checks.the_advice_agrees_with_the_plan, _advice_outliving_its_lane),
        (checks.no_wrong_clock_drags_the_day, _dragged_clock),
    ],
)
def test_each_check_objects_to_spoilt_evidence(lane_day, check, spoil):
    day = copy.deepcopy(lane_day)
    assert list(check(day)) == []
    spoil(day)
    assert list(check(day)) != []
