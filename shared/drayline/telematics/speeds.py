"""Speeds by time of day, fitted to the legs that drivers have reported.

A leg's mean speed is the mean of the periods' speeds, each weighted by the share of the leg's time that fell
in it. So a leg that crosses periods says something of each, and all are fitted together.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from drayline.model.base.calendar import DAY, HOUR
from drayline.model.base.fields import Output
from drayline.telematics.drives import Drive

LEAST_LEGS = 10
_STEP = HOUR // 2
_STEPS = DAY // _STEP
_LEAST_SECONDS_WITHIN = 5 * 60
_ROUNDS = 30
# A change of speed from one half hour to the next must explain as much as this many legs, or it is noise.
_STIFFNESS = 3
# These are differences of logarithms, so 0.01 is about 1%.
_NO_ERROR, _LEAST_SPREAD, _ALIKE = 0.002, 0.02, 0.04
_SPREADS_TO_AN_OUTLIER = 3.5

_Numbers = NDArray[np.float64]


class SpeedPeriod(Output):
    """How fast trucks moved from one local time of day until the next period."""

    start: str
    legs: int
    """How many were on the road in it for 5 minutes or more, less the outliers."""
    multiple: float | None
    """Of the usual speed. Null where each half hour has too few legs."""


def fit_speeds(drives: Sequence[Drive]) -> list[SpeedPeriod]:
    """The periods cover the day, from 00:00."""
    depart, seconds, usual = np.array(drives, float).reshape(-1, 3).T[:, :, None]
    within = _spent_by(depart + seconds) - _spent_by(depart)
    shares, speeds = within / seconds, np.log(usual / seconds)[:, 0]
    rates, kept = np.zeros(_STEPS), np.ones(len(drives), bool)
    if drives:
        # Breaks and waits only ever slow a leg, so they drag even a median. They go before a second fit.
        errors = speeds - np.log(shares @ np.exp(_fit(shares, speeds)))
        kept = abs(errors) <= _SPREADS_TO_AN_OUTLIER * max(_LEAST_SPREAD, float(np.median(abs(errors))))
        rates = _fit(shares[kept], speeds[kept])
    counted = within[kept] >= _LEAST_SECONDS_WITHIN
    is_known = counted.sum(axis=0) >= LEAST_LEGS
    return [
        SpeedPeriod(
            start=f"{run[0] * _STEP // HOUR:02}:{run[0] * _STEP % HOUR // 60:02}",
            legs=int(counted[:, run].any(axis=1).sum()),
            multiple=round(float(np.exp(rates[run].mean()).clip(0.05, 10)), 2) if is_known[run[0]] else None,
        )
        for run in _runs(rates, is_known)
    ]


def as_travel_speeds(periods: Sequence[SpeedPeriod]) -> list[tuple[str, float]]:
    """The usual speed holds where nothing is known. Empty if that is all day."""
    if not any(period.multiple for period in periods):
        return []
    pairs = ((period.start, period.multiple or 1.0) for period in periods)
    return [next(alike) for _, alike in groupby(pairs, lambda pair: pair[1])]


def overruns(drives: Sequence[Drive], periods: Sequence[SpeedPeriod]) -> _Numbers:
    """Each drive's time, as a multiple of what the periods' speeds give it."""
    depart, seconds, usual = np.array(drives, float).reshape(-1, 3).T[:, :, None]
    rates = np.ones(_STEPS)
    for period in periods:
        hours, minutes = map(int, period.start.split(":"))
        rates[(hours * HOUR + minutes * 60) // _STEP :] = period.multiple or 1
    return np.asarray((_spent_by(depart + seconds) - _spent_by(depart)) @ rates / usual[:, 0])


def _spent_by(time: _Numbers) -> _Numbers:
    """The seconds of each half hour of the day that have passed since the first midnight."""
    days, rest = np.divmod(time, DAY)
    spent: _Numbers = days * _STEP + np.clip(rest - np.arange(0, DAY, _STEP), 0, _STEP)
    return spent


def _fit(shares: _Numbers, speeds: _Numbers) -> _Numbers:
    """The logarithms of the rates that make the least absolute error, by reweighted Gauss-Newton steps."""
    rates = np.full(_STEPS, np.median(speeds))
    change = np.eye(_STEPS) - np.roll(np.eye(_STEPS), 1, axis=1)
    for attempt in range(_ROUNDS):
        parts = shares * np.exp(rates)
        mean = parts.sum(axis=1)
        slopes = np.vstack([parts / mean[:, None], _STIFFNESS * change])
        errors = np.concatenate([speeds - np.log(mean), -_STIFFNESS * change @ rates])
        # Small errors are first treated alike, or the flat start would never be left.
        weighted = slopes.T / np.maximum(abs(errors), max(_NO_ERROR, 0.5 * 0.7**attempt))
        rates += np.linalg.solve(weighted @ slopes, weighted @ errors).clip(-0.5, 0.5)
    return rates


def _runs(rates: _Numbers, is_known: NDArray[np.bool_]) -> Iterator[list[int]]:
    """The half hours, in runs that are unknown or about as fast as one another."""
    run = [0]
    for step in range(1, _STEPS):
        differs = is_known[step] and abs(rates[step] - rates[run].mean()) > _ALIKE
        if differs or is_known[step] != is_known[run[0]]:
            yield run
            run = []
        run.append(step)
    yield run
