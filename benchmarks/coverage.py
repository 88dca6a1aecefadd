"""The thesis's Tables 14 to 16 and 20 and its Figures 25 and 26, worked out afresh, and the speed."""

import argparse
import itertools
import time
import tracemalloc
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from benchmarks.machine import OUT, hardware, markdown
from benchmarks.plain_recursion import plain_worth
from drayline.coverage import Action, Advisor, Optimum, Process
from drayline.coverage.optimum import TIE

HORIZON = 100
WAIT, DEADHEAD = Action("wait", 0), Action("deadhead", 1)
TWO_CUSTOMERS = (0.2, 0.3, 0.1, 0.15)
# The states that the thesis lists. A blank is any count, and i and j are at least 1.
TABLE_20 = (
    "H0000 H0001 H0010 H0011 H0i__ Hi0__ Hij00 Hij01 Hij10 Hij11 K0000 K1000 K___i K0_10 K_100 K1_10 "
    "L0000 L1000 L__i_ L_001 L_100 L_101"
)


def lead(optimum: Optimum, left: int, at_customer: int) -> float:
    """Of deadheading over waiting, for a driver at an empty ramp."""
    worth = optimum.worth(left, 0, (0, at_customer))
    return worth[DEADHEAD] - worth[WAIT]


def thresholds(p_h: float, p_l: float) -> tuple[str, str, str]:
    """One cell of each of Tables 14, 15 and 16."""
    optimum, odd, even = (
        Optimum(Process([(p_h, p_l)], HORIZON)),
        range(1, HORIZON, 2),
        range(2, HORIZON + 1, 2),
    )

    def first(periods: Iterable[int], at_customer: int, sign: int) -> str:
        return next((str(n) for n in periods if sign * lead(optimum, n, at_customer) > TIE), "X")

    waits = [f"{first(even, count, -1)},{first(odd, count, -1)}" for count in (1, 2)]
    return first(reversed(odd), 0, 1), waits[0], waits[1]


def threshold_tables() -> list[str]:
    across, down = range(2, 20, 2), range(1, 11)  # in twentieths
    cells = {(h, v): thresholds(h / 20, v / 20) for h in across for v in down if v <= h <= 20 - v}
    titles = (
        "Table 14: the last odd N at which deadheading beats waiting in (H,0,0)",
        "Table 15: the first even and odd N at which waiting beats deadheading in (H,0,1)",
        "Table 16: the same in (H,0,2)",
    )
    header = ["pL \\ pH", *(f"{h / 20:g}" for h in across)]
    return [
        f"{title}\n\n"
        + markdown(
            header, ([f"{v / 20:.2f}", *(cells.get((h, v), ("",) * 3)[t] for h in across)] for v in down)
        )
        for t, title in enumerate(titles)
    ]


def decisions(pattern: str, optimum: Optimum) -> str:
    """The actions that are best in every state that fits the pattern."""
    counts = [{"_": (0, 1, 2), "i": (1, 2), "j": (1, 2)}.get(mark) or (int(mark),) for mark in pattern[1:]]
    best = [set(optimum.best(3, "HLK".index(pattern[0]), queues)) for queues in itertools.product(*counts)]
    return "/".join(
        sorted("W" if a.kind == "wait" else a.kind[0].upper() + "hlk"[a.to] for a in set.intersection(*best))
    )


def table_20() -> str:
    """Two rows depend on the sign of (pK - pL)(1 - pk) - (pL - pL^2), so it is worked on each side."""
    sides = [Optimum(Process([chances], 3)) for chances in (TWO_CUSTOMERS, (0.2, 0.2, 0.05, 0.3))]
    rows = (
        [
            f"({','.join(pattern).replace('_', ' ')})",
            " or ".join(dict.fromkeys(decisions(pattern, side) for side in sides)),
        ]
        for pattern in TABLE_20.split()
    )
    return "Table 20: two customers, N = 3\n\n" + markdown(["State", "Best"], rows)


def plot(path: Path) -> None:
    import matplotlib.pyplot as pyplot

    p_l, p_h = np.meshgrid(np.linspace(0.001, 0.5, 90), np.linspace(0, 1, 180))
    leads = np.full((2, *p_l.shape), np.nan)
    for cell in map(tuple, np.argwhere((p_l < p_h) & (p_l + p_h <= 1))):
        optimum = Optimum(Process([(p_h[cell], p_l[cell])], 5))
        leads[(slice(None), *cell)] = lead(optimum, 5, 0), lead(optimum, 4, 1)
    figure, (contours, regions) = pyplot.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
    levels = [-0.06, -0.04, -0.02, -0.01, 0, 0.002, 0.005, 0.008]
    contours.clabel(contours.contour(p_l, p_h, leads[0], levels, colors="black", linewidths=0.8), fontsize=8)
    region = np.where(np.isnan(leads[0]), np.nan, (leads[0] > 0) * 1.0 + (leads[1] > 0))
    regions.pcolormesh(p_l, p_h, region, cmap="Blues", vmin=-0.6, vmax=3.5)
    for number, name in enumerate("ABC"):
        regions.text(np.median(p_l[region == number]), np.median(p_h[region == number]), name, ha="center")
    regions.text(0.33, 0.85, "A: wait, wait\nB: deadhead, wait\nC: deadhead, deadhead", fontsize=9)
    titles = "Deadheading's lead in (H,0,0), N = 5", "Best in (H,0,0), N = 5 and in (H,0,1), N = 4"
    for panel, title in zip((contours, regions), titles, strict=True):
        panel.plot([0, 0.5, 0], [0, 0.5, 1], color="grey")
        panel.set(title=title, xlabel="pL", ylabel="pH")
    figure.savefig(path, dpi=90)


def _least_seconds(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(repeats))


def speed() -> str:
    ours = _least_seconds(lambda: Optimum(Process([(0.3, 0.1)], HORIZON)).worth(HORIZON, 0, (0, 0)), 5)
    plain = _least_seconds(lambda: plain_worth((0.3, 0.1))(HORIZON, 0, (0, 0)), 3)
    two = _least_seconds(lambda: Advisor(Process([TWO_CUSTOMERS], 24)), 3)
    tracemalloc.start()
    advisor = Advisor(Process([TWO_CUSTOMERS], 24))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    look_up = _least_seconds(lambda: advisor.outlooks(20, 0, (1, 0, 2, 0)), 100)
    rows = [
        [
            "One customer, N = 100",
            f"{1000 * ours:.1f} ms, {plain / ours:.0f} times faster than the plain recursion's {plain:.2f} s",
        ],
        ["Two customers, N = 24, with expected deadheads", f"{two:.2f} s and {peak / 2**20:.0f} MB"],
        ["Looking up one state's choices in that", f"{1e6 * look_up:.0f} µs"],
    ]
    return f"{markdown(['Work', 'Takes'], rows)}\n\n{hardware()}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, default=OUT / "coverage.png")
    figure = parser.parse_args().figure
    print(*threshold_tables(), table_20(), speed(), sep="\n\n")
    figure.parent.mkdir(parents=True, exist_ok=True)
    plot(figure)
    print(f"Figures 25 and 26 are in {figure}.")


if __name__ == "__main__":
    main()
