"""`drayline ledger`. It only reads, so it works on a backup too."""

import datetime as dt
from argparse import Namespace

from drayline.formats.ledger_files import ledger_to_csv, ledger_to_xlsx
from drayline.regions.reports.ledger import Period
from drayline.runtime.index.day_index import DayIndex
from drayline.runtime.queries.region_history import read_ledger, read_region
from drayline_cli.commands.recordings import open_reader
from drayline_cli.output import check_writable, write


def ledger(options: Namespace) -> None:
    check_writable(options.out)
    with open_reader(options) as reader:
        state = read_region(reader, options.region)
        assert state.setup
        now = state.now(dt.datetime.now(dt.UTC))
        period = Period.of(options.first, options.last, state.setup.date_of(now))
        found = read_ledger(DayIndex(reader), state, period, now)
    match options.out.suffix.lower():
        case ".xlsx":
            write(options.out, ledger_to_xlsx(found))
        case ".json":
            write(options.out, found.model_dump_json(indent=1) + "\n")
        case _:
            write(options.out, ledger_to_csv(found))
