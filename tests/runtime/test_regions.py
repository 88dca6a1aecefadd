"""Reading regions from the log, by their checkpoints."""

import asyncio
import datetime as dt
import json
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from benchmarks.regions import write_history
from drayline.model.synthetic_loads import loads_week
from drayline.regions.memory.event import FACTS
from drayline.regions.reports.ledger import Period
from drayline.regions.reports.loads_view import load_view, loads_view
from drayline.runtime.base.log import Message
from drayline.runtime.base.sqlite_log import SqliteLog, read_file, reading_file
from drayline.runtime.index.day_index import DayIndex
from drayline.runtime.index.region_log import read_region_event
from drayline.runtime.queries.region_history import read_ledger, read_loads_moved, read_region
from drayline.runtime.queries.regions import Regions
from tests.support.checkout import ROOT
from tests.support.regions import MON, REGION, THU, at, raw_event, raw_load, region_event
from tests.support.storage import counting, in_a_loop

WALL = dt.datetime.now(dt.UTC)
FILE = loads_week(2, 1)
SAMPLE = ROOT / "tests/days/stored-regions-v1.sqlite"


@pytest.fixture
def log(tmp_path):
    log = SqliteLog(tmp_path / "log.sqlite")
    yield log
    asyncio.run(log.close())


def booked(name, region=REGION):
    return region_event("load.booked", at(MON), region=region, load=raw_load(name))


@in_a_loop
async def test_a_year_of_finished_loads_takes_no_more_reading_than_a_week(tmp_path):
    read, held = {}, {}
    for days in (7, 365):
        log, read[days] = SqliteLog(tmp_path / f"{days}.sqlite"), Counter()
        await write_history(log, FILE, days, 1)
        log.reader = counting(log.reader, read[days])
        held[days] = len((await Regions(log).state(FILE.region)).loads)
        await log.close()
    assert read[365] == read[7] and read[7]["regions"] < 100
    assert held[365] <= held[7] + 2


@in_a_loop
async def test_a_closed_load_is_still_found_and_charged_and_its_id_is_not_driven_again(log):
    await write_history(log, FILE, 30, 2)
    regions, date = Regions(log), FILE.dates[0] - dt.timedelta(days=25)
    name, now = f"{date}-0", FILE.calendar(FILE.dates[0]).midnight
    again = FILE.loads[0].model_dump(mode="json") | {"id": name}
    await regions.write([region_event("load.booked", now, region=FILE.region, load=again)])
    state = await regions.state(FILE.region)
    assert name not in state.loads and loads_view(state, now).notices[0].startswith(
        f"{name} was booked again"
    )
    view = load_view(*await regions.load(state, name), now)
    assert (view.status, view.legs[0].date, view.charges_so_far.total) == ("finished", date, 35)
    assert await regions.load(state, "never") is None
    with log.reader() as reader:
        period = Period(date, date + dt.timedelta(days=1))
        assert read_ledger(DayIndex(reader), state, period, now).totals == {"chassis": 140, "total": 140}
        moved = read_loads_moved(reader, state, period)
    assert (len(moved.loads), moved.dates, moved.loads[0].done) == (4, period.dates(), [])


@in_a_loop
async def test_a_mirror_with_other_offsets_reads_the_same(log, tmp_path):
    await write_history(log, FILE, 12, 1)
    with closing(sqlite3.connect(tmp_path / "log.sqlite")) as original:
        original.execute("VACUUM INTO ?", [str(tmp_path / "mirror.sqlite")])
    with closing(sqlite3.connect(tmp_path / "mirror.sqlite")) as mirror, mirror:
        mirror.execute("DELETE FROM records WHERE topic != 'regions'")
        mirror.execute("UPDATE records SET position = 100000 + 3 * position")
    found, period = [], Period(FILE.dates[0] - dt.timedelta(days=12), FILE.dates[0] - dt.timedelta(days=1))
    for name in ("log", "mirror"):
        with reading_file(tmp_path / f"{name}.sqlite") as reader:
            state = read_region(reader, FILE.region)
            found.append(
                (
                    loads_view(state, state.ticked, with_over=True),
                    read_loads_moved(reader, state, period).loads,
                )
            )
    assert found[0] == found[1] and len(found[1][1]) == 12 and state.closed


@in_a_loop
async def test_a_new_reader_loses_nothing_to_rival_checkpoints_or_to_regions_that_have_none(log):
    ours, rival = Regions(log), Regions(log)
    await ours.write([booked("quiet", "other"), booked("a")])
    behind = (await rival.read()).checkpoint(REGION, WALL)
    await ours.write([booked("b")])
    ahead = (await ours.read()).checkpoint(REGION, WALL)
    await ours.write([booked("c"), behind, ahead, booked("d")])
    for _ in range(3):
        for reader in (ours, rival, Regions(log)):
            found = {name: sorted(state.loads) for name, state in (await reader.all()).items()}
            assert found == {REGION: list("abcd"), "other": ["quiet"]}
        await ours.save(REGION, WALL)


@in_a_loop
async def test_a_checkpoint_gives_the_state_that_the_events_gave(log):
    with reading_file(SAMPLE) as reader:
        whole = read_region(reader, REGION)
    records = read_file(SAMPLE, ["regions"], bool)
    await log.append([Message("regions", r.key, r.value) for r in records if b"region.saved" not in r.value])
    replayed = await Regions(log).state(REGION)
    assert whole.closed and whole.loads.keys() < replayed.loads.keys()
    assert loads_view(whole, whole.ticked) == loads_view(replayed, replayed.ticked)


@in_a_loop
async def test_records_that_cannot_be_read_or_come_from_the_future_are_passed_over(log):
    future = raw_event("load.cancelled", WALL + dt.timedelta(days=2), load="a")
    bad = [b"", b"[]", b'{"type":"drayline.region.saved"}', json.dumps(future).encode()]
    await log.append([Message.of(booked("a")), *(Message("regions", REGION, value) for value in bad)])
    assert not (await Regions(log).state(REGION)).loads["a"].is_cancelled


def test_the_stored_sample_opens_as_it_did():
    records = read_file(SAMPLE, ["regions"], bool)
    assert len({read_region_event(record).type for record in records} & FACTS.keys()) == 17
    with reading_file(SAMPLE) as reader:
        state = read_region(reader, REGION)
        ledger = read_ledger(DayIndex(reader), state, Period(MON, THU), state.ticked)
    assert [(view.id, view.where.at) for view in loads_view(state, state.ticked).loads] == [
        ("held", "terminal")
    ]
    assert (ledger.totals["yard"], ledger.totals["chassis"]) == (40, 90)
