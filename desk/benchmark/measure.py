"""A measure, and what its timings come to."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import TypeVar

Case = TypeVar("Case")


@dataclass(frozen=True)
class Measure:
    title: str
    goal_ms: float
    # Sets up whatever it needs, takes it down again, and returns each round's time in milliseconds.
    run: Callable[[], Sequence[float]]


@dataclass(frozen=True)
class Result:
    goal_ms: float
    timings_ms: Sequence[float]

    @property
    def median_ms(self) -> float:
        return statistics.median(self.timings_ms)

    @property
    def p99_ms(self) -> float:
        """By nearest rank, so it is a time that was really seen."""
        return sorted(self.timings_ms)[math.ceil(len(self.timings_ms) * 99 / 100) - 1]

    @property
    def verdict(self) -> str:
        if self.p99_ms < self.goal_ms:
            return "met"
        return "p99 missed" if self.median_ms < self.goal_ms else "missed"


def time_each(work: Callable[[Case], object], cases: Iterable[Case]) -> list[float]:
    """Wall-clock milliseconds for each case. None is thrown away as a warm-up."""
    timings = []
    for case in cases:
        start = perf_counter()
        work(case)
        timings.append((perf_counter() - start) * 1000)
    return timings
