"""A curve whose tenors run across the page, with a row of yields for each day, as the Treasury and FRED publish it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from desk.common.words import quoted
from desk.sheets.cells import read_date
from desk.sheets.conventions import with_conventions
from desk.sheets.dates import leading_pair
from desk.sheets.errors import BadCell, BadSheet
from desk.sheets.grid import Cell, Grid, GridRow
from desk.sheets.limits import HEADER_WITHIN_ROWS, LONGEST_VALUE
from desk.sheets.locating import all_grids, texts_of
from desk.sheets.marks import is_figure, means_no_value
from desk.sheets.sources import Source
from desk.sheets.tables import Row, Table

_MONTHS = "m|mos?|mths?|months?"
TENOR = re.compile(
    rf"(\d{{1,3}}(?:[.,]\d{{1,15}})?)[ -]?(?P<unit>y|yrs?|years?|(?P<months>{_MONTHS})|(?P<weeks>w|wks?|weeks?))?\.?",
    re.IGNORECASE | re.ASCII,
)
# A vendor's name for one point of a curve: DGS6MO, DGS10, BC_10YEAR, RIFLGFCY10_N.B, "AAA 10Y" or "BVMB10Y Index".
_SERIES = re.compile(
    rf"(?P<family>[^\d]*?(?:H15[^\d]*?)?)(?P<before>(?<=RIFLGFC)[MY])?(?P<number>\d{{1,3}}(?:\.\d\d?)?)[ _-]?"
    rf"(?P<unit>y|yrs?|years?|{_MONTHS}|mt|w|wks?|weeks?)?(?:[ _.:,(][^\d]*)?",
    re.IGNORECASE | re.ASCII,
)
_CALENDAR_YEAR = re.compile(r"2[01]\d\d")
_TOP_GRADE = re.compile(r"aaa\b", re.IGNORECASE)
_DATE_HEADING = re.compile("date|as.?of", re.IGNORECASE)
_FEWEST_TENORS = 2
# No curve is dated this late, so 1/3/90 is in 1990.
_FIRST_YEAR_OF_LAST_CENTURY = 2060


def read_curve_date(cell: Cell | str) -> date | None:
    day = read_date(cell)
    is_past = day and day.year >= _FIRST_YEAR_OF_LAST_CENTURY
    return day.replace(year=day.year - 100) if day and is_past else day


def tenor_named(text: str) -> tuple[str, str] | None:
    """The family of a vendor's name, and its tenor as `TENOR` reads it."""
    if len(text) > LONGEST_VALUE or not (match := _SERIES.fullmatch(text)):
        return None
    unit = (match["unit"] or match["before"] or "")[:1]
    return match["family"].strip(" _-").upper(), f"{match['number']}{unit}"


def table_across(source: Source) -> Table | None:
    """The same curve with a row for each tenor, or None if the source is not laid out so."""
    for grid in all_grids(source):
        for index, row in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
            headings = [cell.text for cell in _cells(row, grid)]
            if (tenors := _tenors(headings, row.number)) and (table := _turned(grid, index, headings, tenors)):
                return table
    return None


def _tenors(headings: list[str], number: int) -> dict[int, str]:
    """By position. Most of the headings must be tenors, and bare numbers count only beside a word, in rising order."""
    named = {place: found for place, text in enumerate(headings) if (found := tenor_named(text))}
    named = named or {place: ("", text) for place, text in enumerate(headings) if _CALENDAR_YEAR.fullmatch(text)}
    if any(tenor[-1].isalpha() for _, tenor in named.values()):
        named = {place: (family, tenor) for place, (family, tenor) in named.items() if family or tenor[-1].isalpha()}
    if len(named) < _FEWEST_TENORS or 2 * len(named) <= len(list(filter(None, headings))):
        return {}
    if not any(family or tenor[-1].isalpha() for family, tenor in named.values()):
        figures = [float(tenor) for _, tenor in named.values()]
        if is_figure(headings[0]) or figures != sorted(set(figures)) or figures[-1] % 1:
            return {}
    named = {place: found for place, found in named.items() if _TOP_GRADE.match(found[0])} or named
    first, *others = named
    for place in others:
        if named[place][0] != named[first][0]:
            both = f"{quoted(headings[first])} and {quoted(headings[place])}"
            raise BadSheet(f"Row {number}: {both} are points of different curves. Keep only one curve's columns.")
    return {place: tenor for place, (_, tenor) in named.items()}


