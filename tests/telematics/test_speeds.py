"""Fitting speeds by time of day to synthetic logs, whose true speeds are known."""

import json
import math
import random

import pytest

from drayline.events.projection.snapshot import Snapshot
from drayline.formats import read_day
from drayline.formats.recording import Recording
from drayline.model.base.calendar import HOUR
from drayline.telematics.drives import Drive
from drayline.telematics.speeds import as_travel_speeds, fit_speeds
from drayline.telematics.stop_times import Observation, StopTimesReport, observations_in
from drayline_cli.main import main
from tests.support.days import LINE, company, haul, make_day, order, raw_day, stop
from tests.support.driving import seconds
from tests.support.live import event, opening

RUSH = [["06:30", 0.6], ["09:30", 1.0], ["15:00", 0.7], ["18:30", 1.15]]


def with_speeds(speeds):
    return make_day(travel=raw_day()["travel"] | {"speeds": speeds})


def logged_day(trucks):
    """Trucks haul from place to place in RUSH's traffic."""
    rng, true, orders, events = random.Random(0), with_speeds(RUSH), [], []
    for unit in range(1, trucks + 1):
        time, here = rng.randrange(5 * HOUR, 8 * HOUR), "ramp"
        for number in range(3):
            name, there = f"{unit}-{number}", rng.choice([p for p in ("ramp", "near", "mid") if p != here])
            orders.append(haul(name, here, there))
            arrive = true.traffic.arrival(time, 60 * abs(LINE[here] - LINE[there]))
            for kind, index, when in (("stop.completed", 0, time), ("stop.arrived", 1, arrive)):
                moment = true.calendar.moment(when).isoformat()
                events.append(event(kind, moment, driver="ann", unit=unit, order=name, stop=index))
            time, here = arrive + 1800, there
    return Recording([opening(make_day(orders, [company(count=trucks)])), *events])


def worst_error(speeds):
    """Over each half hour from 05:00 to 20:00, as a share of the true speed."""
    fitted, true = with_speeds(speeds).traffic, with_speeds(RUSH).traffic
    spans = [(time, time + 1800) for time in range(5 * HOUR, 20 * HOUR, 1800)]
    return max(abs(fitted.covered(*span) / true.covered(*span) - 1) for span in spans)


def test_known_speeds_go_from_a_log_into_a_day_file_unless_too_few_legs_were_timed(tmp_path, capsys):
    export, day = tmp_path / "day.jsonl", tmp_path / "next.json"
    day.write_text(json.dumps(raw_day([haul("a")])))
    for trucks, status in ((3, 2), (50, 0)):
        assert read_day(day).travel.speeds == ()
        export.write_text("".join(logged_day(trucks).lines()))
        assert main(["stop-times", str(export), "--speeds-into", str(day)]) == status
        assert ("No half hour of the day has the 10 timed legs" in capsys.readouterr().out) == bool(status)
    assert read_day(day).travel.speeds == (("00:00", 1), ("05:00", 1.15), ("06:30", 0.6), ("09:30", 1))


@pytest.mark.parametrize("seed", range(2))
def test_noise_breaks_and_wrong_times_hardly_move_the_fit(seed):
    rng, true, drives = random.Random(seed), with_speeds(RUSH).traffic, []
    for _ in range(1500):
        depart, usual = rng.randrange(3 * HOUR, 22 * HOUR), rng.choice([1800, 3600])
        took = true.arrival(depart, round(usual * rng.lognormvariate(0, 0.08))) - depart
        spoilt = rng.choice([1800, 1800, 1800, 3 * HOUR, -900]) if rng.random() < 0.15 else 0
        drives.append(Drive(depart, took + spoilt, usual))
    assert worst_error(as_travel_speeds(fit_speeds(drives))) < 0.08


