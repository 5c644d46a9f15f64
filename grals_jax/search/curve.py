"""One seed's improvements, in its own steps and its own search time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

MOST_POINTS = 4096  # beyond this, every second point is dropped

Gains = Sequence[tuple[int, int]]  # oldest first: the steps since a size was reached, and that size


class Point(NamedTuple):
    steps: int
    seconds: float
    size: int


class Curve:
    """A seed's sizes, from a first cover of `size`. `position` gives its steps and seconds."""

    def __init__(self, size: int, position: Callable[[], tuple[int, float]]) -> None:
        self.points = [Point(0, 0.0, size)]
        self._position = position
        self._last_look = 0, 0.0
        self._started = 0.0

    def restart(self, size: int) -> None:
        """Begin with another first cover. The time that it took to build is left out."""
        self.points = [Point(0, 0.0, size)]
        self._started = self._position()[1]

    def add(self, gains: Gains) -> None:
        """Take in the gains that are new. Between two calls, steps are taken to be equally long."""
        steps, seconds = self._position()
        seconds -= self._started
        earlier_steps, earlier_seconds = self._last_look
        self._last_look = steps, seconds
        for steps_ago, size in gains:
            last = self.points[-1]
            if size >= last.size:
                continue
            share = min(steps_ago / max(steps - earlier_steps, 1), 1)
            when = seconds - share * (seconds - earlier_seconds)
            point = Point(max(steps - steps_ago, last.steps), max(when, last.seconds), size)
            if point.steps == last.steps and len(self.points) > 1:
                self.points[-1] = point
            else:
                self.points.append(point)
        if len(self.points) > MOST_POINTS:
            self.points = [*self.points[:-1:2], self.points[-1]]

    def down_to(self, size: int) -> list[Point]:
        """Return the points up to the cover of this size, which is the last that was fetched."""
        return [point for point in self.points if point.size >= size]
