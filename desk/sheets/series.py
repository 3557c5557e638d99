"""Parts a sheet that prices several series, each of which may have its own dates and calls."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from desk.sheets.calls import ABOUT_CALLS, Statement, series_letters
from desk.sheets.tables import Table

_MOST_SERIES = 20
_TITLE = re.compile(r"^re:|\bseries\b|\bdated\b|^due:", re.IGNORECASE)


@dataclass
class Series:
    first_row: int
    # The text around its table, by row.
    outside: dict[int, str] = field(default_factory=dict)
    # As in "Series 2027A". Empty if its title has none.
    letter: str = ""

    def statements_among(self, statements: Sequence[Statement], everyone: Sequence["Series"]) -> list[Statement]:
        """Call statements that name the series; else those beside its table; else the sheet's only call."""
        letters = {series.letter for series in everyone}
        general = [statement for statement in statements if not statement.series & letters]
        named = [statement for statement in statements if self.letter in statement.series]
        if own := named + [statement for statement in general if statement.row in self.outside]:
            return own
        return general if len({statement.calls for statement in general} - {()}) == 1 else []


def split_series(table: Table) -> list[Series]:
    """A series begins at a title between two rows, or after a call that stands between them."""
    numbers = sorted({row.number for row in table.rows})
    texts = list(table.outside)
    found = [Series(0)]
    for above, below in pairwise(numbers):
        between = texts[bisect_right(texts, above) : bisect_right(texts, below - 1)]
        calls = [number for number in between if ABOUT_CALLS.search(table.outside[number])]
        titles = [number for number in between if number not in calls and _TITLE.search(table.outside[number])]
        if (titles or calls) and len(found) < _MOST_SERIES:
            found.append(Series(titles[0] if titles else below))
    for number, text in table.outside.items():
        series = series_at(found, number)
        series.outside[number] = text
        is_above_its_table = bisect_right(numbers, number) == bisect_right(numbers, series.first_row - 1)
        if is_above_its_table and not ABOUT_CALLS.search(text) and (letters := series_letters(text)):
            series.letter = letters[-1]
    return found


def series_at(found: Sequence[Series], row: int) -> Series:
    return next(series for series in reversed(found) if series.first_row <= row)