def _turned(grid: Grid, index: int, headings: list[str], tenors: dict[int, str]) -> Table | None:
    # A blank corner counts as a heading, but blank columns to the left of the table do not.
    firsts = (next(place for place, cell in enumerate(row.cells) if cell) for row in grid.rows[index:])
    indent = min(firsts)
    headings, tenors = headings[indent:], {place - indent: tenor for place, tenor in tenors.items()}
    below = [(row.number, cells) for row in grid.rows[index + 1 :] if len(cells := _cells(row, grid)[indent:]) > 1]
    # A header with no word in its corner is one short of its rows.
    if 0 in tenors and below and len(below[0][1]) > len(headings):
        headings, tenors = ["", *headings], {place + 1: tenor for place, tenor in tenors.items()}
    # A holiday has a row with no yields.
    below = [
        (number, cells)
        for number, cells in below
        if any(_is_yield(cell) for place, cell in enumerate(cells) if place in tenors)
    ]
    if not below:
        return None
    table = Table({"term": "Tenor", "yield": "Yield"}, grid.rows[index].number)
    label = next((place for place, text in enumerate(headings) if _DATE_HEADING.search(text)), 0)
    labels = [(number, cells[label] if label < len(cells) else Cell()) for number, cells in below]
    chosen, day = _chosen(labels, table.notes)
    number, cells = below[chosen]
    if len(cells) > len(headings) or (grid.spaced and len(cells) < len(headings)):
        raise BadSheet(f"Row {number}: has {len(cells) - 1} yields under {len(headings) - 1} tenors.")
    data = {row for row, _ in below}
    table.outside = {row.number: row.text for row in grid.rows if row.number not in data}
    for place, tenor in tenors.items():
        rate = cells[place] if place < len(cells) and not _is_missing(cells[place]) else Cell()
        row = Row(number, {"term": Cell(tenor), "yield": rate}, {"term": "Tenor", "yield": headings[place]})
        table.rows.append(replace(row, cells={**row.cells, "as_of": Cell(str(day))}) if day else row)
    if unread := [quoted(text) for place, text in enumerate(headings) if text and place not in (label, *tenors)]:
        table.notes.append(f"Not read, being no tenor of this curve: {', '.join(unread[:12])}.")
    return table


def _chosen(labels: list[tuple[int, Cell]], notes: list[str]) -> tuple[int, date | None]:
    """Which of the rows to read, and its date: the latest day's, or else the AAA row."""
    days = dict(_days(labels))
    latest = max(days.values(), default=None)
    chosen = [place for place, day in days.items() if day == latest]
    chosen = chosen or [place for place, (_, label) in enumerate(labels) if _TOP_GRADE.match(label.text)]
    chosen = chosen or list(range(len(labels)))
    if len(chosen) > 1:
        first, second = (labels[place][0] for place in chosen[:2])
        raise BadSheet(f"Rows {first} and {second} each hold a curve. Keep one, or give each its own date.")
    if len(labels) > 1:
        notes.append(f"Only the {'latest day' if days else 'AAA curve'} was read: row {labels[chosen[0]][0]}.")
    return chosen[0], latest


def _days(labels: list[tuple[int, Cell]]) -> Iterator[tuple[int, date]]:
    cells = with_conventions({"": [cell for _, cell in labels]}, rates=(), separator="")[""]
    # 10/09 and 11/09 are likelier two days running than the ninth of two months.
    pairs = {pair for cell in cells if (pair := leading_pair(cell.text))}
    seconds = {second for _, second in pairs}
    if cells[0].day_first is None and len(pairs) > len(seconds) == 1 and seconds != {1}:
        raise BadSheet(f"Row {labels[0][0]}: the dates could have the day or the month first; write YYYY-MM-DD.")
    for place, cell in enumerate(cells):
        try:
            if day := read_curve_date(cell):
                yield place, day
        except BadCell as error:
            # A bad date may be the latest.
            if re.match(r"\d+[/.-]\d+[/.-]\d", cell.text):
                raise BadSheet(f"Row {labels[place][0]}: {error}.") from None


def _cells(row: GridRow, grid: Grid) -> list[Cell]:
    return [Cell(text) for text in texts_of(row, grid)] if grid.spaced else row.cells


def _is_missing(cell: Cell) -> bool:
    """FRED writes a full stop for a missing value, the Federal Reserve ND, and Excel's add-ins #N/A."""
    return (
        cell.text in (".", "ND") or "#N/A" in cell.text + cell.fault or (not cell.fault and means_no_value(cell.text))
    )


def _is_yield(cell: Cell) -> bool:
    return not _is_missing(cell) and (bool(cell.fault) or bool(re.fullmatch(r"-?[\d.,]+ ?%?\*?", cell.text)))
