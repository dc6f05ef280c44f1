"""The one clock in the core. It limits a search; no state depends on it."""

import time


class Stopwatch:
    def __init__(self, limit_s: float) -> None:
        self._started, self._limit_s = time.monotonic(), limit_s

    @property
    def elapsed_s(self) -> float:
        return round(time.monotonic() - self._started, 4)

    @property
    def left_s(self) -> float:
        return max(0.0, self._limit_s - (time.monotonic() - self._started))

    def share(self, part: float) -> "Stopwatch":
        """For one stage of a search: this part of the time that is left."""
        return Stopwatch(part * self.left_s)
