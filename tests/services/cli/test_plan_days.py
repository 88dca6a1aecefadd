"""`drayline plan-days` and `drayline fleet`."""

import json
from xml.etree import ElementTree

import pytest

from benchmarks import weeks
from drayline.formats import read_loads, read_multiday_plan
from drayline.model import check_days
from drayline.multiday.fleet_size import resized
from drayline.runtime.base.sqlite_log import LOG_FILE
from drayline_cli.main import main
from tests.support.checkout import ROOT
from tests.support.weeks import DATES, an_import, on, week

DAYS = ROOT / "tests" / "days"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def test_a_generated_week_is_planned_checked_and_planned_again(run):
    assert run("generate", "--kind", "loads", "--orders", 8, "--out", "week.json")[0] == 0
    status, out, _ = run("plan-days", "week.json", "--work", 100, "--out", "result.json")
    assert status == 0 and "port: 8 loads finished, 0 unfinished" in out
    assert run("check", "week.json", "result.json")[1].startswith("valid: value ")
    again = json.loads(run("plan-days", "week.json", "--work", 0, "--start", "result.json", "--out", "-")[1])
    assert f"cost ${again['value']:,.2f}" in out
    assert "plan a loads file with `drayline plan-days`" in run("plan", "week.json")[2]


def test_the_stored_loads_file_and_its_result_open_whole():
    file = read_loads(DAYS / "stored-loads-v1.json")
    plan = read_multiday_plan(DAYS / "stored-loads-v1.result.json", file)
    verdict = check_days(file, plan)
    assert (verdict.violations, len(file.loads), len(plan.choices)) == ([], 6, 6)


def test_fleet_counts_guaranteed_pay_and_never_prefers_a_fleet_that_leaves_work(run, tmp_path):
    loads = [an_import(name, windows=[on(1, "09:00", "09:30")]) for name in "ab"]
    (tmp_path / "week.json").write_text(
        week(*loads, driver={"count": 3, "daily_minimum": 100}).model_dump_json()
    )
    words = "fleet", "week.json", "--work", 30, "--fewer", 5, "--more", 1, "--truck-cost", 10
    found = json.loads(run(*words, "--json", "--chart", "fleet.svg")[1])
    rows = [
        (row["drivers"], row["guaranteed_pay"], row["trucks"], row["unserved"]) for row in found["fleets"]
    ]
    assert rows == [(n, 500 * n, 50 * n, max(0, 2 - n)) for n in range(5)]
    assert (found["best"], found["fleets"][2]["total"]) == (-1, 1100 + 2 * (345 - 100) + 70)
    assert "2 drivers, best" in "".join(ElementTree.parse(tmp_path / "fleet.svg").getroot().itertext())
    assert "Unserved work has no price" in run(*words)[1]


def test_fleet_reruns_past_days_from_files_exports_and_the_log(run, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / LOG_FILE).write_bytes((DAYS / "stored-v1.sqlite").read_bytes())
    subject = "past/2026-03-02"

    def totals(*sources):
        out = run("fleet", *sources, "--data", "data", "--work", 20, "--fewer", 1, "--more", 0, "--json")[1]
        return [row["total"] for row in json.loads(out)["fleets"]]

    exported, day = totals(DAYS / "stored-v1.jsonl"), totals(DAYS / "norcal-0012.json")
    assert totals(DAYS / "stored-v1.jsonl", DAYS / "norcal-0012.json") == pytest.approx(
        [a + b for a, b in zip(exported, day, strict=True)]
    )
    assert totals(subject) == totals("past", "--days", 1)
    assert "holds no day of a region" in run("fleet", "nowhere", "--data", "data")[2]
    assert (
        "has no company driver 'nobody'" in run("fleet", subject, "--data", "data", "--driver", "nobody")[2]
    )


def test_drivers_are_taken_from_the_last_entries_and_added_to_the_largest():
    driver = week().drivers[0]
    fleet = [driver.model_copy(update={"id": name, "count": n}) for name, n in [("a", 2), ("b", 1), ("c", 1)]]
    counts = [
        [entry.count for entry in resized(fleet, *change)] for change in [(-3, None), (2, None), (-1, "b")]
    ]
    assert (counts, resized(fleet, -2, "b")) == ([[1, 0, 0], [4, 1, 1], [2, 0, 1]], None)


def test_the_benchmarks_rules_do_what_they_state():
    file = week(an_import(available=on(1)[0], last_free_day=DATES[2], windows=[on(2), on(3), on(4)]))
    found = [weeks.by_rule(file, rule, None, 30).choices[0].legs for rule in weeks.RULES.values()]
    assert [[(leg.leg, leg.date.day) for leg in legs] for legs in found] == [
        [("pull", 2), ("deliver", 3)],
        [("direct", 4)],
    ]
