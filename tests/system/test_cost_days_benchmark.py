import sys

from benchmarks import cost_days


def test_the_benchmark_of_cost_days_reports_the_same_from_the_plans_that_it_kept(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(cost_days, "ORDERS", 8)
    monkeypatch.setattr(sys, "argv", ["cost_days", "--count=2", "--work=20", f"--out={tmp_path}"])
    cost_days.main()
    table = capsys.readouterr().out
    monkeypatch.delattr(cost_days, "simulate")
    cost_days.main()
    assert capsys.readouterr().out == table
    assert [row.split("`")[1] for row in table.splitlines()[2:]] == ["earliest", "anticipate", "fair"]
