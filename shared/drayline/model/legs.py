"""A load's legs as orders."""

import datetime as dt
from typing import cast, get_args

from drayline.model.base.calendar import to_seconds
from drayline.model.loads import DatedLeg, LegName, Load
from drayline.model.orders import Order, Precedence, Stop, StopType
from drayline.model.region import RegionSetup

Span = tuple[dt.datetime, dt.datetime]
_EVER: Span = (dt.datetime(1970, 1, 1, tzinfo=dt.UTC), dt.datetime(3000, 1, 1, tzinfo=dt.UTC))
_TWO_DAYS = dt.timedelta(days=2)


def leg_id(load: str, leg: LegName) -> str:
    return f"{load}/{leg}"


def load_and_leg(order: str) -> tuple[str, LegName] | None:
    """What an order's id says, if it has the form `LOAD/LEG`."""
    load, _, leg = order.rpartition("/")
    return (load, cast(LegName, leg)) if load and leg in get_args(LegName) else None


def stops_of(setup: RegionSetup, load: Load, leg: LegName, yard: str | None) -> list[Stop]:
    """Their windows are the load's own, on any date. An empty list of them means that none can be met."""
    is_import, is_live = load.direction == "import", load.service == "live"

    def hook(kind: str, place: str, windows: list[Span] | None = None) -> Stop:
        minutes = setup.place_by_id[place].pool_minutes
        return Stop(type=StopType(kind), location=place, minutes=minutes, windows=windows or None)

    if leg in ("collect", "spot"):
        return [hook("PE", load.customer) if leg == "collect" else hook("DE", load.customer, load.windows)]
    gate = Stop(
        type=StopType("PL" if is_import else "DL"),
        location=load.terminal,
        minutes=setup.place_by_id[load.terminal].gate_minutes,
        windows=_within(load.gate_windows or None, (load.available or _EVER[0], load.cutoff or _EVER[1])),
    )
    door = hook("DL" if is_import else "PL", load.customer, load.windows if is_import or is_live else None)
    if is_live:
        door = door.model_copy(update={"type": StopType(f"{door.type}_W"), "minutes": load.minutes})
    first, last = (gate, door) if is_import else (door, gate)
    if leg == "direct":
        return [first, last]
    assert yard
    return [first, hook("DL", yard)] if leg in ("pull", "stage") else [hook("PL", yard), last]


def lag_before(load: Load, earlier: LegName, later: LegName) -> float:
    """The minutes that the customer needs between two legs, unless it has said when it will be done."""
    return load.minutes if _waits_for_customer(earlier, later) and not load.empty_ready else 0


def ready_after(setup: RegionSetup, load: Load, earlier: DatedLeg, later: LegName) -> dt.datetime:
    """The soonest that `later` may start."""
    service = stops_of(setup, load, earlier.leg, yard_of(load) or earlier.yard)[-1].minutes
    seconds = to_seconds(service) + to_seconds(lag_before(load, earlier.leg, later))
    return earlier.last_stop + dt.timedelta(seconds=seconds)


def yard_of(load: Load) -> str | None:
    """The yard that a leg already done has taken it to."""
    return next((leg.yard for leg in load.done if leg.yard), None)


def leg_order(
    setup: RegionSetup,
    load: Load,
    leg: LegName,
    yard: str | None,
    date: dt.date,
    *,
    after: LegName | None = None,
    not_before: dt.datetime | None = None,
) -> Order | None:
    """The leg as an order of `date`, or None if a stop has no window then.

    `after` is the leg before it, if that is an order of the same day. The first stop starts on `date`, and
    the others by the end of the next, so that a night shift can finish.
    """
    midnights = [setup.calendar(date + dt.timedelta(days=n)).moment(0) for n in range(3)]
    is_after_customer = leg == "collect" or (
        load.service == "drop" and leg in _FROM_AN_EXPORTER[load.direction]
    )
    bounds = [not_before, load.empty_ready if is_after_customer else None]
    soonest = max([midnights[0], *filter(None, bounds)])
    stops = []
    for index, stop in enumerate(stops_of(setup, load, leg, yard)):
        last = midnights[2 if index else 1] - dt.timedelta(seconds=1)
        if not (windows := _within(stop.windows, (midnights[0] if index else soonest, last))):
            return None
        is_free = stop.windows is None and index > 0
        stops.append(stop.model_copy(update={"windows": None if is_free else windows}))
    return Order(
        id=leg_id(load.id, leg),
        stops=stops,
        equipment=load.equipment,
        requires=load.requires if len(stops) > 1 else [],
        after=after and Precedence(order=leg_id(load.id, after), minutes=lag_before(load, after, leg)),
        last_free_day=load.last_free_day if stops[0].location == load.terminal else None,
        notes=load.notes,
        references=load.references,
    )


def narrowed(stop: Stop, opens: dt.datetime = _EVER[0], closes: dt.datetime = _EVER[1]) -> Stop:
    """With its windows cut to these times. A stop with none gets one, of at most two days."""
    whole = (opens, min(closes, opens + _TWO_DAYS)) if opens > _EVER[0] else (closes - _TWO_DAYS, closes)
    return stop.model_copy(update={"windows": _within(stop.windows or [whole], (opens, closes))})


_FROM_AN_EXPORTER = {"import": (), "export": ("direct", "stage")}


def _waits_for_customer(earlier: LegName, later: LegName) -> bool:
    return earlier == "spot" or later == "collect"


def _within(windows: list[Span] | None, span: Span) -> list[Span] | None:
    if windows is None and span == _EVER:
        return None
    cut = ((max(a, span[0]), min(b, span[1])) for a, b in ([_EVER] if windows is None else windows))
    return [(opens, closes) for opens, closes in cut if opens <= closes]
