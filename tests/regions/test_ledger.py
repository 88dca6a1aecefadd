import csv
import io

import pytest
from openpyxl import load_workbook

from drayline.events.projection.projector import project_day
from drayline.formats.ledger_files import ledger_to_csv, ledger_to_xlsx
from drayline.model import InputError
from drayline.regions.reports.ledger import Ledger, LedgerLine, Period, charge_lines, pay_lines, waiting_lines
from tests.support.regions import FRI, MON, SHIFT, THU, TUE, WED, Rig, at, raw_load, window


def charges(rig, first, last):
    lines = charge_lines(rig.state.setup, rig.state.loads["a"], Period(first, last), rig.now.date())
    return [(line.date, line.kind, line.amount, line.basis) for line in lines]


def pay(rig, date):
    lines = pay_lines(project_day(rig.snapshots[date]), rig.plans[date], rig.now.date())
    return [(line.driver, line.unit, line.amount, line.basis) for line in lines]


def test_each_date_bears_its_own_charges_so_periods_add_up():
    rig = Rig([raw_load(last_free_day=str(MON), windows=window(THU, "09:00", "11:00"))])
    rig.run(TUE, "12:00")
    assert charges(rig, TUE, FRI) == [(TUE, "yard", 20, "running"), (TUE, "chassis", 30, "running")]
    rig.run(FRI)
    assert charges(rig, MON, TUE) + charges(rig, WED, FRI) == charges(rig, MON, FRI)
    assert [line[1:] for line in charges(rig, THU, FRI)] == [
        (kind, amount, "reported") for kind, amount in (("yard", 20), ("per_diem", 100), ("chassis", 30))
    ]


def test_what_rests_on_unreported_work_says_so():
    rig = Rig([raw_load(last_free_day=str(MON))])
    rig.run(WED, reporting=False)
    assert charges(rig, MON, WED) == [(MON, "chassis", 30, "presumed")]
    assert [basis for *_, basis in pay(rig, MON)] == ["presumed"]


def test_an_idle_company_driver_is_paid_the_minimum_and_a_third_party_by_the_job():
    hired = {key: SHIFT[key] for key in ("start", "end", "earliest_start", "latest_end", "max_work_minutes")}
    hired |= {"id": "hired", "kind": "third_party", "qualifications": ["hazmat"]}
    hired |= {"per_mile": 2, "placement": 25, "detention_per_15min": 10}
    load = raw_load(last_free_day=str(MON), requires=["hazmat"])
    rig = Rig([load], drivers=[SHIFT | {"daily_minimum": 200}, hired])
    rig.run(TUE)
    paid_miles = sum(stop.miles for stop in rig.plans[MON].routes[0].stops[1:])
    fees = pytest.approx(2 * paid_miles + 2 * 25, abs=0.01)  # the live unload and the return are placements
    assert pay(rig, MON) == [("company", 1, 200, "reported"), ("hired", 1, fees, "reported")]


def test_waiting_is_the_reported_time_at_a_stop_beyond_its_work():
    rig, about = Rig([raw_load(last_free_day=str(MON))]), {"driver": "company", "order": "a/direct"}
    rig.run(MON, "12:00", reporting=False)
    for kind, stop, time in (("arrived", 0, "06:30"), ("completed", 0, "08:15"), ("completed", 1, "11:30")):
        rig.tell_day(MON, f"stop.{kind}", at(MON, time), stop=stop, **about)
    lines = waiting_lines(project_day(rig.snapshots[MON]))
    assert [(line.load, line.place, line.minutes) for line in lines] == [("a", "pier", 105 - 30)]


@pytest.mark.parametrize(
    ("first", "last", "field"), [(TUE, MON, "to"), (MON.replace(year=2020), MON, "from")]
)
def test_a_backward_or_overlong_period_is_refused(first, last, field):
    with pytest.raises(InputError, match=f"^{field}: "):
        Period.of(first, last, MON)


def test_text_stays_text_and_amounts_stay_numbers_in_both_spreadsheets():
    lines = [LedgerLine(date=MON, kind="storage", load=name, amount=1234.56) for name in ("007", "=1+1")]
    ledger = Ledger.of("bay", Period(MON, MON), [*lines, "@left out"])
    rows = csv.DictReader(io.StringIO(ledger_to_csv(ledger).decode("utf-8-sig")))
    assert [(row["load"], row["amount"], row["notice"]) for row in rows] == [
        ("007", "1234.56", ""),
        ("'=1+1", "1234.56", ""),
        ("", "", "'@left out"),
    ]
    book = load_workbook(io.BytesIO(ledger_to_xlsx(ledger)))
    assert [(cell.value, cell.data_type) for cell in book["Lines"]["C"][1:3]] == [("007", "s"), ("=1+1", "s")]
    assert dict(book["Totals"].values)["total"] == 2469.12
