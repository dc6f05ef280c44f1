"""What the two searches of one solve share: the best plan, the best bound, and when to stop."""

from collections import deque
from collections.abc import Callable
from threading import Lock

from handlers.shift.solver.day import Day, Draft
from handlers.stopwatch import Stopwatch

Progress = Callable[[int, int], None]
"""Told the cost and the bound whenever one of them improves."""


class Race:
    def __init__(self, day: Day, draft: Draft, watch: Stopwatch, progress: Progress | None = None) -> None:
        self.day, self.watch, self._progress = day, watch, progress or (lambda cost, bound: None)
        self.best, self.cost, self.bound = draft, day.cost(draft), 0
        self.leads: deque[Draft] = deque(maxlen=2)
        """Plans from CP-SAT that may be no better than the best, but are different."""
        self.on_end: Callable[[], object] = lambda: None
        self._lock, self._ended = Lock(), False
        self._progress(self.cost, self.bound)

    @property
    def over(self) -> bool:
        return self._ended or self.bound >= self.cost or not self.watch.left_s

    def offer(self, draft: Draft) -> int:
        """Returns its cost."""
        cost = self.day.cost(draft)
        with self._lock:
            if cost < self.cost and not self._ended:
                self.best, self.cost = draft, cost
                self._report()
        return cost

    def prove(self, bound: int) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._report()

    def end(self) -> None:
        with self._lock:
            self._ended = True
        self.on_end()

    def _report(self) -> None:
        self._progress(self.cost, self.bound)
        if self.bound >= self.cost:
            self.on_end()
