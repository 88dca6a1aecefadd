"""Why a load is moved as it is, or cannot be finished, in a dispatcher's words."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import pairwise

from drayline.model.legs import yard_of
from drayline.model.loads import TO_A_YARD, LegName, Load
from drayline.multiday.horizon import Horizon, LegOnDate
from drayline.multiday.schedules import LoadSchedule, Outcome
from drayline.routing.instance.problem import RoutingProblem
from drayline.routing.output.reasons import Explainer

_KINDS = {"storage": "storage", "yard": "yard", "per_diem": "per diem", "chassis": "chassis"}
_NAMES: dict[LegName, str] = {"ingate": "in-gate"}


def _date(date: dt.date) -> str:
    return f"{date:%a} {date.day} {date:%b}"


def _legs(legs: Sequence[LegOnDate]) -> str:
    return _listed([f"{_NAMES.get(when.leg, when.leg)} on {_date(when.date)}" for when in legs])


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def _dollars(amount: float) -> str:
    return f"${amount:,.2f}".removesuffix(".00")


def _is_a_rival(other: LoadSchedule, chosen: LoadSchedule) -> bool:
    """Nobody asks why a box is not sent through a yard for no night."""
    legs = [*other.legs, *other.later]
    passes_through = any(a.leg in TO_A_YARD and a.date == b.date for a, b in pairwise(legs))
    return other.outcome <= chosen.outcome and not passes_through


def explain_choice(chosen: LoadSchedule, others: Sequence[tuple[LoadSchedule, float]]) -> str:
    """Against the next best schedule. `others` have what each would add to the routes' cost."""
    rivals = [(other, extra) for other, extra in others if _is_a_rival(other, chosen)]
    fitting = [(other, extra) for other, extra in rivals if extra < float("inf")]
    said = _legs(chosen.legs)
    if not fitting:
        return f"{said}: " + (
            "no room was found on other dates" if rivals else "its times allow no other dates"
        )

    def rank(rival: tuple[LoadSchedule, float]) -> tuple[bool, bool, float]:
        """A dispatcher asks first why a yard is used at all, and then about the next leg."""
        other, extra = rival
        return chosen.uses_a_yard and other.uses_a_yard, other.legs[:1] == chosen.legs[:1], other.cost + extra

    other, extra = min(fitting, key=rank)
    saved = {
        name: getattr(other.charges, kind) - getattr(chosen.charges, kind) for kind, name in _KINDS.items()
    }
    saved["driving"] = extra + other.later_driving - chosen.later_driving
    verdicts = [
        f"{verb} {_listed(parts)}"
        for verb, sign in (("saves", 1), ("costs", -1))
        if (
            parts := [
                f"{_dollars(sign * amount)} of {name}"
                for name, amount in saved.items()
                if sign * amount >= 0.005
            ]
        )
    ]
    return f"{said}: {', '.join(verdicts) or 'costs the same'}, against {_legs([*other.legs, *other.later])}"


def explain_unfinished(
    horizon: Horizon, load: Load, schedules: Sequence[LoadSchedule], chosen: LoadSchedule
) -> str:
    if load.holds:
        return f"it is on hold: {_listed(load.holds)}"
    best, last = schedules[0], _date(horizon.file.dates[-1])
    if best.outcome is Outcome.STRANDED:
        return _why_stranded(horizon, load)
    if chosen.outcome is best.outcome and chosen.later:
        return f"its times do not let it be finished by {last}; {_legs(chosen.later)} would finish it"
    obstacles = (_obstacle(horizon, load, when) for when in best.legs if when not in chosen.legs)
    return next(filter(None, obstacles), f"no room was found for it in the drivers' shifts up to {last}")


def _obstacle(horizon: Horizon, load: Load, when: LegOnDate) -> str | None:
    """What keeps a leg from being driven even by a fleet with nothing else to do."""
    found = horizon.candidate(load, when)
    assert found
    problem = RoutingProblem(horizon.day(when.date), [found.order])
    if any(problem.evaluator.evaluate(group, [0]) for group in range(len(problem.groups))):
        return None
    return f"{_legs([when])} cannot be driven: {Explainer(problem, []).explain(0, proved=True).reason}"


def _why_stranded(horizon: Horizon, load: Load) -> str:
    file = horizon.file
    begins = horizon.not_before or file.calendar(file.dates[0]).midnight
    return next(_lapsed(load, begins), None) or _unmet(horizon, load)


def _lapsed(load: Load, now: dt.datetime) -> Iterator[str]:
    done = {leg.leg for leg in load.done}
    is_import = load.direction == "import"
    needs_customer = not (done & {"direct", "deliver"} if is_import else done)
    needs_gate = not done or not is_import
    if needs_gate and load.cutoff and load.cutoff < now:
        yield "its cutoff has passed"
    if needs_customer and load.windows and max(closes for _, closes in load.windows) < now:
        yield f"its last appointment at {load.customer} has passed; it needs a new one"
    if needs_gate and load.gate_windows and max(closes for _, closes in load.gate_windows) < now:
        yield f"its last appointment at {load.terminal} has passed; it needs a new one"


def _unmet(horizon: Horizon, load: Load) -> str:
    roads, origin = horizon.day(horizon.file.dates[0]).roads, yard_of(load)
    ends = (load.terminal, load.customer)[:: 1 if load.direction == "import" else -1]
    if not roads.leg(origin or ends[0], ends[1]):
        return f"there is no road from {origin or ends[0]} to {ends[1]}"
    return f"no working day lets its times at {ends[0]} and at {ends[1]} both be met within gate hours"
