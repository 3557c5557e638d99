"""What a measure found, and the table that shows it."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import TypeVar

Case = TypeVar("Case")

_LINE = "{:<58} {:>6} {:>11} {:>11} {:>6}  {}"
HEADINGS = "  " + _LINE.format("", "rounds", "median", "p99", "ratio", "goal")


@dataclass(frozen=True)
class Sample:
    """One value for each round."""

    values: Sequence[float]
    unit: str = "ms"

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    @property
    def p99(self) -> float:
        """By nearest rank, so it is a value that was really seen."""
        return sorted(self.values)[math.ceil(len(self.values) * 99 / 100) - 1]


@dataclass(frozen=True)
class Goal:
    text: str
    is_met: Callable[["Figure"], bool]


@dataclass(frozen=True)
class Figure:
    title: str
    sample: Sample
    goals: Sequence[Goal] = ()
    # What its median is divided by, for the ratio.
    against: Sample | None = None

    @property
    def ratio(self) -> float:
        return self.sample.median / self.against.median if self.against else math.nan

    def __str__(self) -> str:
        sample = self.sample
        median, p99 = (f"{_rounded(value)} {sample.unit}" for value in (sample.median, sample.p99))
        verdicts = "; ".join(f"{goal.text}: {'met' if goal.is_met(self) else 'MISSED'}" for goal in self.goals)
        ratio = f"{self.ratio:.2f}" if self.against else ""
        return _LINE.format(self.title, len(sample.values), median, p99, ratio, verdicts).rstrip()


def p99_under(milliseconds: float) -> Goal:
    return Goal(f"p99 under {milliseconds:,g} ms", lambda figure: figure.sample.p99 < milliseconds)


def at_most(most: float, unit: str) -> Goal:
    return Goal(f"at most {most:g} {unit}", lambda figure: figure.sample.median <= most)


def p99_at_most_times(times: float, of: str = "") -> Goal:
    """Times the median of what the figure is set against, which `of` names. Without `of`, times its own."""

    def is_met(figure: Figure) -> bool:
        return figure.sample.p99 <= times * (figure.against if of and figure.against else figure.sample).median

    return Goal(f"p99 at most {times:g} × {of or 'the median'}", is_met)


def ratio_at_most(most: float, of: str) -> Goal:
    return Goal(f"at most {most:g} × {of}", lambda figure: figure.ratio <= most)


def milliseconds_since(start: float, end: float | None = None) -> float:
    """Of times on `perf_counter`'s clock."""
    return ((perf_counter() if end is None else end) - start) * 1000


def time_each(work: Callable[[Case], object], cases: Iterable[Case]) -> Sample:
    timings = []
    for case in cases:
        start = perf_counter()
        work(case)
        timings.append(milliseconds_since(start))
    return Sample(timings)


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def part_of(full: int, share: float) -> int:
    """A count, for a run at that share of the full size."""
    return max(round(full * share), 1)
