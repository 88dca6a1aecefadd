"""When the search must stop, and how its threads share the work."""

import math
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

_WATCH_SECONDS = 0.005


class SearchOver(Exception):
    """Unwinds a thread when the budget is spent or the search is over."""


class Budget:
    """A limit in seconds, in work, or both. A unit of work is counted, not timed: roughly a millisecond.

    With a work limit the threads take turns, the one that has done least going next, so that the whole
    search is a function of its input. Otherwise they run at once, one to a core.
    """

    def __init__(self, seconds: float | None, work: float | None, cancel: threading.Event | None) -> None:
        self._began = time.perf_counter()
        self._seconds, self._work, self._cancel = seconds, work, cancel
        self._turn = threading.Condition()
        self._threads: list[SearchThread] = []
        self._spent, self._until = 0.0, math.inf
        self.stop = np.zeros(1, np.uint8)  # kernels poll this

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def used(self) -> float:
        """Work done, or under a time limit the milliseconds gone."""
        return self._spent if self._work is not None else self.elapsed * 1000

    @property
    def over(self) -> bool:
        late = self._seconds is not None and self.elapsed >= self._seconds
        spent = self._work is not None and self._spent >= self._work
        cancelled = self._cancel is not None and self._cancel.is_set()
        return late or spent or cancelled or self.used >= self._until

    def halt(self) -> None:
        """End the current `run`."""
        self.stop[0] = 1

    def run(self, tasks: Sequence[Callable[["SearchThread"], None]], most: float = math.inf) -> None:
        """Run each task in its own thread until all return, one halts, or `most` or the budget is used."""
        self._until = self.used + most
        self.stop[0] = self.over
        self._threads = [SearchThread(self) for _ in tasks]
        threads, failures = list(self._threads), list[BaseException]()

        def drive(thread: SearchThread, task: Callable[[SearchThread], None]) -> None:
            try:
                thread.spend(0)
                task(thread)
            except SearchOver:
                pass
            except BaseException as failure:
                failures.append(failure)
                self.halt()
            with self._turn:
                self._threads.remove(thread)
                self._turn.notify_all()

        workers = [threading.Thread(target=drive, args=pair) for pair in zip(threads, tasks, strict=True)]
        for worker in workers:
            worker.start()
        try:
            for worker in workers:
                while worker.is_alive():
                    worker.join(_WATCH_SECONDS)
                    if self.over:
                        self.halt()
        finally:
            self.halt()
            for worker in workers:
                worker.join()
        if failures:
            raise failures[0]

    def _charge(self, thread: "SearchThread", units: float) -> None:
        with self._turn:
            self._spent += units
            thread.spent += units
            if self.over:
                self.halt()
            if self._work is not None:
                self._turn.notify_all()
                self._turn.wait_for(lambda: min(self._threads, key=lambda other: other.spent) is thread)


class SearchThread:
    """One thread of the search, and the units of work that it has `spent`."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.stop, self.spent = budget, budget.stop, 0.0

    def spend(self, units: float) -> None:
        """Count work just done. Raises Stop if it may have been cut short, so its result goes unused."""
        self.budget._charge(self, units)
        if self.stop[0]:
            raise SearchOver
