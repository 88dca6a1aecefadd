"""The webhooks that are owed: of plans, estimated arrivals, finished stops and loads at risk."""

import datetime as dt
import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from drayline.dispatching.concern import Concern
from drayline.model.legs import load_and_leg
from drayline.model.loads import Load
from drayline.model.plan import Plan
from drayline.partners.journal.settings import WebhookType
from drayline.partners.journal.tables import Delivery
from drayline.partners.journal.transaction import Transaction, digest_of
from drayline.partners.outgoing.followed_orders import FollowedOrder
from drayline.regions.reports.loads_view import loads_view

MAX_OWED = 20_000
"""To one endpoint."""

_ESTIMATE_MOVES = dt.timedelta(minutes=10)
_RISKS = ("unassigned", "late", "last_free_day", "no_return")


class Announcer:
    """Owes each endpoint of a region what it has asked for, and has not been told."""

    def __init__(self, txn: Transaction, region: str) -> None:
        self._txn, self._region = txn, region
        self._endpoints = {
            name: each.settings
            for name, each in txn.tables.endpoints.items()
            if not each.is_stopped and region in (each.settings.regions or [region])
        }
        self._owed = Counter(delivery.endpoint for delivery in txn.tables.deliveries.values())

    def day(
        self, date: dt.date, plan: Plan | None, orders: Iterable[FollowedOrder], concerns: Iterable[Concern]
    ) -> None:
        if not self._endpoints:
            return
        if plan and self._txn.mark(f"plan/{self._region}/{date}", plan.revision):
            self._owe("plan.published", str(date), {"date": date} | _summary(plan))
        risks: dict[str, list[Concern]] = {}
        for concern in concerns:
            if concern.order and concern.kind in _RISKS:
                risks.setdefault(concern.order, []).append(concern)
        for followed in orders:
            self._stops(date, followed)
            own = risks.get(followed.id, [])
            about = {
                "load": followed.job,
                "date": date,
                "order": followed.id,
                "risks": [each.says for each in own],
            }
            self._risk(f"{date}/{followed.id}", sorted({each.kind for each in own}), about)

    def loads(self) -> None:
        state = self._txn.regions[self._region].state
        if state.setup and any("load.at_risk" in endpoint.types for endpoint in self._endpoints.values()):
            for view in loads_view(state, self._txn.now_in(self._region), with_over=True).loads:
                self._risk(
                    view.id, view.risks, {"load": view.id, "date": None, "order": None, "risks": view.risks}
                )

    def _risk(self, slot: str, signs: list[Any], about: dict[str, Any]) -> None:
        """A risk that has passed is told too, with an empty list."""
        key = f"risk/{self._region}/{slot}"
        if (signs or self._txn.marked(key)) and self._txn.mark(key, signs):
            self._owe("load.at_risk", slot, about)

    def _stops(self, date: dt.date, followed: FollowedOrder) -> None:
        txn, stops, owner = self._txn, followed.order.stops if followed.order else [], self._owner(followed)

        def about(index: int) -> dict[str, Any]:
            names = {"date": date, "load": followed.job, "order": followed.id, "stop": index}
            return names | {"type": stops[index].type, "location": stops[index].location}

        for report in (each for each in followed.reported if each.finished and each.stop < len(stops)):
            slot, time = f"{date}/{followed.id}/{report.stop}", report.completed
            if txn.mark(f"finished/{self._region}/{slot}", str(time)):
                self._owe(
                    "stop.finished",
                    slot,
                    about(report.stop) | {"arrived": report.arrived, "finished": time},
                    owner,
                )
        for index, time in followed.expected.items():
            slot = f"{date}/{followed.id}/{index}"
            key = f"estimate/{self._region}/{slot}/{followed.is_picked_up}"
            if (
                not (last := txn.marked(key))
                or abs(time - dt.datetime.fromisoformat(last)) >= _ESTIMATE_MOVES
            ):
                txn.mark(key, time.isoformat())
                # A partner is not told of a plan that may yet change.
                self._owe(
                    "arrival.estimated",
                    slot,
                    about(index) | {"arrival": time},
                    owner if followed.is_picked_up else None,
                )

    def _owner(self, followed: FollowedOrder) -> str | None:
        record = (
            self._txn.regions[self._region].state.loads.get(followed.job)
            if load_and_leg(followed.id)
            else None
        )
        if record and isinstance(record.booking, Load):
            return record.booking.partner
        tender = self._txn.tables.tenders.get(followed.id)
        return tender.partner if tender and tender.region == self._region and tender.booked else None

    def _owe(self, kind: WebhookType, slot: str, data: dict[str, Any], partner: str | None = None) -> None:
        """It replaces a webhook of the same slot that is still owed."""
        txn, deliveries = self._txn, self._txn.tables.deliveries
        payload = {"type": kind, "timestamp": txn.now, "data": {"region": self._region} | data}
        body = json.dumps(payload, separators=(",", ":"), default=lambda time: time.isoformat())
        for name, endpoint in self._endpoints.items():
            if kind not in endpoint.types or endpoint.partner not in (None, partner):
                continue
            key = f"{name}/{kind}/{self._region}/{slot}"
            self._owed[name] += deliveries.pop(key, None) is None
            if self._owed[name] > MAX_OWED:
                txn.report(f"Webhooks for {name} are being dropped, since {MAX_OWED:,} are owed to it")
            else:
                deliveries[key] = Delivery(
                    id=f"msg_{digest_of(key, body)}", endpoint=name, body=body, written=txn.now
                )


def _summary(plan: Plan) -> dict[str, Any]:
    """The whole plan is too large for a webhook, and is a GET away."""
    routes = [
        {"driver": route.driver, "unit": route.unit or 1, "orders": route.orders} for route in plan.routes
    ]
    unassigned = [entry.order for entry in plan.unassigned]
    return {"revision": plan.revision, "value": plan.value, "routes": routes, "unassigned": unassigned}
