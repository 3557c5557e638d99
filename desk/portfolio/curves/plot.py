"""Axes for a chart of yields."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from desk.common.numbers import plain

_LEFT, _RIGHT, _TOP, _BOTTOM = 42, 16, 12, 22
_PIXELS_FOR_A_LABEL = 46
_PIXELS_FOR_A_GRID_LINE = 26
_STEPS = [Decimal(step) for step in ("0.05", "0.1", "0.25", "0.5", "1", "2", "5", "10", "25", "50")]

Series = Sequence[tuple[float, Decimal | None]]


@dataclass(frozen=True)
class Plot:
    """Maps a position and a yield to pixels, which are the one place where a yield becomes a float."""

    width: int
    height: int
    first: float
    last: float
    ticks: list[Decimal]

    @classmethod
    def fitting(cls, width: int, height: int, positions: Sequence[float], yields: Sequence[Decimal]) -> "Plot":
        lines = max((height - _TOP - _BOTTOM) // _PIXELS_FOR_A_GRID_LINE, 2)
        step = next(step for step in _STEPS if (max(yields) - min(yields)) / step <= lines)
        lowest, highest = math.floor(min(yields) / step), math.ceil(max(yields) / step)
        ticks = [step * count for count in range(lowest, max(highest, lowest + 1) + 1)]
        return cls(width, height, min(positions), max(positions), ticks)

    def x(self, position: float) -> float:
        share = (position - self.first) / (self.last - self.first) if self.last > self.first else 0.5
        return round(_LEFT + 8 + share * (self.width - _LEFT - _RIGHT - 8), 1)

    def y(self, yield_: Decimal) -> float:
        share = float((yield_ - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]))
        return round(self.height - _BOTTOM - share * (self.height - _TOP - _BOTTOM), 1)

    def line(self, series: Series) -> str:
        return " ".join(f"{self.x(position)},{self.y(yield_)}" for position, yield_ in series if yield_ is not None)

    def frame(self, labels: Sequence[tuple[float, str]]) -> dict[str, Any]:
        """What templates/chart.html needs for the axes. Labels that would touch are left out."""
        spaced: list[tuple[float, str]] = []
        for position, text in labels:
            if not spaced or self.x(position) - spaced[-1][0] >= _PIXELS_FOR_A_LABEL:
                spaced.append((self.x(position), text))
        grid = [(self.y(tick), plain(tick, 2)) for tick in self.ticks]
        box = {"width": self.width, "height": self.height, "left": _LEFT, "right": self.width - _RIGHT}
        return box | {"grid": grid, "labels": spaced}


def curve_chart(
    points: Sequence[tuple[Decimal, Decimal]], earlier: Sequence[tuple[Decimal, Decimal]], width: int, height: int
) -> dict[str, Any]:
    """A curve by tenor, with a dot on each point, over the one before it."""
    tenors = [float(tenor) for tenor, _ in (*points, *earlier)]
    plot = Plot.fitting(width, height, tenors, [yield_ for _, yield_ in (*points, *earlier)])
    years = range(math.ceil(min(tenors)), math.floor(max(tenors)) + 1)
    return plot.frame([(year, f"{year}y") for year in years]) | {
        "scale": plot.line([(float(tenor), yield_) for tenor, yield_ in points]),
        "benchmark": plot.line([(float(tenor), yield_) for tenor, yield_ in earlier]),
        "bids": [
            {"x": plot.x(float(tenor)), "y": plot.y(yield_), "kind": "quoted", "title": plain(yield_, 2)}
            for tenor, yield_ in points
        ],
    }
