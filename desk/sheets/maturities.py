"""A scale's column of maturities: dates, or years that the deal's due day completes."""

import re
from collections.abc import Sequence
from datetime import date

from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets import dates
from desk.sheets.cells import read_date, value_text
from desk.sheets.errors import BadCell, MissingDueDay
from desk.sheets.grid import Cell
from desk.sheets.tables import Table

DueDay = tuple[int, int]

_TERM_BOND = re.compile(r"^(?:term|t) |(?<=\d) ?(?:t|c|\(?term(?: bonds?)?\)?)$", re.IGNORECASE)


class _NeedsDueDay(BadCell):
    pass


def read_maturities(table: Table, problems: list[Problem], due_days: Sequence[DueDay | None]) -> list[date | None]:
    """`due_days` has one for each row."""
    day_first = _settle_order(table, problems, due_days[0])
    without_day: list[Problem] = []

    def read(cell: Cell, due_day: DueDay | None) -> date | None:
        text = _TERM_BOND.sub("", value_text(cell))
        if partial := dates.year_and_month(text):
            return _completed(text, *partial, due_day)
        return read_date(Cell(text, day_first=day_first))

    maturities = []
    for row, due_day in zip(table.rows, due_days, strict=True):
        try:
            maturities.append(read(row["maturity"], due_day))
        except BadCell as error:
            found = without_day if isinstance(error, _NeedsDueDay) else problems
            found.append(row.problem("maturity", str(error)))
            maturities.append(None)
    if without_day:
        raise MissingDueDay(problems=[without_day[0], *problems])
    return maturities


def _completed(text: str, year: int, month: int | None, due_day: DueDay | None) -> date:
    if not due_day:
        raise _NeedsDueDay(f"{quoted(text)} is not a full date; give the deal's due day, such as 02/01")
    if month not in (None, due_day[0]):
        raise BadCell(f"{quoted(text)} is not in the month of the due day, {due_day[0]:02}/{due_day[1]:02}")
    return dates.on_calendar(f"{due_day[0]:02}/{due_day[1]:02}/{year}", year, *due_day)


def _settle_order(table: Table, problems: list[Problem], due_day: DueDay | None) -> bool | None:
    """Whether days come first. Where the column proves nothing, the due day may."""
    cell = table.rows[0]["maturity"]
    doubtful = [(row, pair) for row in table.rows if (pair := dates.leading_pair(row["maturity"].text))]
    pairs = {pair for _, pair in doubtful if pair[0] != pair[1]}
    if not pairs:
        return cell.day_first
    if cell.day_first is None and due_day and pairs == {due_day}:
        return False
    if cell.day_first or (cell.day_first is None and due_day and pairs == {due_day[::-1]}):
        table.notes.append("The dates were read with the day first.")
        return True
    # Bonds are due on the 1st far more often than in January on the 2nd to the 12th.
    if cell.day_first is None and all(first == 1 for first, _ in pairs):
        row = next(row for row, pair in doubtful if pair in pairs)
        text = quoted(row["maturity"].text)
        if cell.decimal_mark == ",":
            cause = f"{text} could have the day or the month first; give the deal's due day, or write YYYY-MM-DD"
            raise MissingDueDay(problems=[row.problem("maturity", cause), *problems])
        table.notes.append(f"{text} was read as a day in January. If the day comes first, give the deal's due day.")
    return cell.day_first
