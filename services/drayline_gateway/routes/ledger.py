"""A region's ledger, as JSON or as a spreadsheet."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from drayline.formats.ledger_files import ledger_to_csv, ledger_to_xlsx
from drayline.model.base.fields import ServiceDate
from drayline.regions.reports.ledger import Ledger, Period
from drayline.runtime.index.day_index import consult
from drayline.runtime.queries.region_history import read_ledger
from drayline_gateway.http.context import TheBackend
from drayline_gateway.http.regions import REGION, TheRegion

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

router = APIRouter()


async def _ledger(
    region: TheRegion,
    backend: TheBackend,
    first: Annotated[ServiceDate | None, Query(alias="from")] = None,
    last: Annotated[ServiceDate | None, Query(alias="to")] = None,
) -> Ledger:
    period = Period.of(first, last, region.setup.date_of(region.now))
    async with backend.reading_ledger:
        return await consult(backend.log, lambda index: read_ledger(index, region.state, period, region.now))


_TheLedger = Annotated[Ledger, Depends(_ledger)]


def _download(ledger: Ledger, body: bytes, suffix: str, media_type: str) -> Response:
    disposition = f'attachment; filename="ledger-{ledger.first}-{ledger.last}.{suffix}"'
    return Response(body, media_type=media_type, headers={"Content-Disposition": disposition})


@router.get(REGION + "/ledger")
async def get_ledger(ledger: _TheLedger) -> Ledger:
    """Charges, waiting time and pay between two dates, both included. By default, the last seven days."""
    return ledger


@router.get(REGION + "/ledger.csv", response_class=Response)
async def get_ledger_csv(ledger: _TheLedger) -> Response:
    """The ledger's lines as CSV."""
    return _download(ledger, await asyncio.to_thread(ledger_to_csv, ledger), "csv", "text/csv; charset=utf-8")


@router.get(REGION + "/ledger.xlsx", response_class=Response)
async def get_ledger_xlsx(ledger: _TheLedger) -> Response:
    """The ledger as a workbook."""
    return _download(ledger, await asyncio.to_thread(ledger_to_xlsx, ledger), "xlsx", _XLSX)
