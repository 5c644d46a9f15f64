"""How long any seed was searching, with the time that went into compiling left out."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from grals_jax.runtime.clock import now


class Stopwatch:
    """Runs while more seeds search than wait for a compilation."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._active, self._since, self._total = 0, 0.0, 0.0

    @property
    def seconds(self) -> float:
        self.count(0)
        return self._total

    def count(self, by: int) -> None:
        """Count `by` more seeds as searching, or with a negative number, fewer."""
        with self._lock:
            moment = now()
            self._total += moment - self._since if self._active > 0 else 0
            self._active, self._since = self._active + by, moment

    @contextmanager
    def running(self, seeds: int = 1) -> Iterator[None]:
        self.count(seeds)
        try:
            yield
        finally:
            self.count(-seeds)