def test_a_period_with_too_few_legs_has_no_speed_and_keeps_the_usual():
    periods = fit_speeds([Drive(7 * HOUR, 1800, 900)] * 10 + [Drive(12 * HOUR, 1800, 900)] * 9)
    assert [tuple(dict(period).values()) for period in periods] == [
        ("00:00", 0, None),
        ("07:00", 10, 0.5),
        ("07:30", 9, None),
    ]
    assert as_travel_speeds(periods) == [("00:00", 1), ("07:00", 0.5), ("07:30", 1)]
    assert as_travel_speeds(fit_speeds([Drive(7 * HOUR, 1800, 900)] * 9)) == []


def test_a_leg_past_midnight_counts_in_the_small_hours():
    periods = fit_speeds([Drive(seconds("23:30"), HOUR, 4500)] * 10)
    assert as_travel_speeds(periods) == [("00:00", 1.25), ("00:30", 1), ("23:30", 1.25)]


LOADED, THERE = "stop.completed 07:00 a 0", "stop.arrived 08:00 a 1"


@pytest.mark.parametrize(
    ("reports", "timed"),
    [
        ([LOADED, THERE], [("07:00", 60, 30)]),
        ([LOADED, "driver.departed 07:20", THERE], [("07:20", 40, 30)]),
        (["driver.departed 06:00", "stop.arrived 06:15 a 0"], [("06:00", 15, 10)]),
        (["stop.completed 08:00 a 1", "stop.arrived 09:00 PC yard"], [("08:00", 60, 40)]),
        (
            ["stop.completed 07:00 late 0", "driver.departed 10:20", "stop.arrived 11:00 late 1"],
            [("10:20", 40, 30)],
        ),
        pytest.param(["stop.completed 10:00 late 0", "stop.arrived 11:00 late 1"], [], id="time to kill"),
        pytest.param([LOADED, "stop.completed 08:00 a 1"], [], id="no arrival"),
        pytest.param(["stop.arrived 07:00 a 0", THERE], [], id="no departure"),
        pytest.param(
            [LOADED, "driver.departed 07:05", "driver.departed 07:20", THERE], [], id="turned round"
        ),
        pytest.param(
            [LOADED, "driver.unavailable 07:10", "driver.available 07:30", THERE], [], id="breakdown"
        ),
        pytest.param([LOADED, "stop.arrived 2031-01-01T00:00:00Z a 1"], [], id="wrong clock"),
        pytest.param([LOADED, "stop.arrived 07:02 a 1"], [], id="impossibly quick"),
        pytest.param(["stop.completed 08:00 a 1", "stop.arrived 09:30 export 0"], [], id="a pool between"),
    ],
)
def test_only_a_leg_that_was_plainly_all_driving_counts(reports, timed):
    late = order("late", stop("PL", "ramp"), stop("DL", "near", 30, ["11:00", "12:00"]))
    events = [opening(make_day([haul("a"), late, order("export", stop("PL_W", "mid"), stop("DL", "ramp"))]))]
    for kind, face, *which in map(str.split, reports):
        names = ("type", "location") if which and which[0].isupper() else ("order", "stop")
        events.append(event(kind, face, driver="ann", **dict(zip(names, which, strict=False))))
    drives = [seen for seen in observations_in(Snapshot.of(events)) if isinstance(seen, Drive)]
    assert drives == [(seconds(face), 60 * took, 60 * usual) for face, took, usual in timed]


def test_how_much_drives_and_stops_vary_is_learned():
    rng = random.Random(0)
    drives = [
        Drive(rng.randrange(6, 12) * 3600, round(3000 * rng.lognormvariate(0, 0.2)), 2400) for _ in range(600)
    ]
    stops = [Observation("ramp", "PL", False, 30, minutes) for minutes in [20] * 8 + [50] * 2]
    report = StopTimesReport.of([[*drives, *stops]])
    assert report.drive_p90_multiple == pytest.approx(math.exp(0.2 * 1.28), abs=0.05)
    assert [stop.p90_multiple for stop in report.learned().stops] == [2.5]
