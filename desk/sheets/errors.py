"""Why a sheet cannot be read."""

from collections.abc import Sequence

from desk.common.errors import Invalid, Problem

SHOWN_PROBLEMS = 10


class BadSheet(Invalid):
    """`problems` holds every bad cell, with `row` as "Row 7"; the text shows the first few, one to a line."""

    def __init__(self, text: str = "", problems: Sequence[Problem] = ()) -> None:
        lines = [str(problem) for problem in problems[:SHOWN_PROBLEMS]]
        if len(problems) > SHOWN_PROBLEMS:
            lines.append(f"… and {len(problems) - SHOWN_PROBLEMS:,} more.")
        super().__init__(text or "\n".join(lines), problems)


class BadCell(BadSheet):
    """One value cannot be read. The caller adds its row and column."""


class NoHeader(BadSheet):
    """No row names the columns that are needed."""


class AmbiguousAmounts(BadSheet):
    """The amounts could be dollars or thousands: ask, and read again with `amounts_in`."""


class MissingDueDay(BadSheet):
    """The maturities are bare years: ask, and read again with `due_day`."""


def row_problem(row: int, text: str, column: str = "") -> Problem:
    return Problem(column, text, f"Row {row}")
