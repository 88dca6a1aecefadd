"""A region's past period, read from the log alone. These calls block."""

import datetime as dt
import json
from collections.abc import Iterator

from drayline.events.projection.projector import project_day
from drayline.events.types import topics
from drayline.events.types.event import Subject
from drayline.model import Plan
from drayline.model.base.limits import MAX_DATES
from drayline.model.base.problems import InputError, validating
from drayline.model.loads import LoadsFile
from drayline.model.region import RegionSetup
from drayline.regions.memory.load_record import LoadRecord
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.memory.working_days import working_dates
from drayline.regions.reports.ledger import Ledger, LedgerLine, Period, charge_lines, pay_lines, waiting_lines
from drayline.runtime.base.history import but_positions, snapshots_of
from drayline.runtime.base.log import Reader
from drayline.runtime.index.day_index import DayIndex
from drayline.runtime.index.region_log import RegionLog, read_closings


def read_region(reader: Reader, name: str) -> RegionState:
    """Raises InputError unless it has been set up."""
    if (state := RegionLog().caught_up(reader).state(name)).setup is None:
        raise InputError.at(name, "the log holds no setup of this region")
    return state


def read_ledger(index: DayIndex, state: RegionState, period: Period, now: dt.datetime) -> Ledger:
    assert state.setup
    today = state.setup.date_of(now)

    def lines() -> Iterator[LedgerLine | str]:
        for setup, record in _loads(index.reader, state, period):
            yield from charge_lines(setup, record, period, today)
        for date in (date for date in period.dates() if date <= today):
            name = str(Subject(state.region, date))
            snapshot = snapshots_of(but_positions(index.records({name}, topics.INPUTS)), [name])[name]
            if day := project_day(snapshot):
                last = index.newest(name, topics.SCHEDULES)
                yield from waiting_lines(day)
                yield from pay_lines(day, last and Plan.model_validate(json.loads(last.value)["data"]), today)

    return Ledger.of(state.region, period, lines())


def read_loads_moved(reader: Reader, state: RegionState, period: Period) -> LoadsFile:
    """The loads that were begun and finished within the period, as if none had yet moved."""
    setup, loads = state.setup, []
    assert setup
    if len(period.dates()) > MAX_DATES:
        raise InputError.at("from", f"should leave at most {MAX_DATES} dates, as many as one plan can have")
    for then, record in _loads(reader, state, period):
        load = (standing := standing_of(record, then)).load
        if load and standing.is_finished:
            first, last = then.date_of(load.done[0].start), then.date_of(load.done[-1].last_stop)
            if period.first <= first and last <= period.last:
                loads.append(load.model_copy(update={"done": [], "holds": []}))
    with validating():
        return LoadsFile.of(setup, working_dates(setup, *period), sorted(loads, key=lambda load: load.id))


def _loads(reader: Reader, state: RegionState, period: Period) -> Iterator[tuple[RegionSetup, LoadRecord]]:
    """Those that the period may bear on. One that was closed comes with the setup of its time."""
    assert state.setup
    yield from ((state.setup, record) for record in state.loads.values())
    entries = [
        entry for entry in state.closed if entry.earliest <= period.last and period.first <= entry.date
    ]
    for saved in read_closings(reader, state.region, entries):
        yield from ((saved.state.setup or state.setup, record) for record in saved.closed)
