"""A column of coupons or yields. Out of a cell that has lost its format, 2.55% comes as 0.0255."""

import re
from collections.abc import Sequence
from decimal import Decimal

from desk.common.errors import Problem
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.sheets.cells import read_rate, value_text
from desk.sheets.grid import Cell
from desk.sheets.tables import Row

HIGHEST_RATE = Decimal(25)
LARGEST_FRACTION = Decimal("0.15")

_BASIS_POINTS = re.compile(r"\bbps?\b|basis points", re.IGNORECASE)
_TO_THE_CALL = re.compile(r"(?<=[\d%]) ?(?:c|ytc|\(c\))$", re.IGNORECASE)


def read_percentages(
    rows: Sequence[Row], column: str, problems: list[Problem], *, as_fractions: bool = False
) -> list[Decimal | None]:
    if in_points := next((row for row in rows if _BASIS_POINTS.search(row.headings.get(column, ""))), None):
        problems.append(in_points.problem(column, "is in basis points; give percentages, or head it “Spread”"))
        return [None] * len(rows)
    rates = [row.read(column, _read_marked_rate, problems) for row in rows]
    unclear = low_rates_are_unclear(rates)
    for index, (row, rate) in enumerate(zip(rows, rates, strict=True)):
        if not rate or not _may_be_fraction(row[column], rate):
            continue
        if as_fractions:
            rates[index] = Decimal(plain(rate * 100))
        elif unclear:
            either = f"{plain(rate * 100)}% or {plain(rate)}%"
            problems.append(row.problem(column, f"{quoted(row[column].text)} could be {either}; write it with its %"))
    return rates


def low_rates_are_unclear(rates: Sequence[Decimal | None]) -> bool:
    """The short end of a curve has been as low as a fraction, but then it climbs by steps."""
    return not any(rate and LARGEST_FRACTION <= rate <= 1 for rate in rates)


def are_fractions(rows: Sequence[Row], column: str) -> bool:
    """True for coupons such as 0.05 and 0.04125, which no bond has as percentages."""
    rates = [(row[column], rate) for row in rows if (rate := row.read(column, read_rate, []))]
    return bool(rates) and all(_may_be_fraction(cell, rate) and rate >= Decimal("0.01") for cell, rate in rates)


def too_high(row: Row, column: str) -> Problem:
    return row.problem(column, f"{quoted(row[column].text)} is above {HIGHEST_RATE}%; is the decimal point missing?")


def _read_marked_rate(cell: Cell) -> Decimal | None:
    return read_rate(_TO_THE_CALL.sub("", value_text(cell)))


def _may_be_fraction(cell: Cell, rate: Decimal) -> bool:
    return rate < LARGEST_FRACTION and "%" not in cell.text
